//! The colours of a heat map, and the bar beside it that explains them.

use super::canvas::{Anchor, Canvas, TICK_SIZE, WIDTH};
use super::frame::{BOTTOM, TOP};
use super::style::{Colour, FAINT_INK, ramp};
use super::ticks;

/// The room that a colour bar needs to the right of the frame.
pub(super) const COLOUR_BAR_WIDTH: f64 = 66.0;

/// A logarithmic scale of colours. Values past an end have that end's colour.
pub(super) struct ColourBar {
    pub(super) label: &'static str,
    /// The power of ten that is darkest.
    pub(super) dark: i32,
    /// The power of ten that is lightest.
    pub(super) light: i32,
    /// Whether values can be above the range, as they always can be below it.
    pub(super) is_open_above: bool,
}

impl ColourBar {
    /// The colour of 10^`exponent`.
    pub(super) fn colour(&self, exponent: f64) -> Colour {
        ramp((exponent - f64::from(self.dark)) / f64::from(self.light - self.dark))
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, left: f64) {
        let (low, high) = (self.dark.min(self.light), self.dark.max(self.light));
        let right = left + 10.0;
        let down = |exponent: f64| {
            TOP + (f64::from(high) - exponent) / f64::from(high - low) * (BOTTOM - TOP)
        };
        for step in 0..10 * (high - low) {
            let exponent = f64::from(high) - f64::from(step) / 10.0;
            // Each band reaches under the next, so that no seams show.
            let bottom = down(exponent - 0.2).min(BOTTOM);
            canvas.boxes(
                self.colour(exponent - 0.05),
                [[(left, down(exponent)), (right, bottom)]],
            );
        }
        for tick in ticks::decades(low, high, 1) {
            let y = down(tick.value.log10());
            canvas.rules(FAINT_INK, [[(right, y), (right + 3.0, y)]]);
            let bound = match () {
                () if y > BOTTOM - 1.0 => "≤",
                () if y < TOP + 1.0 && self.is_open_above => "≥",
                () => "",
            };
            canvas.text(
                (right + 5.0, y),
                Anchor::Start,
                TICK_SIZE,
                &format!("{bound}{}", tick.label),
            );
        }
        canvas.upright_text((WIDTH - 10.0, (TOP + BOTTOM) / 2.0), self.label);
    }
}
