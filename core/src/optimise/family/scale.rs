//! The axis along which a family is searched.

use std::iter::successors;

/// The step between rates, in standard deviations of the number of flips.
const DEVIATIONS: f64 = 1.0 / 3.0;
/// Fewer bits are cheap, and get the steps of this many.
const LEAST_BITS: usize = 100;
/// The longest step in the logarithm of the odds, and the shortest unless the search is wide.
const LONGEST_LOGIT_STEP: f64 = 1.0;
const SHORTEST_LOGIT_STEP: f64 = 0.25;
/// The step between exponents: at least the first, and at least the second's share of the exponent.
const EXPONENT_STEP: f64 = 0.2;
const EXPONENT_GROWTH: f64 = 0.12;

/// A position on it is ln(p/(1 − p)) for a rate p, which keeps its digits at both ends, or else the
/// exponent. Either way, ±∞ are the family's limits.
pub(super) struct Scale {
    is_rate: bool,
    /// Increasing positions. Beyond its ends, no generation can be told from the limit's.
    pub(super) grid: Vec<f64>,
    /// The index of the usual choice: about 1/n, or 1.5.
    pub(super) usual: usize,
}

impl Scale {
    /// A wide search has steps fine enough to find the local minimum near each strength's rate k/n.
    pub(super) fn of_rates(n: usize, lambda: u64, is_wide: bool) -> Self {
        let shortest = if is_wide { 0.0 } else { SHORTEST_LOGIT_STEP };
        let step = |logit: f64| {
            let variance = n.max(LEAST_BITS) as f64 * rate(logit) * rate(-logit);
            (DEVIATIONS / variance.sqrt()).clamp(shortest, LONGEST_LOGIT_STEP)
        };
        let log_n = libm::log(n as f64);
        // The upper end is the rate 1 − ε, about as near to 1 as a double gets.
        let ends = [-log_n - log_rarity(lambda), -libm::log(f64::EPSILON)];
        Self::around(true, -log_n, ends, step)
    }

    pub(super) fn of_exponents(n: usize, lambda: u64) -> Self {
        // The likeliest weight's neighbour has 2^−β of it, or about e^(β/n) if β is negative.
        let rarity = log_rarity(lambda);
        let ends = [-(n as f64) * rarity, rarity / std::f64::consts::LN_2];
        let step = |beta: f64| EXPONENT_STEP.max(EXPONENT_GROWTH * beta.abs());
        Self::around(false, 1.5, ends, step)
    }

    fn around(
        is_rate: bool,
        centre: f64,
        [low, high]: [f64; 2],
        step: impl Fn(f64) -> f64,
    ) -> Self {
        let down = successors(Some(centre), |&x| (x > low).then(|| x - step(x)));
        let mut grid = Vec::from_iter(down.skip(1));
        grid.reverse();
        let usual = grid.len();
        grid.extend(successors(Some(centre), |&x| {
            (x < high).then(|| x + step(x))
        }));
        Self {
            is_rate,
            grid,
            usual,
        }
    }

    pub(super) fn parameter(&self, position: f64) -> f64 {
        if self.is_rate {
            rate(position)
        } else {
            position
        }
    }
}

fn rate(logit: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-logit))
}

/// −ln p for the p with λp = ε: rarer offspring change a generation by less than a rounding.
fn log_rarity(lambda: u64) -> f64 {
    libm::log(lambda as f64 / f64::EPSILON)
}
