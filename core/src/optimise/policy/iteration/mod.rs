//! The best choices of any algorithm within one class, by policy iteration.
//!
//! A run can come back to a level of its class, so the choices depend on each other. They start as some
//! with which every run gets out, if any do. Then the class is solved, and each level takes the choice
//! that lowers its total the most, until none does. That is the best policy from every level.

mod choices;
mod ways_out;

use std::ops::Range;

use super::plan::Plan;
use super::scorer::Aim;
use crate::cancellation::stop_if_cancelled;
use crate::engine::chain::class::Class;
use crate::engine::chain::general::{Row, RowMaker};
use crate::engine::chain::totals::Totals;
use crate::engine::chain::{MarkovChain, Order};
use crate::engine::kernel::Kernel;
use crate::engine::model::{Moves, Progress};
use crate::engine::times::{HORIZON_STEP, Time, Times, negligible, rounded_up};
use crate::spec::control::Control;
use crate::spec::error::Error;
use crate::spec::mutation::Mutation;
use crate::spec::mutator::Mutator;

/// Totals this short lose too few digits in a difference to change a choice.
const SHORT: f64 = 1e3;
/// A choice gives way only to one that gains this share of the terms of its score, which is more than rounding.
const LEAST_GAIN: f64 = 1e-13;
/// It takes some ten rounds. Only rounding could make it take more than these.
const MOST_ROUNDS: usize = 200;

const GENERAL: &str = "the algorithm is a general one";

/// By how much each mutation at `level` would lengthen a run from there, if it is used until the run
/// first leaves that level.
pub(super) fn losses(
    (kernel, lambda): (&Kernel, u64),
    plan: &Plan,
    level: usize,
    mutations: &[Mutation],
) -> Result<Vec<f64>, Error> {
    let mutator = Mutator::BestStrengths;
    let chain = MarkovChain::new(kernel, lambda, &mutator, Order::Banded);
    let mut search = Search::new(&chain, &Control::Strength, Aim::Time, &plan.times);
    search.counts_costs |= plan.policy.sets_lambda();
    let horizon = if plan.times.has_trap {
        f64::INFINITY
    } else {
        plan.times.horizon()
    };
    let (state, mut maker) = (chain.state(level), search.maker(horizon));
    let mut loss = |mutation| match search
        .score(state, &search.row(&mut maker.exact, state, mutation)?)
        .0
    {
        loss if loss <= horizon => Ok(loss),
        _ => Ok(search
            .score(
                state,
                &search.row(&mut search.maker(f64::INFINITY).exact, state, mutation)?,
            )
            .0),
    };
    mutations.iter().map(&mut loss).collect()
}

pub(super) struct Search<'a> {
    chain: &'a MarkovChain<'a>,
    control: &'a Control,
    aim: Aim,
    /// Whether the totals count evaluations.
    counts_costs: bool,
    /// The class at hand.
    states: Range<usize>,
    totals: Totals,
    /// The latest that was used, with its tables.
    kept: Option<Maker<'a>>,
}

/// What gives the rows for one horizon.
struct Maker<'a> {
    horizon: f64,
    exact: RowMaker<'a>,
    /// Its rows are good to a millionth of a generation.
    rough: RowMaker<'a>,
}

impl<'a> Search<'a> {
    /// `times` has the totals of the classes that are settled.
    pub(super) fn new(
        chain: &'a MarkovChain<'a>,
        control: &'a Control,
        aim: Aim,
        times: &Times,
    ) -> Self {
        let by_state = (0..chain.len()).map(|state| times.by_level[chain.level(state)]);
        let cost = chain.kernel().instance().algorithm.cost(chain.lambda());
        Self {
            chain,
            control,
            aim,
            counts_costs: cost.is_none() || control.sets_lambda(),
            states: 0..0,
            totals: Totals::new(by_state.collect(), SHORT),
            kept: None,
        }
    }

    /// The choice and the total of each level in the class of `level`. `hint` is the choice at the level
    /// that was settled last. `progress` hears about how many levels' worth of the work is done.
    pub(super) fn settle(
        &mut self,
        level: usize,
        times: &Times,
        hint: Option<&Mutation>,
        progress: Progress<'_>,
    ) -> Result<Vec<(usize, Mutation, Time)>, Error> {
        self.states = self.chain.class_of(self.chain.state(level));
        let count = self.states.len();
        // Rare ways out, and rare ways into a trap, must count from the start.
        let mut horizon = if times.has_trap {
            f64::INFINITY
        } else {
            times.horizon()
        };
        let hint = hint.filter(|_| self.control.sets_lambda() && count == 1 && !times.has_trap);
        let (mut choices, mut improved_from) = (Vec::from_iter(hint.cloned()), f64::INFINITY);
        for round in 1..=MOST_ROUNDS {
            let kept = self
                .kept
                .take()
                .filter(|kept| kept.horizon == rounded_up(horizon, HORIZON_STEP));
            let mut maker = kept.unwrap_or_else(|| self.maker(horizon));
            if choices.is_empty() {
                choices = match self.aim {
                    Aim::Time => self.ways_out(&mut maker)?,
                    Aim::Drift => self.greediest(&mut maker)?,
                };
            }
            let longest = self.solve(&choices, &mut maker.exact)?;
            if longest > horizon {
                horizon = if longest.is_finite() {
                    Times::horizon_of(longest)
                } else {
                    horizon * horizon
                };
                choices.truncate(if longest.is_finite() { usize::MAX } else { 0 });
                continue;
            }
            let report = |share: f64| {
                progress(count as f64 * (1.0 - libm::pow(0.8, round as f64 - 1.0 + share)))
            };
            // A lone state's best choice does not depend on its own total, but for the digits that this costs.
            let is_done = self.aim == Aim::Drift
                || round == MOST_ROUNDS
                || (count == 1 && improved_from <= 2.0 * longest)
                || !self.improve(&mut choices, &mut maker, &report)?;
            (self.kept, improved_from) = (Some(maker), longest);
            if is_done {
                break;
            }
            // A better policy needs fewer digits. With a trap about, nothing may be left out.
            if longest.is_finite() && !times.has_trap {
                horizon = times.horizon().max(Times::horizon_of(longest));
            }
        }
        let settled =
            |(state, choice)| (self.chain.level(state), choice, self.totals.by_state[state]);
        Ok(self.states.clone().zip(choices).map(settled).collect())
    }

