//! The bytes of a task's answer or checkpoint: a mark that ends in a format version, the value in bincode,
//! and a CRC-32 of both.

use bincode::config::standard;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Error;

/// The most bytes of a task's answer, or of its checkpoint.
pub const MAX_ANSWER_BYTES: usize = 256 << 20;

pub(crate) fn encode(value: &impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, standard()).expect("plain data always encodes into memory")
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    // The limit counts decoded sizes, in which an integer can be eight times as long.
    let config = standard().with_limit::<{ MAX_ANSWER_BYTES.saturating_mul(8) }>();
    let (value, length) = bincode::serde::decode_from_slice(bytes, config).ok()?;
    (length == bytes.len()).then_some(value)
}

pub(crate) fn seal(mark: [u8; 5], value: &impl Serialize) -> Vec<u8> {
    let mut bytes = [&mark[..], &encode(value)].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

pub(crate) fn unseal<T: DeserializeOwned>(mark: [u8; 5], bytes: &[u8]) -> Result<T, Error> {
    let intact = (bytes.split_last_chunk())
        .filter(|(body, sum)| crc32fast::hash(body).to_le_bytes() == **sum);
    let (body, _) = intact.ok_or_else(|| Error::Input("it is damaged".into()))?;
    (body.strip_prefix(&mark).and_then(decode))
        .ok_or_else(|| Error::Input("it is not in a format that this mutopt reads".into()))
}
