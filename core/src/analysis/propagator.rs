//! The law of a run's state, pushed forward in time by ever longer strides.
//!
//! Squaring the matrix halves the number of strides that remain, but costs as much as many of them.
//! So the propagator squares once its strides since the last squaring have cost a fair share of the next.
//! That stays within a small factor of the best schedule, without knowing the future. Meanwhile the
//! runs move on, and the rows behind them need no more squaring.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;

use super::equilibrium;
use super::power::{Power, Window};
use crate::engine::chain::MarkovChain;
use crate::numeric::number::halved;
use crate::numeric::sum::compensated_sum;

/// A probability is accurate if at most this share of it may have been lost.
const TOLERATED_LOSS: f64 = halved(46);
/// Strides shorter than this share of the longest change no time that a double can hold.
const SHORTEST_STRIDE: f64 = halved(63);
/// The powers are thinned out to fit in this much memory, down to the shortest and the longest.
const POWERS_BYTES: usize = 768 << 20;
/// A wide plateau comes to its equilibrium in about this many generations for each bit.
const MIXING_PER_BIT: f64 = 64.0;
/// The share of a squaring's cost that is spent on strides before it.
const STRIDES_PER_SQUARING: f64 = 0.25;
/// The share of the progress that goes to the first matrix, unless a wide plateau has to mix.
const FIRST_MATRIX_SHARE: f64 = 0.1;
/// Making an entry of the first matrix takes about as long as this many multiplications.
const ENTRY_COST: f64 = 200.0;

/// Where the runs are after some generations. Those that met the target have stopped.
#[derive(Clone)]
pub(super) struct StateLaw {
    pub(super) generations: f64,
    pub(super) masses: Window,
    /// The probability that cuts have removed. It could be anywhere.
    pub(super) lost: f64,
    pub(super) success: f64,
    /// 1 − `success`, with its own digits.
    pub(super) failure: f64,
    /// The part of `failure` that is not stuck for good.
    pub(super) moving: f64,
}

impl StateLaw {
    /// Whether the cuts are too small to show in a probability of this size.
    pub(super) fn resolves(&self, probability: f64) -> bool {
        self.lost <= TOLERATED_LOSS * probability
    }
}

/// What a propagator will be asked.
#[derive(Clone, Copy)]
pub(super) enum Query {
    /// One budget. The shorter strides can then be forgotten.
    Budget(f64),
    /// Budgets up to this one.
    BudgetsUpTo(f64),
    /// The first generation at which a condition holds, however late.
    Search,
}

/// Counts the multiplications of all attempts at one answer, and reports progress.
pub(super) struct WorkCounter<'a> {
    done: Cell<f64>,
    /// The work of building one-generation matrices. It counts only for the progress.
    setup: Cell<f64>,
    report: &'a (dyn Fn(f64) + Sync),
}

impl<'a> WorkCounter<'a> {
    pub(super) fn new(report: &'a (dyn Fn(f64) + Sync)) -> Self {
        Self {
            done: Cell::new(0.0),
            setup: Cell::new(0.0),
            report,
        }
    }

    pub(super) fn done(&self) -> f64 {
        self.done.get()
    }

    fn count(&self, cost: f64, left: f64) {
        self.done.set(self.done() + cost);
        let done = self.done() + self.setup.get();
        (self.report)(done / (done + left));
    }
}

pub(super) struct Propagator<'a> {
    chain: &'a MarkovChain<'a>,
    query: Query,
    cut: f64,
    mean: f64,
    work: &'a WorkCounter<'a>,
    /// By state, whether a run can go on from there.
    moving: Vec<bool>,
    /// By state. One that stands for a whole group has the group's mean.
    fitness: Vec<f64>,
    /// The longest stride comes first. Each is twice the next, unless they were thinned out.
    powers: VecDeque<Power>,
    powers_bytes: usize,
    /// The groups of a wide plateau's states that are not yet merged.
    unmerged: Vec<Vec<usize>>,
    law: StateLaw,
    /// The cost of the latest stride, and of all since the latest squaring.
    stride_cost: f64,
    spent: f64,
}

impl<'a> Propagator<'a> {
    /// Starts at generation 0. `mean` is the expected runtime.
    pub(super) fn new(
        chain: &'a MarkovChain<'a>,
        mean: f64,
        query: Query,
        cut: f64,
        work: &'a WorkCounter<'a>,
    ) -> Self {
        let mut start = Window {
            first: 0,
            values: chain.start_law(),
        };
        let lost = start.trim(cut);
        let unmerged = equilibrium::wide_groups(chain);
        let has_share = work.done() == 0.0 && (cut > 0.0 || unmerged.is_empty());
        let (follows_fitness, report) = (matches!(query, Query::BudgetsUpTo(_)), work.report);
        let first = Power::first(
            chain,
            &start,
            cut / mean.max(1.0),
            cut,
            follows_fitness,
            &|share| {
                if has_share {
                    report(FIRST_MATRIX_SHARE * share);
                }
            },
        );
        let entries = (first.bytes() / size_of::<f64>()) as f64;
        work.setup.update(|setup| setup + ENTRY_COST * entries);
        let moving = first.moving();
        Self {
            law: law_of(chain, &moving, 0.0, start, lost),
            chain,
            query,
            cut,
            mean,
            work,
            moving,
            fitness: (0..chain.len()).map(|state| chain.fitness(state)).collect(),
            powers: VecDeque::from([first]),
            powers_bytes: POWERS_BYTES,
            unmerged,
            stride_cost: 0.0,
            spent: 0.0,
        }
    }

