//! A GA's two distributions as one, so that Newton's method finds them together.
//!
//! The *joint* distribution has 2n strengths. The first n are those of the mutation, and 2n + 1 − m is the
//! crossover's count m. So small counts lie at an end, where a scan looks closest. The count 0 is left out:
//! it is useless to `ollga`, and `ollga-mod` gets the same from the count n.
//!
//! With a and b the masses of the two halves, the objective is the runtime of the halves, each scaled to
//! sum to 1, times 2 − a − b + (a − b)². That factor is least at a = b = ½, where it is 1.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::guesses::{equal_weights, ladder, random};
use super::objective::Objective;
use crate::engine::chain::expansion::Expansion;
use crate::engine::kernel::Kernel;
use crate::engine::model::{Constant, Derivatives, Slope};
use crate::engine::search_hints::SearchHints;
use crate::numeric::matrix::square;
use crate::numeric::sum::compensated_sum;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::mutator::Mutator;

/// How many of the fastest single strengths with a single count are guesses, and how many random mixtures.
const SINGLE_GUESSES: usize = 3;
const RANDOM_GUESSES: u64 = 4;
/// Those have the escapes, and numbers up to this. A strength's derivatives cost its cube.
const SMALL: usize = 16;
/// Up to this n a guess takes milliseconds. There are then four times as many random ones, and each small
/// strength is one, with all its counts.
const QUICK_N: usize = 40;

/// The objective of a kernel's GA with λ offspring.
pub(super) struct Pair<'a>(pub(super) &'a Kernel, pub(super) u64);

/// The joint distribution of some strengths and counts, none of which is 0.
pub(super) fn join(strengths: &Distribution, counts: &Distribution) -> Distribution {
    let n = strengths.n();
    let counts = counts
        .support()
        .iter()
        .rev()
        .map(|&(m, p)| (2 * n + 1 - m, p));
    Distribution::normalising(
        2 * n,
        strengths.support().iter().copied().chain(counts).collect(),
    )
}

/// The strengths and the counts with their masses, unless one half is empty.
pub(super) fn split(joint: &Distribution) -> Option<[(Distribution, f64); 2]> {
    let (n, mut halves) = (joint.n() / 2, [Vec::new(), Vec::new()]);
    for &(k, probability) in joint.support().iter().filter(|it| it.0 > 0) {
        halves[usize::from(k > n)].push((k.min(2 * n + 1 - k), probability));
    }
    halves[1].reverse();
    let scaled = |half: Vec<(usize, f64)>| {
        let mass = compensated_sum(half.iter().map(|it| it.1));
        (Distribution::normalising(n, half), mass)
    };
    halves
        .iter()
        .all(|half| !half.is_empty())
        .then(|| halves.map(scaled))
}

/// The same pair with the count n for all counts that take every flip, unless it is so already.
pub(super) fn tidied(joint: &Distribution) -> Option<Distribution> {
    let [(strengths, _), (counts, _)] = split(joint)?;
    let (n, most) = (strengths.n(), strengths.support().last()?.0);
    let (some, all) = counts
        .support()
        .split_at(counts.support().partition_point(|it| it.0 < most));
    let merged = [some, &[(n, compensated_sum(all.iter().map(|it| it.1)))]].concat();
    (all.iter().any(|it| it.0 < n)).then(|| join(&strengths, &Distribution::normalising(n, merged)))
}

/// The same crossover with strengths that are one or two more or fewer. Each is often a local minimum.
pub(super) fn neighbours(joint: &Distribution) -> Vec<Distribution> {
    let Some([(strengths, _), (counts, _)]) = split(joint) else {
        return Vec::new();
    };
    let moved = |by: isize| {
        let each = strengths
            .support()
            .iter()
            .map(|&(k, p)| Some((k.checked_add_signed(by).filter(|&k| k > 0)?, p)));
        let moved = Distribution::from_weights(strengths.n(), each.collect::<Option<Vec<_>>>()?);
        Some(join(&moved.ok()?, &counts))
    };
    [2, -2, 1, -1].into_iter().filter_map(moved).collect()
}

fn factor([a, b]: [f64; 2]) -> f64 {
    2.0 - (a + b) + (a - b) * (a - b)
}

