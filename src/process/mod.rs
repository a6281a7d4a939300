//! What the system allows this process, and how it lives within that.

mod pool;

pub(crate) use self::pool::ThreadArgs;

/// Ends a message about a thread that could not be started.
const RAISE_THREAD_LIMIT: &str =
    "raise the limit on threads and processes (`ulimit -u`, or the container's pids limit)";
