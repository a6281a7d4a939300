//! The legend under a chart.

use super::canvas::{Anchor, Canvas, Position, TICK_SIZE, size_to_fit};
use super::style::Style;
use crate::markup;

const ROW: f64 = 17.0;
/// The room for an entry's sample, before its text.
const SAMPLE_WIDTH: f64 = 28.0;

/// Where a legend goes.
pub(super) struct Legend {
    pub(super) top: f64,
    /// It is centred here, as far as the chart's `width` allows.
    pub(super) centre: f64,
    pub(super) width: f64,
}

impl Legend {
    /// Lays the entries out in columns, and returns the height of the whole chart. `sample` draws
    /// the sample of an entry around a position.
    pub(super) fn draw(
        &self,
        canvas: &mut Canvas,
        labels: &[impl AsRef<str>],
        sample: impl Fn(&mut Canvas, usize, Position),
    ) -> f64 {
        let labels = Vec::from_iter(labels.iter().map(AsRef::as_ref));
        let entry_width = |label: &&str| SAMPLE_WIDTH + markup::width(label, TICK_SIZE) + 10.0;
        let width = labels.iter().map(entry_width).fold(1.0, f64::max);
        let rows = (labels.len()).div_ceil(((self.width / width) as usize).max(1));
        let columns = labels.len().div_ceil(rows.max(1));
        let total = columns as f64 * width;
        let start = (self.centre - total / 2.0).min(self.width - total).max(0.0);
        // Entries run down the columns, and only the last row may be short.
        let places = (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row)));
        let places = places.filter(|(column, row)| row * columns + column < labels.len());
        for (index, (label, (column, row))) in labels.iter().zip(places).enumerate() {
            let x = start + column as f64 * width;
            let y = self.top + (row as f64 + 0.6) * ROW;
            sample(canvas, index, (x + SAMPLE_WIDTH / 2.0 - 2.0, y));
            let size = size_to_fit(label, TICK_SIZE, self.width - SAMPLE_WIDTH - 4.0);
            canvas.text((x + SAMPLE_WIDTH, y), Anchor::Start, size, label);
        }
        self.top + (rows as f64 + 0.3) * ROW
    }
}

/// A piece of a curve with its mark, as a sample.
pub(super) fn draw_line_sample(canvas: &mut Canvas, style: Style, (x, y): Position) {
    canvas.curves(style, &[vec![(x - 10.5, y), (x + 10.5, y)]]);
    canvas.marks(style, &[(x, y)]);
}
