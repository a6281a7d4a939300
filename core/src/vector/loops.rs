//! The inner loops, each over rows of [`Lanes`].
//!
//! Some pair the rows with a *window* that slides backwards over plain values: row i meets the
//! eight values from `values[start - i]` on.

use pulp::Simd;

use super::wide::Wide;
use super::{LANES, Lanes};

/// Independent sums that hide the latency of addition.
const UNROLL: usize = 4;

/// `rows[2i] += weight · source[i]`.
#[inline(always)]
pub(crate) fn add_to_alternate<S: Simd>(
    simd: S,
    rows: &mut [Lanes],
    weight: f64,
    source: &[Lanes],
) {
    let weight = Wide::splat(simd, weight);
    let Some((last, source)) = source.split_last() else {
        return;
    };
    let (pairs, end) = rows[..2 * source.len() + 1].as_chunks_mut::<2>();
    for (pair, &source) in pairs.iter_mut().zip(source) {
        pair[0] = (weight * source + pair[0]).lanes;
    }
    end[0] = (weight * *last + end[0]).lanes;
}

/// Replaces each row by the sum of itself and all later rows.
#[inline(always)]
pub(crate) fn suffix_sums<S: Simd>(simd: S, rows: &mut [Lanes]) {
    let mut sum = Wide::splat(simd, 0.0);
    for row in rows.iter_mut().rev() {
        sum = sum + *row;
        *row = sum.lanes;
    }
}

/// Replaces each row by the sum of itself and all earlier rows.
#[inline(always)]
pub(crate) fn prefix_sums<S: Simd>(simd: S, rows: &mut [Lanes]) {
    let mut sum = Wide::splat(simd, 0.0);
    for row in rows {
        sum = sum + *row;
        *row = sum.lanes;
    }
}

/// `rows[i] ·= factors[i]`.
#[inline(always)]
pub(crate) fn multiply<S: Simd>(simd: S, rows: &mut [Lanes], factors: &[Lanes]) {
    for (row, &factor) in rows.iter_mut().zip(factors) {
        *row = (Wide::new(simd, *row) * factor).lanes;
    }
}

/// `rows[i] ·= scale · window(i)`.
#[inline(always)]
pub(crate) fn multiply_by_window<S: Simd>(
    simd: S,
    rows: &mut [Lanes],
    scale: Lanes,
    values: &[f64],
    start: usize,
) {
    for (i, row) in rows.iter_mut().enumerate() {
        *row = (Wide::load(simd, values, start - i) * scale * *row).lanes;
    }
}

/// `1 / lanes`.
#[inline(always)]
pub(crate) fn reciprocal<S: Simd>(simd: S, lanes: Lanes) -> Lanes {
    (Wide::splat(simd, 1.0) / lanes).lanes
}

/// `sum + Σ rows[i] · others[STRIDE · i]`.
#[inline(always)]
pub(crate) fn dot<S: Simd, const STRIDE: usize>(
    simd: S,
    sum: Lanes,
    rows: &[Lanes],
    others: &[Lanes],
) -> Lanes {
    let (mut even, mut odd) = (Wide::new(simd, sum), Wide::splat(simd, 0.0));
    let (pairs, last) = rows.as_chunks::<2>();
    for (i, pair) in pairs.iter().enumerate() {
        odd = odd + Wide::new(simd, pair[1]) * others[STRIDE * (2 * i + 1)];
        even = even + Wide::new(simd, pair[0]) * others[STRIDE * 2 * i];
    }
    if let [last] = last {
        even = even + Wide::new(simd, *last) * others[STRIDE * (rows.len() - 1)];
    }
    (even + odd).lanes
}

/// `Σ rows[i] · window(STRIDE · i)`, over a multiple of [`LANES`] rows.
#[inline(always)]
pub(crate) fn dot_window<S: Simd, const STRIDE: usize>(
    simd: S,
    rows: &[Lanes],
    values: &[f64],
    start: usize,
) -> Lanes {
    let mut sums = [Wide::splat(simd, 0.0); UNROLL];
    let reach = STRIDE * (LANES - 1);
    // The far rows come first: the values nearest to `start` were written last, and may be late.
    for (index, tile) in rows.as_chunks::<LANES>().0.iter().enumerate().rev() {
        let values = &values[start - STRIDE * LANES * index - reach..][..reach + LANES];
        for i in (0..LANES).rev() {
            sums[i % UNROLL] =
                sums[i % UNROLL] + Wide::load(simd, values, reach - STRIDE * i) * tile[i];
        }
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).lanes
}

/// `window(i) += scale · rows[i]`.
#[inline(always)]
pub(crate) fn add_to_window<S: Simd>(
    simd: S,
    rows: &[Lanes],
    scale: Lanes,
    values: &mut [f64],
    start: usize,
) {
    // Neighbouring windows overlap, and a load that straddles a pending store stalls.
    for phase in 0..LANES {
        for i in (phase..rows.len()).step_by(LANES) {
            let sum = Wide::new(simd, scale) * rows[i] + Wide::load(simd, values, start - i);
            values[start - i..][..LANES].copy_from_slice(&sum.lanes.0);
        }
    }
}

/// `rows[i] = scale · rows[i] · (1 − probabilities[i])`.
#[inline(always)]
pub(crate) fn multiply_by_complement<S: Simd>(
    simd: S,
    rows: &mut [Lanes],
    scale: f64,
    probabilities: &[Lanes],
) {
    for (row, &probability) in rows.iter_mut().zip(probabilities) {
        *row = ((Wide::splat(simd, 1.0) - probability) * *row * Wide::splat(simd, scale)).lanes;
    }
}

/// Turns tail probabilities into point probabilities, `tails[i] − tails[i + 1]`, where the tail after
/// the last row is 0. Tails near 1 are subtracted through their `complements`, which do not cancel.
#[inline(always)]
pub(crate) fn differences<S: Simd>(simd: S, tails: &[Lanes], complements: &mut [Lanes]) {
    let (mut next_tail, mut next_complement) = (Wide::splat(simd, 0.0), Wide::splat(simd, 1.0));
    for (&tail, row) in tails.iter().zip(complements).rev() {
        let (tail, complement) = (Wide::new(simd, tail), Wide::new(simd, *row));
        *row = tail
            .if_below(0.5, tail - next_tail, next_complement - complement)
            .lanes;
        (next_tail, next_complement) = (tail, complement);
    }
}

/// The terms of a hypergeometric series: row i + 1 is row i times
/// `(falling − i) · factor(i) · window(i)`.
///
/// Each lane starts from a seed that the caller put in one of the first `seeded` rows. Those rows
/// are zero elsewhere, and later rows are overwritten.
#[inline(always)]
pub(crate) fn series<S: Simd>(
    simd: S,
    rows: &mut [Lanes],
    seeded: usize,
    falling: Lanes,
    factor: impl Fn(usize) -> f64,
    (values, start): (&[f64], usize),
) {
    let (mut falling, one) = (Wide::new(simd, falling), Wide::splat(simd, 1.0));
    let Some((first, rest)) = rows.split_first_mut() else {
        return;
    };
    let mut term = Wide::new(simd, *first);
    for (i, row) in rest.iter_mut().enumerate() {
        term =
            term * (falling * Wide::splat(simd, factor(i)) * Wide::load(simd, values, start - i));
        if i + 1 < seeded {
            term = term + *row;
        }
        *row = term.lanes;
        falling = falling - one;
    }
}
