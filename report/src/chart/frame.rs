//! The plotting area, with its axes around it and its legend below.

use super::canvas::{Anchor, Canvas, LABEL_SIZE, Position, TICK_SIZE, WIDTH, size_to_fit};
use super::scale::Scale;
use super::style::{FAINT_INK, GRID, PAPER};
use super::ticks::Tick;
use crate::markup;

pub(super) const TOP: f64 = 24.0;
pub(super) const BOTTOM: f64 = 244.0;
/// Where the labels under the plotting area end.
pub(super) const LABELS_END: f64 = BOTTOM + 44.0;
const NOTE_SIZE: f64 = 10.0;
const TICK_LENGTH: f64 = 4.0;
const LEGEND_ROW: f64 = 17.0;
/// The room for a legend entry's sample, before its text.
const SAMPLE_WIDTH: f64 = 28.0;

pub(super) struct Frame {
    pub(super) x: Scale,
    pub(super) y: Scale,
    pub(super) left: f64,
    pub(super) right: f64,
}

impl Frame {
    /// `reserved` is room to keep free on the right.
    pub(super) fn new(x: Scale, y: Scale, reserved: f64) -> Self {
        let widest = y.ticks.iter().map(label_width).fold(28.0, f64::max);
        let mut frame = Self {
            x,
            y,
            left: 28.0 + widest,
            right: WIDTH - reserved - 8.0,
        };
        if let Some(first) = frame.x.ticks.first() {
            frame.left = frame.left.max(label_width(first) / 2.0);
        }
        if let Some(last) = frame.x.ticks.last() {
            let overhang = frame.across(last.value) + label_width(last) / 2.0 + 2.0 - WIDTH;
            frame.right -= overhang.max(0.0);
        }
        frame.thin_crowded_labels();
        frame
    }

    pub(super) fn position(&self, x: f64, y: f64) -> Position {
        (self.across(x), self.down(y))
    }

    pub(super) fn draw_grid(&self, canvas: &mut Canvas) {
        let vertical = self.x.ticks.iter().map(|tick| self.across(tick.value));
        let horizontal = self.y.ticks.iter().map(|tick| self.down(tick.value));
        canvas.rules(GRID, vertical.map(|x| [(x, TOP), (x, BOTTOM)]));
        canvas.rules(GRID, horizontal.map(|y| [(self.left, y), (self.right, y)]));
    }

    /// `subject` says which n or cell the chart is about, so that the file stands alone.
    pub(super) fn draw_axes(&self, canvas: &mut Canvas, labels: [&str; 2], subject: &str) {
        let (left, right) = (self.left, self.right);
        let corners = [
            (left, TOP),
            (right, TOP),
            (right, BOTTOM),
            (left, BOTTOM),
            (left, TOP),
        ];
        let mut rules: Vec<[Position; 2]> = corners.windows(2).map(|w| [w[0], w[1]]).collect();
        for tick in &self.x.ticks {
            let x = self.across(tick.value);
            rules.push([(x, BOTTOM), (x, BOTTOM + TICK_LENGTH)]);
            canvas.text((x, BOTTOM + 14.0), Anchor::Middle, TICK_SIZE, &tick.label);
        }
        for tick in &self.y.ticks {
            let y = self.down(tick.value);
            rules.push([(left - TICK_LENGTH, y), (left, y)]);
            canvas.text((left - 7.0, y), Anchor::End, TICK_SIZE, &tick.label);
        }
        let minor = self.y.minor_ticks.iter().map(|&value| self.down(value));
        rules.extend(minor.map(|y| [(left - TICK_LENGTH / 2.0, y), (left, y)]));
        canvas.rules(FAINT_INK, rules);
        for gap in self.y.breaks() {
            let y = BOTTOM - gap * (BOTTOM - TOP);
            for x in [left, right] {
                draw_break(canvas, |along, across| (x + across, y + along));
            }
        }
        for gap in self.x.breaks() {
            let x = left + gap * (right - left);
            for y in [TOP, BOTTOM] {
                draw_break(canvas, |along, across| (x + along, y + across));
            }
        }
        canvas.text(
            ((left + right) / 2.0, BOTTOM + 32.0),
            Anchor::Middle,
            LABEL_SIZE,
            labels[0],
        );
        canvas.upright_text((9.0, (TOP + BOTTOM) / 2.0), labels[1]);
        if !subject.is_empty() {
            let size = size_to_fit(subject, LABEL_SIZE, WIDTH - 8.0);
            let x = left.min(WIDTH - 4.0 - markup::width(subject, size));
            canvas.text((x, TOP - 13.0), Anchor::Start, size, subject);
        }
    }

