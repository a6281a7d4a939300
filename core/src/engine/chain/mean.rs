//! The general engine: the expected generations and evaluations, from the last class back to the first.
//!
//! A generation may leave out events of total probability ε. If no state from its class on takes longer
//! than some *horizon*, that changes every time by a share of at most ε times the horizon. So the pass
//! guesses a horizon, and solves a class again whenever it turns out to take longer. A class that seems to
//! take for ever ends up being solved with nothing left out.

use super::class::Class;
use super::transitions::Transitions;
use super::{MarkovChain, Order};
use crate::engine::bookmark::{Bookmark, layout};
use crate::engine::kernel::Kernel;
use crate::engine::model::Progress;
use crate::engine::times::{Times, negligible};
use crate::numeric::sum::compensated_sum;
use crate::spec::error::Error;
use crate::spec::mutator::Mutator;

/// Below this n, a pass takes seconds at most.
const BOOKMARKED_FROM_N: usize = 200;

/// What a run is expected to take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Means {
    pub(crate) generations: f64,
    /// With the first string's.
    pub(crate) evaluations: f64,
    /// A bound on the generations from any state that a run can come to.
    pub(crate) longest: f64,
}

impl Means {
    const NEVER: Self = Self {
        generations: f64::INFINITY,
        evaluations: f64::INFINITY,
        longest: f64::INFINITY,
    };
}

impl Kernel {
    /// For a mutator that no [tuned model](Self::is_tuned_for) takes.
    pub(crate) fn general_means(
        &self,
        lambda: u64,
        mutator: &Mutator,
        progress: Progress<'_>,
        bookmark: &dyn Bookmark,
    ) -> Result<Means, Error> {
        self.check_mutator(lambda, mutator)?;
        let chain = MarkovChain::new(self, lambda, mutator, Order::Banded);
        let bookmark = if self.n() < BOOKMARKED_FROM_N {
            &()
        } else {
            bookmark
        };
        let mut means = solve(&chain, progress, bookmark);
        if let Some(cost) = self.generation_cost(lambda, mutator) {
            means.evaluations = cost.evaluations(means.generations);
        }
        Ok(means)
    }
}

fn solve(chain: &MarkovChain<'_>, progress: Progress<'_>, bookmark: &dyn Bookmark) -> Means {
    let start = chain.start_law();
    let bound = chain.general.as_ref().and_then(|it| it.longest_time());
    let first = bound.map_or(0, |bound| first_that_matters(&start[..chain.goal()], bound));
    let first = first.max(chain.earliest());
    let mut pass = Pass::resume(chain, &bookmark.state()).unwrap_or_else(|| Pass {
        solved_from: chain.goal(),
        horizon: bound.unwrap_or(Times::horizon_of(chain.kernel.n() as f64)),
        longest: bound.unwrap_or(1.0),
        totals: vec![[0.0; 2]; chain.len()],
    });
    while pass.solved_from > first {
        let (left, all) = (
            (pass.solved_from - first) as f64,
            (chain.goal() - first) as f64,
        );
        let progress = |share: f64| progress(1.0 - left / all * (1.0 - share));
        let generation = chain.generation(negligible(pass.horizon));
        let mut generation = generation.with_progress(pass.solved_from - first, &progress);
        let horizon = pass.horizon;
        while pass.solved_from > first && pass.horizon == horizon {
            let states = chain.class_of(pass.solved_from - 1);
            pass.advance(&generation.class(states.clone()), &generation);
            let is_stuck = |state: usize| pass.is_stuck(state) && chain.can_start_in(state);
            if pass.solved_from == states.start && states.into_iter().any(is_stuck) {
                return Means::NEVER;
            }
            bookmark.offer(pass.solved_from <= first, &|| pass.state());
        }
    }
    let stuck = || (0..chain.goal()).filter(|&state| pass.is_stuck(state));
    if stuck().next().is_some() {
        let reachable = chain.reachable();
        if stuck().any(|state| reachable[state]) {
            return Means::NEVER;
        }
    }
    let [generations, costs] = [0, 1].map(|which| {
        let starts = start.iter().zip(&pass.totals).filter(|it| *it.0 > 0.0);
        compensated_sum(starts.map(|(probability, totals)| probability * totals[which]))
    });
    Means {
        generations,
        evaluations: 1.0 + costs,
        longest: pass.longest,
    }
}

/// Runs start before this state too seldom to count, if none takes longer than `bound`.
fn first_that_matters(start: &[f64], bound: f64) -> usize {
    let (floor, mut sum) = (negligible(bound) * start.iter().sum::<f64>(), 0.0);
    let matters = |probability: &f64| {
        sum += probability;
        sum > floor
    };
    start.iter().position(matters).unwrap_or(start.len())
}

struct Pass {
    solved_from: usize,
    horizon: f64,
    /// The most evaluations from any state so far that does not take for ever.
    longest: f64,
    /// The generations and the evaluations from each state. A run that comes to a state that takes for
    /// ever counts as ended, since it is found out afterwards whether any can.
    totals: Vec<[f64; 2]>,
}

impl Pass {
    /// Solves the next class, or else moves the horizon.
    fn advance(&mut self, class: &Class, generation: &Transitions<'_>) {
        let equations = generation.equations(class);
        let [times, costs] = [0, 1].map(|which| {
            let total = |(moves, cost)| {
                let onward = class.exits(moves).filter(|&(to, _)| !self.is_stuck(to));
                [1.0, cost][which]
                    + compensated_sum(onward.map(|(to, p)| p * self.totals[to][which]))
            };
            let mut totals = Vec::from_iter(class.moves.iter().zip(class.costs.clone()).map(total));
            equations.solve(&mut totals);
            totals
        });
        let longest = costs.iter().copied().fold(0.0, f64::max);
        if longest > self.horizon {
            self.horizon = match longest {
                f64::INFINITY => self.horizon * self.horizon,
                _ => Times::horizon_of(longest),
            };
            return;
        }
        for (state, (time, cost)) in class.states.clone().zip(times.into_iter().zip(costs)) {
            self.totals[state] = [time, cost];
            self.longest = self.longest.max(if time.is_finite() { cost } else { 0.0 });
        }
        self.solved_from = class.states.start;
        // The search for a rare way on may have overshot.
        if self.horizon > Times::horizon_of(Times::horizon_of(self.longest.max(1e6))) {
            self.horizon = Times::horizon_of(self.longest);
        }
    }

    fn is_stuck(&self, state: usize) -> bool {
        self.totals[state][0].is_infinite()
    }

    fn state(&self) -> Vec<f64> {
        let solved = self.totals[self.solved_from..].as_flattened();
        [&[layout::CHAIN, self.horizon, self.longest], solved].concat()
    }

    fn resume(chain: &MarkovChain<'_>, state: &[f64]) -> Option<Self> {
        let [layout::CHAIN, horizon @ (2.0..), longest, ref solved @ ..] = *state else {
            return None;
        };
        let solved_from = chain.len().checked_sub(solved.len() / 2)?;
        let is_sound =
            solved_from == chain.goal() || chain.classes().any(|it| it.start == solved_from);
        is_sound.then(|| Self {
            solved_from,
            horizon,
            longest,
            totals: [&vec![[0.0; 2]; solved_from], solved.as_chunks().0].concat(),
        })
    }
}
