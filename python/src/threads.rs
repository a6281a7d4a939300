//! Long computations, which run on threads of their own while the caller listens for signals.
//!
//! Each call has a new pool. So cancelling it stops no other call, and a process that forks between
//! calls, as `multiprocessing` does, has no pool whose threads are gone.

use std::panic::AssertUnwindSafe;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use mutopt_core::Cancellation;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// How long an interrupted caller waits for the work to stop. After that it stops unattended.
const GRACE: Duration = Duration::from_millis(500);

/// Does `work` on up to `threads` threads, unless a signal's handler raises an exception first. It
/// calls `meanwhile` now and then, which may raise one too.
pub(crate) fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    threads: usize,
    meanwhile: impl Fn() -> PyResult<()>,
    work: impl FnOnce() -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let cancellation = Cancellation::default();
    let pool = (pool(threads, &cancellation).or_else(|_| pool(1, &cancellation)))
        .map_err(|cause| PyRuntimeError::new_err(format!("cannot start a thread: {cause}")))?;
    let (sender, receiver) = mpsc::channel();
    pool.spawn(move || {
        if let Some(result) = Cancellation::catch(AssertUnwindSafe(work)) {
            let _ = sender.send(result);
        }
    });
    // What runs without the GIL must be `Sync`.
    let receiver = Mutex::new(receiver);
    let wait = |time| {
        py.detach(|| (receiver.lock().unwrap_or_else(PoisonError::into_inner)).recv_timeout(time))
    };
    loop {
        match wait(SIGNAL_INTERVAL) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err(
                    "the computation failed, which is a fault in mutopt",
                ));
            }
        }
        if let Err(interrupt) = py.check_signals().and_then(|()| meanwhile()) {
            cancellation.cancel();
            let _ = wait(GRACE);
            return Err(interrupt);
        }
    }
}

fn pool(threads: usize, cancellation: &Cancellation) -> Result<ThreadPool, ThreadPoolBuildError> {
    let cancellation = cancellation.clone();
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .thread_name(|_| "mutopt".into())
        .start_handler(move |_| cancellation.obey_on_this_thread())
        // Without a handler, a panic would abort the interpreter.
        .panic_handler(drop)
        .build()
}
