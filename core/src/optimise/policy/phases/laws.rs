//! The laws of a GA's two phases on OneMax, in a form that serves every number of offspring.
//!
//! The best of m is at most some outcome with the m-th power of the probability that one is. That keeps an
//! absolute accuracy, which is enough where every generation costs an evaluation.

use crate::algorithm::levels::Bits;

/// The law of one mutant's good flips: the probabilities of at most so many, from the most down.
pub(super) struct Mutants {
    pub(super) k: usize,
    pub(super) most_good: usize,
    pub(super) at_most: Vec<f64>,
}

impl Mutants {
    pub(super) fn new(bits: Bits, k: usize, negligible: f64) -> Self {
        let mut masses = Vec::new();
        let most_good = bits.hits(k, negligible, &mut masses) + masses.len() - 1;
        Self {
            k,
            most_good,
            at_most: at_most(&masses).collect(),
        }
    }
}

/// For each entry of some [`Mutants`], the same law of the gain that one crossover leaves it with.
#[derive(Default)]
pub(super) struct Winners {
    gains: Vec<usize>,
    at_most: Vec<f64>,
    /// How many gains each has.
    lengths: Vec<usize>,
}

impl Winners {
    pub(super) fn new(mutants: &Mutants, take: usize, negligible: f64) -> Self {
        let (mut winners, mut masses) = (Self::default(), Vec::new());
        for good in (0..=mutants.most_good).rev().take(mutants.at_most.len()) {
            let (own, first) = ((2 * good).saturating_sub(mutants.k), winners.gains.len());
            let mut rest = 1.0;
            if 2 * good.min(take) > own + take {
                let flips = Bits {
                    good,
                    bad: mutants.k - good,
                };
                let fewest = flips.hits(take, negligible, &mut masses);
                let children = (fewest..fewest + masses.len()).zip(&masses).rev();
                for (hits, mass) in children.take_while(|child| 2 * child.0 > own + take) {
                    winners.gains.push(2 * hits - take);
                    winners.at_most.push(rest);
                    rest = f64::max(rest - mass, 0.0);
                }
            }
            winners.gains.push(own);
            winners.at_most.push(rest);
            winners.lengths.push(winners.gains.len() - first);
        }
        winners
    }

    /// For each mutant, the mean `value` of the gain with so many crossovers.
    pub(super) fn means(&self, crossovers: u64, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let at_most = powers(&self.at_most, crossovers);
        let values = Vec::from_iter(self.gains.iter().map(|&gain| value(gain)));
        let mut end = 0;
        let of_mutant = |length: &usize| {
            end += length;
            mean(&at_most[end - length..end], &values[end - length..end])
        };
        self.lengths.iter().map(of_mutant).collect()
    }
}

/// For the outcomes of these `masses` from the last down, the probability of each or an earlier one.
fn at_most(masses: &[f64]) -> impl Iterator<Item = f64> {
    let rest = |above: &mut f64, mass: &f64| {
        Some(f64::max(1.0 - std::mem::replace(above, *above + mass), 0.0))
    };
    masses.iter().rev().scan(0.0, rest)
}

/// The mean of some values from the best outcome down, given the probability of at most each outcome.
#[inline]
pub(super) fn mean(at_most: &[f64], values: &[f64]) -> f64 {
    let steps = at_most[1..].iter().zip(values.array_windows());
    values[0]
        + steps
            .map(|(p, [better, own])| p * (own - better))
            .sum::<f64>()
}

/// By squaring, which the compiler turns into vector code.
pub(super) fn powers(bases: &[f64], exponent: u64) -> Vec<f64> {
    let mut powers = vec![1.0; bases.len()];
    for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
        let is_set = exponent >> bit & 1 == 1;
        for (power, &base) in powers.iter_mut().zip(bases) {
            // Subnormal numbers are slow.
            let square = if *power < 1e-100 {
                0.0
            } else {
                *power * *power
            };
            *power = if is_set { square * base } else { square };
        }
    }
    powers
}