    fn maker(&self, horizon: f64) -> Maker<'a> {
        let horizon = rounded_up(horizon, HORIZON_STEP);
        let maker = |negligible| self.chain.row_maker(negligible, false).expect(GENERAL);
        Maker {
            horizon,
            exact: maker(negligible(horizon)),
            rough: maker(1e-3 / horizon),
        }
    }

    fn row(
        &self,
        maker: &mut RowMaker<'_>,
        state: usize,
        mutation: &Mutation,
    ) -> Result<Row, Error> {
        let (moves, cost) = maker.row_with(state, mutation)?;
        Ok((moves, if self.counts_costs { cost } else { 1.0 }))
    }

    /// Finds the totals of these choices, and gives the longest.
    fn solve(&mut self, choices: &[Mutation], maker: &mut RowMaker<'_>) -> Result<f64, Error> {
        let rows = self
            .states
            .clone()
            .zip(choices)
            .map(|(state, it)| self.row(maker, state, it));
        let mut rows = rows.collect::<Result<Vec<_>, _>>()?.into_iter();
        let mut class = Class::new(self.states.clone(), |_| rows.next().unwrap_or_default());
        let level = self.chain.kernel().resources().vector_level;
        let mut equations = class.equations(level, &|_| {});
        let mut totals =
            Vec::from_iter(class.moves.iter().zip(&class.costs).map(|(moves, cost)| {
                cost + class
                    .exits(moves)
                    .map(|(to, p)| p * self.totals.by_state[to].value)
                    .sum::<f64>()
            }));
        equations.solve(&mut totals);
        // A state that takes for ever is taken to end a run, and no other leads there.
        let stuck = Vec::from_iter((0..totals.len()).filter(|&index| totals[index].is_infinite()));
        if !stuck.is_empty() {
            let to = vec![(self.chain.goal(), 1.0)];
            (stuck.iter()).for_each(|&index| {
                class.moves[index] = Moves {
                    stay: 0.0,
                    to: to.clone(),
                }
            });
            equations = class.equations(level, &|_| {});
        }
        self.totals
            .solve(&class, &equations, |index| class.costs[index]);
        (stuck.iter())
            .for_each(|index| self.totals.by_state[self.states.start + index] = Time::NEVER);
        Ok(totals.into_iter().fold(0.0, f64::max))
    }

    /// By how much a row would change a state's total if it were used until a run first leaves the state,
    /// and the size of the terms behind that.
    fn score(&self, state: usize, (moves, cost): &Row) -> (f64, f64) {
        let leave: f64 = moves.to.iter().map(|it| it.1).sum();
        if self.totals.by_state[state].value.is_infinite() {
            let is_way_out = leave > 0.0
                && moves
                    .to
                    .iter()
                    .all(|it| self.totals.by_state[it.0].value.is_finite());
            return (if is_way_out { f64::NEG_INFINITY } else { 0.0 }, 0.0);
        }
        if leave == 0.0 {
            return (f64::INFINITY, 0.0);
        }
        let beyond = self.totals.beyond(state);
        let terms = moves.to.iter().map(|&(to, p)| p * beyond(to));
        let (change, size) =
            terms.fold((*cost, *cost), |sums, it| (sums.0 + it, sums.1 + it.abs()));
        (change / leave, size / leave)
    }

    /// Gives each state its best choice against the totals, and says whether any changed.
    fn improve(
        &self,
        choices: &mut [Mutation],
        maker: &mut Maker<'_>,
        progress: &dyn Fn(f64),
    ) -> Result<bool, Error> {
        let is_trap = Vec::from_iter(self.totals.by_state.iter().map(|it| it.value.is_infinite()));
        let (mut may_stick, mut has_changed) = (self.trap_test(&is_trap), false);
        for (index, state) in self.states.clone().enumerate().filter(|it| !is_trap[it.1]) {
            stop_if_cancelled();
            progress(index as f64 / self.states.len() as f64);
            let (own, size) =
                self.score(state, &self.row(&mut maker.exact, state, &choices[index])?);
            let score = |mutation: &Mutation, row: &Row| match may_stick(state, mutation) {
                true => f64::INFINITY,
                // Rounding must not make a choice look better than it is.
                false => {
                    let (score, size) = self.score(state, row);
                    score + LEAST_GAIN * size
                }
            };
            let (best, score) = self.lowest(maker, (state, Some(&choices[index])), score)?;
            if score < own - LEAST_GAIN * size {
                (choices[index], has_changed) = (best, true);
            }
        }
        Ok(has_changed)
    }
}
