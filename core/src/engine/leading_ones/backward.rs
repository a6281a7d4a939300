//! The time from each level in turn, as a sum of positive terms.

use super::rows;
use super::rows::Rows;
use crate::numeric::selection::Chance;

/// The times of one distribution, from the level below the target down.
pub(super) struct BackwardPass<'a> {
    rows: Rows<'a>,
    lambda: u64,
    /// By z: the mean time from where the best offspring lands, if that is above the level.
    onward: Vec<f64>,
}

impl<'a> BackwardPass<'a> {
    pub(super) fn new(rows: Rows<'a>, lambda: u64) -> Self {
        Self {
            rows,
            lambda,
            onward: Vec::new(),
        }
    }

    /// The time from the next level down, given that from the level above it.
    pub(super) fn next_time(&mut self, above: f64) -> f64 {
        rows::halve(&mut self.onward);
        rows::add(
            &mut self.onward,
            above,
            landings(self.rows.latest(), self.lambda),
        );
        match self.rows.next().first() {
            Some(&improves) => {
                let onward = self.onward.first().unwrap_or(&0.0);
                (1.0 + onward) / Chance::of(improves).any(self.lambda)
            }
            None => f64::INFINITY,
        }
    }
}

/// By z, the probability that the best offspring has exactly level j, given the row p(j + 1, ·).
///
/// The parent's next bit is as likely a zero as a one. Either way, some offspring must get the first
/// j bits right and that one wrong, and none may get all of them right.
pub(super) fn landings(above: &[f64], lambda: u64) -> impl ExactSizeIterator<Item = f64> {
    let only = move |wrong: f64, right: f64| {
        let none_right = Chance::of(right).not();
        match none_right.yes {
            rest if rest > 0.0 && wrong > 0.0 => {
                none_right.all(lambda) * Chance::of(wrong / rest).any(lambda)
            }
            _ => 0.0,
        }
    };
    (0..above.len()).map(move |index| {
        let (kept, flipped) = (above[index], *above.get(index + 1).unwrap_or(&0.0));
        // Two offspring that get so far are then too rare to count.
        if lambda as f64 * (kept + flipped) < f64::EPSILON / 8.0 {
            return 0.5 * lambda as f64 * (kept + flipped);
        }
        0.5 * (only(kept, flipped) + only(flipped, kept))
    })
}
