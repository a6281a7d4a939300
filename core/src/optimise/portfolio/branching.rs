//! The best portfolio for any question, by branch and bound.
//!
//! A *branch* cuts the strengths into ranges, and says how many of the portfolio lie in each. The best
//! policy on all ranges that have any bounds it from below. If that policy has too many strengths in some
//! range, the range is halved, and its number is shared out in every way.
//!
//! A local search comes first. It gives the bound something to beat, and an answer if the effort runs out.

use std::ops::Range;

use crate::engine::kernel::Kernel;
use crate::engine::model::Progress;
use crate::spec::control::Control;
use crate::spec::error::Error;

/// The search is cut short after half a minute to a few minutes. That is counted in choices that were scored, so
/// that every machine gives the same answer.
pub(super) const EFFORT: f64 = 3e8;
/// A portfolio gives way only to one that gains this share, which is more than rounding.
const LEAST_GAIN: f64 = 1e-13;

/// At most `size` of the increasing `strengths`, and whether the search was complete.
pub(super) fn best(
    (kernel, lambda): (&Kernel, u64),
    size: usize,
    strengths: &[usize],
    effort: f64,
    progress: Progress<'_>,
) -> Result<(Vec<usize>, bool), Error> {
    let mut search = Search {
        kernel,
        lambda,
        size,
        strengths,
        best: Solved {
            evaluations: f64::INFINITY,
            used: vec![0],
        },
        spent: 0.0,
        effort,
        done: 0.0,
        progress,
    };
    let all = search.solve(0..strengths.len())?;
    if all.used.len() > size {
        search.swap_while_better()?;
    }
    let is_complete = search.branch(&[(0..strengths.len(), size)], &all, 1.0)?;
    Ok((
        search
            .best
            .used
            .iter()
            .map(|&place| strengths[place])
            .collect(),
        is_complete,
    ))
}

/// The best policy on some strengths: its evaluations, and the places of those that it has, in order.
#[derive(Clone)]
struct Solved {
    evaluations: f64,
    used: Vec<usize>,
}

struct Search<'a> {
    kernel: &'a Kernel,
    lambda: u64,
    size: usize,
    strengths: &'a [usize],
    best: Solved,
    spent: f64,
    effort: f64,
    /// The share of the branches that are done.
    done: f64,
    progress: Progress<'a>,
}

impl Search<'_> {
    fn solve(&mut self, places: impl IntoIterator<Item = usize>) -> Result<Solved, Error> {
        let strengths = Vec::from_iter(places.into_iter().map(|place| self.strengths[place]));
        let n = self.kernel.n() as f64;
        let of_choice = (1.0 + n / 200.0)
            * match self.kernel.instance() {
                _ if self.kernel.plans_by_level() => 1.0,
                own if own.is_elitist() && own.tie().is_none() => 4.0,
                // Each policy then takes many rounds.
                _ => 20.0,
            };
        self.spent += n * (strengths.len() + 4) as f64 * of_choice;
        (self.progress)(self.done.max(self.spent / self.effort).min(1.0));
        let plan =
            (self.kernel).best_policy(self.lambda, &Control::Strengths(strengths), |_| {})?;
        let used = plan
            .policy
            .iter()
            .filter_map(|(_, mutation)| mutation.strength());
        let mut used = Vec::from_iter(used.map(|k| self.strengths.partition_point(|&it| it < k)));
        used.sort_unstable();
        used.dedup();
        Ok(Solved {
            evaluations: plan.evaluations,
            used,
        })
    }

    fn beats_best(&self, solved: &Solved) -> bool {
        solved.evaluations < self.best.evaluations * (1.0 - LEAST_GAIN)
    }

    /// Replaces one strength at a time: by those near it, and by a ladder of all. Each has one turn,
    /// whatever that takes.
    fn swap_while_better(&mut self) -> Result<(), Error> {
        let (count, mut places) = (self.strengths.len(), vec![0_usize; self.size]);
        let ladder = std::iter::successors(Some(0), |place| Some(place + 1 + place / 3));
        let ladder = Vec::from_iter(ladder.take_while(|&place| place < count).chain([count - 1]));
        let mut slots_unchanged = 0;
        for (turns, slot) in (1..).zip((0..self.size).cycle()) {
            let (own, mut tried) = (places[slot], places.clone());
            let near =
                (0..count.ilog2()).flat_map(|bit| [own + (1 << bit), own.wrapping_sub(1 << bit)]);
            for place in near
                .filter(|&place| place < count)
                .chain(ladder.iter().copied())
            {
                tried[slot] = place;
                let solved = self.solve(tried.clone())?;
                if self.beats_best(&solved) {
                    (self.best, places[slot]) = (solved, place);
                }
            }
            slots_unchanged = if places[slot] == own {
                slots_unchanged + 1
            } else {
                0
            };
            if slots_unchanged == self.size || (turns >= self.size && self.spent > self.effort) {
                break;
            }
        }
        Ok(())
    }

    /// Searches a branch whose bound is `solved`, and which is this `share` of all. False if it was cut short.
    fn branch(
        &mut self,
        ranges: &[(Range<usize>, usize)],
        solved: &Solved,
        share: f64,
    ) -> Result<bool, Error> {
        if solved.used.len() <= self.size && self.beats_best(solved) {
            self.best = solved.clone();
        }
        let used_in = |range: &Range<usize>| {
            Vec::from_iter(solved.used.iter().copied().filter(|it| range.contains(it)))
        };
        let crowded = ranges
            .iter()
            .position(|(range, count)| used_in(range).len() > *count);
        let Some(at) = crowded.filter(|_| self.beats_best(solved)) else {
            self.done += share;
            return Ok(true);
        };
        let ((range, count), used) = (&ranges[at], used_in(&ranges[at].0));
        let middle = used[used.len() / 2];
        let (low, high) = (range.start..middle, middle..range.end);
        let shares = count.saturating_sub(high.len())..low.len().min(*count) + 1;
        for of_low in shares.clone().rev() {
            if self.spent > self.effort {
                return Ok(false);
            }
            let halves = [(low.clone(), of_low), (high.clone(), count - of_low)];
            let mut own = [&ranges[..at], &halves, &ranges[at + 1..]].concat();
            own.retain(|(_, count)| *count > 0);
            let bound = match own.len() > ranges.len() {
                true => solved,
                false => &self.solve(own.iter().flat_map(|(range, _)| range.clone()))?,
            };
            if !self.branch(&own, bound, share / shares.len() as f64)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_that_is_cut_short_says_so_and_has_an_answer() {
        let (kernel, strengths) = (Kernel::new(30).unwrap(), Vec::from_iter(1..=30));
        let search = |effort| best((&kernel, 8), 3, &strengths, effort, &|_| {}).unwrap();
        assert_eq!(search(EFFORT), (vec![1, 3, 20], true));
        assert!(matches!(search(1.0), (found, false) if found.contains(&1) && found.len() == 3));
    }
}
