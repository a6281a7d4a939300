//! Small helpers for numbers.

/// 2⁻ᵗⁱᵐᵉˢ, for up to 1022 times.
pub(crate) const fn halved(times: u64) -> f64 {
    f64::from_bits((1023 - times) << 52)
}

/// The K of a name such as `flip:K`, which a program may have printed as `3.0`.
pub(crate) fn whole(text: &str) -> Option<usize> {
    let is_whole = |number: &f64| *number >= 0.0 && number.fract() == 0.0;
    let as_float = || text.parse().ok().filter(is_whole).map(|k: f64| k as usize);
    text.parse().ok().or_else(as_float)
}
