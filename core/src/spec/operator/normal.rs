//! The mass that a normal variate puts on each whole number.
//!
//! A difference of two values of Φ underflows far from the mean, and cancels when the deviation is
//! large. So each mass is an integral scaled by the density at its inner edge.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

/// Weights on 0..=n: none on 0, then proportional to the mass within 1/2 of k.
pub(super) fn weights(n: usize, mean: f64, deviation: f64) -> Vec<f64> {
    let peak = mean.clamp(0.5, n as f64 + 0.5);
    // The mass from `edge` to `width` further from the mean, over the density at `peak`.
    let mass = |edge: f64, width: f64| {
        let fall = (edge - peak) * ((edge - mean) + (peak - mean)) / (2.0 * deviation * deviation);
        libm::exp(-fall) * slice((edge - mean).abs() / deviation, width / deviation)
    };
    let weight = |k: usize| match (k as f64 - 0.5, k as f64 + 0.5) {
        (low, _) if mean <= low => mass(low, 1.0),
        (_, high) if mean >= high => mass(high, 1.0),
        (low, high) => mass(mean, mean - low) + mass(mean, high - mean),
    };
    super::weights_from_one(n, weight)
}

/// ∫ exp(−z·t − t²/2) dt from 0 to `width`, for z ≥ 0.
fn slice(z: f64, width: f64) -> f64 {
    let fall = width * (z + width / 2.0);
    if fall > 1.0 {
        return mills_ratio(z) - libm::exp(-fall) * mills_ratio(z + width);
    }
    // The integrand's Taylor series, from f′ = −(z + t)·f. With so small a fall, its 40th term
    // is below 1e-17.
    let (mut previous, mut term, mut sum) = (0.0, 1.0, 0.0);
    for order in (1..=40).map(f64::from) {
        sum += term / order;
        (previous, term) = (term, -width * (z * term + width * previous) / order);
    }
    width * sum
}

/// The standard normal's tail beyond z ≥ 0, over its density at z.
fn mills_ratio(z: f64) -> f64 {
    if z < 4.0 {
        FRAC_PI_2.sqrt() * libm::exp(z * z / 2.0) * libm::erfc(z * FRAC_1_SQRT_2)
    } else {
        // Laplace's continued fraction, which has converged by this depth from z = 4 up.
        1.0 / (1..=60).rev().fold(z, |tail, j| z + f64::from(j) / tail)
    }
}
