//! The binomial distribution.

use crate::sum::compensated_sum;

/// The probabilities of Bin(n, p) for 0..=n successes, where 0 ≤ p ≤ 1.
///
/// Ratios from the mode outwards neither overflow nor lose the digits that logarithms would.
pub(crate) fn binomial(n: usize, p: f64) -> Vec<f64> {
    let mut mass = vec![0.0; n + 1];
    let mode = (((n + 1) as f64 * p) as usize).min(n);
    mass[mode] = 1.0;
    for k in mode..n {
        mass[k + 1] = mass[k] * ((n - k) as f64 * p) / ((k + 1) as f64 * (1.0 - p));
    }
    for k in (1..=mode).rev() {
        mass[k - 1] = mass[k] * (k as f64 * (1.0 - p)) / ((n - k + 1) as f64 * p);
    }
    let total = compensated_sum(mass.iter().copied());
    mass.iter().map(|mass| mass / total).collect()
}
