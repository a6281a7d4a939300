//! One generation from one level.
//!
//! With F(c) the probability that an offspring is in class c or a worse one, the best of λ is in
//! class c with probability F(c)^λ − F(c − 1)^λ. Within that class it has one offspring's law.

use super::Unitation;
use crate::engine::model::Moves;
use crate::numeric::selection::Band;
use crate::numeric::vector::vectorised;

impl Unitation {
    /// The probability that one offspring of a parent at `state` is in each slot.
    pub(super) fn offspring(&self, strengths: &[(usize, f64)], state: usize) -> Vec<f64> {
        let (mut law, level, anywhere) = (vec![0.0; self.n + 1], self.levels[state], 0..=self.n);
        vectorised!(
            self.resources.vector_level,
            |_simd| for &(k, weight) in strengths {
                if let Some(landings) = self.flips.landings(level, k, &anywhere) {
                    (landings.probabilities).add_to(&mut law[landings.slots], weight);
                }
            }
        );
        law
    }

    /// The classes that `offspring` can be in, from that of `state` up, by their index.
    pub(super) fn bands(&self, offspring: &[f64], state: usize) -> Vec<(usize, Band)> {
        let (own, mut worse) = (self.peers(state).start, 0.0);
        let mut bands: Vec<(usize, Band)> = Vec::new();
        for (other, &slot) in self.slots.iter().enumerate() {
            let mass = offspring[slot];
            if mass == 0.0 {
                continue;
            }
            let class = self.class_of[other];
            match bands.last_mut() {
                _ if other < own => {}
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
                let probability = wins * (offspring[self.slots[other]] / band.mass);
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
