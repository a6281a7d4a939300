//! A run as a Markov chain, whatever the algorithm and the problem.
//!
//! A *state* is a level and what a rule that adapts remembers. A *class* is some neighbouring states that
//! a run never comes back to once it has left them. For an elitist algorithm that is all states of one
//! fitness. For any other it is all states short of the target.
//!
//! The plain (1+λ) EA takes its moves from a tuned [`Model`](super::model::Model), which also has a quicker
//! way to the mean. All others take them from their [`algorithm`](crate::algorithm), and are solved by
//! [`mean`]: the *general engine*.

pub(crate) mod class;
mod controller;
pub(crate) mod expansion;
pub(crate) mod general;
mod hints;
mod leading_ones;
pub(crate) mod mean;
mod pruning;
mod states;
pub(crate) mod totals;
pub(crate) mod transitions;

use std::ops::Range;

use self::general::{General, RowMaker};
pub(crate) use self::states::Order;
use self::states::States;
use self::transitions::Transitions;
use super::kernel::Kernel;
use crate::numeric::number::halved;
use crate::spec::mutator::Mutator;

/// The probability that a first estimate of the chance to leave a state may leave out. An estimate
/// no larger than this is made again in full.
pub(crate) const ROUGH: f64 = halved(50);

pub(crate) struct MarkovChain<'a> {
    kernel: &'a Kernel,
    lambda: u64,
    mutator: &'a Mutator,
    states: States,
    general: Option<General<'a>>,
}

impl<'a> MarkovChain<'a> {
    /// The kernel has accepted λ and the mutator, which has a distribution wherever a run can be.
    pub(crate) fn new(kernel: &'a Kernel, lambda: u64, mutator: &'a Mutator, order: Order) -> Self {
        let general =
            (!kernel.is_tuned_for(mutator)).then(|| General::new(kernel, lambda, mutator));
        let memories = general
            .as_ref()
            .map_or([1, 0], General::memory_count_and_first);
        Self {
            kernel,
            lambda,
            mutator,
            states: States::new(kernel.instance(), memories, order),
            general,
        }
    }

    pub(crate) fn kernel(&self) -> &'a Kernel {
        self.kernel
    }

    pub(crate) fn lambda(&self) -> u64 {
        self.lambda
    }

    pub(crate) fn len(&self) -> usize {
        self.states.len()
    }

    /// The states from this one on meet the target.
    pub(crate) fn goal(&self) -> usize {
        self.states.goal()
    }

    pub(crate) fn level(&self, state: usize) -> usize {
        self.states.level(state)
    }

    /// The state of a run that starts at this level.
    pub(crate) fn state(&self, level: usize) -> usize {
        self.states.at_start(level)
    }

    pub(crate) fn fitness(&self, state: usize) -> f64 {
        self.kernel.instance().fitness(self.level(state))
    }

    /// Whether each class has a single fitness.
    pub(crate) fn is_elitist(&self) -> bool {
        self.kernel.instance().is_elitist()
    }

    /// The classes short of the target, in the order in which runs pass them.
    pub(crate) fn classes(&self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        self.states.classes()
    }

    /// The class of a state that is short of the target.
    pub(crate) fn class_of(&self, state: usize) -> Range<usize> {
        self.states.class_of(state)
    }

    /// The probability of starting in each state.
    pub(crate) fn start_law(&self) -> Vec<f64> {
        let mut law = vec![0.0; self.len()];
        for (level, probability) in self.kernel.start_law().into_iter().enumerate() {
            law[self.state(level)] = probability;
        }
        law
    }

    /// Whether a run can start in a state, even if the probability underflows.
    pub(crate) fn can_start_in(&self, state: usize) -> bool {
        state == self.state(self.kernel.instance().start.unwrap_or(self.level(state)))
    }

    /// No run is ever in an earlier state.
    pub(crate) fn earliest(&self) -> usize {
        match self.kernel.instance().start.map(|level| self.state(level)) {
            Some(state) if state < self.goal() => self.class_of(state).start,
            state => state.unwrap_or(0),
        }
    }

    /// One generation, which may leave out events of total probability `negligible`.
    pub(crate) fn generation(&self, negligible: f64) -> Transitions<'_> {
        Transitions::new(self, negligible, false)
    }

    /// One generation with a single offspring, and nothing left out. That can do whatever λ offspring
    /// can, and not so seldom that a double would miss it.
    pub(crate) fn generation_of_one(&self) -> Transitions<'_> {
        Transitions::new(self, 0.0, true)
    }

    /// What gives single rows, unless the model is a tuned one. They may leave out `negligible`, and have
    /// one offspring if `is_single`.
    pub(crate) fn row_maker(&self, negligible: f64, is_single: bool) -> Option<RowMaker<'_>> {
        Some(RowMaker::new(
            self.general.as_ref()?,
            &self.states,
            negligible,
            is_single,
        ))
    }

    /// For each state, whether a run can come there. It stops at the first that has no way on.
    pub(crate) fn reachable(&self) -> Vec<bool> {
        let mut reached = Vec::from_iter((0..self.len()).map(|state| self.can_start_in(state)));
        if !reached.contains(&false) {
            return reached;
        }
        let mut generation = self.generation_of_one();
        for states in self.classes() {
            let mut pending = Vec::from_iter(states.clone().filter(|&state| reached[state]));
            if pending.is_empty() {
                continue;
            }
            let class = generation.class(states.clone());
            while let Some(state) = pending.pop() {
                let moves = &class.moves[state - states.start].to;
                if moves.is_empty() {
                    return reached;
                }
                for &(to, _) in moves {
                    if !std::mem::replace(&mut reached[to], true) && to < states.end {
                        pending.push(to);
                    }
                }
            }
        }
        reached
    }
}
