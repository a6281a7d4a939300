//! The bytes of a checkpoint: a mark, a format version, the state in bincode, and a CRC-32 of all
//! that. Stored checkpoints outlive releases, so a change to any type within the state needs a new
//! format version here, beside a reader for the old one.

use bincode::config::{Config, standard};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Search;
use crate::Error;

const MARK: &[u8; 4] = b"MUCK";
const FORMAT_VERSION: u8 = 1;

fn config() -> impl Config {
    // The limit counts decoded sizes, in which an integer can be eight times as long.
    standard().with_limit::<{ 8 * Search::MAX_CHECKPOINT_BYTES }>()
}

pub(super) fn encode(state: &impl Serialize) -> Vec<u8> {
    let mut bytes = [&MARK[..], &[FORMAT_VERSION]].concat();
    bincode::serde::encode_into_std_write(state, &mut bytes, config())
        .expect("plain data always encodes into memory");
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    if bytes.len() > Search::MAX_CHECKPOINT_BYTES {
        return Err(Error::BadState("it is larger than any checkpoint"));
    }
    let intact = bytes
        .split_last_chunk()
        .filter(|(body, sum)| crc32fast::hash(body).to_le_bytes() == **sum);
    match intact.and_then(|(body, _)| body.strip_prefix(MARK)) {
        Some([FORMAT_VERSION, state @ ..]) => {
            match bincode::serde::decode_from_slice(state, config()) {
                Ok((decoded, length)) if length == state.len() => Ok(decoded),
                _ => Err(Error::BadState("no search can have reached it")),
            }
        }
        Some(_) => Err(Error::BadState("it was written by a newer mutopt")),
        None => Err(Error::BadState("it is damaged")),
    }
}
