//! Where values lie along an axis.

use super::ticks::Tick;

/// The share of an axis that is set apart at an end, for values that its scale has no place for.
const BAND: f64 = 0.11;
/// How far into a band, from the end of the axis, its row and its break are.
const ROW: f64 = 0.35 * BAND;
const BREAK: f64 = 0.85 * BAND;
/// The share of a scale left clear at each end, so that no mark sits on the frame.
pub(super) const MARGIN: f64 = 0.035;

/// Maps values to shares of an axis's length.
#[derive(Clone)]
pub(super) struct Scale {
    is_logarithmic: bool,
    /// The ends, as logarithms if the scale is logarithmic.
    ends: (f64, f64),
    margin: f64,
    /// Values up to this share a row below a break.
    low_row: Option<f64>,
    /// Whether infinity has a row above a break.
    has_infinity: bool,
    pub(super) ticks: Vec<Tick>,
    pub(super) minor_ticks: Vec<f64>,
}

impl Scale {
    pub(super) fn linear(low: f64, high: f64, ticks: Vec<Tick>) -> Self {
        Self {
            is_logarithmic: false,
            ends: (low, high),
            margin: 0.0,
            low_row: None,
            has_infinity: false,
            ticks,
            minor_ticks: Vec::new(),
        }
    }

    pub(super) fn logarithmic(low: f64, high: f64, ticks: Vec<Tick>) -> Self {
        Self {
            is_logarithmic: true,
            ..Self::linear(low.ln(), high.ln(), ticks)
        }
    }

    pub(super) fn padded(mut self) -> Self {
        self.margin = MARGIN;
        self
    }

    /// Sets the values up to `value` apart, below a break.
    pub(super) fn with_low_row(mut self, value: f64, label: &str) -> Self {
        let label = label.into();
        self.ticks.insert(0, Tick { value, label });
        self.low_row = Some(value);
        self
    }

    /// Sets infinity apart, above a break.
    pub(super) fn with_infinity(mut self) -> Self {
        let (value, label) = (f64::INFINITY, "∞".into());
        self.ticks.push(Tick { value, label });
        self.has_infinity = true;
        self
    }

    /// Where the axis is broken above its low row, if it has one.
    pub(super) fn low_break(&self) -> Option<f64> {
        self.low_row.map(|_| BREAK)
    }

    /// Everywhere that the axis is broken.
    pub(super) fn breaks(&self) -> impl Iterator<Item = f64> {
        let high_break = self.has_infinity.then_some(1.0 - BREAK);
        self.low_break().into_iter().chain(high_break)
    }

    pub(super) fn widest_label(&self) -> f64 {
        self.ticks.iter().map(Tick::label_width).fold(0.0, f64::max)
    }

    /// The least value that is not on the low row.
    pub(super) fn least_on_scale(&self) -> f64 {
        self.low_row.map_or(f64::MIN, f64::next_up)
    }

    pub(super) fn is_on_low_row(&self, value: f64) -> bool {
        self.low_row.is_some_and(|greatest| value <= greatest)
    }

    pub(super) fn share(&self, value: f64) -> f64 {
        if self.is_on_low_row(value) {
            return ROW;
        }
        if value == f64::INFINITY {
            return 1.0 - ROW;
        }
        let value = match self.is_logarithmic {
            true => value.ln(),
            false => value,
        };
        // The difference of two halves cannot overflow.
        let [value, low, high] = [value, self.ends.0, self.ends.1].map(|x| x / 2.0);
        let along = match high > low {
            true => (value - low) / (high - low),
            false => 0.5,
        };
        let share = ((along + self.margin) / (1.0 + 2.0 * self.margin)).clamp(0.0, 1.0);
        let [below, above] =
            [self.low_row.is_some(), self.has_infinity].map(|has_row| BAND * f64::from(has_row));
        below + (1.0 - below - above) * share
    }
}
