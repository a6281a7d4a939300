//! The binomial distribution.

use super::sum::compensated_sum;

/// The probabilities of Bin(n, p) for 0..=n successes, where 0 ≤ p ≤ 1.
pub(crate) fn binomial(n: usize, p: f64) -> Vec<f64> {
    let mut probabilities = vec![0.0; n + 1];
    add_binomial(&mut probabilities, p, 1.0);
    probabilities
}

/// Adds `weight` times the probability of k successes to each `sums[k]`, for k from 0 to n.
///
/// Ratios from the mode outwards neither overflow nor lose the digits that logarithms would. They
/// end where a double does, some 38 standard deviations out.
pub(crate) fn add_binomial(sums: &mut [f64], p: f64, weight: f64) {
    let n = sums.len() - 1;
    let mode = (((n + 1) as f64 * p) as usize).min(n);
    let walk = |mass: &mut f64, (times, over): (f64, f64)| {
        // Rounding could hold a subnormal mass above zero for ever.
        let before = std::mem::replace(mass, *mass * times / over);
        (*mass > 0.0 && (mass.is_normal() || *mass < before)).then_some(*mass)
    };
    let down = (1..=mode)
        .rev()
        .map(|k| (k as f64 * (1.0 - p), (n - k + 1) as f64 * p));
    let mut masses: Vec<f64> = down.scan(1.0, walk).collect();
    let first = mode - masses.len();
    masses.reverse();
    masses.push(1.0);
    let up = (mode..n).map(|k| ((n - k) as f64 * p, (k + 1) as f64 * (1.0 - p)));
    masses.extend(up.scan(1.0, walk));
    let total = compensated_sum(masses.iter().copied());
    for (sum, mass) in sums[first..].iter_mut().zip(masses) {
        *sum += weight * (mass / total);
    }
}
