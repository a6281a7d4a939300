//! A generation on real bit strings.

mod dice;
mod individual;
mod trace;

use std::cmp::Ordering;

pub(crate) use self::dice::{Dice, Sampler};
use self::individual::Individual;
pub(crate) use self::individual::Measure;
use self::trace::Trace;
use crate::cancellation::stop_if_cancelled;

/// A run looks for a cancellation after this many random draws: about once in a millisecond.
const DRAWS_PER_CHECK: usize = 1 << 16;

/// What one generation draws from.
pub(crate) struct Draws<'a> {
    /// The mutants.
    pub(crate) offspring: u64,
    pub(crate) strengths: &'a Sampler,
    pub(crate) crossovers: u64,
    pub(crate) crossing: Crossing<'a>,
}

/// Which of a mutant's flips a crossover takes.
#[derive(Clone, Copy)]
pub(crate) enum Crossing<'a> {
    /// Each with this probability.
    Each(f64),
    /// So many, or all if there are fewer.
    Count(&'a Sampler),
}

/// The best string of a phase. The run holds it, as the positions at which it differs from the parent.
#[derive(Clone, Copy)]
pub(super) struct Offspring {
    pub(super) fitness: f64,
    level: usize,
    strength: usize,
    phase: Phase,
}

impl Offspring {
    pub(super) fn strength(&self) -> usize {
        self.strength
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Mutation,
    Crossover,
}

pub(crate) struct Run<'a> {
    /// By level.
    fitness: &'a [f64],
    pub(crate) dice: Dice,
    parent: Individual,
    /// The first string is evaluation 1.
    pub(crate) evaluations: u64,
    /// By phase: the positions to choose from, in whatever order the last choice left them.
    positions: [Vec<usize>; 2],
    /// By phase: the flips of its best string.
    flips: [Vec<usize>; 2],
    unchecked_draws: usize,
    /// The highest fitness so far.
    record: f64,
    trace: Option<Trace>,
}

impl<'a> Run<'a> {
    /// From a uniformly random string, of the level `start` if there is one.
    pub(crate) fn new(
        measure: Measure,
        fitness: &'a [f64],
        start: Option<usize>,
        mut dice: Dice,
    ) -> Self {
        let mut positions = Vec::from_iter(0..fitness.len() - 1);
        let parent = match start {
            Some(level) => Individual::at_level(measure, level, &mut positions, &mut dice),
            None => Individual::random(measure, positions.len(), &mut dice),
        };
        Self {
            fitness,
            dice,
            record: fitness[parent.level()],
            parent,
            evaluations: 1,
            positions: [positions, Vec::new()],
            flips: Default::default(),
            unchecked_draws: 0,
            trace: None,
        }
    }

    /// Has it remember its improvements, from the first string on.
    pub(crate) fn start_trace(&mut self) {
        self.trace
            .insert(Trace::default())
            .improve(1, self.record, &[]);
    }

    /// The evaluation and fitness of each improvement, and the string of the last.
    pub(crate) fn into_trace(self) -> (Vec<(u64, f64)>, Vec<bool>) {
        let trace = self.trace.unwrap_or_default();
        let best = trace.best(&self.parent);
        (trace.improvements, best)
    }

    /// The parent's.
    pub(crate) fn level(&self) -> usize {
        self.parent.level()
    }

    /// Each mutant draws its own strength.
    #[inline(always)]
    pub(super) fn best_mutant(&mut self, draws: &Draws<'_>) -> Offspring {
        let strength = |dice: &mut Dice| draws.strengths.draw(dice);
        self.best_of(Phase::Mutation, draws.offspring, strength, |_| true)
    }

    /// All mutants share one strength.
    pub(super) fn best_of_one_strength(&mut self, draws: &Draws<'_>) -> Offspring {
        let strength = draws.strengths.draw(&mut self.dice);
        self.best_of(Phase::Mutation, draws.offspring, |_| strength, |_| true)
    }

    /// `is_evaluated` says whether a crossover that takes so many flips costs an evaluation.
    pub(super) fn best_crossover(
        &mut self,
        mutant: &Offspring,
        draws: &Draws<'_>,
        is_evaluated: impl Fn(usize) -> bool,
    ) -> Offspring {
        self.positions[Phase::Crossover as usize].clone_from(&self.flips[mutant.phase as usize]);
        let taken = |dice: &mut Dice| match draws.crossing {
            Crossing::Each(bias) => (0..mutant.strength).filter(|_| dice.happens(bias)).count(),
            Crossing::Count(counts) => counts.draw(dice).min(mutant.strength),
        };
        self.best_of(Phase::Crossover, draws.crossovers, taken, is_evaluated)
    }

    /// The offspring replaces the parent if `accepts` says so, given by how much it is worse.
    #[inline]
    pub(super) fn select(
        &mut self,
        offspring: Offspring,
        accepts: impl FnOnce(f64, &mut Dice) -> bool,
    ) -> Ordering {
        let before = self.fitness[self.parent.level()];
        if accepts(before - offspring.fitness, &mut self.dice) {
            let flips = &self.flips[offspring.phase as usize];
            if let Some(trace) = &mut self.trace {
                trace.follow(&self.parent, flips, self.fitness.len());
            }
            self.parent.flip(flips, offspring.level);
        }
        offspring.fitness.total_cmp(&before)
    }

    /// The best of `count` strings, each of which flips `strength` of the phase's positions.
    #[inline(always)]
    fn best_of(
        &mut self,
        phase: Phase,
        count: u64,
        strength: impl Fn(&mut Dice) -> usize,
        is_evaluated: impl Fn(usize) -> bool,
    ) -> Offspring {
        let positions = &mut self.positions[phase as usize][..];
        let most_draws = positions.len() * usize::from(phase == Phase::Crossover);
        let mut best = Offspring {
            fitness: f64::NEG_INFINITY,
            level: 0,
            strength: 0,
            phase,
        };
        for _ in 0..count {
            let strength = strength(&mut self.dice);
            let flips = self.dice.choose(strength, positions);
            let level = self.parent.level_after(flips);
            let fitness = self.fitness[level];
            self.evaluations += u64::from(is_evaluated(strength));
            // Offspring are exchangeable, so the first of the best is a uniformly random one.
            if fitness > best.fitness {
                (best.fitness, best.level, best.strength) = (fitness, level, strength);
                flips.clone_into(&mut self.flips[phase as usize]);
                if let Some(trace) = self.trace.as_mut().filter(|_| fitness > self.record) {
                    self.record = fitness;
                    trace.improve(self.evaluations, fitness, flips);
                }
            }
            self.unchecked_draws += 1 + strength + most_draws;
            if self.unchecked_draws >= DRAWS_PER_CHECK {
                self.unchecked_draws = 0;
                stop_if_cancelled();
            }
        }
        best
    }
}
