//! A Cholesky factor that grows and shrinks by one variable at a time.

use super::sum::dot;
use crate::cancellation::stop_if_cancelled;

/// L, with L·Lᵀ equal to the rows and columns `variables` of some symmetric matrix.
#[derive(Default)]
pub(crate) struct Cholesky {
    pub(crate) variables: Vec<usize>,
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// Whether `matrix` is positive definite.
    pub(crate) fn exists(matrix: &[Vec<f64>]) -> bool {
        let mut factor = Self::default();
        (0..matrix.len()).all(|variable| factor.push(matrix, 0.0, variable))
    }

    /// Adds a variable of `matrix + shift·I`, unless that would not leave it positive definite.
    #[must_use]
    pub(crate) fn push(&mut self, matrix: &[Vec<f64>], shift: f64, variable: usize) -> bool {
        let mut row = self.forward(self.variables.iter().map(|&other| matrix[variable][other]));
        let pivot = matrix[variable][variable] + shift - dot(&row, &row);
        let definite = pivot > 0.0;
        if definite {
            row.push(pivot.sqrt());
            self.rows.push(row);
            self.variables.push(variable);
        }
        definite
    }

    /// Removes the variable at `position`. Givens rotations restore the triangle.
    pub(crate) fn remove(&mut self, position: usize) {
        self.variables.remove(position);
        self.rows.remove(position);
        for i in position..self.rows.len() {
            let (a, b) = (self.rows[i][i], self.rows[i][i + 1]);
            let length = (a * a + b * b).sqrt();
            let (cos, sin) = (a / length, b / length);
            for row in &mut self.rows[i..] {
                (row[i], row[i + 1]) = (
                    cos * row[i] + sin * row[i + 1],
                    cos * row[i + 1] - sin * row[i],
                );
            }
            self.rows[i].pop();
        }
    }

    /// Solves L·Lᵀ·x = `right`, both in the order of `variables`.
    pub(crate) fn solve(&self, right: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut x = self.forward(right);
        for (i, row) in self.rows.iter().enumerate().rev() {
            let solved = x[i] / row[i];
            x[i] = solved;
            x[..i]
                .iter_mut()
                .zip(row)
                .for_each(|(x, entry)| *x -= entry * solved);
        }
        x
    }

    fn forward(&self, right: impl Iterator<Item = f64>) -> Vec<f64> {
        stop_if_cancelled();
        let mut x = Vec::with_capacity(self.rows.len() + 1);
        for (row, right) in self.rows.iter().zip(right) {
            x.push((right - dot(row, &x)) / row[x.len()]);
        }
        x
    }
}
