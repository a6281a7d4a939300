//! What an axis is, and the scale that it becomes once its data is known.

use super::scale::{MARGIN, Scale};
use super::ticks::{self, Tick};

/// The least positive value that a scale tells from zero.
const SMALLEST: f64 = 1e-300;
/// Values that differ by less than this share of their size differ by rounding.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy)]
enum Kind {
    /// Runs from a round number to a round number, and covers at least zero to `least_top`.
    Linear { least_top: f64 },
    /// Runs over whole decades. Values up to `negligible` go on a row of their own.
    Logarithmic { negligible: f64 },
    /// Runs from the least value to the greatest. Whole numbers get whole ticks.
    Fitted,
    /// Whole numbers on a logarithmic scale, with ticks at the powers of `base`. Zero is set apart.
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

    pub(crate) fn fitted(label: &str) -> Self {
        Self {
            label: label.into(),
            kind: Kind::Fitted,
        }
    }

    pub(crate) fn powers(label: &str, base: u64) -> Self {
        Self {
            label: label.into(),
            kind: Kind::Powers { base },
        }
    }

    pub(crate) fn size() -> Self {
        Self::powers("Problem size $n$", 10)
    }

    pub(crate) fn lambda() -> Self {
        Self::powers("Offspring $λ$", 2)
    }

    /// The scale for these values. All but NaN have a place on it.
    pub(super) fn fit(&self, values: &[f64]) -> Scale {
        let finite = values.iter().copied().filter(|value| value.is_finite());
        let (low, high) = range(finite).unwrap_or((1.0, 1.0));
        let mut scale = match self.kind {
            Kind::Linear { least_top } => fit_from_zero(low, high.max(least_top)),
            Kind::Logarithmic { negligible } => fit_decades(values, negligible.max(SMALLEST)),
            Kind::Fitted => {
                let are_whole = !values.iter().any(|value| value.fract().abs() > 0.0);
                fit_range(low, high, are_whole)
            }
            Kind::Powers { base } => fit_powers(low, high, base),
        };
        let lowest = f64::NEG_INFINITY;
        if values.contains(&lowest) && !scale.is_on_low_row(lowest) {
            scale = scale.with_low_row(lowest, "−∞");
        }
        if values.contains(&f64::INFINITY) {
            scale = scale.with_infinity();
        }
        scale.padded()
    }
}

