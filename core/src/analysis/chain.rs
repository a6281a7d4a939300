//! A run as a Markov chain, whatever the model. Its *states* are the levels in order of fitness.

use std::ops::Range;

use crate::cancellation::stop_if_cancelled;
use crate::engine::kernel::Kernel;
use crate::engine::model::Moves;
use crate::engine::times::Stepper;
use crate::numeric::elimination::Elimination;
use crate::numeric::number::halved;
use crate::numeric::sum::compensated_sum;
use crate::spec::distribution::Distribution;
use crate::spec::listing::Listing;
use crate::spec::mutator::Mutator;

/// Progress is reported once in this many states.
const STATES_PER_REPORT: usize = 64;
/// The probability that a first estimate of the chance to leave a state may leave out. An estimate
/// no larger than this is made again in full.
pub(super) const ROUGH: f64 = halved(50);

pub(super) struct MarkovChain<'a> {
    kernel: &'a Kernel,
    lambda: u64,
    mutator: &'a Mutator,
    /// Whether the mutator is the policy of the best strengths.
    is_best: bool,
    /// By state.
    levels: Vec<usize>,
    /// By level.
    states: Vec<usize>,
    /// The first state of each class of equal fitness, up to the first that meets the target.
    bounds: Vec<usize>,
}

impl<'a> MarkovChain<'a> {
    /// The kernel has accepted λ and the mutator, which has a distribution wherever a run can be.
    pub(super) fn new(
        kernel: &'a Kernel,
        lambda: u64,
        mutator: &'a Mutator,
        is_best: bool,
    ) -> Self {
        let instance = kernel.instance();
        let (mut levels, mut bounds) = (Vec::new(), vec![0]);
        for class in instance.classes() {
            levels.extend(&class);
            if !instance.is_goal(class[0]) {
                bounds.push(levels.len());
            }
        }
        let mut states = vec![0; levels.len()];
        for (state, &level) in levels.iter().enumerate() {
            states[level] = state;
        }
        Self {
            kernel,
            lambda,
            mutator,
            is_best,
            levels,
            states,
            bounds,
        }
    }

    pub(super) fn kernel(&self) -> &Kernel {
        self.kernel
    }

    pub(super) fn len(&self) -> usize {
        self.levels.len()
    }

    /// The states from this one on meet the target.
    pub(super) fn goal(&self) -> usize {
        self.bounds[self.bounds.len() - 1]
    }

    pub(super) fn level(&self, state: usize) -> usize {
        self.levels[state]
    }

    pub(super) fn state(&self, level: usize) -> usize {
        self.states[level]
    }

    pub(super) fn fitness(&self, state: usize) -> f64 {
        self.kernel.instance().fitness(self.levels[state])
    }

    /// The classes short of the target, worst first.
    pub(super) fn classes(&self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        self.bounds.windows(2).map(|pair| pair[0]..pair[1])
    }

    /// The first state as fit as `state`, which is short of the target.
    pub(super) fn class_start(&self, state: usize) -> usize {
        self.bounds[self.bounds.partition_point(|&bound| bound <= state) - 1]
    }

    /// The probability of starting in each state.
    pub(super) fn start_law(&self) -> Vec<f64> {
        let law = self.kernel.start_law();
        self.levels.iter().map(|&level| law[level]).collect()
    }

    /// The states that a run can start in, even if their probability underflows.
    pub(super) fn possible_starts(&self) -> Range<usize> {
        match self.kernel.instance().start {
            Some(level) => self.states[level]..self.states[level] + 1,
            None => 0..self.len(),
        }
    }

    /// A bound on the expected time from any state that a run can come to, however seldom. `mean` is
    /// the expected runtime.
    pub(super) fn longest_time(&self, mean: f64) -> f64 {
        let (kernel, lambda) = (self.kernel, self.lambda);
        match self.mutator {
            _ if mean.is_infinite() => mean,
            Mutator::Static(distribution) => kernel.longest_time(lambda, distribution),
            // The best strengths do as well as one-bit flips, after one generation at most.
            _ if self.is_best => {
                let one_bit = Distribution::normalising(kernel.n(), vec![(1, 1.0)]);
                1.0 + kernel.longest_time(lambda, &one_bit)
            }
            _ => self.sum_of_waits(),
        }
    }