impl Pair<'_> {
    /// The first guesses of a solve, from the fastest on: the best single strengths with their best single
    /// counts, the escapes as both strengths and counts, and random mixtures. At a small n, each small strength
    /// with all its counts is one too.
    pub(super) fn guesses(&self) -> Result<Vec<Distribution>, Error> {
        let (cell, escapes) = (Cell::new(self.0.n(), self.1)?, &self.search_hints().escapes);
        self.0.instance().check_optimisable(cell)?;
        let valued = |strengths: &Distribution, counts: &Distribution| {
            let joint = join(strengths, counts);
            Ok::<_, Error>((self.value(&joint)?, joint))
        };
        let mut guesses = Vec::new();
        for k in ladder(cell.n()).chain(escapes.iter().copied()) {
            let (strength, mut own) = (equal_weights(cell, &[k]), Vec::new());
            for count in [1, 2, 3].iter().chain(escapes).filter(|&&count| count <= k) {
                own.push(valued(&strength, &equal_weights(cell, &[*count]))?);
            }
            guesses.extend(own.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)));
        }
        guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
        guesses.dedup();
        guesses.truncate(SINGLE_GUESSES);
        let evenly = equal_weights(cell, escapes);
        guesses.push(valued(&evenly, &evenly)?);
        let is_quick = cell.n() <= QUICK_N;
        for k in (2..=cell.n().min(SMALL)).filter(|_| is_quick) {
            let counts = equal_weights(cell, &Vec::from_iter(1..=k));
            guesses.push(valued(&equal_weights(cell, &[k]), &counts)?);
        }
        for run in 0..RANDOM_GUESSES * if is_quick { 4 } else { 1 } {
            let mixture = |half: u64| {
                let small = random(Cell::new(cell.n().min(SMALL), 1)?, &[], [0, half, 2, run]);
                let mut weights = BTreeMap::from_iter(small.support().iter().copied());
                weights.extend(escapes.iter().map(|&k| (k, 0.1)));
                Distribution::from_weights(cell.n(), weights)
            };
            let (strengths, counts) = (mixture(0)?, mixture(1)?);
            guesses.push(valued(&strengths, &counts)?);
        }
        guesses.retain(|guess| guess.0.is_finite());
        guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
        guesses.dedup();
        let guesses = Vec::from_iter(guesses.into_iter().map(|guess| guess.1));
        (!guesses.is_empty())
            .then_some(guesses)
            .ok_or(Error::NoFiniteRuntime)
    }
}

pub(super) fn mutator([strengths, counts]: &[(Distribution, f64); 2]) -> Mutator {
    Mutator::Pair(Arc::new(strengths.0.clone()), Arc::new(counts.0.clone()))
}

impl Objective for Pair<'_> {
    fn value(&self, joint: &Distribution) -> Result<f64, Error> {
        let Some(halves) = split(joint) else {
            return Ok(f64::INFINITY);
        };
        Ok(self
            .0
            .general_objective(self.1, &mutator(&halves), &|_| {}, &())?
            * factor(halves.map(|half| half.1)))
    }

    fn expand(&self, joint: &Distribution) -> Result<Box<dyn Derivatives + '_>, Error> {
        let halves = split(joint).ok_or(Error::InfiniteRuntime)?;
        let (n, mutator) = (self.0.n(), mutator(&halves));
        let mut derivatives = Joint {
            n,
            runtime: self.0.general_objective(self.1, &mutator, &|_| {}, &())?,
            inner: match self.0.instance().starts_at_goal() {
                true => Box::new(Constant),
                false => Box::new(Expansion::new(self.0, self.1, mutator)?),
            },
            masses: [halves[0].1, halves[1].1],
            supports: [0, 1].map(|half| {
                Vec::from_iter(
                    halves[half]
                        .0
                        .support()
                        .iter()
                        .map(|&(k, p)| (half * n + k, p)),
                )
            }),
            means: [0.0; 2],
        };
        derivatives.means = derivatives.supports.each_ref().map(|support| {
            let slopes = derivatives
                .inner
                .gradient(&Vec::from_iter(support.iter().map(|it| it.0)));
            compensated_sum(
                support
                    .iter()
                    .zip(slopes)
                    .map(|(it, slope)| it.1 * slope.value),
            )
        });
        Ok(Box::new(derivatives))
    }

    fn search_hints(&self) -> &SearchHints {
        self.0.search_hints()
    }

    fn lower_bound(&self) -> f64 {
        self.0.lower_bound()
    }

    fn lambda(&self) -> u64 {
        self.1
    }
}

