//! The derivatives of a GA's generation by the probabilities of the counts that a crossover takes.
//!
//! Given the best mutant, the crossovers are offspring on its k flips alone, so they have a [`Response`].

use std::cmp::Ordering;
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{TwoPhases, next_parent};
use crate::algorithm::levels::flips::{Bits, Gains};
use crate::algorithm::levels::response::{Response, Shift, Ties};
use crate::algorithm::levels::{Setting, Step, Takes};
use crate::cancellation::stop_if_cancelled;
use crate::numeric::selection::BestOf;

/// The crossovers of one mutant, whose levels are counted from the lowest that a child can have.
pub(super) struct Crossing {
    flips: Bits,
    response: Response,
    /// By count: its shift, and the derivative of the best child's probability at each level.
    by_count: HashMap<usize, (Shift, Vec<f64>)>,
}

impl Crossing {
    /// Computes what is missing for these counts, and gives the bytes that this takes.
    fn prepare(&mut self, counts: &[usize]) -> usize {
        let (flips, known) = (self.flips, self.by_count.len());
        for &count in counts {
            self.by_count.entry(count).or_insert_with(|| {
                let shift =
                    (self.response).shift(flips.bad, &Gains::of(flips, &[(count, 1.0)], 0.0));
                let tangent = self.response.tangent(&shift);
                (shift, tangent)
            });
        }
        (self.by_count.len() - known) * 4 * (flips.good + flips.bad) * size_of::<f64>()
    }
}

/// One best mutant: its probability, its crossovers, their levels, and its own if it competes.
struct Best<'a> {
    mass: f64,
    crossing: &'a Crossing,
    children: RangeInclusive<usize>,
    rival: Option<usize>,
}

impl TwoPhases<'_> {
    /// The tangents of a generation that has drawn the strength k.
    pub(super) fn tangents_at_strength(
        &mut self,
        (level, k): (usize, usize),
        setting: &Setting,
        negligible: f64,
        counts: &[usize],
    ) -> Vec<Step> {
        let (levels, lowest) = (self.levels, level.saturating_sub(k));
        let mut distinct = Vec::from_iter(counts.iter().map(|&count| count.min(k)));
        distinct.sort_unstable();
        distinct.dedup();
        // For each count: the probability that the winner is worse, and that of each level.
        let mut sums = vec![(0.0, vec![0.0; 2 * k + 1]); distinct.len()];
        self.for_each_best((level, k), setting, negligible, &distinct, |best| {
            for (count, (worse, landings)) in distinct.iter().zip(&mut sums) {
                for (child, slope) in best.children.clone().zip(&best.crossing.by_count[count].1) {
                    match next_parent(levels, level, child, best.rival) {
                        Some(next) => landings[next - lowest] += best.mass * slope,
                        None => *worse += best.mass * slope,
                    }
                }
            }
        });
        let evaluated = |count| (self.rules.evaluated)(&Takes::Counts(Arc::new([(count, 1.0)])), k);
        let step = |(&count, (worse, mut landings)): (&usize, (f64, Vec<f64>))| Step {
            cost: setting.crossovers as f64 * (evaluated(count) - evaluated(0)),
            worse,
            equal: std::mem::take(&mut landings[level - lowest]),
            to: (lowest..).zip(landings).filter(|it| it.1 != 0.0).collect(),
        };
        let steps = Vec::from_iter(distinct.iter().zip(sums).map(step));
        let of_count =
            |count: &usize| steps[distinct.partition_point(|&it| it < k.min(*count))].clone();
        counts.iter().map(of_count).collect()
    }

    /// The second derivatives of a generation's cost plus the mean value after it, with the strengths first.
    /// It is linear in those.
    pub(super) fn curvatures_with_counts(
        &mut self,
        level: usize,
        setting: &Setting,
        negligible: f64,
        (strengths, counts): (&[usize], &[usize]),
        value: &dyn Fn(usize, Ordering) -> f64,
    ) -> Vec<Vec<f64>> {
        let (levels, first) = (self.levels, strengths.len());
        let at = |to: usize| value(to, levels.fitness(to).total_cmp(&levels.fitness(level)));
        let rejected = value(level, Ordering::Less);
        let mut sums = vec![vec![0.0; first + counts.len()]; first + counts.len()];
        for (row, &k) in strengths.iter().enumerate() {
            let steps = self.tangents_at_strength((level, k), setting, negligible, counts);
            for (column, step) in (first..).zip(steps) {
                let onward: f64 = step.to.iter().map(|&(to, slope)| slope * at(to)).sum();
                let mixed = step.cost + step.worse * rejected + step.equal * at(level) + onward;
                (sums[row][column], sums[column][row]) = (mixed, mixed);
            }
        }
        for &(k, weight) in &setting.strengths[..] {
            let counts = Vec::from_iter(counts.iter().map(|&count| count.min(k)));
            self.for_each_best((level, k), setting, negligible, &counts, |best| {
                let of_child =
                    |child| next_parent(levels, level, child, best.rival).map_or(rejected, at);
                let values = Vec::from_iter(best.children.map(of_child));
                let shifts = Vec::from_iter(counts.iter().map(|it| &best.crossing.by_count[it].0));
                let own = best.crossing.response.curvatures(&shifts, &values);
                for (sums, own) in sums[first..].iter_mut().zip(own) {
                    (sums[first..].iter_mut().zip(own))
                        .for_each(|(sum, own)| *sum += weight * best.mass * own);
                }
            });
        }
        sums
    }

    /// Visits each best mutant of strength k, with its crossing prepared for `counts`.
    fn for_each_best(
        &mut self,
        (level, k): (usize, usize),
        setting: &Setting,
        negligible: f64,
        counts: &[usize],
        mut visit: impl FnMut(Best<'_>),
    ) {
        stop_if_cancelled();
        self.limit_memory();
        let (levels, mut masses) = (self.levels, Vec::new());
        let bits = Bits {
            good: levels.n() - level,
            bad: level,
        };
        let fewest = bits.hits(k, negligible / setting.offspring as f64, &mut masses);
        levels.select(
            [level + 2 * fewest - k, 2],
            &mut masses,
            &mut BestOf::new(setting.offspring),
        );
        for (good, mass) in (fewest..).zip(masses).filter(|it| it.1 > negligible) {
            let flips = Bits {
                good,
                bad: k - good,
            };
            let children = level - flips.bad..=level + good;
            let new = || {
                let (ties, child) = (
                    Ties::of(&levels.fitness[children.clone()]),
                    Gains::of(flips, &setting.takes.of(k), 0.0),
                );
                Crossing {
                    flips,
                    response: Response::new(ties, flips.bad, &child, setting.crossovers),
                    by_count: HashMap::new(),
                }
            };
            let crossing = match levels.rises(*children.start(), *children.end()) {
                true => (self.crossings.entry((setting.crossovers, k, good))).or_insert_with(new),
                false => &mut new(),
            };
            self.bytes += crossing.prepare(counts);
            let rival = self.rules.mutant_competes.then_some(level + 2 * good - k);
            visit(Best {
                mass,
                crossing,
                children,
                rival,
            });
        }
    }
}
