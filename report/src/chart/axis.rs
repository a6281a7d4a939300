//! What an axis is, and the scale that it becomes once its data is known.

use super::ticks::{self, Tick};

/// The share of a logarithmic axis that is set apart for zeros.
const ZERO_BAND: f64 = 0.11;
/// The share of an axis left clear at each end, so that no mark sits on the frame.
const MARGIN: f64 = 0.035;

#[derive(Clone, Copy)]
enum Kind {
    /// Runs from a round number to a round number, and covers at least zero to `least_top`.
    Linear { least_top: f64 },
    /// Runs over whole decades. Values up to `negligible` go on a row of their own.
    Logarithmic { negligible: f64 },
    /// Whole numbers, from the least to the greatest.
    Counting,
    /// The same on a logarithmic scale, with ticks at the powers of `base`. Zero is set apart.
    Powers { base: u64 },
}

#[derive(Clone)]
pub(crate) struct Axis {
    pub(super) label: String,
    kind: Kind,
}

impl Axis {
    pub(crate) fn linear(label: &str, least_top: f64) -> Self {
        Self {
            label: label.into(),
            kind: Kind::Linear { least_top },
        }
    }

    pub(crate) fn logarithmic(label: &str, negligible: f64) -> Self {
        Self {
            label: label.into(),
            kind: Kind::Logarithmic { negligible },
        }
    }

    pub(crate) fn counting(label: &str) -> Self {
        Self {
            label: label.into(),
            kind: Kind::Counting,
        }
    }

    pub(crate) fn powers(label: &str, base: u64) -> Self {
        Self {
            label: label.into(),
            kind: Kind::Powers { base },
        }
    }

    pub(crate) fn lambda() -> Self {
        Self::powers("Offspring $λ$", 2)
    }

    /// The scale for these values, which must be finite.
    pub(super) fn fit(&self, values: &[f64]) -> Scale {
        let (low, high) = range(values.iter().copied()).unwrap_or((1.0, 1.0));
        let (low, high) = (drawable(low), drawable(high));
        match self.kind {
            Kind::Linear { least_top } => {
                let top = high.max(least_top).max(1e-300);
                // Rounding noise below zero would otherwise cost a whole step.
                let bottom = if low > -1e-9 * top { 0.0 } else { low };
                let step = ticks::round_step(top - bottom);
                let (low, high) = (
                    (bottom / step).floor() * step,
                    (top / step - 1e-9).ceil() * step,
                );
                Scale::linear(low, high, ticks::linear(low, high, step)).padded()
            }
            Kind::Logarithmic { negligible } => fit_decades(values, negligible),
            Kind::Counting => {
                let step = ticks::round_step((high - low).max(1.0)).max(1.0);
                let mut ticks = ticks::linear(low, high, step);
                if low == 1.0 && step > 1.0 {
                    ticks.insert(
                        0,
                        Tick {
                            value: 1.0,
                            label: "1".into(),
                        },
                    );
                }
                Scale::linear(low, high, ticks).padded()
            }
            Kind::Powers { base } => {
                let has_zero = low == 0.0;
                let (low, high) = (low.max(1.0), high.max(1.0));
                let ticks = ticks::whole_logarithmic(low as u64, high as u64, base);
                let scale = Scale::logarithmic(low, high, ticks).padded();
                if has_zero {
                    scale.with_zeros(0.0, "0")
                } else {
                    scale
                }
            }
        }
    }
}

