//! Probability as colour, over λ and the strength.

use std::ops::RangeInclusive;

use super::canvas::Canvas;
use super::colour_bar::{COLOUR_BAR_WIDTH, ColourBar};
use super::frame::{Frame, LABELS_END, TOP};
use super::scale::Scale;
use super::style::FAINT_INK;
use super::ticks::Tick;
use super::{Axis, Chart, csv_line};
use crate::number;

/// Beyond this many strengths, rows are thinner than a printer's line.
const MAX_ROWS: usize = 128;
/// Dark for certainty, and light for whatever is below the colour bar's range.
const COLOUR_BAR: ColourBar = ColourBar {
    label: "Probability $P(k)$",
    dark: 0,
    light: -4,
    is_open_above: false,
};
/// Where a logarithmic axis has the bottom, the middle and the top of the row of k = 0.
const ZERO_ROW: [f64; 3] = [0.375, 0.53, 0.75];

struct Column {
    lambda: u64,
    unreliable: bool,
    /// The probability of each row.
    masses: Vec<f64>,
}

pub(crate) struct HeatMap {
    n: usize,
    /// The first strength of each row, and then n + 1.
    edges: Vec<usize>,
    columns: Vec<Column>,
}

impl HeatMap {
    /// `strengths` run from 0 or 1 to n.
    pub(crate) fn new(strengths: RangeInclusive<usize>) -> Self {
        let (mut edges, n) = (vec![*strengths.start()], *strengths.end());
        let growth = if n <= MAX_ROWS {
            1.0
        } else {
            (n as f64).powf(1.0 / 80.0)
        };
        while let Some(&edge) = edges.last().filter(|&&edge| edge <= n) {
            edges.push(((edge as f64 * growth).round() as usize).clamp(edge + 1, n + 1));
        }
        Self {
            n,
            edges,
            columns: Vec::new(),
        }
    }

    /// Whether the strengths are on a logarithmic axis, on which a row pools several.
    pub(crate) fn is_pooled(&self) -> bool {
        self.n > MAX_ROWS
    }

    pub(crate) fn add_column(&mut self, lambda: u64, support: &[(usize, f64)], unreliable: bool) {
        let mut masses = vec![0.0; self.edges.len() - 1];
        let strengths = self.edges[0]..=self.n;
        for &(k, probability) in support.iter().filter(|(k, _)| strengths.contains(k)) {
            masses[self.edges.partition_point(|&edge| edge <= k) - 1] += probability;
        }
        self.columns.push(Column {
            lambda,
            unreliable,
            masses,
        });
    }

    fn frame(&self) -> Frame {
        let tick = |(index, column): (usize, &Column)| Tick {
            value: index as f64,
            label: number::offspring(column.lambda),
        };
        let ticks = self.columns.iter().enumerate().map(tick).collect();
        let x = Scale::linear(-0.5, self.columns.len() as f64 - 0.5, ticks);
        let (ends, top) = ([self.edges[0] as f64, self.n as f64], self.n as f64 + 0.5);
        let y = if self.is_pooled() {
            let mut ticks = Axis::powers("", 10).fit(&ends).ticks;
            ticks[0].value = ticks[0].value.max(ZERO_ROW[1]);
            let bottom = if self.edges[0] == 0 {
                ZERO_ROW[0]
            } else {
                ZERO_ROW[2]
            };
            Scale::logarithmic(bottom, top, ticks)
        } else {
            Scale::linear(ends[0] - 0.5, top, Axis::fitted("").fit(&ends).ticks)
        };
        Frame::new(x, y, COLOUR_BAR_WIDTH)
    }

    /// Where the row that starts with strength `k` starts on the axis.
    fn boundary(&self, k: usize) -> f64 {
        match k {
            0 | 1 if self.is_pooled() => ZERO_ROW[2 * k],
            _ => k as f64 - 0.5,
        }
    }

    fn draw_column(&self, canvas: &mut Canvas, frame: &Frame, index: usize) {
        for (edges, &mass) in self.edges.windows(2).zip(&self.columns[index].masses) {
            if mass > 0.0 {
                let (left, bottom) = frame.position(index as f64 - 0.47, self.boundary(edges[0]));
                let (right, top) = frame.position(index as f64 + 0.47, self.boundary(edges[1]));
                canvas.boxes(
                    COLOUR_BAR.colour(mass.log10()),
                    [[(left, bottom.max(top + 2.0)), (right, top)]],
                );
            }
        }
    }
}

impl Chart for HeatMap {
    fn to_svg(&self, title: &str) -> String {
        let frame = self.frame();
        let mut canvas = Canvas::default();
        for (index, column) in self.columns.iter().enumerate() {
            canvas.named(&format!("λ = {}", column.lambda), |canvas| {
                self.draw_column(canvas, &frame, index);
            });
            // Fading would read as another probability.
            if column.unreliable {
                let [left, right] =
                    [-0.5, 0.5].map(|side| frame.position(index as f64 + side, 1.0).0);
                canvas.boxes(FAINT_INK, [[(left, TOP - 5.5), (right, TOP - 2.5)]]);
            }
        }
        let subject = format!("$n$ = {}", number::count(self.n as u64));
        let labels = [&Axis::lambda().label, "Mutation strength $k$"];
        frame.draw_axes(&mut canvas, labels, &subject);
        if self.columns.iter().any(|column| column.unreliable) {
            frame.draw_note(&mut canvas, "grey bar: unreliable");
        }
        COLOUR_BAR.draw(&mut canvas, frame.right + 10.0);
        canvas.finish(LABELS_END, title)
    }

    fn to_csv(&self) -> String {
        let mut csv = "lambda,k,last_k,probability\n".to_owned();
        for column in &self.columns {
            for (edges, &mass) in self.edges.windows(2).zip(&column.masses) {
                let (first, last) = (edges[0] as f64, (edges[1] - 1) as f64);
                csv += &csv_line([column.lambda as f64, first, last, mass]);
            }
        }
        csv
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pooled_rows_are_few_and_lose_no_mass() {
        for n in [1, 128, 129, 10_000] {
            let mut map = HeatMap::new(1..=n);
            map.add_column(1, &(1..=n).map(|k| (k, 1.0)).collect::<Vec<_>>(), false);
            let masses = &map.columns[0].masses;
            assert!(masses.len() <= MAX_ROWS && masses[0] == 1.0);
            assert_eq!(masses.iter().sum::<f64>(), n as f64);
        }
    }
}
