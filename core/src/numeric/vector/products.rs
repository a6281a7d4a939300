//! Loops over plain slices, which have any length and alignment.

use pulp::Simd;

use super::wide::Wide;
use super::{LANES, Lanes};

/// The values `left[i] · right[i] · scale`, multiplied in that order.
#[derive(Clone, Copy)]
pub(crate) struct Products<'a> {
    pub(crate) left: &'a [f64],
    pub(crate) right: &'a [f64],
    pub(crate) scale: f64,
}

impl Products<'_> {
    #[inline(always)]
    pub(crate) fn at(self, i: usize) -> f64 {
        self.left[i] * self.right[i] * self.scale
    }

    /// At most `count` of them.
    #[inline(always)]
    pub(crate) fn first(self, count: usize) -> Self {
        let left = &self.left[..count.min(self.left.len())];
        Self { left, ..self }
    }

    /// `sums[i] += self[i] · weight`.
    #[inline(always)]
    pub(crate) fn add_to(self, sums: &mut [f64], weight: f64) {
        for ((sum, left), right) in sums.iter_mut().zip(self.left).zip(self.right) {
            *sum += left * right * self.scale * weight;
        }
    }

    /// `Σ self[i] · values[i]`.
    #[inline(always)]
    pub(crate) fn dot<S: Simd>(self, simd: S, values: &[f64]) -> f64 {
        let whole = self.left.len() / LANES * LANES;
        let mut sums = Wide::splat(simd, 0.0);
        for start in (0..whole).step_by(LANES) {
            let products = Wide::load(simd, self.left, start) * Wide::load(simd, self.right, start);
            sums = sums + products * Lanes([self.scale; LANES]) * Wide::load(simd, values, start);
        }
        let term = |i: usize| self.at(i) * values[i];
        (whole..self.left.len()).fold(sums.lanes.sum(), |sum, i| sum + term(i))
    }
}

/// Fills `any` with 1 − (1 − u)^`trials` for each u of `once`, by the doublings of
/// [`powers`](super::powers).
#[inline(always)]
pub(crate) fn any_succeeds(once: &[f64], trials: u64, any: &mut Vec<f64>) {
    any.clear();
    any.extend(once.iter().map(|u| u.min(1.0)));
    for bit in (0..trials.ilog2()).rev() {
        any.iter_mut().for_each(|any| *any *= 2.0 - *any);
        if trials >> bit & 1 == 1 {
            (any.iter_mut().zip(once)).for_each(|(any, u)| *any += (1.0 - *any) * u.min(1.0));
        }
    }
    // The doublings stall one unit in the last place short of 1.
    let certain = super::powers::CERTAIN / trials as f64;
    (any.iter_mut().zip(once)).for_each(|(any, &u)| *any = if u < certain { *any } else { 1.0 });
}
