//! When a running task saves its state.

use std::time::Duration;

/// The most work that a stop loses, apart from the step in flight.
const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(20);

/// When a task that was lost with a worker first reports, to show that it was not the cause. The
/// interval then doubles.
const EARLY_CHECKPOINT: Duration = Duration::from_millis(100);

/// A task computes for at least this many times as long as a snapshot took, before it takes the next.
const WORK_PER_SNAPSHOT: u32 = 100;

#[derive(Debug, PartialEq)]
pub(super) enum Save {
    /// A copy in memory, for a stop to hand back.
    Snapshot,
    /// The same, sent to the coordinator now.
    Checkpoint,
}

pub(super) struct Cadence {
    longest_interval: Duration,
    interval: Duration,
    next_snapshot: Duration,
    next_checkpoint: Duration,
}

impl Cadence {
    pub(super) fn new(checkpoint_interval: Duration, was_lost: bool) -> Self {
        let interval = if was_lost {
            checkpoint_interval.min(EARLY_CHECKPOINT)
        } else {
            checkpoint_interval
        };
        Self {
            longest_interval: checkpoint_interval,
            interval,
            next_snapshot: SNAPSHOT_INTERVAL,
            next_checkpoint: interval,
        }
    }

    /// What to save after a step that ended `elapsed` into the task.
    pub(super) fn after_step(&mut self, elapsed: Duration) -> Option<Save> {
        if elapsed < self.next_snapshot.min(self.next_checkpoint) {
            return None;
        }
        self.next_snapshot = elapsed + SNAPSHOT_INTERVAL;
        if elapsed < self.next_checkpoint {
            return Some(Save::Snapshot);
        }
        self.interval = self.longest_interval.min(2 * self.interval);
        self.next_checkpoint = elapsed + self.interval;
        Some(Save::Checkpoint)
    }

    /// Notes that the last save took `cost`. A large state is then copied less often.
    pub(super) fn saved_in(&mut self, cost: Duration) {
        self.next_snapshot += (WORK_PER_SNAPSHOT * cost).saturating_sub(SNAPSHOT_INTERVAL);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The milliseconds at which a task of 10 ms steps does `save`, in its first three seconds.
    fn times(was_lost: bool, save: Save) -> Vec<u64> {
        let (mut cadence, save) = (Cadence::new(Duration::from_secs(1), was_lost), Some(save));
        let saves = |&millis: &u64| cadence.after_step(Duration::from_millis(millis)) == save;
        (10..=3000).step_by(10).filter(saves).collect()
    }

    #[test]
    fn a_task_that_was_lost_reports_early_and_then_ever_less() {
        assert_eq!(times(false, Save::Checkpoint), [1000, 2000, 3000]);
        assert_eq!(times(true, Save::Checkpoint), [100, 300, 700, 1500, 2500]);
        assert_eq!(times(false, Save::Snapshot)[..3], [20, 40, 60]);
    }

    #[test]
    fn a_costly_snapshot_puts_off_the_next_one_but_no_checkpoint() {
        let mut cadence = Cadence::new(Duration::from_secs(3), false);
        let mut save = |millis| {
            let save = cadence.after_step(Duration::from_millis(millis));
            save.inspect(|_| cadence.saved_in(Duration::from_millis(20)))
        };
        assert_eq!(
            [20, 2010, 2020, 3000].map(&mut save),
            [
                Some(Save::Snapshot),
                None,
                Some(Save::Snapshot),
                Some(Save::Checkpoint)
            ]
        );
    }

    #[test]
    fn every_step_longer_than_the_interval_is_checkpointed() {
        let mut cadence = Cadence::new(Duration::from_secs(30), false);
        for minute in 1..5 {
            let save = cadence.after_step(Duration::from_secs(60 * minute));
            assert_eq!(save, Some(Save::Checkpoint));
        }
    }
}
