//! Chooses one level's λ for a GA.
//!
//! The *size* is λ rounded half up: the number of offspring. The score jumps from one size to the next, and
//! is smooth within each, where it is usually least at an end. So a ladder of sizes is scored first, but
//! for those that a bound rules out. From each of its minima, from each small size and from the choice so
//! far, a search goes from size to size, and finds the best λ within each.

use std::collections::HashMap;

use crate::numeric::line;

/// A size ends this far above its whole number. A spreadsheet's 15 digits keep that below the half.
const ALMOST_HALF: f64 = 0.499_999_999;

/// Up to this size, the ends of one differ too much for its middle to stand for them.
const SMALL: u64 = 6;

/// No rough score is further off, in evaluations.
const ROUGH: f64 = 1e-3;
/// Scores this close differ by rounding.
const FLAT: f64 = 1e-10;

/// A λ and its score.
type Scored = (f64, f64);

/// Sizes from 1 to `most`, in steps of a third of the way to the nearer end.
pub(super) fn ladder(most: u64) -> impl Iterator<Item = u64> {
    let next = move |&size: &u64| (size < most).then(|| size + (size.min(most - size) / 3).max(1));
    std::iter::successors(Some(1), next)
}

/// How exactly to score a λ.
#[derive(Clone, Copy)]
pub(super) enum Accuracy {
    Rough,
    Exact,
}

/// The best λ from 1 to `most`. `score` is what it loses to the choice `so_far`, which no size that
/// `is_hopeless` beats.
pub(super) fn best(
    most: u64,
    so_far: f64,
    is_hopeless: impl Fn(u64) -> bool,
    mut score: impl FnMut(f64, Accuracy) -> f64,
) -> Scored {
    let rung = |size| match is_hopeless(size) {
        true => (size, f64::INFINITY),
        false => (size, score(size as f64, Accuracy::Rough)),
    };
    let rungs = Vec::from_iter(ladder(most).map(rung));
    // Each start is a size and a first step.
    let mut starts = vec![(so_far.round() as u64, 1)];
    for (index, &(size, own)) in rungs.iter().enumerate() {
        let (low, high) = (
            rungs[index.max(1) - 1],
            *rungs.get(index + 1).unwrap_or(&rungs[index]),
        );
        let is_new_valley = own <= low.1.min(high.1) && !(low.0 + 1..high.0).contains(&starts[0].0);
        if own < f64::INFINITY && (is_new_valley || size <= SMALL) {
            starts.push((size, ((high.0 - low.0) / 4).max(1)));
        }
    }
    let mut known = HashMap::new();
    let mut within = |size: u64| -> Scored {
        *known
            .entry(size)
            .or_insert_with(|| best_of_size(size, most, &mut score))
    };
    let mut best = (so_far, f64::INFINITY);
    for (mut size, mut step) in starts {
        while step > 0 {
            let own = within(size);
            best = if own.1 < best.1 { own } else { best };
            let mut others = [size + step, size.saturating_sub(step)].into_iter();
            let is_open = |other: u64| (1..=most).contains(&other) && !is_hopeless(other);
            match others.find(|&other| is_open(other) && within(other).1 < own.1) {
                Some(better) => size = better,
                None => step /= 2,
            }
        }
    }
    best
}

/// The score is only rough if the size is far from better than the choice so far.
fn best_of_size(size: u64, most: u64, score: &mut impl FnMut(f64, Accuracy) -> f64) -> Scored {
    let [low, middle, high] =
        [-0.5, 0.0, ALMOST_HALF].map(|it| (size as f64 + it).clamp(1.0, most as f64));
    let middle = if low < middle && middle < high {
        middle
    } else {
        low.midpoint(high)
    };
    let mut samples = [low, middle, high].map(|it| (it, score(it, Accuracy::Rough)));
    samples.sort_by(|a, b| a.1.total_cmp(&b.1));
    match (samples[0].1, samples[2].1 - samples[0].1) {
        // A parabola dips below three such points by at most an eighth of their range.
        (least, range) if least - range / 2.0 > ROUGH => samples[0],
        // For `ollga` with one offspring, a higher rate and a lower bias cancel.
        (_, ..=FLAT) => (low, score(low, Accuracy::Exact)),
        _ => line::minimise(&[low, high], |it| score(it, Accuracy::Exact)),
    }
}

/// On OneMax with the default crossover: the most levels that a generation of this size gains, but with
/// probability `rare`, and the fewest evaluations that it takes. `is_modified` tells `ollga-mod` from `ollga`.
///
/// A child gains at most the flips that it takes. Those are Bin(n, 1/n), so there are j or more with
/// probability below 1/j!. A mutant's gain is a sum of n independent terms, which Bernstein's inequality
/// bounds. Drawing again until a bit flips makes nothing twice as likely.
pub(super) fn bounds(
    [n, level]: [usize; 2],
    size: u64,
    is_modified: bool,
    rare: f64,
) -> (usize, f64) {
    let (size, odds) = (size as f64, 4.0 * size as f64 / rare);
    let factorials = (1..=n).scan(1.0, |product, j| {
        *product *= j as f64;
        Some(*product)
    });
    let of_child = factorials.take_while(|&factorial| factorial < odds).count();
    if !is_modified {
        return (of_child, 2.0 * size);
    }
    let (rate, log) = (size / n as f64, libm::log(odds));
    let (mean, variance) = (rate * (n as f64 - 2.0 * level as f64), size * (1.0 - rate));
    let of_mutant = mean + (2.0 * variance * log).sqrt() + 2.0 / 3.0 * log;
    // A crossover takes no flip with probability below 1/e, and all with probability below 2e^(1 − λ).
    let cost = size * (1.63 - 2.0 * libm::exp(1.0 - size)).max(1.0);
    (of_child.max(of_mutant as usize), cost)
}
