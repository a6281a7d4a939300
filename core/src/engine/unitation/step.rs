//! One generation from one level.
//!
//! With F(c) the probability that an offspring is in class c or a worse one, the best of λ is in
//! class c with probability F(c)^λ − F(c − 1)^λ. Within that class it has one offspring's law.

use std::ops::Range;

use super::Unitation;
use crate::engine::model::Moves;
use crate::engine::ones_offspring::hull;
use crate::numeric::selection::Band;
use crate::numeric::vector::vectorised;

/// The probability that one offspring is at each state.
pub(super) struct Offspring {
    /// It is at none outside these.
    pub(super) states: Range<usize>,
    masses: Vec<f64>,
}

impl Offspring {
    pub(super) fn at(&self, state: usize) -> f64 {
        *(self.masses.get(state.wrapping_sub(self.states.start))).unwrap_or(&0.0)
    }

    /// Those of its states in a range, with their probabilities.
    fn within(&self, states: Range<usize>) -> &[f64] {
        let place =
            |state: usize| state.clamp(self.states.start, self.states.end) - self.states.start;
        &self.masses[place(states.start)..place(states.end)]
    }
}

impl Unitation {
    /// That of a parent at `state`.
    pub(super) fn offspring(&self, strengths: &[(usize, f64)], state: usize) -> Offspring {
        let level = self.levels[state];
        let (mut lowest, mut highest) = (level, level);
        for &(k, _) in strengths {
            let [low, high] = self.flips.extremes(level, k);
            (lowest, highest) = (lowest.min(low), highest.max(high));
        }
        // Every other level from `lowest` on, and those in between.
        let half = (highest - lowest) / 2 + 1;
        let mut by_parity = vec![0.0; 2 * half];
        let place = |level: usize| (level - lowest) / 2 + (level - lowest) % 2 * half;
        vectorised!(
            self.resources.vector_level,
            |_simd| for &(k, weight) in strengths {
                if let Some(landings) = self.flips.landings(level, k, &(0..=self.n)) {
                    (landings.probabilities)
                        .add_to(&mut by_parity[place(landings.first)..], weight);
                }
            }
        );
        let reached = &self.states[lowest..=highest];
        let (evens, odds) = by_parity.split_at(half);
        let [first, last] = hull(reached.iter().copied());
        let mut masses = vec![0.0; last + 1 - first];
        let (pairs, single) = reached.as_chunks();
        for ((&[own, next], &even), &odd) in pairs.iter().zip(evens).zip(odds) {
            (masses[own - first], masses[next - first]) = (even, odd);
        }
        (single.iter()).for_each(|&own| masses[own - first] = evens[half - 1]);
        Offspring {
            states: first..last + 1,
            masses,
        }
    }

    /// The classes that `offspring` can be in, from that of `state` up, by their index.
    pub(super) fn bands(&self, offspring: &Offspring, state: usize) -> Vec<(usize, Band)> {
        let own = self.peers(state).start.max(offspring.states.start);
        let (mut worse, accepted) = (0.0, offspring.within(own..usize::MAX));
        offspring
            .within(0..own)
            .iter()
            .for_each(|mass| worse += mass);
        let mut bands: Vec<(usize, Band)> = Vec::with_capacity(accepted.len());
        for (&mass, &class) in accepted.iter().zip(&self.class_of[own..]) {
            match bands.last_mut() {
                _ if mass == 0.0 => {}
                Some((latest, band)) if *latest == class => band.mass += mass,
                _ => bands.push((
                    class,
                    Band {
                        worse,
                        mass,
                        better: 0.0,
                    },
                )),
            }
            worse += mass;
        }
        let mut better = 0.0;
        for (_, band) in bands.iter_mut().rev() {
            band.better = better;
            better += band.mass;
        }
        bands
    }

    /// The moves lead to states, not levels, and are in order.
    pub(super) fn step(&self, lambda: u64, strengths: &[(usize, f64)], state: usize) -> Moves {
        let offspring = self.offspring(strengths, state);
        let bands = self.bands(&offspring, state);
        let mut step = Moves {
            stay: bands
                .first()
                .map_or(1.0, |(_, band)| band.below().all(lambda)),
            to: Vec::with_capacity(bands.len()),
        };
        for (class, band) in bands {
            let wins = band.wins(lambda);
            for other in self.classes[class].clone() {
                let probability = wins * (offspring.at(other) / band.mass);
                if other == state {
                    step.stay += probability;
                } else if probability > 0.0 {
                    step.to.push((other, probability));
                }
            }
        }
        step
    }
}
