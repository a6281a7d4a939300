//! The rows p(j, ·), from the highest level down. In every row of this model, `[z − 1]` is for z.
//!
//! Pascal's rule p(j, z) = p(j + 1, z) + p(j + 1, z + 1) gives each from the one above. It would also
//! blow up what was too small to keep, so every [`BLOCK`] levels a row is computed afresh.

use super::LeadingOnes;
use crate::cancellation::stop_if_cancelled;

pub(super) const BLOCK: usize = 32;

/// What a computation leaves out.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// The largest z. With more zeros, an offspring would gain more levels than that, and it gains g
    /// or more with probability 2^(1 − g) at most.
    pub(super) zeros: usize,
    /// The terms of a fresh row are kept from this size on.
    floor: f64,
}

impl Limits {
    /// Leaves out offspring of probability `negligible` for each of the two reasons.
    pub(super) fn new(n: usize, negligible: f64) -> Self {
        let bits = -libm::log2(negligible.max(libm::scalbn(1.0, -1074)));
        Self {
            zeros: (bits.ceil() as usize).clamp(1, n),
            // There are n strengths for each of n levels, and each step of Pascal's rule may double.
            floor: libm::scalbn(negligible, -(BLOCK as i32)) / (n * n) as f64,
        }
    }
}

pub(super) struct Rows<'a> {
    model: &'a LeadingOnes,
    strengths: &'a [(usize, f64)],
    limits: Limits,
    /// The level of the next row, and whether `row` is the one above it.
    level: usize,
    has_row: bool,
    row: Vec<f64>,
}

impl<'a> Rows<'a> {
    /// The rows from level `top` down.
    pub(super) fn new(
        model: &'a LeadingOnes,
        strengths: &'a [(usize, f64)],
        limits: Limits,
        top: usize,
    ) -> Self {
        Self {
            model,
            strengths,
            limits,
            level: top,
            has_row: false,
            row: Vec::new(),
        }
    }

    /// Moves on to the next row.
    pub(super) fn next(&mut self) -> &[f64] {
        if self.has_row && !self.level.is_multiple_of(BLOCK) {
            for z in 1..self.row.len() {
                self.row[z - 1] += self.row[z];
            }
        } else {
            stop_if_cancelled();
            self.row.clear();
            let (row, most) = (&mut self.row, self.limits.zeros + BLOCK);
            for &(k, weight) in self.strengths.iter().rev() {
                let floor = self.limits.floor / weight;
                self.model.terms(k, self.level, most, floor, |z, term| {
                    row.resize(row.len().max(z), 0.0);
                    row[z - 1] += weight * term;
                });
            }
        }
        (self.level, self.has_row) = (self.level - 1, true);
        self.latest()
    }

    /// The row that [`Self::next`] gave last. Before that it is empty.
    pub(super) fn latest(&self) -> &[f64] {
        &self.row[..self.row.len().min(self.level + 1).min(self.limits.zeros)]
    }
}

impl LeadingOnes {
    /// Tells `visit` each z from 1 to `most` whose [`Self::reaches`] is above `floor`, with that value.
    /// They fall away on both sides of the likeliest, each by a ratio to the one before.
    pub(super) fn terms(
        &self,
        k: usize,
        j: usize,
        most: usize,
        floor: f64,
        mut visit: impl FnMut(usize, f64),
    ) {
        let free = self.n - j;
        let (fewest, most) = (k.saturating_sub(free).max(1), most.min(k).min(j));
        if fewest > most {
            return;
        }
        let likeliest = k.saturating_sub(free / 2).clamp(fewest, most);
        let largest = self.reaches(k, j, likeliest);
        let (mut z, mut term) = (likeliest, largest);
        while z <= most && term > floor {
            visit(z, term);
            term *= (k - z) as f64 / (free + z + 1 - k) as f64;
            z += 1;
        }
        (z, term) = (likeliest, largest);
        while z > fewest {
            term *= (free + z - k) as f64 / (k + 1 - z) as f64;
            z -= 1;
            if term <= floor {
                return;
            }
            visit(z, term);
        }
    }
}

/// Turns a sum for level i + 1, over the levels above it, into that for level i. One more of the
/// parent's bits is then as likely a zero as a one.
pub(super) fn halve(sums: &mut [f64]) {
    for z in 1..sums.len() {
        sums[z - 1] = 0.5 * (sums[z - 1] + sums[z]);
    }
    if let Some(last) = sums.last_mut() {
        *last *= 0.5;
    }
}

/// `sums += factor · row`, with zeros past the end of `sums`.
pub(super) fn add(sums: &mut Vec<f64>, factor: f64, row: impl ExactSizeIterator<Item = f64>) {
    sums.resize(sums.len().max(row.len()), 0.0);
    (sums.iter_mut().zip(row)).for_each(|(sum, value)| *sum += factor * value);
}

/// The transpose of [`halve`]: turns a law of z among j bits into that among j + 1, up to z = `most`.
pub(super) fn spread(law: &mut Vec<f64>, most: usize) {
    law.resize(most.min(law.len() + 1), 0.0);
    for z in (1..law.len()).rev() {
        law[z] = 0.5 * (law[z] + law[z - 1]);
    }
    if let Some(first) = law.first_mut() {
        *first *= 0.5;
    }
}
