//! The asynchronous runtime of a campaign command.

use std::panic;
use std::sync::{Arc, RwLock};
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};

use super::{Stop, ThreadArgs, descriptors, no_thread};
use crate::failure::Failure;
use crate::output::stderr;

/// These threads only pass messages, so a few serve any number of cores.
const MAX_NETWORK_THREADS: usize = 4;

/// Enough for the checks, an export and the status, with the rest for calls that wait for the store.
/// Tokio's own bound would let a burst of workers start 512.
const MAX_BLOCKING_THREADS: usize = 16;

/// Tokio's own, for its event queue and for signals.
const RUNTIME_DESCRIPTORS: usize = 6;

/// What a command does on its runtime.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    Worker,
    /// A coordinator with no port open.
    LocalCampaign,
    Coordinator(ThreadArgs),
}

impl Part {
    fn network_threads(self) -> usize {
        match self {
            Self::Worker | Self::LocalCampaign => 1,
            Self::Coordinator(threads) => threads.wanted().min(MAX_NETWORK_THREADS),
        }
    }

    /// A worker needs one to look up host names. A campaign needs two, so that it can close while a
    /// long or abandoned call has the other.
    fn least_blocking_threads(self) -> usize {
        match self {
            Self::Worker => 1,
            Self::LocalCampaign | Self::Coordinator(_) => 2,
        }
    }

    fn descriptors(self) -> usize {
        match self {
            // A connection, one that is closing, the join file, and a lookup.
            Self::Worker => 4,
            Self::LocalCampaign => descriptors::FOR_CAMPAIGN,
            // Two ports and a worker.
            Self::Coordinator(_) => descriptors::FOR_CAMPAIGN + 3,
        }
    }
}

/// Runs a command to its end, without then waiting for work that it has abandoned.
pub(crate) fn block_on(
    part: Part,
    command: impl AsyncFnOnce(Stop) -> Result<(), Failure>,
) -> Result<(), Failure> {
    descriptors::require(RUNTIME_DESCRIPTORS + part.descriptors())?;
    let runtime = exiting_if_no_thread(|| start(part))?;
    stderr::detach();
    let outcome =
        runtime.block_on(async { command(Stop::listen().map_err(Failure::other)?).await });
    runtime.shutdown_background();
    outcome
}

/// Tokio panics if it can start no thread for a blocking call and has none, but queues the call if it
/// has any. So the first ones are started here, and kept for good.
fn start(part: Part) -> Result<Runtime, Failure> {
    let mut builder = match part.network_threads() {
        1 => Builder::new_current_thread(),
        _ => Builder::new_multi_thread(),
    };
    let runtime = builder
        .worker_threads(part.network_threads())
        .max_blocking_threads(MAX_BLOCKING_THREADS)
        .thread_keep_alive(Duration::MAX)
        .enable_all()
        .build()
        .map_err(Failure::other)?;
    // Each call waits at the gate, so that the next finds no idle thread.
    let gate = Arc::new(RwLock::new(()));
    let _closed = gate.write();
    for _ in 0..part.least_blocking_threads() {
        let gate = Arc::clone(&gate);
        runtime.spawn_blocking(move || drop(gate.read()));
    }
    Ok(runtime)
}

/// Turns tokio's panic into one line and an exit. It cannot be caught, since a runtime that has only
/// some of its threads waits for them when it is dropped.
fn exiting_if_no_thread<T>(start: impl FnOnce() -> T) -> T {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(|panic| {
        let message = panic.payload_as_str().unwrap_or_default();
        let cause = message.rsplit(": ").next().unwrap_or(message);
        let (status, line) = no_thread(cause).ending();
        stderr::write(line);
        std::process::exit(status.into());
    }));
    let started = start();
    panic::set_hook(usual);
    started
}
