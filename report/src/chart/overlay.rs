//! A user's policy on a loss map: rings at its choices, and a strip below with its losses.

use super::Axis;
use super::canvas::{Canvas, Position, distance};
use super::curve::{Pen, Point, Series};
use super::frame::{BOTTOM, Frame};
use super::scale::Scale;
use super::style::{INK, PAPER, Style};

/// The top and the bottom of the strip.
pub(super) const STRIP: [f64; 2] = [BOTTOM + 30.0, BOTTOM + 150.0];
/// A loss of up to this many generations is drawn as none.
const NEGLIGIBLE_LOSS: f64 = 1e-6;
/// How much wider than a dot a ring is, so that both show where the policies agree.
const RING_MARGIN: f64 = 1.7;

pub(crate) struct Overlay {
    pub(crate) name: String,
    /// What the legend adds to the name, if the rings are not the policy's own choices.
    pub(crate) meaning: &'static str,
    /// The strength or rate against the level.
    pub(crate) choices: Vec<Point>,
    /// The loss against the level.
    pub(crate) losses: Vec<Point>,
}

impl Overlay {
    pub(super) fn loss_scale(&self) -> Scale {
        let losses = Vec::from_iter(self.losses.iter().map(|point| point.y));
        Axis::logarithmic("", NEGLIGIBLE_LOSS).fit(&losses)
    }

    pub(super) fn loss_series(&self) -> Series {
        Series {
            label: format!("loss of {}", self.name),
            column: String::new(),
            style: Style::distinct(0),
            points: self.losses.clone(),
        }
    }

    pub(super) fn draw_strip(&self, canvas: &mut Canvas, frame: &Frame, label: &str) {
        frame.draw_grid(canvas);
        frame.draw_axes(canvas, ["Level", label], "");
        Pen::default().draw_all(canvas, frame, &[self.loss_series()]);
    }
}

/// Rings around dots of `dot_radius`, at `centres` from left to right. A ring that would cover an
/// earlier one is left out.
pub(super) fn draw_rings(
    canvas: &mut Canvas,
    centres: impl IntoIterator<Item = Position>,
    dot_radius: f64,
) {
    let radius = dot_radius + RING_MARGIN;
    let spacing = 1.4 * radius;
    let mut kept: Vec<Position> = Vec::new();
    for centre in centres {
        let mut near = (kept.iter().rev()).take_while(|other| centre.0 - other.0 < spacing);
        if near.all(|&other| distance(other, centre) >= spacing) {
            kept.push(centre);
        }
    }
    // White with a dark edge shows on any colour.
    canvas.rings(INK, 2.0, &kept, radius);
    canvas.rings(PAPER, 0.9, &kept, radius);
}
