//! The inner loops, each over rows of [`Lanes`].
//!
//! Some pair the rows with a *window* that slides backwards over plain values: row i meets the
//! eight values from `values[start - i]` on.

use pulp::Simd;

use super::wide::Wide;
use super::{LANES, Lanes};

/// Independent sums that hide the latency of addition.
const UNROLL: usize = 4;

/// `rows[2i + parity] += weight · source[i]`, over a multiple of [`LANES`] rows.
#[inline(always)]
pub(crate) fn add_to_alternate<S: Simd>(
    simd: S,
    rows: &mut [Lanes],
    parity: usize,
    weight: f64,
    source: &[Lanes],
) {
    let weight = Wide::splat(simd, weight);
    let sources = source.as_chunks::<{ LANES / 2 }>().0;
    for (tile, source) in rows.as_chunks_mut::<LANES>().0.iter_mut().zip(sources) {
        for (i, &source) in source.iter().enumerate() {
            let row = &mut tile[2 * i + parity % 2];
            *row = (weight * source + *row).lanes;
        }
    }
}

/// `sums[i] += scale · terms[i]`, on plain values. The compiler widens this loop by itself.
#[inline(always)]
pub(crate) fn add_scaled(sums: &mut [f64], scale: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += scale * term;
    }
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

/// Continues `sums` up to `length` rows, where row i is row i − 1 plus `window(i) · scale ·
/// factors[i]`. Past its end, `factors` goes on with `beyond`.
#[inline(always)]
pub(crate) fn extend_sums_of_products<S: Simd>(
    simd: S,
    sums: &mut Vec<Lanes>,
    length: usize,
    (factors, beyond): (&[Lanes], f64),
    scale: Lanes,
    (values, start): (&[f64], usize),
) {
    let mut sum = Wide::new(simd, sums.last().copied().unwrap_or(Lanes::ZERO));
    for i in sums.len()..length {
        let factor = factors.get(i).copied().unwrap_or(Lanes([beyond; LANES]));
        sum = sum + Wide::load(simd, values, start - i) * scale * factor;
        sums.push(sum.lanes);
    }
}

/// Appends min(row, 0) for each row, and says whether any of that is not zero.
#[inline(always)]
pub(crate) fn append_negative_parts<S: Simd>(
    simd: S,
    parts: &mut Vec<Lanes>,
    rows: &[Lanes],
) -> bool {
    let zero = Wide::splat(simd, 0.0);
    let mut total = zero;
    for &row in rows {
        let row = Wide::new(simd, row);
        let part = row.if_below(0.0, row, zero);
        total = total + part;
        parts.push(part.lanes);
    }
    total.lanes.sum() < 0.0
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

/// Whether no lane is zero or less.
#[inline(always)]
pub(crate) fn all_positive<S: Simd>(simd: S, lanes: Lanes) -> bool {
    Wide::splat(simd, 0.0).all_below(Wide::new(simd, lanes))
}

/// Bit i says whether `values[i]` is positive. There are at most 64.
#[inline(always)]
pub(crate) fn positive_bits(values: &[f64]) -> u64 {
    let byte = |values: &[f64]| {
        (0..)
            .zip(values)
            .fold(0_u8, |bits, (i, &value)| bits | u8::from(value > 0.0) << i)
    };
    let (whole, rest) = values.as_chunks::<LANES>();
    whole.iter().rev().fold(byte(rest).into(), |bits, values| {
        bits << LANES | u64::from(byte(values))
    })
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

/// Replaces each z by `mean + step · z`, clamped to [0, 1], and gives the total that clamping moved.
#[inline(always)]
pub(crate) fn place_in_unit_box<S: Simd>(
    simd: S,
    point: &mut [f64],
    means: &[f64],
    steps: &[f64],
) -> f64 {
    let (zero, one) = (Wide::splat(simd, 0.0), Wide::splat(simd, 1.0));
    let ((whole, rest), mut total) = (point.as_chunks_mut::<LANES>(), 0.0);
    let ((means, last_means), (steps, last_steps)) = (means.as_chunks(), steps.as_chunks());
    for ((z, &mean), &step) in whole.iter_mut().zip(means).zip(steps) {
        let free = Wide::new(simd, Lanes(step)) * Lanes(*z) + Lanes(mean);
        let clamped = free.if_below(0.0, zero, free.if_below(1.0, free, one));
        *z = clamped.lanes.0;
        total += free.if_below(0.0, zero - free, free - clamped).lanes.sum();
    }
    let mut moved = Lanes::ZERO;
    for (((z, mean), step), moved) in rest
        .iter_mut()
        .zip(last_means)
        .zip(last_steps)
        .zip(&mut moved.0)
    {
        let free = mean + step * *z;
        *z = free.clamp(0.0, 1.0);
        *moved = (free - *z).abs();
    }
    total + moved.sum()
}
