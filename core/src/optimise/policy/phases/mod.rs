//! Chooses all four parameters of `ollga-mod` at one level of OneMax.
//!
//! A gain *saves* the evaluations by which the level's best total so far exceeds that of the new level. A
//! choice is better exactly if a generation saves more than it costs. A gain's *hope* is the most that it
//! or a smaller one saves, and at least 0. The mean hope bounds the saving, grows with the numbers of
//! mutants and crossovers, and is concave in the first.
//!
//! So for a strength and a take, h(c), the most that the hope with c crossovers exceeds the cost of the
//! mutants, rules out every number of crossovers from h(c) to c. A few such steps lead down to none.
//!
//! Up to n = 200 that is done for every strength and take, which proves the choice. Above, it is done for
//! every strength with no crossover, for a ladder of pairs, and for all pairs near the best.

mod laws;

use self::laws::{Mutants, Winners, mean, powers};
use crate::algorithm::levels::Bits;
use crate::cancellation::stop_if_cancelled;
use crate::engine::times::{Time, Times};
use crate::spec::error::Error;
use crate::spec::mutation::{Mutation, Phases};

/// Up to this n, every pair of a strength and a take is searched.
pub(super) const PROVEN_UP_TO_N: usize = 200;
/// A choice gives way only to one that gains this share of the total, which is more than rounding.
const LEAST_GAIN: f64 = 1e-13;
/// Pairs this many strengths and takes apart are near each other.
const NEAR: [usize; 2] = [4, 2];

/// The best choice with its total. `times` has those of all higher levels, and `hints` their latest choices.
pub(super) fn best<'a>(
    times: &Times,
    level: usize,
    most: u64,
    is_complete: bool,
    hints: impl Iterator<Item = &'a Mutation>,
) -> Result<(Mutation, Time), Error> {
    let mut search = Search::new(times, level, most);
    let n = times.by_level.len() - 1;
    let hints = Vec::from_iter(hints.filter_map(|hint| Some((hint.strength()?, hint.phases()?))));
    for &(k, phases) in &hints {
        let mutants = search.mutants(k);
        search.offer(
            &mutants,
            &Winners::new(&mutants, phases.take, search.negligible),
            phases,
        );
    }
    let alone = Vec::from_iter((1..=n).map(|k| search.without_crossovers(k)));
    let takes = |k: usize| {
        if is_complete {
            Vec::from_iter(1..k)
        } else {
            ladder(k - 1)
        }
    };
    for k in if is_complete {
        Vec::from_iter(1..=n)
    } else {
        ladder(n)
    } {
        search.with_crossovers(k, takes(k), &alone);
    }
    let mut pending = Vec::from_iter(
        hints
            .into_iter()
            .chain([search.choice])
            .filter(|_| !is_complete),
    );
    while let Some((k, Phases { take, .. })) = pending.pop() {
        let before = search.choice;
        for other in k.saturating_sub(NEAR[0]).max(1)..=n.min(k + NEAR[0]) {
            let takes = take.saturating_sub(NEAR[1]).max(1)..other.min(take + NEAR[1] + 1);
            search.with_crossovers(other, takes, &alone);
        }
        pending.extend(Some(search.choice).filter(|&choice| choice != before));
    }

    let (k, phases) = search.choice;
    let mutants = Mutants::new(search.bits, k, 0.0);
    let wait = search.wait_with(&mutants, &Winners::new(&mutants, phases.take, 0.0), phases);
    Ok((
        Mutation::flip(n, k).with_phases(phases)?,
        times.by_level[level + 1].plus(wait),
    ))
}

/// 1 to 16, and then steps of about an eighth that take both parities in turn.
fn ladder(most: usize) -> Vec<usize> {
    let rungs = std::iter::successors(Some(1), |k| Some(k + ((k / 8) | 1)));
    rungs.take_while(|&k| k <= most).collect()
}

struct Search {
    bits: Bits,
    most: u64,
    /// By gain: how much less the new level takes than the next one, and the most of that up to this gain.
    ahead: Vec<f64>,
    most_ahead: Vec<f64>,
    /// The best strength and phases so far, and by how much they take longer than the next level.
    choice: (usize, Phases),
    wait: f64,
    /// A gain in evaluations that is rounding, and a probability that can make no such difference.
    rounding: f64,
    negligible: f64,
}

/// What the mutants of one strength do with no crossover.
struct Alone {
    /// The mean hope of a single one.
    hope: f64,
    /// Whether some number of them has more hope than cost.
    is_hopeful: bool,
}

