//! Square matrices, as lists of rows.

use crate::cancellation::stop_if_cancelled;

/// The matrix with `entry(i, j)` in row i and column j.
pub(crate) fn square(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let row = |i| {
        stop_if_cancelled();
        (0..size).map(|j| entry(i, j)).collect()
    };
    (0..size).map(row).collect()
}
