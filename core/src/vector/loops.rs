//! The inner loops, each over rows of [`Lanes`].
//!
//! Some pair the rows with a *window* that slides backwards over plain values: row i meets the
//! eight values from `values[start - i]` on.

use pulp::Simd;

use super::Lanes;
use super::wide::Wide;

/// Loops with a long dependency chain take this many rows at once, and need a multiple of it.
pub(crate) const UNROLL: usize = 4;

/// `rows[2i] += weight · source[i]`.
#[inline(always)]
pub(crate) fn add_to_alternate<S: Simd>(
    simd: S,
    rows: &mut [Lanes],
    weight: f64,
    source: &[Lanes],
) {
    let weight = Wide::splat(simd, weight);
    for (i, &source) in source.iter().enumerate() {
        rows[2 * i] = (weight * source + rows[2 * i]).lanes;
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

/// `Σ rows[i] · window(STRIDE · i)`, over a multiple of [`UNROLL`] rows.
#[inline(always)]
pub(crate) fn dot_window<S: Simd, const STRIDE: usize>(
    simd: S,
    rows: &[Lanes],
    values: &[f64],
    start: usize,
) -> Lanes {
    let mut sums = [Wide::splat(simd, 0.0); UNROLL];
    let reach = STRIDE * (UNROLL - 1);
    // The far rows come first: the values nearest to `start` were written last, and may be late.
    for (c, chunk) in rows.as_chunks::<UNROLL>().0.iter().enumerate().rev() {
        let values = &values[start - STRIDE * UNROLL * c - reach..][..reach + super::LANES];
        for i in 0..UNROLL {
            sums[i] = sums[i] + Wide::load(simd, values, reach - STRIDE * i) * chunk[i];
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
    for phase in 0..super::LANES {
        for i in (phase..rows.len()).step_by(super::LANES) {
            let sum = Wide::new(simd, scale) * rows[i] + Wide::load(simd, values, start - i);
            values[start - i..][..super::LANES].copy_from_slice(&sum.lanes.0);
        }
    }
}

/// Replaces each probability u, in a multiple of [`UNROLL`] rows, by 1 − (1 − u)^trials.
///
/// With Gₘ for m trials, G₂ₘ = Gₘ(2 − Gₘ) and Gₘ₊₁ = Gₘ + u(1 − Gₘ). Neither cancels.
#[inline(always)]
pub(crate) fn any_succeeds<S: Simd>(simd: S, rows: &mut [Lanes], trials: u64) {
    let (one, two) = (Wide::splat(simd, 1.0), Wide::splat(simd, 2.0));
    for chunk in rows.as_chunks_mut::<UNROLL>().0 {
        let mut any = [one; UNROLL];
        for i in 0..UNROLL {
            any[i] = Wide::new(simd, chunk[i]);
        }
        for bit in (0..trials.ilog2()).rev() {
            for any in &mut any {
                *any = *any * (two - *any);
            }
            if trials >> bit & 1 == 1 {
                for i in 0..UNROLL {
                    any[i] = any[i] + (one - any[i]) * chunk[i];
                }
            }
        }
        for i in 0..UNROLL {
            chunk[i] = any[i].lanes;
        }
    }
}

/// Replaces each probability u, in a multiple of [`UNROLL`] rows, by (1 − u)^trials, with a small
/// relative error. Results below 10⁻¹⁰⁰ become 0, which keeps slow subnormal numbers away.
#[inline(always)]
pub(crate) fn all_fail<S: Simd>(simd: S, rows: &mut [Lanes], trials: u64) {
    let (zero, one, two) = (
        Wide::splat(simd, 0.0),
        Wide::splat(simd, 1.0),
        Wide::splat(simd, 2.0),
    );
    if trials == 0 {
        return rows.fill(one.lanes);
    }
    for chunk in rows.as_chunks_mut::<UNROLL>().0 {
        // Whichever of `any` and `none` is below ½ holds the digits, and the other follows it.
        let (mut any, mut none) = ([one; UNROLL], [one; UNROLL]);
        for i in 0..UNROLL {
            any[i] = Wide::new(simd, chunk[i]);
            none[i] = one - any[i];
        }
        for bit in (0..trials.ilog2()).rev() {
            for i in 0..UNROLL {
                any[i] = any[i] * (two - any[i]);
                let mut product = none[i] * none[i];
                if trials >> bit & 1 == 1 {
                    any[i] = any[i] + (one - any[i]) * chunk[i];
                    product = product * (one - chunk[i]);
                }
                none[i] =
                    any[i].if_below(0.5, one - any[i], product.if_below(1e-100, zero, product));
            }
        }
        for i in 0..UNROLL {
            chunk[i] = none[i].lanes;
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
