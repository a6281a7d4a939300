//! The asynchronous runtime of a campaign command, and the signals that stop it.

use std::io;
use std::time::Duration;

use rustix::process::Signal;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;

use crate::failure::Failure;

/// These threads only pass messages, so a few serve any number of cores.
const MAX_RUNTIME_THREADS: usize = 4;

const MAX_SECONDS: f64 = 30.0 * 24.0 * 3600.0;

/// Whether TERM, INT or USR1 has arrived. Further ones change nothing: Slurm may send TERM twice.
pub(crate) struct Stop(watch::Receiver<bool>);

impl Stop {
    fn listen() -> io::Result<Self> {
        // With a handler, a write past `ulimit -f` fails with an error instead of killing us.
        drop(signal(SignalKind::from_raw(Signal::XFSZ.as_raw()))?);
        let (request, requested) = watch::channel(false);
        for kind in [
            SignalKind::terminate(),
            SignalKind::interrupt(),
            SignalKind::user_defined1(),
        ] {
            let (mut signals, request) = (signal(kind)?, request.clone());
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

/// Runs a command to its end, without then waiting for work that it has abandoned.
pub(crate) fn block_on(
    command: impl AsyncFnOnce(Stop) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(mutopt_worker::allotted_threads().min(MAX_RUNTIME_THREADS))
        .enable_all()
        .build()
        .map_err(Failure::other)?;
    let outcome =
        runtime.block_on(async { command(Stop::listen().map_err(Failure::other)?).await });
    runtime.shutdown_background();
    outcome
}

/// A parser for a time of at least `least` seconds.
pub(crate) fn seconds(least: f64) -> impl Fn(&str) -> Result<Duration, String> + Clone {
    move |text| {
        let seconds = text
            .parse()
            .ok()
            .filter(|seconds| (least..=MAX_SECONDS).contains(seconds));
        let advice = || format!("write a number of seconds from {least} to {MAX_SECONDS}");
        seconds.map(Duration::from_secs_f64).ok_or_else(advice)
    }
}
