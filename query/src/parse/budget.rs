//! The values of `--budget` and `--quantile`.

use std::str::FromStr;

use super::excerpt;

/// A whole number, such as `5000`, `1e12` or `2^40`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Budget(pub f64);

impl FromStr for Budget {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let whole = |digits: &str| digits.trim().parse::<u32>().ok();
        let value = match text.split_once('^') {
            Some((base, exponent)) => whole(base).zip(whole(exponent)).and_then(power),
            None => text.trim().parse().ok(),
        };
        match value {
            Some(value) if value >= 0.0 && value.fract() == 0.0 => Ok(Self(value.abs())),
            _ => Err(format!(
                "`{}` is not a whole number of generations from 0 to 1e308; write one like 5000, 1e12 or 2^40",
                excerpt(text)
            )),
        }
    }
}

/// `10^30` is the same double as `1e30`.
fn power((base, exponent): (u32, u32)) -> Option<f64> {
    match u128::from(base).checked_pow(exponent) {
        Some(value) => Some(value as f64),
        None if base == 10 => format!("1e{exponent}").parse().ok(),
        None => Some((0..exponent.min(1024)).fold(1.0, |value, _| value * f64::from(base))),
    }
}

/// A number from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub struct Probability(pub f64);

impl FromStr for Probability {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().parse() {
            Ok(probability) if (0.0..=1.0).contains(&probability) => Ok(Self(probability)),
            _ => Err(format!(
                "`{}` is not a probability from 0 to 1; write 0.5 for the median",
                excerpt(text.trim())
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_budget_is_a_whole_number_in_any_spelling() {
        for (text, value) in [
            ("0", 0.0),
            ("1.5e3", 1500.0),
            ("10^12", 1e12),
            ("10^300", 1e300),
            ("2^40", 1_099_511_627_776.0),
            ("2^1023", 8.98846567431158e307),
        ] {
            assert_eq!(text.parse(), Ok(Budget(value)), "{text}");
        }
        for text in [
            "",
            "-1",
            "2.5",
            "inf",
            "nan",
            "1e309",
            "2^1024",
            "2^4000000000",
            "2^-1",
            "1,000",
        ] {
            assert!(text.parse::<Budget>().is_err(), "{text}");
        }
    }
}