    /// The time that a run would take if it waited in every state. No two may be equally fit.
    fn sum_of_waits(&self) -> f64 {
        let (mut rough, mut exact) = (self.generation(ROUGH), self.generation(0.0));
        let leave = |moves: Moves| moves.to.iter().map(|&(_, p)| p).sum::<f64>();
        let chances = (self.possible_starts().start..self.goal()).map(|state| {
            let chance = leave(rough.moves(state));
            if chance > ROUGH {
                chance
            } else {
                leave(exact.moves(state))
            }
        });
        // No run comes to a state with no way out, as the mean is finite.
        let waits = chances.filter(|&chance| chance > 0.0).map(f64::recip);
        waits.sum::<f64>().max(1.0)
    }

    /// One generation, which may leave out events of total probability `negligible`.
    pub(super) fn generation(&self, negligible: f64) -> Transitions<'_> {
        Transitions {
            chain: self,
            lambda: self.lambda,
            negligible,
            listing: Listing::default(),
            stepper: Stepper::new(self.kernel),
        }
    }

    /// One generation with a single offspring, and nothing left out.
    pub(super) fn generation_of_one(&self) -> Transitions<'_> {
        Transitions {
            lambda: 1,
            ..self.generation(0.0)
        }
    }

    /// Now and then, tells `progress` what share of the way from `first` to the target `state` is.
    pub(super) fn report(&self, first: usize, state: usize, progress: impl Fn(f64)) {
        if state.is_multiple_of(STATES_PER_REPORT) && first < state {
            progress((state - first) as f64 / (self.goal() - first) as f64);
        }
    }
}

/// Gives the moves from each state, fastest when those come in order.
pub(super) struct Transitions<'a> {
    chain: &'a MarkovChain<'a>,
    lambda: u64,
    negligible: f64,
    listing: Listing,
    stepper: Stepper<'a>,
}

impl Transitions<'_> {
    /// The moves lead to states, not levels.
    pub(super) fn moves(&mut self, state: usize) -> Moves {
        stop_if_cancelled();
        let (chain, level) = (self.chain, self.chain.levels[state]);
        let distribution = (chain.mutator.at(level, &mut self.listing)).expect("a run can be here");
        let moves = (self.stepper).moves(level, &distribution, (self.lambda, self.negligible));
        let mut moves = moves.expect("the arguments were checked");
        (moves.to.iter_mut()).for_each(|(to, _)| *to = chain.states[*to]);
        moves
    }

    pub(super) fn class(&mut self, states: Range<usize>) -> FitnessClass {
        FitnessClass {
            moves: states.clone().map(|state| self.moves(state)).collect(),
            states,
        }
    }
}

/// The states of one fitness, and the moves from each.
pub(super) struct FitnessClass {
    pub(super) states: Range<usize>,
    pub(super) moves: Vec<Moves>,
}

impl FitnessClass {
    /// Each state with its moves.
    pub(super) fn members(&self) -> impl Iterator<Item = (usize, &Moves)> {
        self.states.clone().zip(&self.moves)
    }

    /// Those of `moves` that lead to a better fitness.
    pub(super) fn exits<'m>(
        &self,
        moves: &'m Moves,
    ) -> impl Iterator<Item = (usize, f64)> + use<'m> {
        let end = self.states.end;
        moves.to.iter().copied().filter(move |&(to, _)| to >= end)
    }

    pub(super) fn equations(&self) -> Elimination {
        let exit = |moves| compensated_sum(self.exits(moves).map(|(_, probability)| probability));
        let exits = self.moves.iter().map(exit).collect();
        let moves = self.moves.iter().map(|moves| &moves.to[..]);
        Elimination::new(self.states.start, moves, exits)
    }

    /// For each member, whether it can get to one whose moves are `wanted`.
    pub(super) fn reaching(&self, wanted: impl Fn(&Moves) -> bool) -> Vec<bool> {
        let mut reaches: Vec<bool> = self.moves.iter().map(wanted).collect();
        let mut sources = vec![Vec::new(); reaches.len()];
        for from in (0..reaches.len()).filter(|&from| !reaches[from]) {
            let within = (self.moves[from].to.iter()).filter(|&&(to, _)| to < self.states.end);
            within.for_each(|&(to, _)| sources[to - self.states.start].push(from));
        }
        let mut pending: Vec<usize> = (0..reaches.len()).filter(|&at| reaches[at]).collect();
        while let Some(member) = pending.pop() {
            for &source in &sources[member] {
                if !std::mem::replace(&mut reaches[source], true) {
                    pending.push(source);
                }
            }
        }
        reaches
    }
}
