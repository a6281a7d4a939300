//! The binomial distribution.

use super::sum::{compensated_sum, sum_by_lanes};
use super::vector::loops::add_scaled;
use crate::cancellation::stop_if_cancelled;

/// The probabilities of Bin(n, p) for 0..=n successes, where 0 ≤ p ≤ 1.
pub(crate) fn binomial(n: usize, p: f64) -> Vec<f64> {
    let mut probabilities = vec![0.0; n + 1];
    binomial_terms(n, p).for_each(|(k, probability)| probabilities[k] = probability);
    probabilities
}

/// Each number of successes with its probability, in order.
///
/// Ratios from the mode outwards neither overflow nor lose the digits that logarithms would. They
/// end where a double does, some 38 standard deviations out.
pub(crate) fn binomial_terms(n: usize, p: f64) -> impl Iterator<Item = (usize, f64)> {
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
    (first..).zip(masses.into_iter().map(move |mass| mass / total))
}

/// Σ `shares[α]`·Bin(n, α/n).
///
/// A term is dropped once it is negligible beside the share of its own k, which is at most √(2n) times the
/// sum there. Further out it falls faster than the binomial of that k. So even the least probability keeps its digits.
pub(crate) fn binomial_mixture(n: usize, shares: &[f64]) -> Vec<f64> {
    let negligible = f64::EPSILON / (64.0 * n as f64 * n as f64);
    let floor = |k: usize| (negligible * shares.get(k).unwrap_or(&0.0)).max(f64::MIN_POSITIVE);
    // From k to k + 1 with fair odds, and the least term that counts there. Downwards is the mirror image.
    let ratio = |k: usize| (n - k) as f64 / (k + 1) as f64;
    let rising = Vec::from_iter((0..n).map(|k| (ratio(k), floor(k + 1))));
    let falling = Vec::from_iter((0..n).map(|k| (ratio(k), floor(n - k - 1))));
    let [mut sums, mut above, mut below] = [(); 3].map(|()| vec![0.0; n + 1]);
    for (mode, &share) in shares.iter().enumerate().filter(|&(_, &share)| share > 0.0) {
        stop_if_cancelled();
        let (successes, failures) = (mode as f64, (n - mode) as f64);
        let above = walk(&rising[mode..], successes / failures, share, &mut above);
        let below = walk(
            &falling[n - mode..],
            failures / successes,
            share,
            &mut below,
        );
        let scale = share / (1.0 + sum_by_lanes(above) + sum_by_lanes(below));
        sums[mode] += scale;
        add_scaled(&mut sums[mode + 1..], scale, above);
        below.reverse();
        add_scaled(&mut sums[mode - below.len()..], scale, below);
    }
    sums
}

/// The terms beyond a mode of 1, at the start of `room`, for as long as `share` times them is above each
/// step's floor, or they count towards their own sum.
fn walk<'a>(steps: &[(f64, f64)], odds: f64, share: f64, room: &'a mut [f64]) -> &'a mut [f64] {
    let (mut mass, mut count) = (1.0, 0);
    for (slot, &(ratio, floor)) in room.iter_mut().zip(steps) {
        mass *= ratio * odds;
        if mass <= f64::EPSILON / 1024.0 && mass * share <= floor {
            break;
        }
        (*slot, count) = (mass, count + 1);
    }
    &mut room[..count]
}
