//! One line on standard error about work that has turned out to be long.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// Work that ends sooner than this shows no progress at all.
const QUIET_START: Duration = Duration::from_secs(1);
const TERMINAL_INTERVAL: Duration = Duration::from_millis(100);
const LOG_INTERVAL: Duration = Duration::from_secs(10);

/// Redraws its line on a terminal, and logs it now and then anywhere else.
pub(crate) struct Ticker {
    line: ProgressBar,
    started: Instant,
    due: Mutex<Instant>,
}

impl Ticker {
    pub(crate) fn start() -> Self {
        let line = ProgressBar::new_spinner();
        if let Ok(style) = ProgressStyle::with_template("{wide_msg}") {
            line.set_style(style);
        }
        let started = Instant::now();
        Self {
            line,
            started,
            due: Mutex::new(started + QUIET_START),
        }
    }

    /// Shows `message`, if it is time for one.
    pub(crate) fn update(&self, message: impl FnOnce() -> String) {
        let mut due = self.due.lock().unwrap_or_else(PoisonError::into_inner);
        let now = Instant::now();
        if now < *due {
            return;
        }
        let message = format!("[{} s] {}", (now - self.started).as_secs(), message());
        if self.line.is_hidden() {
            *due = now + LOG_INTERVAL;
            tracing::info!("{message}");
        } else {
            *due = now + TERMINAL_INTERVAL;
            self.line.set_message(message);
        }
    }

    /// Takes the line off the terminal while `print` runs.
    pub(crate) fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        self.line.suspend(print)
    }
}

impl Drop for Ticker {
    fn drop(&mut self) {
        self.line.finish_and_clear();
    }
}
