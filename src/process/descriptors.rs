//! The limit on open files.

use std::io;
use std::os::fd::AsFd;

use mutopt_coordinator::Endpoint;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::failure::Failure;

/// A store, its journal, and copies of both.
pub(crate) const FOR_STORE: usize = 5;

/// The owner's file is open once and the store twice while a dataset or a report is written.
pub(crate) const FOR_CAMPAIGN: usize = 3 + Endpoint::RESERVED_DESCRIPTORS;

/// macOS calls its hard limit infinite, and may refuse a soft one above this.
const MACOS_OPEN_MAX: u64 = 10_240;

/// Takes all the descriptors that the system allows, and fails unless `needed` of them are free.
/// Running out later would come as some file's or library's fault, in the middle of the work.
pub(crate) fn require(needed: usize) -> Result<(), Failure> {
    let limit = raise_limit();
    let copies = (0..needed).map_while(|_| io::stderr().as_fd().try_clone_to_owned().ok());
    match (needed - Vec::from_iter(copies).len(), limit) {
        (missing @ 1.., Some(limit)) => Err(Failure::other(format!(
            "the limit on open files (`ulimit -n`) is {limit}, and this command needs {}; start it where the limit is higher",
            limit + missing as u64
        ))),
        _ => Ok(()),
    }
}

/// The usual soft limit of 1,024 is too few for a thousand workers. Gives the new one.
fn raise_limit() -> Option<u64> {
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let set = |current| setrlimit(Resource::Nofile, Rlimit { current, maximum });
    let _ = set(maximum).or_else(|_| set(current.map(|current| current.max(MACOS_OPEN_MAX))));
    getrlimit(Resource::Nofile).current
}
