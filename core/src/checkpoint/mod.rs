//! The bytes of a checkpoint: a mark, a format version, the state in bincode, and a CRC-32 of all
//! that.
//!
//! Stored checkpoints outlive releases. So no live type is encoded here: each format has types of
//! its own, which never change, and a new field means a new format beside the old one.
//!
//! Format 1 is for the paper's question, which every release can work on. Format 2 is for the others:
//! it is the question's fingerprint, in four bytes, and then the state of format 1.

mod v1;

use bincode::config::{Config, standard};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Refinement, Search};

const RUN_MARK: [u8; 4] = *b"MUCK";
const REFINEMENT_MARK: [u8; 4] = *b"MURF";

/// The version of format 2.
const WITH_QUESTION: u8 = 2;

const IMPOSSIBLE: Error = Error::BadState("no search can have reached it");
pub(crate) const FOREIGN: Error = Error::BadState("it belongs to another run or numerical version");

pub(crate) fn write_run(search: &Search) -> Vec<u8> {
    encode(RUN_MARK, search.id.question, &v1::Run::from(search))
}

pub(crate) fn read_run(bytes: &[u8]) -> Result<Search, Error> {
    let (question, run) = decode::<v1::Run>(RUN_MARK, bytes)?;
    run.restore(question)
}

pub(crate) fn write_refinement(refinement: &Refinement) -> Vec<u8> {
    encode(
        REFINEMENT_MARK,
        refinement.question,
        &v1::Refinement::from(refinement),
    )
}

pub(crate) fn read_refinement(bytes: &[u8]) -> Result<Refinement, Error> {
    let (question, refinement) = decode::<v1::Refinement>(REFINEMENT_MARK, bytes)?;
    refinement.restore(question)
}

fn config() -> impl Config {
    // The limit counts decoded sizes, in which an integer can be eight times as long.
    standard().with_limit::<{ 8 * Search::MAX_CHECKPOINT_BYTES }>()
}

fn encode(mark: [u8; 4], question: Option<u32>, state: &impl Serialize) -> Vec<u8> {
    let mut bytes = match question {
        None => [&mark[..], &[v1::VERSION]].concat(),
        Some(question) => [&mark[..], &[WITH_QUESTION], &question.to_le_bytes()].concat(),
    };
    bincode::serde::encode_into_std_write(state, &mut bytes, config())
        .expect("plain data always encodes into memory");
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

fn decode<T: DeserializeOwned>(mark: [u8; 4], bytes: &[u8]) -> Result<(Option<u32>, T), Error> {
    if bytes.len() > Search::MAX_CHECKPOINT_BYTES {
        return Err(Error::BadState("it is larger than any checkpoint"));
    }
    let intact = bytes
        .split_last_chunk()
        .filter(|(body, sum)| crc32fast::hash(body).to_le_bytes() == **sum);
    let (body, _) = intact.ok_or(Error::BadState("it is damaged"))?;
    let (question, state) = match *body.strip_prefix(&mark).ok_or(FOREIGN)? {
        [v1::VERSION, ref state @ ..] => (None, state),
        [WITH_QUESTION, a, b, c, d, ref state @ ..] => {
            (Some(u32::from_le_bytes([a, b, c, d])), state)
        }
        _ => return Err(Error::BadState("it was written by a newer mutopt")),
    };
    match bincode::serde::decode_from_slice(state, config()) {
        Ok((decoded, length)) if length == state.len() => Ok((question, decoded)),
        _ => Err(IMPOSSIBLE),
    }
}
