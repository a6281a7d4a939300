//! The system G·Δ = 1 on a [`Basis`]. An equation only reaches its own panel and nearer ones, so the
//! panels are solved one after another.

use super::basis::Basis;
use crate::cancellation::stop_if_cancelled;
use crate::engine::onemax::triangular::ByDistance;
use crate::numeric::matrix::inverse;
use crate::numeric::sum::{dot, dot_by_lanes};
use crate::numeric::vector::{LANES, Lanes, loops, vectorised};

pub(in super::super) struct Collocation<'a> {
    basis: &'a Basis,
    /// By equation and unknown.
    matrix: Vec<Vec<f64>>,
    /// For each panel, that of the matrix's part within it.
    inverses: Vec<Vec<Vec<f64>>>,
}

impl<'a> Collocation<'a> {
    /// `best` gives the rows of G for each of the basis's blocks, by its place among them. Gives `None` if
    /// the system is singular, as it is without one-bit flips.
    pub(super) fn new<'r>(basis: &'a Basis, best: impl Fn(usize) -> &'r [Lanes]) -> Option<Self> {
        let mut window = basis.zeros();
        let row = |&(block, weights): &(usize, Lanes)| {
            stop_if_cancelled();
            let rows = best(basis.blocks().partition_point(|&other| other < block));
            let start = ByDistance::start(block);
            vectorised!(basis.vector_level, |simd| loops::add_to_window(
                simd,
                rows,
                weights,
                &mut window.0,
                start
            ));
            let reached = block.saturating_sub(rows.len() / LANES)..block + 1;
            let moments = basis.moments(&window, reached);
            window.0[start - rows.len()..start + LANES].fill(0.0);
            moments
        };
        let matrix = Vec::from_iter(basis.equations.iter().map(row));
        let inverses = basis.panels.iter().map(|panel| {
            let rows = matrix[panel.unknowns.clone()].iter();
            inverse(
                rows.map(|row| row[panel.unknowns.clone()].to_vec())
                    .collect(),
            )
        });
        Some(Self {
            basis,
            inverses: inverses.collect::<Option<_>>()?,
            matrix,
        })
    }

    pub(in super::super) fn blocks(&self) -> &[usize] {
        self.basis.blocks()
    }

    /// For each function of the basis, its sum with `values`.
    pub(in super::super) fn moments(&self, values: &ByDistance) -> Vec<f64> {
        self.basis.moments(values, 0..usize::MAX)
    }

    /// The coefficients of Δ.
    pub(super) fn increments(&self) -> Vec<f64> {
        self.solve(|_| Lanes([1.0; LANES]))
    }

    /// The coefficients of the x with G·x = `right`, which is given by block.
    pub(in super::super) fn solve(&self, right: impl Fn(usize) -> Lanes) -> Vec<f64> {
        let mut x = Vec::new();
        for (panel, inverse) in self.basis.panels.iter().zip(&self.inverses) {
            let rests = Vec::from_iter(panel.unknowns.clone().map(|equation| {
                let (block, weights) = self.basis.equations[equation];
                weights.dot(right(block)) - dot_by_lanes(&self.matrix[equation], &x)
            }));
            x.extend(inverse.iter().map(|row| dot(row, &rests)));
        }
        x
    }

    /// The y with Gᵀy = W, given W's moments. It is zero but in the basis's blocks, where it also
    /// stands for the visits to the blocks around.
    pub(super) fn visits(&self, starts: &[f64]) -> ByDistance {
        let (mut rests, mut visits) = (starts.to_vec(), self.basis.zeros());
        for (panel, inverse) in self.basis.panels.iter().zip(&self.inverses).rev() {
            let (nearer, own) = rests.split_at_mut(panel.unknowns.start);
            for (column, equation) in panel.unknowns.clone().enumerate() {
                let terms = inverse.iter().zip(&*own);
                let count: f64 = terms.map(|(row, rest)| row[column] * rest).sum();
                loops::add_scaled(nearer, -count, &self.matrix[equation]);
                let (block, weights) = self.basis.equations[equation];
                loops::add_scaled(&mut visits.0[ByDistance::start(block)..], count, &weights.0);
            }
        }
        visits
    }
}