    pub(super) fn law(&self) -> &StateLaw {
        &self.law
    }

    pub(super) fn fitness(&self) -> &[f64] {
        &self.fitness
    }

    /// Goes on to `budget`, which is whole and not in the past.
    pub(super) fn advance_to(&mut self, budget: f64) {
        while !self.is_over() {
            self.square_if_it_pays(budget);
            if budget - self.law.generations < self.powers[0].generations {
                break;
            }
            self.law = self.stride(0);
        }
        for index in 1..self.powers.len() {
            for _ in self.repeats(index) {
                if self.is_over() || budget - self.law.generations < self.powers[index].generations
                {
                    break;
                }
                self.law = self.stride(index);
            }
        }
        self.law.generations = budget;
    }

    /// The first generation after which `holds`, which must then hold for ever. The propagator stops just
    /// before it. If there is none that a double can count, the propagator goes to its end.
    pub(super) fn first_time(&mut self, holds: impl Fn(&StateLaw) -> bool) -> Option<f64> {
        if holds(&self.law) {
            return Some(self.law.generations);
        }
        loop {
            self.square_if_it_pays(f64::MAX);
            if self.is_over() || f64::MAX - self.law.generations < self.powers[0].generations {
                return None;
            }
            match self.stride(0) {
                law if holds(&law) => break,
                law => self.law = law,
            }
        }
        for index in 1..self.powers.len() {
            for _ in self.repeats(index) {
                match self.stride(index) {
                    law if holds(&law) => break,
                    law => self.law = law,
                }
            }
        }
        Some(self.law.generations + 1.0)
    }

    /// Counts the strides of `self.powers[index]` that fall short of the next longer one.
    fn repeats(&self, index: usize) -> Range<u64> {
        1..(self.powers[index - 1].generations / self.powers[index].generations) as u64
    }

    /// Nothing moves any more, or so much is lost that only a deeper cut can give an answer.
    fn is_over(&self) -> bool {
        self.law.moving == 0.0 || !self.law.resolves(1.0)
    }

    /// The law after one stride of `self.powers[index]`.
    fn stride(&mut self, index: usize) -> StateLaw {
        let power = &self.powers[index];
        let mut pushed = power.push(self.chain.kernel(), &self.law.masses, self.cut);
        let mut lost = self.law.lost + pushed.lost;
        for mass in (pushed.masses.values.iter_mut()).filter(|mass| **mass <= self.cut) {
            lost += std::mem::take(mass);
        }
        pushed.masses.trim(0.0);
        let generations = self.law.generations + power.generations;
        self.stride_cost = pushed.cost;
        self.spent += pushed.cost;
        self.work.count(pushed.cost, self.cost_left());
        law_of(self.chain, &self.moving, generations, pushed.masses, lost)
    }

    /// `stop` is where the propagator must halt next.
    fn square_if_it_pays(&mut self, stop: f64) {
        let (stride, rear) = (self.powers[0].generations, self.rear());
        let cost = self.powers[0].squaring_cost(rear);
        let horizon = match self.query {
            Query::Budget(budget) | Query::BudgetsUpTo(budget) => budget,
            Query::Search => f64::MAX,
        };
        let strides_left = (horizon - self.law.generations) / stride;
        if self.spent < STRIDES_PER_SQUARING * cost
            || strides_left * self.stride_cost < 2.0 * cost
            || (stop - self.law.generations) / stride < 4.0
        {
            return;
        }
        if let Query::Budget(budget) = self.query {
            // What remains must be a multiple of the new stride.
            if budget % (2.0 * stride) != self.law.generations % (2.0 * stride) {
                self.law = self.stride(0);
            }
        }
        (self.powers.iter_mut()).for_each(|power| power.forget_before(rear));
        let squared = self.powers[0].squared(self.chain.kernel(), self.cut);
        self.powers.push_front(squared);
        self.drop_powers();
        self.merge_plateaus();
        self.spent = 0.0;
        self.work.count(cost, self.cost_left());
    }

