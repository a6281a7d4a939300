//! A campaign as two Slurm jobs: a coordinator, and an array of workers.
//!
//! They share `DIR/slurm/`, which holds their logs and, so that each can find the other, their ids.

mod client;
mod job;
mod shell;

pub(crate) use client::{JobId, Queue, cancel, submit};
pub(crate) use job::{Launch, Role};
pub(crate) use shell::quoted;
