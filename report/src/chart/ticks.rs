//! Round values to label an axis with.

use super::canvas::TICK_SIZE;
use crate::{markup, number};

#[derive(Clone)]
pub(super) struct Tick {
    pub(super) value: f64,
    pub(super) label: String,
}

impl Tick {
    pub(super) fn label_width(&self) -> f64 {
        markup::width(&self.label, TICK_SIZE)
    }
}

/// The smallest step of 1, 2 or 5 times a power of ten that cuts `span` into at most six.
pub(super) fn round_step(span: f64) -> f64 {
    let span = span.min(f64::MAX);
    let decade = 10_f64.powf((span / 6.0).log10().floor());
    let fits = |step: &f64| span / step <= 6.0 + 1e-9;
    [1.0, 2.0, 5.0]
        .map(|digit| digit * decade)
        .into_iter()
        .find(fits)
        .unwrap_or(10.0 * decade)
}

/// The multiples of `step` from `low` to `high`.
pub(super) fn linear(low: f64, high: f64, step: f64) -> Vec<Tick> {
    let (first, last) = (
        (low / step - 1e-9).ceil() as i64,
        (high / step + 1e-9).floor() as i64,
    );
    // The power of ten of the last digit that a label needs.
    let place = (step.log10() + 1e-9).floor() as i32;
    let is_plain = place < 6 && (place >= -4 || low.abs().max(high.abs()) >= 0.01);
    let tick = |multiple: i64| {
        let value = multiple as f64 * step;
        let label = match value {
            0.0 => "0".to_owned(),
            _ if is_plain => number::grouped(value, (-place).max(0) as usize),
            _ => number::scientific_to(
                value,
                (value.abs().log10() - f64::from(place) + 0.5) as usize,
            ),
        };
        Tick { value, label }
    };
    (first..=last).map(tick).collect()
}

/// Powers of ten from 10^`low` to 10^`high`, whose exponents are multiples of `stride`.
pub(super) fn decades(low: i32, high: i32, stride: i32) -> Vec<Tick> {
    let are_short = low >= -3 && high <= 4;
    let tick = |exponent: i32| {
        let value = 10_f64.powi(exponent);
        let label = match exponent {
            0..=4 if are_short || exponent <= 1 => number::count(10_u64.pow(exponent as u32)),
            _ if are_short => number::fixed(value, -exponent as usize),
            _ => number::power(10, exponent),
        };
        Tick { value, label }
    };
    (low..=high)
        .filter(|exponent| exponent % stride == 0)
        .map(tick)
        .collect()
}

/// 1, 2, 5 and 10 times 10^`exponent`.
pub(super) fn one_decade(exponent: i32) -> Vec<Tick> {
    let tick = |digit: f64| {
        let value = digit * 10_f64.powi(exponent);
        let label = match exponent {
            -3..=3 => number::fixed(value, (-exponent).max(0) as usize),
            _ => number::scientific(value),
        };
        Tick { value, label }
    };
    [1.0, 2.0, 5.0, 10.0].map(tick).into()
}

/// Whole numbers for a logarithmic axis from `low` to `high`, as round in `base` as will fit.
pub(super) fn whole_logarithmic(low: u64, high: u64, base: u64) -> Vec<Tick> {
    let multiples = |digits: &[u64]| -> Vec<u64> {
        let powers = (0..=high.ilog(base)).map(|exponent| base.pow(exponent));
        let all =
            powers.flat_map(|power| digits.iter().map(move |digit| power.saturating_mul(*digit)));
        all.filter(|value| (low..=high).contains(value)).collect()
    };
    let mut values = multiples(&[1]);
    if values.len() < 3 && base == 10 {
        values = multiples(&[1, 2, 5]);
    }
    if values.len() < 3 {
        let step = (round_step((high - low).max(1) as f64) as u64).max(1);
        values = (low.div_ceil(step)..=high / step)
            .map(|multiple| multiple * step)
            .collect();
    }
    let as_power = base == 2 && high > 4096 && values.iter().all(|value| value.is_power_of_two());
    let tick = |&value: &u64| Tick {
        value: value as f64,
        label: if as_power {
            number::power(2, value.ilog2() as i32)
        } else {
            number::count(value)
        },
    };
    values.iter().map(tick).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(ticks: Vec<Tick>) -> String {
        ticks
            .into_iter()
            .map(|tick| tick.label)
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn linear_ticks_are_round() {
        assert_eq!(
            labels(linear(0.0, 1.0, round_step(1.0))),
            "0 0.2 0.4 0.6 0.8 1.0"
        );
        assert_eq!(
            labels(linear(-0.1, 0.3, round_step(0.4))),
            "−0.1 0 0.1 0.2 0.3"
        );
        assert_eq!(labels(linear(0.0, 4e4, 2e4)), "0 20,000 40,000");
    }

    #[test]
    fn every_range_of_a_logarithmic_axis_gets_ticks() {
        assert_eq!(labels(whole_logarithmic(1, 20, 2)), "1 2 4 8 16");
        assert_eq!(labels(whole_logarithmic(3, 100, 10)), "5 10 20 50 100");
        assert_eq!(labels(whole_logarithmic(5, 7, 2)), "5 6 7");
        assert_eq!(labels(one_decade(-1)), "0.1 0.2 0.5 1.0");
        assert_eq!(labels(whole_logarithmic(37, 37, 10)), "37");
        assert_eq!(labels(whole_logarithmic(1 << 40, 1 << 40, 2)), "$2^{40}$");
    }
}
