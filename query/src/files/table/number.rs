//! Numbers, with a decimal point or a decimal comma.

use std::borrow::Cow;

use crate::parse::decimal::{Decimal, may_group_thousands};

/// 0.5 is more likely exact than anything from 0.45 to 0.55, so no number counts as rounded by
/// more than this.
const MAX_ROUNDING: f32 = 0.005;

#[derive(Clone, Copy, Debug)]
pub(in crate::files) struct Number {
    pub(in crate::files) value: f64,
    /// How far printing may have moved the value.
    pub(in crate::files) rounding: f32,
    pub(in crate::files) percent: bool,
}

/// The one decimal mark that `numbers` use beyond doubt, or `usual` if they show none. It decides
/// whether `1,250` can be trusted to mean 1.25.
pub(super) fn decimal_mark<'a>(
    numbers: impl Iterator<Item = &'a str>,
    usual: char,
) -> Option<char> {
    let (mut has_point, mut has_comma) = (false, false);
    for text in numbers.filter(|text| may_group_thousands(text).is_none()) {
        has_point |= text.contains('.');
        has_comma |= text.contains(',');
    }
    match (has_point, has_comma) {
        (true, true) => None,
        (true, false) => Some('.'),
        (false, true) => Some(','),
        (false, false) => Some(usual),
    }
}

/// A count such as k, which may be written `3`, `3.0` or `3e0`.
pub(super) fn whole(text: &str) -> Option<u64> {
    text.parse().ok().or_else(|| {
        let x: f64 = plain(text).parse().ok()?;
        (x.fract() == 0.0 && (0.0..1e18).contains(&x)).then_some(x as u64)
    })
}

/// Whether `text` is meant as a number, finite or not.
pub(super) fn is_number(text: &str) -> bool {
    !text.is_empty() && number(text, false).is_some()
}

/// A decimal, a percentage or a fraction such as `1/3`.
pub(super) fn number(text: &str, in_percent: bool) -> Option<Number> {
    let percent = in_percent || text.ends_with('%');
    let text = plain(text.strip_suffix('%').unwrap_or(text).trim_end());
    let (numerator, denominator) = text.split_once('/').unwrap_or((&text, "1"));
    let mut value: f64 = numerator.parse().ok()?;
    let (digits, exponent) = numerator.split_once(['e', 'E']).unwrap_or((numerator, "0"));
    let mut exponent = i64::from(exponent.parse::<i32>().ok()?);
    if percent {
        // Moving the point, unlike dividing by 100, makes 12.3% the same double as 0.123.
        exponent -= 2;
        value = format!("{digits}e{exponent}").parse().unwrap_or(value);
    }
    value /= denominator.parse::<f64>().ok()?;

    let decimals = digits.split_once('.').map_or(0, |(_, tail)| tail.len());
    let last_place = exponent - decimals as i64;
    let rounding = match value == 0.0 || last_place >= 0 {
        true => 0.0,
        false => (10f32.powf(last_place as f32) / 2.0).min(MAX_ROUNDING),
    };
    Some(Number {
        value,
        rounding,
        percent,
    })
}

/// The exact numerator and denominator of what [`number`] reads.
pub(in crate::files) fn exact(text: &str, in_percent: bool) -> Option<[Decimal; 2]> {
    let percent = in_percent || text.ends_with('%');
    let text = plain(text.strip_suffix('%').unwrap_or(text).trim_end());
    let (above, below) = text.split_once('/').unwrap_or((&text, "1"));
    let (above, below) = (Decimal::parse(above)?, Decimal::parse(below)?);
    Some([if percent { above.percent() } else { above }, below])
}

/// `text` with the decimal point and minus sign that Rust reads.
fn plain(text: &str) -> Cow<'_, str> {
    match text.contains([',', '−']) {
        true => text.replace(',', ".").replace('−', "-").into(),
        false => text.into(),
    }
}
