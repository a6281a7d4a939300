//! Spans of time on the command line.

use std::time::Duration;

const MAX_SECONDS: f64 = 30.0 * 24.0 * 3600.0;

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