    /// Drops the powers that are no longer needed, and then those that take too much memory.
    fn drop_powers(&mut self) {
        let shortest = match self.query {
            Query::Budget(_) => self.powers[0].generations,
            Query::BudgetsUpTo(_) | Query::Search => self.powers[0].generations * SHORTEST_STRIDE,
        };
        let needed = self
            .powers
            .partition_point(|power| power.generations > shortest);
        self.powers.truncate(needed + 1);
        while self.powers.iter().map(Power::bytes).sum::<usize>() > self.powers_bytes {
            let gap = |&index: &usize| {
                self.repeats(index)
                    .end
                    .saturating_mul(self.repeats(index + 1).end)
            };
            match (1..self.powers.len() - 1).min_by_key(gap) {
                Some(least_missed) => self.powers.remove(least_missed),
                None => break,
            };
        }
    }

    /// Makes one state of each group that has come to its [`equilibrium`].
    fn merge_plateaus(&mut self) {
        let (kernel, rear) = (self.chain.kernel(), self.rear());
        self.unmerged.retain(|states| {
            let Some(shares) = equilibrium::shares(states, &self.powers[0], &self.law.masses)
            else {
                return states
                    .iter()
                    .any(|&state| state >= rear && self.moving[state]);
            };
            (self.powers.iter_mut()).for_each(|power| power.merge(kernel, states, &shares));
            self.law.masses.gather(states);
            let last = states[states.len() - 1];
            let offsets = shares
                .entries()
                .map(|(at, share)| share * (self.fitness[at] - self.fitness[last]));
            self.fitness[last] += compensated_sum(offsets);
            false
        });
    }

    /// No run that still moves is in an earlier state, or ever will be.
    fn rear(&self) -> usize {
        let mut states = self.law.masses.entries().map(|(state, _)| state);
        let rear = states.find(|&state| self.moving[state]);
        rear.map_or(self.chain.goal(), |state| self.chain.class_of(state).start)
    }

    /// A rough guess, for the progress only.
    fn cost_left(&self) -> f64 {
        let (now, stride) = (self.law.generations, self.powers[0].generations);
        let mixing = MIXING_PER_BIT * self.chain.len() as f64;
        if self.cut == 0.0 && !self.unmerged.is_empty() && stride < mixing {
            let width = 2.0 * self.unmerged.iter().map(Vec::len).fold(0, usize::max) as f64;
            let squaring = width.powi(3).max(self.powers[0].squaring_cost(self.rear()));
            return squaring * libm::log2(2.0 * mixing / stride);
        }
        let horizon = match self.query {
            Query::Budget(budget) | Query::BudgetsUpTo(budget) => budget.min(100.0 * self.mean),
            Query::Search => (2.0 * self.mean).max(1.5 * now).min(f64::MAX),
        };
        let strides = ((horizon - now) / stride).max(1.0);
        let squaring = self.powers[0].squaring_cost(self.rear()).max(1.0);
        let squarings = libm::log2(strides) + libm::log2(self.stride_cost / (2.0 * squaring));
        if squarings > 0.0 {
            squaring * (2.0 + (1.0 + STRIDES_PER_SQUARING) * squarings)
        } else {
            strides * self.stride_cost
        }
    }
}

/// Probabilities are divided by the total mass, which rounding may have moved away from 1.
fn law_of(
    chain: &MarkovChain<'_>,
    moving: &[bool],
    generations: f64,
    masses: Window,
    lost: f64,
) -> StateLaw {
    let sum = |counts: &dyn Fn(usize) -> bool| {
        let counted = masses.entries().filter(|&(state, _)| counts(state));
        compensated_sum(counted.map(|(_, mass)| mass))
    };
    let success = sum(&|state| state >= chain.goal());
    let failure = sum(&|state| state < chain.goal());
    let total = (success + failure).max(f64::MIN_POSITIVE);
    let (success, failure) = (success / total, failure / total);
    StateLaw {
        generations,
        lost,
        // The smaller of the two holds the digits.
        success: if success > 0.5 {
            1.0 - failure
        } else {
            success
        },
        failure,
        moving: sum(&|state| moving[state]) / total,
        masses,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Kernel, Operator};

    #[test]
    fn thinning_out_the_powers_changes_no_answer() {
        let kernel = Kernel::new(12).unwrap();
        let uniform: Operator = "uniform".parse().unwrap();
        let process = uniform.process(&kernel, 1).unwrap();
        let (chain, work) = (process.chain(), WorkCounter::new(&|_| {}));
        let [all, some, ends] = [usize::MAX, 2000, 0].map(|bytes| {
            let mut propagator = Propagator::new(&chain, 4095.0, Query::Search, 0.0, &work);
            propagator.powers_bytes = bytes;
            let median = propagator.first_time(|law| law.success >= 0.5);
            propagator.advance_to(20_001.0);
            (propagator.powers.len(), median, propagator.law.failure)
        });
        assert!(all.0 > some.0 && some.0 > ends.0 && ends.0 == 2);
        // Each generation finds the optimum with probability 1/4095.
        let failure = 4095.0 / 4096.0 * libm::exp(20_001.0 * libm::log1p(-1.0 / 4095.0));
        for (_, median, found) in [all, some, ends] {
            assert_eq!(median, Some(2838.0));
            assert!((found / failure - 1.0).abs() < 1e-13);
        }
    }
}