/// The chain rule, from derivatives in which the *variable* n + m is the count m.
struct Joint<'a> {
    n: usize,
    runtime: f64,
    inner: Box<dyn Derivatives + 'a>,
    /// For each half: its mass, its variables with their probabilities, and their mean slope.
    masses: [f64; 2],
    supports: [Vec<(usize, f64)>; 2],
    means: [f64; 2],
}

impl Joint<'_> {
    fn half(&self, k: usize) -> usize {
        usize::from(k > self.n)
    }

    /// The variables of some joint strengths and of `others` in increasing order, and each strength's place there.
    fn variables(&self, strengths: &[usize], others: &[(usize, f64)]) -> (Vec<usize>, Vec<usize>) {
        let variable = |&k: &usize| if k > self.n { 3 * self.n + 1 - k } else { k };
        let mut all = Vec::from_iter(
            strengths
                .iter()
                .map(variable)
                .chain(others.iter().map(|it| it.0)),
        );
        all.sort_unstable();
        all.dedup();
        let places = strengths
            .iter()
            .map(|k| all.partition_point(|&it| it < variable(k)));
        let places = places.collect();
        (all, places)
    }

    /// The slopes of the runtime alone.
    fn slopes(&self, strengths: &[usize]) -> Vec<f64> {
        let (variables, places) = self.variables(strengths, &[]);
        let inner = self.inner.gradient(&variables);
        let slope = |(&k, place): (&usize, usize)| {
            (inner[place].value - self.means[self.half(k)]) / self.masses[self.half(k)]
        };
        strengths.iter().zip(places).map(slope).collect()
    }

    fn slope_of_factor(&self, k: usize) -> f64 {
        2.0 * (self.masses[self.half(k)] - self.masses[1 - self.half(k)]) - 1.0
    }
}

impl Derivatives for Joint<'_> {
    fn gradient(&self, strengths: &[usize]) -> Vec<Slope> {
        let slope = |(&k, own): (&usize, f64)| {
            Slope::new(
                k,
                own * factor(self.masses) + self.runtime * self.slope_of_factor(k),
            )
        };
        strengths
            .iter()
            .zip(self.slopes(strengths))
            .map(slope)
            .collect()
    }

    fn hessian(&self, strengths: &[usize]) -> Vec<Vec<f64>> {
        let (variables, places) = self.variables(strengths, &self.supports.concat());
        let (inner, slopes) = (self.inner.hessian(&variables), self.slopes(strengths));
        // Mass for one strength scales down the rest of its half.
        let moves = |i: usize| {
            let (half, place) = (self.half(strengths[i]), |k: usize| {
                variables.partition_point(|&it| it < k)
            });
            let others = self.supports[half].iter().map(|&(k, p)| (place(k), -p));
            Vec::from_iter(
                others
                    .chain([(places[i], 1.0)])
                    .map(|(at, p)| (at, p / self.masses[half])),
            )
        };
        let moves = Vec::from_iter((0..strengths.len()).map(moves));
        square(strengths.len(), |i, j| {
            let (half, other) = (self.half(strengths[i]), self.half(strengths[j]));
            let pairs = moves[i]
                .iter()
                .flat_map(|a| moves[j].iter().map(move |b| (a, b)));
            let mut own = compensated_sum(pairs.map(|(a, b)| a.1 * b.1 * inner[a.0][b.0]));
            if half == other {
                own -= (slopes[i] + slopes[j]) / self.masses[half];
            }
            own * factor(self.masses)
                + (slopes[i] * self.slope_of_factor(strengths[j])
                    + slopes[j] * self.slope_of_factor(strengths[i]))
                + self.runtime * if half == other { 2.0 } else { -2.0 }
        })
    }
}
