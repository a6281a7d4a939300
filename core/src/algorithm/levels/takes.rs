//! How many of a mutant's k flips a crossover takes.

use super::Counts;
use crate::numeric::binomial::binomial;
use crate::numeric::selection::Chance;

#[derive(Clone)]
pub(crate) enum Takes {
    /// Each flip with this probability.
    Each(f64),
    /// A count above k means k.
    Counts(Counts),
}

impl Takes {
    /// The counts of positive probability, given k.
    pub(super) fn of(&self, k: usize) -> Vec<(usize, f64)> {
        let mut counts = match self {
            Self::Each(bias) => Vec::from_iter(binomial(k, *bias).into_iter().enumerate()),
            Self::Counts(counts) => {
                let (fewer, all) = counts.split_at(counts.partition_point(|it| it.0 < k));
                [fewer, &[(k, all.iter().map(|it| it.1).sum())]].concat()
            }
        };
        counts.retain(|&(_, probability)| probability > 0.0);
        counts
    }

    /// The probability of a count from 1 to k − 1.
    pub(in crate::algorithm) fn some_but_not_all(&self, k: usize) -> f64 {
        match self {
            _ if k < 2 => 0.0,
            Self::Each(bias) => Chance::of(*bias).any(k as u64) - Chance::of(*bias).all(k as u64),
            Self::Counts(counts) => {
                let fewer = counts.iter().take_while(|it| it.0 < k);
                fewer.filter(|it| it.0 > 0).map(|it| it.1).sum()
            }
        }
    }

    /// The probability of a count of 1, or less than that.
    pub(super) fn one(&self, k: usize) -> f64 {
        match self {
            _ if k == 0 => 0.0,
            Self::Each(bias) => k as f64 * bias * Chance::of(*bias).not().all(k as u64 - 1),
            Self::Counts(counts) => counts
                .iter()
                .take(2)
                .filter(|it| it.0 == 1)
                .map(|it| it.1)
                .sum(),
        }
    }

    /// What tells it from the other settings of one run, of which all with several counts have the same.
    pub(super) fn key(&self) -> Key {
        match self {
            Self::Each(bias) => Key::Bias(bias.to_bits()),
            Self::Counts(counts) if counts.len() == 1 => Key::Count(counts[0].0),
            Self::Counts(_) => Key::Counts,
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Key {
    Bias(u64),
    Count(usize),
    Counts,
}
