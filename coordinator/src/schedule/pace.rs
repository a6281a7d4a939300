//! Estimates how long tasks take, from the times of those that have finished.

/// The times of the tasks of one kind in a series.
#[derive(Clone, Copy, Default)]
pub(super) struct Pace {
    /// A moving average that rises at once after a slow task and falls slowly, so that a worker is
    /// given too few tasks rather than too many.
    recent_seconds: f64,
    total_seconds: f64,
    timed: u32,
}

impl Pace {
    pub(super) fn record(&mut self, seconds: f64) {
        let recent = self.recent_seconds().unwrap_or(seconds);
        self.recent_seconds = seconds.max(0.9 * recent + 0.1 * seconds);
        self.total_seconds += seconds;
        self.timed += 1;
    }

    pub(super) fn recent_seconds(self) -> Option<f64> {
        (self.timed > 0).then_some(self.recent_seconds)
    }

    fn mean_seconds(self) -> Option<f64> {
        (self.timed > 0).then(|| self.total_seconds / f64::from(self.timed))
    }
}

/// The tasks of one series that are still to be computed.
#[derive(Clone, Copy)]
pub(super) struct Remainder {
    /// The index of the series.
    pub(super) series: usize,
    pub(super) n: usize,
    pub(super) tasks: usize,
    pub(super) pace: Pace,
}

/// The time for the remainders, which come longest first, once any has been timed.
///
/// One that has not been timed is scaled by `growth` from the nearest longer one that has, or else the
/// nearest.
pub(super) fn seconds_for(
    growth: impl Fn(Remainder) -> f64,
    remainders: impl Iterator<Item = Remainder> + Clone,
) -> Option<f64> {
    let timing = |remainder: Remainder| Some((remainder, remainder.pace.mean_seconds()?));
    let mut model = remainders.clone().find_map(timing)?;
    let mut seconds = 0.0;
    for remainder in remainders {
        model = timing(remainder).unwrap_or(model);
        let (timed, mean) = model;
        seconds += remainder.tasks as f64 * mean * (growth(remainder) / growth(timed));
    }
    Some(seconds)
}
