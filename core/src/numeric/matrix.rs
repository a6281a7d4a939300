//! Square matrices, as lists of rows.

use super::vector::loops::add_scaled;

use crate::cancellation::stop_if_cancelled;

/// The matrix with `entry(i, j)` in row i and column j.
pub(crate) fn square(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let row = |i| {
        stop_if_cancelled();
        (0..size).map(|j| entry(i, j)).collect()
    };
    (0..size).map(row).collect()
}

/// By Gauss and Jordan's elimination, with the largest pivot in each column. Gives `None` if that fails.
pub(crate) fn inverse(mut rows: Vec<Vec<f64>>) -> Option<Vec<Vec<f64>>> {
    let size = rows.len();
    for (index, row) in rows.iter_mut().enumerate() {
        row.extend((0..size).map(|column| f64::from(column == index)));
    }
    for column in 0..size {
        let larger =
            |&a: &usize, &b: &usize| rows[a][column].abs().total_cmp(&rows[b][column].abs());
        let largest = (column..size).max_by(larger)?;
        rows.swap(column, largest);
        let scale = Some(1.0 / rows[column][column]).filter(|scale| scale.is_finite())?;
        let pivot = Vec::from_iter(rows[column].iter().map(|entry| entry * scale));
        for row in &mut rows {
            let factor = -row[column];
            add_scaled(row, factor, &pivot);
        }
        rows[column] = pivot;
    }
    Some(rows.iter().map(|row| row[size..].to_vec()).collect())
}