fn range(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn fit_decades(values: &[f64], negligible: f64) -> Scale {
    let exponents = values
        .iter()
        .filter(|&&value| value > negligible)
        .map(|value| value.log10());
    let (low, high) = range(exponents).unwrap_or((-2.0, 0.0));
    // A value just past a power of ten fits in the margin, and is not worth another decade.
    let low = (low + MARGIN / 2.0).floor().clamp(-300.0, 307.0) as i32;
    let high = ((high - MARGIN / 2.0).ceil().min(308.0) as i32).max(low + 1);
    let ticks = match high - low {
        1 => ticks::one_decade(low),
        span => ticks::decades(low, high, (span + 6) / 7),
    };
    let mut scale = Scale::logarithmic(10_f64.powi(low), 10_f64.powi(high), ticks).padded();
    if high - low <= 5 {
        let within = |exponent| (2..10).map(move |digit| f64::from(digit) * 10_f64.powi(exponent));
        scale.minor_ticks = (low..high).flat_map(within).collect();
    }
    if let Some((least, most)) = range(values.iter().copied().filter(|&value| value <= negligible))
    {
        let label = match () {
            () if least < -negligible => "≤ 0",
            () if least != 0.0 || most != 0.0 => "≈ 0",
            () => "0",
        };
        return scale.with_zeros(negligible, label);
    }
    scale
}

/// The nearest value that leaves room to round a linear axis to its ticks. One past it is drawn at the
/// edge.
fn drawable(value: f64) -> f64 {
    match value {
        0.0 => 0.0,
        _ => value.abs().clamp(1e-300, 1e307).copysign(value),
    }
}

/// Maps values to shares of an axis's length.
pub(super) struct Scale {
    is_logarithmic: bool,
    /// The ends, as logarithms if the scale is logarithmic.
    ends: (f64, f64),
    zeros_up_to: Option<f64>,
    pub(super) ticks: Vec<Tick>,
    pub(super) minor_ticks: Vec<f64>,
}

impl Scale {
    pub(super) fn linear(low: f64, high: f64, ticks: Vec<Tick>) -> Self {
        let minor_ticks = Vec::new();
        Self {
            is_logarithmic: false,
            ends: (low, high),
            zeros_up_to: None,
            ticks,
            minor_ticks,
        }
    }

    pub(super) fn logarithmic(low: f64, high: f64, ticks: Vec<Tick>) -> Self {
        Self {
            is_logarithmic: true,
            ..Self::linear(low.ln(), high.ln(), ticks)
        }
    }

    fn padded(self) -> Self {
        let (low, high) = self.ends;
        let margin = if high > low {
            MARGIN * (high - low)
        } else {
            1.0
        };
        Self {
            ends: (low - margin, high + margin),
            ..self
        }
    }

    /// Sets the values up to `negligible` apart, before a break.
    fn with_zeros(mut self, negligible: f64, label: &str) -> Self {
        let (value, label) = (0.0, label.into());
        self.ticks.insert(0, Tick { value, label });
        self.zeros_up_to = Some(negligible);
        self
    }

    /// Where the axis is broken to set the zeros apart, if it is.
    pub(super) fn gap(&self) -> Option<f64> {
        self.zeros_up_to.map(|_| 0.85 * ZERO_BAND)
    }

    pub(super) fn is_zero(&self, value: f64) -> bool {
        self.zeros_up_to
            .is_some_and(|negligible| value <= negligible)
    }

    pub(super) fn share(&self, value: f64) -> f64 {
        if self.is_zero(value) {
            return 0.35 * ZERO_BAND;
        }
        let value = if self.is_logarithmic {
            value.ln()
        } else {
            value
        };
        let share = ((value - self.ends.0) / (self.ends.1 - self.ends.0)).clamp(0.0, 1.0);
        let band = if self.zeros_up_to.is_some() {
            ZERO_BAND
        } else {
            0.0
        };
        band + (1.0 - band) * share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zeros_sit_below_a_break_and_do_not_stretch_the_decades() {
        let scale = Axis::logarithmic("", 0.0).fit(&[0.0, 0.02, 0.7]);
        let labels: Vec<&str> = scale.ticks.iter().map(|tick| tick.label.as_str()).collect();
        assert_eq!(labels, ["0", "0.01", "0.1", "1"]);
        let gap = scale.gap().unwrap();
        assert!(scale.share(0.0) < gap && gap < scale.share(0.01));
    }

    #[test]
    fn a_negative_value_is_not_labelled_zero() {
        let label = |values: &[f64]| {
            Axis::logarithmic("", 1e-12)
                .fit(values)
                .ticks
                .remove(0)
                .label
        };
        assert_eq!([label(&[-1e-15, 1.0]), label(&[-0.5, 1.0])], ["≈ 0", "≤ 0"]);
    }

    #[test]
    fn a_linear_axis_spans_every_double() {
        let scale = Axis::linear("", 0.0).fit(&[f64::MIN, f64::MAX]);
        assert_eq!(
            [f64::MIN, 0.0, f64::MAX].map(|value| scale.share(value)),
            [0.0, 0.5, 1.0]
        );
    }

    #[test]
    fn awkward_data_stays_inside_the_frame() {
        let axes = [
            Axis::linear("", 0.0),
            Axis::logarithmic("", 0.0),
            Axis::counting(""),
            Axis::lambda(),
        ];
        let cases: [&[f64]; 8] = [
            &[],
            &[0.0],
            &[1.0],
            &[7.0, 7.0],
            &[5e-324, 1e300],
            &[1e305, f64::MAX],
            &[5e-324],
            &[1.0, 1.1e12],
        ];
        for axis in &axes {
            for values in cases {
                let scale = axis.fit(values);
                assert!((1..=64).contains(&scale.ticks.len()), "{values:?}");
                assert!(
                    values
                        .iter()
                        .all(|&value| (0.0..=1.0).contains(&scale.share(value)))
                );
            }
        }
    }
}