fn range(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn fit_from_zero(low: f64, high: f64) -> Scale {
    let top = if high < SMALLEST { 1.0 } else { high };
    // Rounding noise below zero would otherwise cost a whole step.
    let bottom = if low > -1e-9 * top { 0.0 } else { low };
    let step = ticks::round_step(top - bottom);
    let low = ((bottom / step).floor() * step).max(f64::MIN);
    let high = ((top / step - 1e-9).ceil() * step).min(f64::MAX);
    Scale::linear(low, high, ticks::linear(low, high, step))
}

fn fit_range(mut low: f64, mut high: f64, are_whole: bool) -> Scale {
    let size = low.abs().max(high.abs());
    let least_step = f64::from(are_whole);
    // A level line needs some axis around it, unless it is at a tick.
    if (high - low).max(least_step) <= (ROUNDING * size).max(f64::MIN_POSITIVE) {
        let room = if size < SMALLEST { 1.0 } else { size / 10.0 };
        (low, high) = ((low - room).max(f64::MIN), (high + room).min(f64::MAX));
    }
    let step = ticks::round_step((high - low).max(least_step)).max(least_step);
    // A curve that ends at 999.9 gets the tick at 1000, in the margin.
    let slack = if are_whole { 0.0 } else { MARGIN * step };
    let (first, last) = ((low - slack).max(f64::MIN), (high + slack).min(f64::MAX));
    let mut ticks = ticks::linear(first, last, step);
    if low == 1.0 && step > 1.0 {
        let (value, label) = (1.0, "1".into());
        ticks.insert(0, Tick { value, label });
    }
    Scale::linear(low, high, ticks)
}

fn fit_powers(low: f64, high: f64, base: u64) -> Scale {
    let (first, last) = (low.max(1.0), high.max(1.0));
    let ticks = ticks::whole_logarithmic(first as u64, last as u64, base);
    let scale = Scale::logarithmic(first, last, ticks);
    match low == 0.0 {
        true => scale.with_low_row(0.0, "0"),
        false => scale,
    }
}

fn fit_decades(values: &[f64], negligible: f64) -> Scale {
    let values = || values.iter().copied();
    let on_scale = values().filter(|&value| value > negligible && value.is_finite());
    let (least, greatest) = range(on_scale).unwrap_or((0.01, 1.0));
    // A value just past a power of ten fits in the margin, and is not worth another decade.
    let low = (least.log10() + MARGIN / 2.0).floor().min(307.0) as i32;
    let high = ((greatest.log10() - MARGIN / 2.0).ceil().min(308.0) as i32).max(low + 1);
    let ticks = match high - low {
        1 => ticks::one_decade(low),
        span @ ..=21 => ticks::decades(low, high, (span + 6) / 7),
        span => ticks::decades(low, high, ticks::round_step(span.into()) as i32),
    };
    let top = 10_f64.powi(high).max(greatest);
    let mut scale = Scale::logarithmic(10_f64.powi(low), top, ticks);
    if high - low <= 5 {
        let within = |exponent| (2..10).map(move |digit| f64::from(digit) * 10_f64.powi(exponent));
        scale.minor_ticks = (low..high).flat_map(within).collect();
    }
    match range(values().filter(|&value| value <= negligible)) {
        None => scale,
        Some((0.0, 0.0)) => scale.with_low_row(negligible, "0"),
        Some((least, _)) if least < -negligible => scale.with_low_row(negligible, "≤ 0"),
        Some(_) => scale.with_low_row(negligible, "≈ 0"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: &Scale) -> Vec<&str> {
        scale.ticks.iter().map(|tick| tick.label.as_str()).collect()
    }

    #[test]
    fn zeros_sit_below_a_break_and_do_not_stretch_the_decades() {
        let scale = Axis::logarithmic("", 0.0).fit(&[0.0, 0.02, 0.7]);
        assert_eq!(labels(&scale), ["0", "0.01", "0.1", "1"]);
        let gap = scale.low_break().unwrap();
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
    fn a_fitted_axis_covers_only_its_values() {
        let cases: [(&[f64], &[&str]); 6] = [
            (
                &[900.0, 999.5],
                &["900", "920", "940", "960", "980", "1000"],
            ),
            (&[-5.0, -4.39], &["−5.0", "−4.8", "−4.6", "−4.4"]),
            (&[3.0, 5.0], &["3", "4", "5"]),
            (&[1e9, 1e9 + 1.0], &["1,000,000,000", "1,000,000,001"]),
            (&[1e20, 1.000_02e20], &["$10^{20}$", "$1.000005·10^{20}$"]),
            (&[5.5, 5.5 + 1e-15], &["5.0", "5.2", "5.4"]),
        ];
        for (values, first_labels) in cases {
            let scale = Axis::fitted("").fit(values);
            assert_eq!(labels(&scale)[..first_labels.len()], *first_labels);
        }
        let scale = Axis::fitted("").fit(&[900.0, 999.5]);
        assert!(scale.share(900.0) < 0.05 && scale.share(999.5) > 0.95);
    }

    #[test]
    fn the_greatest_doubles_and_the_infinities_keep_their_order() {
        let most = f64::MAX;
        let values = [
            -f64::INFINITY,
            -most,
            -1e308,
            0.0,
            1e308,
            most,
            f64::INFINITY,
        ];
        for (axis, values) in [
            (Axis::linear("", 0.0), &values[..]),
            (Axis::fitted(""), &values[..]),
            (Axis::logarithmic("", 0.0), &values[3..]),
        ] {
            let scale = axis.fit(values);
            assert!(values.is_sorted_by(|&a, &b| scale.share(a) + 0.05 < scale.share(b)));
            assert_eq!(labels(&scale).last(), Some(&"∞"));
            let high_break = scale.breaks().last().unwrap();
            assert!(scale.share(most) < high_break && high_break < scale.share(f64::INFINITY));
        }
    }

    #[test]
    fn awkward_data_stays_inside_the_frame_and_gets_distinct_labels() {
        let axes = [
            Axis::linear("", 0.0),
            Axis::logarithmic("", 0.0),
            Axis::fitted(""),
            Axis::lambda(),
        ];
        let cases: [&[f64]; 14] = [
            &[],
            &[0.0],
            &[1.0],
            &[7.0, 7.0],
            &[5e-324, 1e300],
            &[1e305, f64::MAX],
            &[f64::MAX],
            &[f64::INFINITY],
            &[5e-324],
            &[0.0, 1e-305],
            &[1e-300, 3e-300],
            &[1.0, 1.0 + 2e-12],
            &[1e15, 1e15 + 1.0],
            &[1.0, 1.1e12],
        ];
        for axis in &axes {
            for values in cases {
                // An axis of powers is only for sizes and offspring counts.
                let valid = |&value: &f64| match axis.kind {
                    Kind::Powers { .. } => value.round().min(1.1e12),
                    _ => value,
                };
                let values = Vec::from_iter(values.iter().map(valid));
                let scale = axis.fit(&values);
                assert!((1..=64).contains(&scale.ticks.len()), "{values:?}");
                assert!(labels(&scale).is_sorted_by(|a, b| a != b), "{values:?}");
                let is_inside = |&value: &f64| (0.01..0.99).contains(&scale.share(value));
                assert!(values.iter().all(is_inside), "{values:?}");
            }
        }
    }
}
