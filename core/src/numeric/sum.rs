//! Sums in a fixed order. The rounding error of a compensated one does not grow with its length.

use super::vector::Lanes;

/// A running sum, with what rounding has taken from it.
#[derive(Clone, Copy, Default)]
pub(crate) struct CompensatedSum {
    pub(crate) sum: f64,
    pub(crate) lost: f64,
}

impl CompensatedSum {
    #[inline(always)]
    pub(crate) fn add(&mut self, term: f64) {
        let next = self.sum + term;
        let taken = next - self.sum;
        self.lost += (self.sum - (next - taken)) + (term - taken);
        self.sum = next;
    }

    #[inline(always)]
    pub(crate) fn total(self) -> f64 {
        if self.sum.is_finite() {
            self.sum + self.lost
        } else {
            self.sum
        }
    }
}

/// Σ left · right, as far as the shorter goes, in order and without compensation.
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// [`dot`] with compensation, which takes eight terms at a time.
pub(crate) fn dot_by_lanes(left: &[f64], right: &[f64]) -> f64 {
    let length = left.len().min(right.len());
    let [(left, left_rest), (right, right_rest)] = [left, right].map(|it| it[..length].as_chunks());
    let whole = left
        .iter()
        .zip(right)
        .map(|(&a, &b)| Lanes(a).dot(Lanes(b)));
    compensated_sum(whole.chain([dot(left_rest, right_rest)]))
}

/// [`compensated_sum`], eight terms at a time.
pub(crate) fn sum_by_lanes(terms: &[f64]) -> f64 {
    let (whole, rest) = terms.as_chunks();
    let sums = whole.iter().map(|&lanes| Lanes(lanes).sum());
    compensated_sum(sums.chain(rest.iter().copied()))
}

pub(crate) fn compensated_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let mut sum = CompensatedSum::default();
    terms.into_iter().for_each(|term| sum.add(term));
    sum.total()
}

/// Replaces each term by the sum of itself and all earlier ones.
pub(crate) fn accumulate<'a>(terms: impl Iterator<Item = &'a mut f64>) {
    terms.fold(0.0, |earlier, term| {
        *term += earlier;
        *term
    });
}
