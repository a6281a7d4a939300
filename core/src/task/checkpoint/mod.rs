//! The bytes of a checkpoint: a mark, a format version, the state in bincode, and a CRC-32 of all
//! that.
//!
//! Stored checkpoints outlive releases. So no live type is encoded here: each format has types of
//! its own, which never change, and a new field means a new format beside the old one.
//!
//! Format 1 is for the paper's question, which every release can work on. Format 2 is for the others:
//! it is the question's fingerprint, in four bytes, and then the state of format 1.

mod v1;
mod v1_solving;

use bincode::config::standard;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::method::Method;
use super::refinement::Refinement;
use super::search::{RunId, Search};
use crate::engine::kernel::Kernel;
use crate::optimise::newton::Newton;
use crate::optimise::policy::planning::Planning;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::instance::Instance;
use crate::spec::question::Question;

const RUN_MARK: [u8; 4] = *b"MUCK";
const REFINEMENT_MARK: [u8; 4] = *b"MURF";
const NEWTON_MARK: [u8; 4] = *b"MUNW";
const PLANNING_MARK: [u8; 4] = *b"MUPL";

/// More than the distributions of a policy's 100,000 levels take, with 50 strengths each.
const MAX_SOLVING_BYTES: usize = 64 << 20;

/// The version of format 2.
const WITH_QUESTION: u8 = 2;

const IMPOSSIBLE: Error = Error::BadState("no search can have reached it");
const FOREIGN: Error = Error::BadState("it belongs to another run or numerical version");

impl Search {
    /// Continues a run on OneMax from a [checkpoint](Self::checkpoint), unless that is damaged or
    /// from another run.
    pub fn resume(
        cell: Cell,
        method: Method,
        seed: u64,
        run: u32,
        checkpoint: &[u8],
    ) -> Result<Self, Error> {
        Self::resume_for_question(&Question::default(), cell, method, seed, run, checkpoint)
    }

    /// [`Self::resume`] for any question.
    pub fn resume_for_question(
        question: &Question,
        cell: Cell,
        method: Method,
        seed: u64,
        run: u32,
        checkpoint: &[u8],
    ) -> Result<Self, Error> {
        let question = Instance::new(question, cell.n())?.fingerprint();
        let (stored, state) = decode::<v1::Run>(RUN_MARK, checkpoint)?;
        let resumed = state.restore(stored)?;
        let is_ours = resumed.id == RunId::new(question, cell, method, seed, run);
        is_ours.then_some(resumed).ok_or(FOREIGN)
    }

    /// The whole state, as bytes that every later release can read.
    pub fn checkpoint(&self) -> Vec<u8> {
        encode(RUN_MARK, self.id.question, &v1::Run::from(self))
    }
}

impl Refinement {
    /// Continues from a [checkpoint](Self::checkpoint), unless it is damaged, or from another
    /// question, cell or run.
    pub fn resume(
        question: &Question,
        cell: Cell,
        run: &Distribution,
        checkpoint: &[u8],
    ) -> Result<Self, Error> {
        let (stored, state) = decode::<v1::Refinement>(REFINEMENT_MARK, checkpoint)?;
        let resumed = state.restore(stored)?;
        let question = Instance::new(question, cell.n())?.fingerprint();
        let is_ours = (resumed.question, resumed.cell) == (question, cell) && resumed.run == *run;
        is_ours.then_some(resumed).ok_or(FOREIGN)
    }

    /// The whole state, as bytes that every later release can read. Like a run's, they are at most
    /// [`Search::MAX_CHECKPOINT_BYTES`].
    pub fn checkpoint(&self) -> Vec<u8> {
        encode(REFINEMENT_MARK, self.question, &v1::Refinement::from(self))
    }
}

impl Newton {
    /// Continues from a [checkpoint](Self::checkpoint), unless it is damaged, or from another
    /// question or cell.
    pub fn resume(kernel: &Kernel, lambda: u64, checkpoint: &[u8]) -> Result<Self, Error> {
        let cell = Cell::new(kernel.n(), lambda)?;
        decode_for::<v1_solving::Newton>(kernel, NEWTON_MARK, checkpoint)?.restore(kernel, cell)
    }

    /// The whole state, as bytes that every later release can read.
    pub fn checkpoint(&self) -> Vec<u8> {
        encode(NEWTON_MARK, self.question, &v1_solving::Newton::from(self))
    }
}

impl Planning {
    /// Continues from a [checkpoint](Self::checkpoint), with its control, unless it is damaged, or from
    /// another question or cell.
    pub fn resume(kernel: &Kernel, lambda: u64, checkpoint: &[u8]) -> Result<Self, Error> {
        let cell = Cell::new(kernel.n(), lambda)?;
        decode_for::<v1_solving::Planning>(kernel, PLANNING_MARK, checkpoint)?.restore(kernel, cell)
    }

    /// The whole state, as bytes that every later release can read. They may take some megabytes.
    pub fn checkpoint(&self) -> Vec<u8> {
        encode(
            PLANNING_MARK,
            self.question,
            &v1_solving::Planning::from(self),
        )
    }
}

fn encode(mark: [u8; 4], question: Option<u32>, state: &impl Serialize) -> Vec<u8> {
    let mut bytes = match question {
        None => [&mark[..], &[v1::VERSION]].concat(),
        Some(question) => [&mark[..], &[WITH_QUESTION], &question.to_le_bytes()].concat(),
    };
    bincode::serde::encode_into_std_write(state, &mut bytes, standard())
        .expect("plain data always encodes into memory");
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

fn decode<T: DeserializeOwned>(mark: [u8; 4], bytes: &[u8]) -> Result<(Option<u32>, T), Error> {
    decode_within::<T, { 8 * Search::MAX_CHECKPOINT_BYTES }>(mark, bytes)
}

/// The state of a solve or a planning on the kernel's question.
fn decode_for<T: DeserializeOwned>(
    kernel: &Kernel,
    mark: [u8; 4],
    bytes: &[u8],
) -> Result<T, Error> {
    let (question, state) = decode_within::<T, { 8 * MAX_SOLVING_BYTES }>(mark, bytes)?;
    (question == kernel.instance().fingerprint())
        .then_some(state)
        .ok_or(FOREIGN)
}

/// The limit counts decoded sizes, in which an integer can be eight times as long.
fn decode_within<T: DeserializeOwned, const MAX_DECODED: usize>(
    mark: [u8; 4],
    bytes: &[u8],
) -> Result<(Option<u32>, T), Error> {
    if bytes.len() > MAX_DECODED / 8 {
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
    match bincode::serde::decode_from_slice(state, standard().with_limit::<MAX_DECODED>()) {
        Ok((decoded, length)) if length == state.len() => Ok((question, decoded)),
        _ => Err(IMPOSSIBLE),
    }
}
