//! The bytes of a checkpoint: a mark, a format version, the state in bincode, and a CRC-32 of all
//! that.
//!
//! Stored checkpoints outlive releases. So no live type is encoded here: each format has types of
//! its own, which never change, and a new field means a new format beside the old one.

mod v1;

use bincode::config::{Config, standard};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Refinement, Search};

const RUN_MARK: [u8; 4] = *b"MUCK";
const REFINEMENT_MARK: [u8; 4] = *b"MURF";

const IMPOSSIBLE: Error = Error::BadState("no search can have reached it");
pub(crate) const FOREIGN: Error = Error::BadState("it belongs to another run or numerical version");

pub(crate) fn write_run(search: &Search) -> Vec<u8> {
    encode(RUN_MARK, &v1::Run::from(search))
}

pub(crate) fn read_run(bytes: &[u8]) -> Result<Search, Error> {
    decode::<v1::Run>(RUN_MARK, bytes)?.try_into()
}

pub(crate) fn write_refinement(refinement: &Refinement) -> Vec<u8> {
    encode(REFINEMENT_MARK, &v1::Refinement::from(refinement))
}

pub(crate) fn read_refinement(bytes: &[u8]) -> Result<Refinement, Error> {
    decode::<v1::Refinement>(REFINEMENT_MARK, bytes)?.try_into()
}

fn config() -> impl Config {
    // The limit counts decoded sizes, in which an integer can be eight times as long.
    standard().with_limit::<{ 8 * Search::MAX_CHECKPOINT_BYTES }>()
}

fn encode(mark: [u8; 4], state: &impl Serialize) -> Vec<u8> {
    let mut bytes = [&mark[..], &[v1::VERSION]].concat();
    bincode::serde::encode_into_std_write(state, &mut bytes, config())
        .expect("plain data always encodes into memory");
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

fn decode<T: DeserializeOwned>(mark: [u8; 4], bytes: &[u8]) -> Result<T, Error> {
    if bytes.len() > Search::MAX_CHECKPOINT_BYTES {
        return Err(Error::BadState("it is larger than any checkpoint"));
    }
    let intact = bytes
        .split_last_chunk()
        .filter(|(body, sum)| crc32fast::hash(body).to_le_bytes() == **sum);
    let (body, _) = intact.ok_or(Error::BadState("it is damaged"))?;
    match body.strip_prefix(&mark).ok_or(FOREIGN)? {
        [v1::VERSION, state @ ..] => match bincode::serde::decode_from_slice(state, config()) {
            Ok((decoded, length)) if length == state.len() => Ok(decoded),
            _ => Err(IMPOSSIBLE),
        },
        _ => Err(Error::BadState("it was written by a newer mutopt")),
    }
}
