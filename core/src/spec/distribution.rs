//! A mutation operator, as probabilities of strengths.

use serde::{Deserialize, Serialize};

use super::cell::{Cell, check_size};
use super::error::Error;
use crate::numeric::binomial::binomial;
use crate::numeric::sum::compensated_sum;

/// How far from 1 rounding can take a sum of probabilities.
const ROUNDING: f64 = 1e-14;

/// The probability of flipping exactly k of n bits, for each strength k from 0 to n.
///
/// ```
/// use mutopt_core::Distribution;
///
/// let distribution = Distribution::from_weights(10, [(4, 1.0), (1, 3.0)])?;
/// assert_eq!(distribution.support(), [(1, 0.75), (4, 0.25)]);
/// assert_eq!(distribution.probability(2), 0.0);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Distribution {
    n: usize,
    /// Positive probabilities, by increasing strength.
    support: Vec<(usize, f64)>,
}

impl Distribution {
    /// Scales `(strength, weight)` pairs, in any order, to sum to 1.
    pub fn from_weights(
        n: usize,
        weights: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<Self, Error> {
        Ok(Self::normalising(n, checked_support(n, weights)?))
    }

    /// [`Self::from_weights`] for positive weights that are known to be valid and in order.
    pub(crate) fn normalising(n: usize, mut support: Vec<(usize, f64)>) -> Self {
        let mut sum = total(&support);
        if sum.is_infinite() {
            // Dividing by a power of two is exact, and by this one no sum can overflow.
            let scale = (Cell::MAX_N + 1).next_power_of_two() as f64;
            support.iter_mut().for_each(|(_, weight)| *weight /= scale);
            sum = total(&support);
        }
        support.retain_mut(|(_, weight)| {
            *weight /= sum;
            *weight > 0.0
        });
        Self { n, support }
    }

    /// Takes `(strength, probability)` pairs bit for bit. They must sum to 1, up to rounding.
    pub fn from_probabilities(
        n: usize,
        probabilities: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<Self, Error> {
        let support = checked_support(n, probabilities)?;
        let sum = total(&support);
        if (sum - 1.0).abs() > ROUNDING {
            return Err(Error::NotNormalised(sum));
        }
        Ok(Self { n, support })
    }

    /// Always flips exactly k bits.
    pub fn flip(n: usize, k: usize) -> Result<Self, Error> {
        Self::from_probabilities(n, [(k, 1.0)])
    }

    /// Samples every string but the parent with equal probability: Bin(n, ½) given k > 0.
    pub fn random_search(n: usize) -> Result<Self, Error> {
        check_size(n)?;
        Self::from_weights(n, binomial(n, 0.5).into_iter().enumerate().skip(1))
    }

    /// The number of bits.
    pub fn n(&self) -> usize {
        self.n
    }

    /// The probability of flipping exactly k bits.
    pub fn probability(&self, k: usize) -> f64 {
        let found = self
            .support
            .binary_search_by_key(&k, |&(strength, _)| strength);
        found.map_or(0.0, |index| self.support[index].1)
    }

    /// The strengths of positive probability with their probabilities, by increasing strength.
    pub fn support(&self) -> &[(usize, f64)] {
        &self.support
    }

    /// The distribution given that k > 0.
    pub(crate) fn without_zero_flips(&self) -> Result<Self, Error> {
        match self.support() {
            [(0, _), flips @ ..] => Self::from_weights(self.n, flips.iter().copied()),
            _ => Ok(self.clone()),
        }
    }

    /// The least strength above 0.
    pub(crate) fn fewest_flips(&self) -> Option<usize> {
        self.support.iter().map(|&(k, _)| k).find(|&k| k > 0)
    }

    pub(crate) fn strengths(&self) -> Vec<usize> {
        self.support.iter().map(|&(k, _)| k).collect()
    }
}

fn total(support: &[(usize, f64)]) -> f64 {
    compensated_sum(support.iter().map(|&(_, weight)| weight))
}

fn checked_support(
    n: usize,
    weights: impl IntoIterator<Item = (usize, f64)>,
) -> Result<Vec<(usize, f64)>, Error> {
    check_size(n)?;
    let mut support: Vec<(usize, f64)> = weights.into_iter().collect();
    for &(k, weight) in &support {
        if k > n {
            return Err(Error::StrengthTooLarge { k, n });
        }
        if !(weight.is_finite() && weight >= 0.0) {
            return Err(Error::BadWeight { k, weight });
        }
    }
    support.sort_unstable_by_key(|&(k, _)| k);
    if let Some(pair) = support.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(Error::RepeatedStrength(pair[0].0));
    }
    support.retain(|&(_, weight)| weight > 0.0);
    if support.is_empty() {
        Err(Error::NoWeight)
    } else {
        Ok(support)
    }
}

#[derive(Deserialize)]
struct Unchecked {
    n: usize,
    support: Vec<(usize, f64)>,
}

impl TryFrom<Unchecked> for Distribution {
    type Error = Error;

    fn try_from(distribution: Unchecked) -> Result<Self, Error> {
        Self::from_probabilities(distribution.n, distribution.support)
    }
}
