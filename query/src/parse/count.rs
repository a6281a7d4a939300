//! A whole number in a flag or a campaign file: `1000`, `1000.0`, `1e3` or `10^3`.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::decimal::{Decimal, may_group_thousands};

/// Why a text is not a count.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says it")]
pub enum CountError {
    #[error("write a whole number, like 10")]
    NotWhole,
    #[error("write a whole number that is not negative, like 10")]
    Negative,
    #[error("that is too large")]
    TooLarge,
    #[error("that may be a decimal or a number of thousands; write it with no point")]
    Thousands,
}

/// The exact value of a number or a power.
pub fn parse_count(text: &str) -> Result<u64, CountError> {
    let Some((base, exponent)) = text.split_once('^') else {
        return whole(text);
    };
    let (base, exponent) = (whole(base)?, u32::try_from(whole(exponent)?));
    let power = exponent
        .ok()
        .and_then(|exponent| base.checked_pow(exponent));
    power.ok_or(CountError::TooLarge)
}

/// A parser for a count within `range`; fits clap's `value_parser`.
pub fn count<T>(range: RangeInclusive<T>) -> impl Fn(&str) -> Result<T, String> + Clone
where
    T: TryFrom<u64> + PartialOrd + Display + Clone,
{
    move |text| {
        let value = match parse_count(text) {
            Err(error @ CountError::Thousands) => return Err(error.to_string()),
            value => value.ok().and_then(|value| T::try_from(value).ok()),
        };
        let (least, most) = (range.start(), range.end());
        (value.filter(|value| range.contains(value)))
            .ok_or_else(|| format!("write a whole number from {least} to {most}"))
    }
}

fn whole(text: &str) -> Result<u64, CountError> {
    let text = text.trim();
    if may_group_thousands(text) == Some('.') {
        return Err(CountError::Thousands);
    }
    match Decimal::parse(text).filter(Decimal::is_whole) {
        None => Err(CountError::NotWhole),
        Some(number) if number.is_negative => Err(CountError::Negative),
        Some(number) => number.magnitude().ok_or(CountError::TooLarge),
    }
}

#[cfg(test)]
mod tests {
    use super::CountError::*;
    use super::*;

    #[test]
    fn a_count_is_exact_in_any_spelling() {
        for (text, expected) in [
            (" +100 ", Ok(100)),
            ("100.0", Ok(100)),
            ("100.", Ok(100)),
            ("1e+05", Ok(100_000)),
            ("1.000000000000000000e+02", Ok(100)),
            ("2500e-2", Ok(25)),
            ("-0.0", Ok(0)),
            ("2^10.0", Ok(1024)),
            ("18446744073709551615.0", Ok(u64::MAX)),
            ("18446744073709551616", Err(TooLarge)),
            ("1e999999999", Err(TooLarge)),
            ("2^64", Err(TooLarge)),
            ("−3", Err(Negative)),
            ("1.000", Err(Thousands)),
            ("100.00000000000000000001", Err(NotWhole)),
            ("1e-1", Err(NotWhole)),
            ("inf", Err(NotWhole)),
            (".", Err(NotWhole)),
        ] {
            assert_eq!(parse_count(text), expected, "{text}");
        }
    }
}
