//! Where a distribution without small strengths gets stuck.
//!
//! No flip of k bits gains at a distance of k/2 or less. A fixed start may still avoid those
//! distances, as two-bit flips do from an even one.

use super::OneMax;
use crate::cancellation::stop_if_cancelled;
use crate::spec::distribution::Distribution;

pub(super) struct Traps {
    n: usize,
    /// `[d + 2]` counts the distances up to d, of its parity, from which a run can get stuck.
    doomed: Vec<u32>,
    /// The distances that a run from the start can visit, farthest first.
    visited: Vec<usize>,
}

impl Traps {
    pub(super) fn new(model: &OneMax, distribution: &Distribution) -> Self {
        let (n, start) = (model.n, model.start.unwrap_or(0));
        let strengths = distribution.strengths();
        let landings = |d: usize| strengths.iter().filter_map(move |&k| landing(n, d, k));
        let mut traps = Self {
            n,
            doomed: vec![0; model.goal + 3],
            visited: Vec::new(),
        };
        for d in model.goal + 1..=start {
            stop_if_cancelled();
            let is_doomed = landings(d).next().is_none() || landings(d).any(|on| traps.lie_in(on));
            traps.doomed.push(traps.doomed[d] + u32::from(is_doomed));
        }
        // `[d + 2]` is how many ranges of landings cover d. Until the loop comes to d, it is that
        // number less the one for d + 2, so that adding a range changes only its two ends.
        let mut covers = vec![0_i64; n + 5];
        for d in (model.goal + 1..=start).rev() {
            covers[d + 2] += covers[d + 4];
            if d == start || covers[d + 2] > 0 {
                stop_if_cancelled();
                traps.visited.push(d);
                for [nearest, farthest] in landings(d) {
                    covers[farthest + 2] += 1;
                    covers[nearest] -= 1;
                }
            }
        }
        traps
    }

    /// Whether a run from distance d, which is not beyond the start, can get stuck.
    pub(super) fn are_reachable_from(&self, d: usize) -> bool {
        self.lie_in([d, d])
    }

    /// The farthest distance up to `limit` that a run can visit short of the target, or if there is
    /// none, the nearest that it can.
    pub(super) fn first_visit_within(&self, limit: usize) -> usize {
        let beyond = self.visited.partition_point(|&d| d > limit);
        self.visited[beyond.min(self.visited.len() - 1)]
    }

    /// Whether a flip of k bits can take a run to where it can get stuck.
    pub(super) fn are_opened_by(&self, k: usize) -> bool {
        stop_if_cancelled();
        let mut landings = self.visited.iter().filter_map(|&d| landing(self.n, d, k));
        landings.any(|on| self.lie_in(on))
    }

    fn lie_in(&self, [nearest, farthest]: [usize; 2]) -> bool {
        self.doomed[farthest + 2] > self.doomed[nearest]
    }
}

/// The nearest and the farthest distance below d that a flip of k bits can reach. It can reach
/// every other one between them.
fn landing(n: usize, d: usize, k: usize) -> Option<[usize; 2]> {
    let farthest = d.checked_sub(2 - k % 2)?.min(2 * n - d - k);
    (d.abs_diff(k) <= farthest).then_some([d.abs_diff(k), farthest])
}
