//! One generation from one level.
//!
//! With F(c) the probability that an offspring is in class c or a worse one, the best of λ is in
//! class c with probability F(c)^λ − F(c − 1)^λ. Within that class it has one offspring's law.

use super::Unitation;
use crate::model::selection::Chance;
use crate::vector::vectorised;

/// What one generation does to a parent.
#[derive(Clone, Default)]
pub(super) struct Step {
    /// The probability that the parent keeps its place.
    pub(super) stay: f64,
    /// Other places, in order, with the positive probability of going there.
    pub(super) moves: Vec<(usize, f64)>,
}

/// A class as one offspring meets it.
#[derive(Clone, Copy)]
pub(super) struct Contest {
    pub(super) class: usize,
    /// The probability of being in the class, in a worse one, and in a better one.
    pub(super) mass: f64,
    worse: f64,
    better: f64,
}

impl Contest {
    /// F(c).
    pub(super) fn at_most(&self) -> Chance {
        Chance {
            yes: self.worse + self.mass,
            no: self.better,
        }
    }

    /// F(c − 1).
    pub(super) fn below(&self) -> Chance {
        Chance {
            yes: self.worse,
            no: self.better + self.mass,
        }
    }

    /// The chance of being in the class, for an offspring that is in no better one.
    pub(super) fn share(&self) -> Chance {
        let total = self.worse + self.mass;
        Chance {
            yes: self.mass / total,
            no: self.worse / total,
        }
    }

    /// The probability that the best offspring is in the class.
    pub(super) fn wins(&self, lambda: u64) -> f64 {
        match self.at_most().all(lambda) {
            0.0 => 0.0,
            none_better => none_better * self.share().any(lambda),
        }
    }
}

impl Unitation {
    /// The probability that one offspring of a parent at `place` is in each slot.
    pub(super) fn offspring(&self, strengths: &[(usize, f64)], place: usize) -> Vec<f64> {
        let (mut law, level, anywhere) = (vec![0.0; self.n + 1], self.levels[place], 0..=self.n);
        vectorised!(
            self.resources.level,
            |_simd| for &(k, weight) in strengths {
                if let Some(landings) = self.flips.landings(level, k, &anywhere) {
                    (landings.probabilities).add_to(&mut law[landings.slots], weight);
                }
            }
        );
        law
    }

    /// The classes that `offspring` can be in, from that of `place` up.
    pub(super) fn contests(&self, offspring: &[f64], place: usize) -> Vec<Contest> {
        let (own, mut worse) = (self.peers(place).start, 0.0);
        let mut contests: Vec<Contest> = Vec::new();
        for (other, &slot) in self.slots.iter().enumerate() {
            let mass = offspring[slot];
            if mass == 0.0 {
                continue;
            }
            let class = self.class_of[other];
            match contests.last_mut() {
                _ if other < own => {}
                Some(last) if last.class == class => last.mass += mass,
                _ => contests.push(Contest {
                    class,
                    mass,
                    worse,
                    better: 0.0,
                }),
            }
            worse += mass;
        }
        let mut better = 0.0;
        for contest in contests.iter_mut().rev() {
            contest.better = better;
            better += contest.mass;
        }
        contests
    }

    pub(super) fn step(&self, lambda: u64, strengths: &[(usize, f64)], place: usize) -> Step {
        let offspring = self.offspring(strengths, place);
        let contests = self.contests(&offspring, place);
        let mut step = Step {
            stay: contests.first().map_or(1.0, |c| c.below().all(lambda)),
            moves: Vec::with_capacity(contests.len()),
        };
        for contest in contests {
            let wins = contest.wins(lambda);
            for other in self.classes[contest.class].clone() {
                let probability = wins * (offspring[self.slots[other]] / contest.mass);
                if other == place {
                    step.stay += probability;
                } else if probability > 0.0 {
                    step.moves.push((other, probability));
                }
            }
        }
        step
    }
}
