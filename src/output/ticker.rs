//! One line on standard error about work that has turned out to be long.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use tracing::Level;

use super::rough_duration;
use super::stderr::{self, Footer};

/// Work that ends sooner than this shows no progress at all.
const QUIET_START: Duration = Duration::from_secs(1);
const TERMINAL_INTERVAL: Duration = Duration::from_millis(100);
const LOG_INTERVAL: Duration = Duration::from_secs(10);

/// Until this much of the work is done, or of time gone, the time left would be a guess.
const LEAST_SHARE: f64 = 1e-3;
const LEAST_SECONDS: f64 = 5.0;

/// Redraws its line on a terminal, and logs it now and then anywhere else. It has its own thread,
/// since one step of the work can take minutes.
pub(crate) struct Ticker {
    started: Instant,
    news: Arc<Mutex<News>>,
    /// The thread ends when the sender goes.
    thread: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

#[derive(Default)]
struct News {
    message: String,
    /// When the estimate began, and when the work is expected to end, in seconds from the start.
    began: f64,
    expected: Option<f64>,
}

impl Ticker {
    pub(crate) fn start() -> Self {
        let (started, news) = (Instant::now(), Arc::<Mutex<News>>::default());
        let (sender, stopped) = mpsc::channel();
        let latest = Arc::clone(&news);
        let tick = move || {
            let mut wait = QUIET_START;
            while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                let news = latest.lock().unwrap_or_else(PoisonError::into_inner);
                wait = show(news.after(started.elapsed()));
            }
        };
        // Without a thread to spare, the work goes on in silence.
        let thread = thread::Builder::new().name("ticker".into()).spawn(tick);
        Self {
            started,
            news,
            thread: thread.ok().map(|thread| (sender, thread)),
        }
    }

    /// Hears what share of the work is done, and what is going on. A share of 0 begins a new estimate.
    pub(crate) fn progress(&self) -> impl Fn(f64, &dyn Fn() -> String) + Sync {
        |share, message| {
            // If another thread is updating, its news is as good.
            if let Ok(mut news) = self.news.try_lock() {
                let now = self.started.elapsed().as_secs_f64();
                let began = if share == 0.0 { now } else { news.began };
                *news = News {
                    message: message(),
                    began,
                    expected: expected_seconds(now - began, share).map(|it| began + it),
                };
            }
        }
    }

    /// Takes the line off the terminal while `print` runs.
    pub(crate) fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        // The thread shows nothing while it waits for the news.
        let _news = self.news.lock();
        stderr::set_footer(None);
        print()
    }
}

impl Drop for Ticker {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.thread.take() {
            drop(sender);
            let _ = thread.join();
        }
        stderr::set_footer(None);
    }
}

impl News {
    fn after(&self, elapsed: Duration) -> String {
        let left = self
            .expected
            .map(|expected| expected - elapsed.as_secs_f64());
        let estimate = (left.filter(|&left| left >= 1.0))
            .map(|left| format!("; about {} left", rough_duration(left)));
        format!(
            "[{} s] {}{}",
            elapsed.as_secs(),
            self.message,
            estimate.unwrap_or_default()
        )
    }
}

fn expected_seconds(elapsed: f64, share: f64) -> Option<f64> {
    (share >= LEAST_SHARE || (share > 0.0 && elapsed >= LEAST_SECONDS)).then(|| elapsed / share)
}

/// Shows a line of progress, and gives the time until the next one is due.
fn show(text: String) -> Duration {
    if stderr::shows_footer() {
        stderr::set_footer(Some(Footer { text, bar: None }));
        return TERMINAL_INTERVAL;
    }
    if tracing::enabled!(Level::INFO) {
        stderr::write_passing(mutopt_text::printable(&text) + "\n");
    }
    LOG_INTERVAL
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_work_gets_its_estimate_within_seconds() {
        let tiny = 0.5_f64.powi(20);
        assert_eq!(expected_seconds(1.0, tiny), None);
        assert_eq!(expected_seconds(8.0, tiny), Some(8_388_608.0));
        assert_eq!(expected_seconds(8.0, 0.0), None);
    }

    #[test]
    fn the_time_left_counts_down_and_is_dropped_once_overrun() {
        let news = News {
            message: "busy".into(),
            began: 0.0,
            expected: Some(700.0),
        };
        assert_eq!(
            news.after(Duration::from_secs(100)),
            "[100 s] busy; about 10 min left"
        );
        assert_eq!(news.after(Duration::from_secs(701)), "[701 s] busy");
    }
}
