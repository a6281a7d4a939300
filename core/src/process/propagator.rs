//! The law of a run's state, pushed forward in time by ever longer strides.
//!
//! Squaring the matrix halves the number of strides that remain, but costs as much as many of them.
//! So the propagator squares once its strides since the last squaring have cost a fair share of the next.
//! That stays within a small factor of the best schedule, without knowing the future. Meanwhile the
//! runs move on, and the rows behind them need no more squaring.

use std::cell::Cell;
use std::collections::VecDeque;

use super::chain::MarkovChain;
use super::power::{Power, Window};
use crate::sum::compensated_sum;

/// A probability up to the *cut* is dropped. Each attempt at an answer takes the next of these, until
/// what was dropped is too little to show in it.
pub(super) const CUTS: [f64; 4] = [halved(128), halved(256), halved(512), 0.0];
/// A probability is accurate if at most this share of it may have been lost.
const TOLERATED_LOSS: f64 = halved(46);
/// Strides shorter than the longest by this many halvings change no time that a double can hold.
const KEPT_POWERS: usize = 64;
/// The share of a squaring's cost that is spent on strides before it.
const STRIDES_PER_SQUARING: f64 = 0.25;
/// The share of the progress that goes to the first matrix.
const FIRST_MATRIX_SHARE: f64 = 0.1;

/// 2⁻ᵗⁱᵐᵉˢ.
pub(super) const fn halved(times: u64) -> f64 {
    f64::from_bits((1023 - times) << 52)
}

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

/// The work of all attempts at one answer, in multiplications, and who wants to hear of it.
pub(super) struct WorkCounter<'a> {
    done: Cell<f64>,
    report: &'a (dyn Fn(f64) + Sync),
}

impl<'a> WorkCounter<'a> {
    pub(super) fn new(report: &'a (dyn Fn(f64) + Sync)) -> Self {
        let done = Cell::new(0.0);
        Self { done, report }
    }

    pub(super) fn done(&self) -> f64 {
        self.done.get()
    }

    fn count(&self, cost: f64, left: f64) {
        self.done.set(self.done() + cost);
        let share = self.done() / (self.done() + left);
        (self.report)(FIRST_MATRIX_SHARE + (1.0 - FIRST_MATRIX_SHARE) * share);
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
    /// The longest stride comes first, and each is twice the next.
    powers: VecDeque<Power>,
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
        let is_first_attempt = work.done() == 0.0;
        let first = Power::first(chain, &start, cut / mean.max(1.0), cut, |share| {
            if is_first_attempt {
                (work.report)(FIRST_MATRIX_SHARE * share);
            }
        });
        let moving = first.moving();
        Self {
            law: law_of(chain, &moving, 0.0, start, lost),
            chain,
            query,
            cut,
            mean,
            work,
            moving,
            powers: VecDeque::from([first]),
            stride_cost: 0.0,
            spent: 0.0,
        }
    }

    pub(super) fn law(&self) -> &StateLaw {
        &self.law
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
            if !self.is_over() && budget - self.law.generations >= self.powers[index].generations {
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
            let law = self.stride(index);
            if !holds(&law) {
                self.law = law;
            }
        }
        Some(self.law.generations + 1.0)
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
        let mut kept = KEPT_POWERS;
        if let Query::Budget(budget) = self.query {
            // What remains must be a multiple of the new stride.
            if budget % (2.0 * stride) != self.law.generations % (2.0 * stride) {
                self.law = self.stride(0);
            }
            kept = 1;
        }
        (self.powers.iter_mut()).for_each(|power| power.forget_before(rear));
        let squared = self.powers[0].squared(self.chain.kernel(), self.cut);
        self.powers.push_front(squared);
        self.powers.truncate(kept);
        self.spent = 0.0;
        self.work.count(cost, self.cost_left());
    }

    /// No run that still moves is in an earlier state, or ever will be.
    fn rear(&self) -> usize {
        let mut states = self.law.masses.entries().map(|(state, _)| state);
        let rear = states.find(|&state| self.moving[state]);
        rear.map_or(self.chain.goal(), |state| self.chain.class_start(state))
    }

    /// A rough guess, for the progress only.
    fn cost_left(&self) -> f64 {
        let now = self.law.generations;
        let horizon = match self.query {
            Query::Budget(budget) | Query::BudgetsUpTo(budget) => budget.min(100.0 * self.mean),
            Query::Search => (2.0 * self.mean).max(1.5 * now).min(f64::MAX),
        };
        let strides = ((horizon - now) / self.powers[0].generations).max(1.0);
        let squaring = self.powers[0].squaring_cost(self.rear()).max(1.0);
        let squarings = libm::log2(strides) + libm::log2(self.stride_cost / (2.0 * squaring));
        if squarings > 0.0 {
            squaring * (2.0 + (1.0 + STRIDES_PER_SQUARING) * squarings)
        } else {
            strides * self.stride_cost
        }
    }
}

/// The shares are of what is there, so that rounding in the total cancels.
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
    StateLaw {
        generations,
        lost,
        success: success / total,
        failure: failure / total,
        moving: sum(&|state| moving[state]) / total,
        masses,
    }
}
