//! A level or a fitness that may depend on n.

use std::fmt;
use std::str::FromStr;

use super::error::{Error, excerpt};
use crate::numeric::number::{greatest_common_divisor, shortest};

/// The most digits in a number beside `n`, which keeps the arithmetic exact.
const MAX_DIGITS: u32 = 12;

/// A number such as `90` or `-2.5`, or a share of n that is rounded up: `n-5`, `0.9n`, `3n/4+1`.
///
/// ```
/// use mutopt_core::Amount;
///
/// assert_eq!("0.07n".parse::<Amount>()?.at(100), 7.0);
/// assert_eq!("n/2 - 1".parse::<Amount>()?.at(11), 5.0);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Amount(Form);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Number(f64),
    /// ⌈n · times / over⌉ + plus, with the fraction in its lowest terms.
    Share {
        times: u64,
        over: u64,
        plus: i64,
    },
}

impl Amount {
    /// The value for n bits.
    pub fn at(self, n: usize) -> f64 {
        match self.0 {
            Form::Number(number) => number,
            Form::Share { times, over, plus } => {
                (n as u128 * u128::from(times)).div_ceil(over.into()) as f64 + plus as f64
            }
        }
    }
}

impl FromStr for Amount {
    type Err = Error;

    /// Letter case and spaces around its parts do not matter.
    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.trim().to_ascii_lowercase().replace('−', "-");
        let form = match lower.split_once('n') {
            Some((before, after)) => share(before, after),
            // Adding zero turns −0 into 0.
            None => (lower.parse().ok())
                .filter(|number: &f64| number.is_finite())
                .map(|number| Form::Number(number + 0.0)),
        };
        form.map(Self)
            .ok_or_else(|| Error::BadAmount(excerpt(text)))
    }
}

/// The form with this text before and after its `n`.
fn share(before: &str, after: &str) -> Option<Form> {
    let (times, scale) = match before.trim().trim_end_matches('*').trim_end() {
        "" if before.is_empty() => (1, 1),
        factor => {
            let (whole, decimals) = factor.split_once('.').unwrap_or((factor, ""));
            let scale = 10_u64.checked_pow(decimals.len().try_into().ok()?)?;
            (digits(&[whole, decimals].concat())?, scale)
        }
    };
    let (divisor, offset) = after.split_at(after.find(['+', '-']).unwrap_or(after.len()));
    let divisor = match divisor.trim() {
        "" => 1,
        divisor => digits(divisor.strip_prefix('/')?.trim_start())?,
    };
    let plus = match offset.split_at_checked(1) {
        Some(("-", size)) => -(digits(size.trim_start())? as i64),
        Some((_, size)) => digits(size.trim_start())? as i64,
        None => 0,
    };
    let over = scale.checked_mul(divisor).filter(|&over| over > 0)?;
    let common = greatest_common_divisor(times, over);
    let (times, over) = (times / common, over / common);
    fits(over).then_some(Form::Share { times, over, plus })
}

fn digits(text: &str) -> Option<u64> {
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit());
    text.parse().ok().filter(|&number| is_plain && fits(number))
}

fn fits(number: u64) -> bool {
    number < 10_u64.pow(MAX_DIGITS)
}

impl fmt::Display for Amount {
    /// Equal amounts print alike, and parse back to themselves.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (times, over, plus) = match self.0 {
            Form::Number(x) => return f.pad(&shortest(x)),
            Form::Share { times, over, plus } => (times, over, plus),
        };
        let share = match (times, over) {
            (1, 1) => "n".to_owned(),
            (_, 1) => format!("{times}n"),
            (1, 2) => "n/2".to_owned(),
            _ if times < over && 10_000 % over == 0 => format!("{}n", times as f64 / over as f64),
            (1, _) => format!("n/{over}"),
            _ => format!("{times}n/{over}"),
        };
        match plus {
            0 => f.pad(&share),
            _ => f.pad(&format!("{share}{plus:+}")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_round_up_exactly_and_print_one_way() {
        for (text, printed, at_100) in [
            ("90", "90", 90.0),
            (" -2.50 ", "-2.5", -2.5),
            ("-0", "0", 0.0),
            ("1e300", "1e300", 1e300),
            ("N", "n", 100.0),
            ("n − 5", "n-5", 95.0),
            ("n+2", "n+2", 102.0),
            ("0.07n", "0.07n", 7.0),
            (".901 * n", "0.901n", 91.0),
            ("0.5n", "n/2", 50.0),
            ("n/3", "n/3", 34.0),
            ("4n/6-1", "2n/3-1", 66.0),
            ("1.5n", "3n/2", 150.0),
            ("0n+4", "0n+4", 4.0),
        ] {
            let amount: Amount = text.parse().unwrap();
            assert_eq!((&*amount.to_string(), amount.at(100)), (printed, at_100));
            assert_eq!(printed.parse(), Ok(amount));
        }
    }

    #[test]
    fn anything_else_is_refused() {
        let long = format!("0.{}1n", "0".repeat(30));
        for text in [
            "", "inf", "nan", "1e999", "-n", "n/0", "n-", "n-1.5", "nn", "n2", "*n", ".n", "n+é",
            "n--1", "9 0", "90%", &long,
        ] {
            assert!(text.parse::<Amount>().is_err(), "{text}");
        }
    }
}
