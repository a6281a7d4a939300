//! Small helpers for numbers.

/// 2⁻ᵗⁱᵐᵉˢ, for up to 1022 times.
pub(crate) const fn halved(times: u64) -> f64 {
    f64::from_bits((1023 - times) << 52)
}

/// The shortest text that parses back to a finite number, with an exponent if it is far from 1.
pub(crate) fn shortest(number: f64) -> String {
    match number.abs() {
        0.0 | 1e-5..1e16 => number.to_string(),
        _ => format!("{number:e}"),
    }
}

/// The K of a name such as `flip:K`, which a program may have printed as `3.0`.
pub(crate) fn whole(text: &str) -> Option<usize> {
    let is_whole = |number: &f64| *number >= 0.0 && number.fract() == 0.0;
    let as_float = || text.parse().ok().filter(is_whole).map(|k: f64| k as usize);
    text.parse().ok().or_else(as_float)
}

pub(crate) fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 {
        a
    } else {
        greatest_common_divisor(b, a % b)
    }
}

/// A finite number such as `0.05` or `1/20`.
pub(crate) fn fraction(text: &str) -> Option<f64> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let [above, below] = [above, below].map(|part| part.parse::<f64>().ok());
    // Adding zero turns −0 into 0.
    Some(above? / below.filter(|it| it.is_finite())? + 0.0).filter(|number| number.is_finite())
}