    /// A few words above the right corner.
    pub(super) fn draw_note(&self, canvas: &mut Canvas, note: &str) {
        canvas.text((self.right, TOP - 13.0), Anchor::End, NOTE_SIZE, note);
    }

    /// Lays the entries out in columns under the axes, and returns the height of the whole chart.
    /// `sample` draws the sample of an entry around a position.
    pub(super) fn draw_legend(
        &self,
        canvas: &mut Canvas,
        labels: &[&str],
        sample: impl Fn(&mut Canvas, usize, Position),
    ) -> f64 {
        let entry_width = |label: &&str| SAMPLE_WIDTH + markup::width(label, TICK_SIZE) + 10.0;
        let width = labels.iter().map(entry_width).fold(1.0, f64::max);
        let rows = labels.len().div_ceil(((WIDTH / width) as usize).max(1));
        let columns = labels.len().div_ceil(rows.max(1));
        let total = columns as f64 * width;
        let start = ((self.left + self.right - total) / 2.0)
            .min(WIDTH - total)
            .max(0.0);
        // Entries run down the columns, and only the last row may be short.
        let places = (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row)));
        let places = places.filter(|(column, row)| row * columns + column < labels.len());
        for (index, (label, (column, row))) in labels.iter().zip(places).enumerate() {
            let x = start + column as f64 * width;
            let y = LABELS_END + (row as f64 + 0.6) * LEGEND_ROW;
            sample(canvas, index, (x + SAMPLE_WIDTH / 2.0 - 2.0, y));
            let size = size_to_fit(label, TICK_SIZE, WIDTH - SAMPLE_WIDTH - 4.0);
            canvas.text((x + SAMPLE_WIDTH, y), Anchor::Start, size, label);
        }
        LABELS_END + (rows as f64 + 0.3) * LEGEND_ROW
    }

    /// Keeps every second, fifth, tenth or further tick of the horizontal axis, until all labels fit.
    fn thin_crowded_labels(&mut self) {
        let ticks = std::mem::take(&mut self.x.ticks);
        let are_apart = |a: &&Tick, b: &&Tick| {
            let room = self.across(b.value) - self.across(a.value);
            room >= (label_width(a) + label_width(b)) / 2.0 + 5.0
        };
        let fits = |&stride: &usize| ticks.iter().step_by(stride).is_sorted_by(are_apart);
        let mut strides =
            (0..).flat_map(|exponent| [1, 2, 5].map(|digit| digit * 10_usize.pow(exponent)));
        let stride = strides.find(fits).expect("a single label fits");
        self.x.ticks = ticks.into_iter().step_by(stride).collect();
    }

    fn across(&self, x: f64) -> f64 {
        self.left + self.x.share(x) * (self.right - self.left)
    }

    fn down(&self, y: f64) -> f64 {
        BOTTOM - self.y.share(y) * (BOTTOM - TOP)
    }
}

/// Cuts a side of the frame. `at` gives the position at offsets along that side and across it.
fn draw_break(canvas: &mut Canvas, at: impl Fn(f64, f64) -> Position) {
    canvas.boxes(PAPER, [[at(-2.0, -1.0), at(2.0, 1.0)]]);
    let slash = |along: f64| [at(along + 2.0, -4.0), at(along - 2.0, 4.0)];
    canvas.rules(FAINT_INK, [slash(-2.0), slash(2.0)]);
}

fn label_width(tick: &Tick) -> f64 {
    markup::width(&tick.label, TICK_SIZE)
}
