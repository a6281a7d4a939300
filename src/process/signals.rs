//! The signals that ask for a clean stop, and one that must not kill.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::{io, mem, ptr};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXFSZ};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;

use crate::failure::Failure;

/// The same as [`Stop`], for when the runtime has gone.
static IS_STOPPING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Whether TERM, INT, USR1, USR2 or HUP has arrived. Further ones change nothing: Slurm may send
/// TERM twice.
pub(crate) struct Stop(watch::Receiver<bool>);

impl Stop {
    pub(super) fn listen() -> io::Result<Self> {
        let (request, requested) = watch::channel(false);
        // `nohup` asks for HUP to be ignored, and a handler would undo that.
        let hang_up = (!is_ignored(SIGHUP)).then_some(SIGHUP);
        for number in [SIGTERM, SIGINT, SIGUSR1, SIGUSR2]
            .into_iter()
            .chain(hang_up)
        {
            let (mut signals, request) = (signal(SignalKind::from_raw(number))?, request.clone());
            signal_hook::flag::register(number, Arc::clone(&IS_STOPPING))?;
            tokio::spawn(async move {
                signals.recv().await;
                request.send_replace(true);
            });
        }
        Ok(Self(requested))
    }

    pub(crate) async fn requested(&self) {
        let _ = self.0.clone().wait_for(|&requested| requested).await;
    }

    /// Runs blocking work that is safe to abandon, and does not wait for it after a stop.
    pub(crate) async fn unless_requested<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Failure> {
        tokio::select! {
            done = tokio::task::spawn_blocking(work) => done.map_err(Failure::other),
            () = self.requested() => Err(mutopt_coordinator::Error::Stopped.into()),
        }
    }
}

/// Whether a [`Stop`] has been requested at any time.
pub(crate) fn is_stopping() -> bool {
    IS_STOPPING.load(Ordering::SeqCst)
}

/// With a handler, a write past `ulimit -f` fails with an error instead of killing the process.
pub(crate) fn survive_file_size_limit() {
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
}

#[allow(unsafe_code, reason = "no safe interface reads a disposition")]
pub(crate) fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`. With no new action the call changes nothing, and
    // only writes to `current`, which outlives it.
    unsafe {
        let mut current: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &raw mut current) == 0
            && current.sa_sigaction == libc::SIG_IGN
    }
}
