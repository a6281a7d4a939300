//! The plotting area, with its axes around it.

use super::canvas::{Anchor, Canvas, LABEL_SIZE, Position, TICK_SIZE, WIDTH, size_to_fit};
use super::legend::Legend;
use super::scale::Scale;
use super::style::{FAINT_INK, GRID, PAPER};
use super::ticks::Tick;
use crate::markup;

pub(super) const TOP: f64 = 24.0;
pub(super) const BOTTOM: f64 = 244.0;
/// Where the labels under the plotting area end.
pub(super) const LABELS_END: f64 = BOTTOM + LABELS_HEIGHT;
const LABELS_HEIGHT: f64 = 44.0;
const NOTE_SIZE: f64 = 10.0;
const TICK_LENGTH: f64 = 4.0;

pub(super) struct Frame {
    pub(super) x: Scale,
    pub(super) y: Scale,
    pub(super) left: f64,
    pub(super) right: f64,
    pub(super) top: f64,
    pub(super) bottom: f64,
}

impl Frame {
    /// The frame of a chart of the usual size. `reserved` is room to keep free on the right.
    pub(super) fn new(x: Scale, y: Scale, reserved: f64) -> Self {
        let sides = Self::sides(&x, &y, reserved);
        Self::within(x, y, sides, [TOP, BOTTOM])
    }

    /// The left and the right of such a frame, which leave room for the labels.
    pub(super) fn sides(x: &Scale, y: &Scale, reserved: f64) -> [f64; 2] {
        let mut left = 28.0 + y.widest_label().max(28.0);
        let mut right = WIDTH - reserved - 8.0;
        if let (Some(first), Some(last)) = (x.ticks.first(), x.ticks.last()) {
            left = left.max(first.label_width() / 2.0);
            let centre = left + x.share(last.value) * (right - left);
            right -= (centre + last.label_width() / 2.0 + 2.0 - WIDTH).max(0.0);
        }
        [left, right]
    }

    pub(super) fn within(
        x: Scale,
        y: Scale,
        [left, right]: [f64; 2],
        [top, bottom]: [f64; 2],
    ) -> Self {
        let mut frame = Self {
            x,
            y,
            left,
            right,
            top,
            bottom,
        };
        frame.thin_crowded_labels();
        frame
    }

    pub(super) fn position(&self, x: f64, y: f64) -> Position {
        (self.across(x), self.down(y))
    }

    pub(super) fn draw_grid(&self, canvas: &mut Canvas) {
        let vertical = self.x.ticks.iter().map(|tick| self.across(tick.value));
        let horizontal = self.y.ticks.iter().map(|tick| self.down(tick.value));
        canvas.rules(GRID, vertical.map(|x| [(x, self.top), (x, self.bottom)]));
        canvas.rules(GRID, horizontal.map(|y| [(self.left, y), (self.right, y)]));
    }

    /// `subject` says which n or cell the chart is about, so that the file stands alone.
    pub(super) fn draw_axes(&self, canvas: &mut Canvas, labels: [&str; 2], subject: &str) {
        self.draw_border(canvas);
        let under = ((self.left + self.right) / 2.0, self.bottom + 32.0);
        canvas.text(under, Anchor::Middle, LABEL_SIZE, labels[0]);
        canvas.upright_text((9.0, (self.top + self.bottom) / 2.0), labels[1]);
        self.draw_subject(canvas, WIDTH, subject);
    }

    /// A line at the top of a chart of this `width`, which starts above the frame if it fits.
    pub(super) fn draw_subject(&self, canvas: &mut Canvas, width: f64, subject: &str) {
        let size = size_to_fit(subject, LABEL_SIZE, width - 8.0);
        let x = self.left.min(width - 4.0 - markup::width(subject, size));
        canvas.text((x, TOP - 13.0), Anchor::Start, size, subject);
    }

    /// The four sides, with the ticks, their labels and any breaks.
    pub(super) fn draw_border(&self, canvas: &mut Canvas) {
        let (left, right) = (self.left, self.right);
        let corners = [
            (left, self.top),
            (right, self.top),
            (right, self.bottom),
            (left, self.bottom),
            (left, self.top),
        ];
        let mut rules: Vec<[Position; 2]> = corners.windows(2).map(|w| [w[0], w[1]]).collect();
        for tick in &self.x.ticks {
            let x = self.across(tick.value);
            rules.push([(x, self.bottom), (x, self.bottom + TICK_LENGTH)]);
            canvas.text(
                (x, self.bottom + 14.0),
                Anchor::Middle,
                TICK_SIZE,
                &tick.label,
            );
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
            let y = self.bottom - gap * (self.bottom - self.top);
            for x in [left, right] {
                draw_break(canvas, |along, across| (x + across, y + along));
            }
        }
        for gap in self.x.breaks() {
            let x = left + gap * (right - left);
            for y in [self.top, self.bottom] {
                draw_break(canvas, |along, across| (x + along, y + across));
            }
        }
    }

    /// A few words above the right corner.
    pub(super) fn draw_note(&self, canvas: &mut Canvas, note: &str) {
        canvas.text((self.right, self.top - 13.0), Anchor::End, NOTE_SIZE, note);
    }

    /// The place for a legend under the axes.
    pub(super) fn legend(&self) -> Legend {
        Legend {
            top: self.bottom + LABELS_HEIGHT,
            centre: (self.left + self.right) / 2.0,
            width: WIDTH,
        }
    }

    /// Keeps every second, fifth, tenth or further tick of the horizontal axis, until all labels fit.
    fn thin_crowded_labels(&mut self) {
        let ticks = std::mem::take(&mut self.x.ticks);
        let are_apart = |a: &&Tick, b: &&Tick| {
            let room = self.across(b.value) - self.across(a.value);
            room >= (a.label_width() + b.label_width()) / 2.0 + 5.0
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
        self.bottom - self.y.share(y) * (self.bottom - self.top)
    }
}

/// Cuts a side of the frame. `at` gives the position at offsets along that side and across it.
fn draw_break(canvas: &mut Canvas, at: impl Fn(f64, f64) -> Position) {
    canvas.boxes(PAPER, [[at(-2.0, -1.0), at(2.0, 1.0)]]);
    let slash = |along: f64| [at(along + 2.0, -4.0), at(along - 2.0, 4.0)];
    canvas.rules(FAINT_INK, [slash(-2.0), slash(2.0)]);
}