impl Search {
    /// It starts from a single one-bit flip.
    fn new(times: &Times, level: usize, most: u64) -> Self {
        let (n, next) = (times.by_level.len() - 1, times.by_level[level + 1]);
        let ahead = Vec::from_iter(
            times.by_level[level..]
                .iter()
                .map(|&time| next.beyond(time)),
        );
        let mut most_ahead = vec![0.0_f64; ahead.len()];
        (1..ahead.len()).for_each(|gain| most_ahead[gain] = most_ahead[gain - 1].max(ahead[gain]));
        let wait = n as f64 / (n - level) as f64;
        Self {
            bits: Bits {
                good: n - level,
                bad: level,
            },
            most,
            ahead,
            most_ahead,
            choice: (
                1,
                Phases {
                    mutants: 1,
                    take: 0,
                    crossovers: 0,
                },
            ),
            wait,
            rounding: LEAST_GAIN * (next.value + wait),
            // No better choice makes more offspring than the total.
            negligible: LEAST_GAIN / (next.value + wait),
        }
    }

    fn mutants(&self, k: usize) -> Mutants {
        stop_if_cancelled();
        Mutants::new(self.bits, k, self.negligible)
    }

    fn hope(&self, gain: usize) -> f64 {
        if gain == 0 {
            0.0
        } else {
            (self.wait + self.most_ahead[gain]).max(0.0)
        }
    }

    fn without_crossovers(&mut self, k: usize) -> Alone {
        let mutants = self.mutants(k);
        let winners = Winners::new(&mutants, 0, 0.0);
        let surplus = self.search_mutants(&mutants, &winners, 0, 0);
        Alone {
            hope: mean(&mutants.at_most, &winners.means(0, |gain| self.hope(gain))),
            is_hopeful: surplus > 2.0 * self.rounding,
        }
    }

    /// `alone` has every strength, from 1 on.
    fn with_crossovers(
        &mut self,
        k: usize,
        takes: impl IntoIterator<Item = usize>,
        alone: &[Alone],
    ) {
        let mutants = self.mutants(k);
        for take in takes {
            // No child gains more than the best mutant has good flips, so no better choice has more offspring.
            let most = self.hope(mutants.most_good).min(self.most as f64);
            // A child of any one mutant flips `take` random bits, so a crossover adds at most this hope.
            if most * alone[take - 1].hope <= 1.0 && !alone[k - 1].is_hopeful {
                continue;
            }
            let winners = Winners::new(&mutants, take, self.negligible);
            let mut crossovers = most as u64;
            while crossovers > 0 {
                let surplus = self.search_mutants(&mutants, &winners, take, crossovers);
                crossovers = (crossovers - 1).min(surplus as u64);
            }
        }
    }

    /// Offers each number of mutants that may be better with these crossovers, and gives h.
    fn search_mutants(
        &mut self,
        mutants: &Mutants,
        winners: &Winners,
        take: usize,
        crossovers: u64,
    ) -> f64 {
        let hopes = winners.means(crossovers, |gain| self.hope(gain));
        let (mut at_most, mut highest) = (mutants.at_most.clone(), f64::NEG_INFINITY);
        for count in 1..=self.most {
            let surplus = mean(&at_most, &hopes) - count as f64;
            if surplus - crossovers as f64 > self.rounding {
                self.offer(
                    mutants,
                    winners,
                    Phases {
                        mutants: count,
                        take,
                        crossovers,
                    },
                );
            } else if surplus <= highest {
                break;
            }
            highest = highest.max(surplus);
            (at_most.iter_mut().zip(&mutants.at_most)).for_each(|(all, one)| *all *= one);
        }
        highest
    }

    fn offer(&mut self, mutants: &Mutants, winners: &Winners, phases: Phases) {
        let wait = self.wait_with(mutants, winners, phases);
        if wait < self.wait - self.rounding {
            (self.choice, self.wait) = ((mutants.k, phases), wait);
        }
    }

    /// By how much the level takes longer than the next one with this choice.
    fn wait_with(&self, mutants: &Mutants, winners: &Winners, phases: Phases) -> f64 {
        let at_most = powers(&mutants.at_most, phases.mutants);
        let mean_of = |value: &dyn Fn(usize) -> f64| {
            let of_gain = |gain: usize| if gain == 0 { 0.0 } else { value(gain) };
            mean(&at_most, &winners.means(phases.crossovers, of_gain))
        };
        let cost = (phases.mutants + phases.crossovers) as f64;
        match mean_of(&|_| 1.0) {
            leaves if leaves > 0.0 => (cost - mean_of(&|gain| self.ahead[gain])) / leaves,
            _ => f64::INFINITY,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ladder_finds_what_the_complete_search_does() {
        for (n, most) in [(110, 110), (70, 6)] {
            let (mut times, mut choices) = (Times::new(n), Vec::new());
            for level in (0..n).rev() {
                let [complete, quick] = [true, false]
                    .map(|it| best(&times, level, most, it, choices.iter().rev().take(2)).unwrap());
                assert!(
                    (quick.1.value / complete.1.value - 1.0).abs() < 1e-12,
                    "{level}: {quick:?} {complete:?}"
                );
                times.set(level, complete.1);
                choices.push(quick.0);
            }
        }
    }
}
