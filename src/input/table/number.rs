//! Numbers, with a decimal point or a decimal comma.

use super::fault::Fault;
use crate::input::excerpt;

/// 0.5 is more likely exact than anything from 0.45 to 0.55, so no number counts as rounded by
/// more than this.
const MAX_ROUNDING: f64 = 0.005;

#[derive(Clone, Copy, Debug)]
pub(in crate::input) struct Number {
    pub(in crate::input) value: f64,
    /// How far printing may have moved the value.
    pub(in crate::input) rounding: f64,
    pub(in crate::input) percent: bool,
}

/// The decimal mark of a file, which decides whether `1,250` can be trusted to mean 1.25.
#[derive(Clone, Copy)]
pub(in crate::input) struct Notation {
    mark: Option<char>,
}

impl Notation {
    /// The one mark that `numbers` use beyond doubt, or `usual` if they show none.
    pub(super) fn of<'a>(numbers: impl Iterator<Item = &'a str> + Clone, usual: char) -> Self {
        let shows = |mark| {
            let mut numbers = numbers.clone();
            numbers.any(|text| text.contains(mark) && may_group_thousands(text).is_none())
        };
        let mark = match (shows('.'), shows(',')) {
            (true, true) => None,
            (true, false) => Some('.'),
            (false, true) => Some(','),
            (false, false) => Some(usual),
        };
        Self { mark }
    }

    /// A count such as k, which may be written `3`, `3.0` or `3e0`.
    pub(in crate::input) fn whole(self, text: &str, column: &'static str) -> Result<u64, Fault> {
        self.check(text, column)?;
        match plain(text).parse::<f64>() {
            Ok(x) if x.fract() == 0.0 && (0.0..1e18).contains(&x) => Ok(x as u64),
            _ => Err(Fault::NotWhole {
                column,
                text: excerpt(text),
            }),
        }
    }

    /// A decimal, a percentage or a fraction such as `1/3`.
    pub(in crate::input) fn number(
        self,
        text: &str,
        column: &'static str,
        in_percent: bool,
    ) -> Result<Number, Fault> {
        self.check(text, column)?;
        let finite = number(text, in_percent).filter(|number| number.value.is_finite());
        finite.ok_or_else(|| Fault::NotFinite {
            column,
            text: excerpt(text),
        })
    }

    fn check(self, text: &str, column: &'static str) -> Result<(), Fault> {
        match may_group_thousands(text) {
            _ if text.is_empty() => Err(Fault::Missing(column)),
            Some(mark) if Some(mark) != self.mark => Err(Fault::Thousands(excerpt(text))),
            _ => Ok(()),
        }
    }
}

/// Whether `text` is meant as a number, finite or not.
pub(super) fn is_number(text: &str) -> bool {
    number(text, false).is_some()
}

fn number(text: &str, in_percent: bool) -> Option<Number> {
    let percent = in_percent || text.ends_with('%');
    let text = plain(text.strip_suffix('%').unwrap_or(text).trim_end());
    let (numerator, denominator) = text.split_once('/').unwrap_or((&text, "1"));
    let (digits, exponent) = numerator.split_once(['e', 'E']).unwrap_or((numerator, "0"));
    // Moving the point, unlike dividing by 100, makes 12.3% the same double as 0.123.
    let exponent = i64::from(exponent.parse::<i32>().ok()?) - if percent { 2 } else { 0 };
    let value = format!("{digits}e{exponent}").parse::<f64>();
    let value = value.or_else(|_| numerator.parse()).ok()? / denominator.parse::<f64>().ok()?;

    let decimals = digits.split_once('.').map_or(0, |(_, tail)| tail.len());
    let last_place = exponent as f64 - decimals as f64;
    let is_exact = value == 0.0 || last_place >= 0.0;
    let rounding = (10f64.powf(last_place) / 2.0).min(MAX_ROUNDING);
    Some(Number {
        value,
        rounding: if is_exact { 0.0 } else { rounding },
        percent,
    })
}

/// `text` with the decimal point and minus sign that Rust reads.
fn plain(text: &str) -> String {
    text.replace(',', ".").replace('−', "-")
}

/// The mark of a number that is shaped like `12,345` or `-12.345`.
fn may_group_thousands(text: &str) -> Option<char> {
    let text = text.trim_start_matches(['-', '−', '+']);
    let at = text.find(['.', ','])?;
    let (head, tail) = (&text[..at], &text[at + 1..]);
    let all_digits = head.bytes().chain(tail.bytes()).all(|b| b.is_ascii_digit());
    let shaped = (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3;
    text[at..].chars().next().filter(|_| all_digits && shaped)
}
