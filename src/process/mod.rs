//! What the system allows this process and asks of it: threads, open files and signals.

pub(crate) mod descriptors;
mod pool;
mod runtime;
pub(crate) mod signals;

use std::fmt::Display;

pub(crate) use self::pool::ThreadArgs;
pub(crate) use self::runtime::{Part, block_on};
pub(crate) use self::signals::Stop;
use crate::failure::Failure;

/// Ends a message about a thread that could not be started.
const RAISE_THREAD_LIMIT: &str =
    "raise the limit on threads and processes (`ulimit -u`, or the container's pids limit)";

fn no_thread(cause: impl Display) -> Failure {
    Failure::other(format!(
        "cannot start a thread: {cause}; {RAISE_THREAD_LIMIT}"
    ))
}
