//! The [`OffspringLaws`] on LeadingOnes. A row is a gain g with a number z ≤ g of zeros, in that order.

use super::rows::Limits;
use super::{LeadingOnes, rows};
use crate::engine::offspring::{Law, LevelValues, OffspringLaws, ValuesOf};

pub(super) struct LeadingOffspring<'a> {
    model: &'a LeadingOnes,
    level: usize,
    /// The value of each gain that counts, from 1 on.
    values: Vec<f64>,
    level_values: LevelValues,
    /// Less likely rows are left out.
    floor: f64,
}

impl<'a> LeadingOffspring<'a> {
    pub(super) fn new(
        model: &'a LeadingOnes,
        level: usize,
        values: ValuesOf<'_>,
        negligible: f64,
    ) -> Self {
        let farthest = model.n.min(level + Limits::new(model.n, negligible).zeros);
        let values = values(level + 1..farthest + 1);
        let (mut weights, mut zeros, mut before) = (Vec::new(), vec![1.0], 0.0);
        for &value in &values {
            weights.extend(zeros.iter().map(|share| share * (value - before)));
            rows::spread(&mut zeros, usize::MAX);
            before = value;
        }
        Self {
            model,
            level,
            floor: negligible / values.len() as f64,
            values,
            level_values: LevelValues::Weights(weights),
        }
    }
}

fn row(gain: usize, zeros: usize) -> usize {
    gain * (gain - 1) / 2 + zeros - 1
}

impl OffspringLaws for LeadingOffspring<'_> {
    fn level_values(&self) -> &LevelValues {
        &self.level_values
    }

    fn flip(&self, k: usize, law: &mut Law) {
        // Each row is a part of row 0.
        if self.model.reaches(k, self.level + 1, 1) <= self.floor {
            return;
        }
        for gain in 1..=self.values.len() {
            let first = law.len();
            (self.model).terms(
                k,
                self.level + gain,
                gain,
                self.floor,
                |zeros, probability| {
                    law.push((row(gain, zeros), probability));
                },
            );
            law[first..].sort_by_key(|&(row, _)| row);
        }
    }

    /// An offspring must flip the z zeros and spare all other bits so far.
    fn standard_bit(&self, p: f64, law: &mut Law) {
        let (q, floor) = (1.0 - p, self.floor * p);
        let spares = match self.level {
            0 => 1.0,
            level => libm::exp(level as f64 * libm::log1p(-p)),
        };
        let (mut probabilities, mut fewest) = (vec![p * spares], 1);
        for gain in 1..=self.values.len() {
            let Some(&last) = probabilities.last() else {
                return;
            };
            law.extend((row(gain, fewest)..).zip(probabilities.iter().copied()));
            probabilities.iter_mut().for_each(|spared| *spared *= q);
            probabilities.push(last * p);
            let faint = probabilities.iter().take_while(|&&x| x <= floor).count();
            fewest += faint;
            probabilities.retain(|&probability| probability > floor);
        }
    }

    /// An offspring that improves gains g levels with probability 2⁻ᵍ, and the last with twice that.
    fn savings_bound(&self, value: f64) -> Box<dyn Fn(usize) -> f64 + '_> {
        let savings = self.values.iter().rev().map(|own| (value - own).max(0.0));
        let mean = savings
            .reduce(|beyond, own| 0.5 * (beyond + own))
            .unwrap_or(0.0);
        Box::new(move |k| mean * self.model.reaches(k, self.level + 1, 1))
    }
}
