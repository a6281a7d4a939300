//! Numbers as the reader sees them, in [`crate::markup`].

/// A whole number, with commas from five digits up.
pub(crate) fn count(value: u64) -> String {
    with_commas(value.to_string())
}

/// A runtime to two decimals, with commas as in a [`count`]. One that would then be too long, or
/// look like zero, has four significant digits and a power of ten.
pub(crate) fn runtime(generations: f64) -> String {
    if generations == 0.0 || (0.1..1e12).contains(&generations) {
        return grouped(generations, 2);
    }
    match with_minus(&format!("{generations:.3e}")).split_once('e') {
        Some((digits, exponent)) => format!("${digits}·10^{{{exponent}}}$"),
        None => "$∞$".to_owned(),
    }
}

/// `digits` significant digits, or all that stand before the point. Below 0.01 and from a million
/// up, there is a power of ten, which is set tightly for a table.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits - 1);
    let parts = text.split_once('e');
    match parts.and_then(|(mantissa, exponent)| Some((mantissa, exponent.parse::<i32>().ok()?))) {
        _ if value == 0.0 => "0".to_owned(),
        Some((_, exponent @ -2..6)) => {
            grouped(value, (digits as i32 - 1 - exponent).max(0) as usize)
        }
        Some((mantissa, exponent)) => with_minus(&format!("${mantissa}{{·}}10^{{{exponent}}}$")),
        None if value.is_nan() => "?".to_owned(),
        None => "$∞$".to_owned(),
    }
}

/// A count and its noun, such as "1 run" or "50 runs".
pub(crate) fn counted(value: u64, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        count(value),
        if value == 1 { "" } else { "s" }
    )
}

/// A value of λ: large powers of two are written as such.
pub(crate) fn offspring(lambda: u64) -> String {
    if lambda > 4096 && lambda.is_power_of_two() {
        power(2, lambda.ilog2() as i32)
    } else {
        count(lambda)
    }
}

pub(crate) fn power(base: u32, exponent: i32) -> String {
    format!("${base}^{{{}}}$", with_minus(&exponent.to_string()))
}

pub(crate) fn fixed(value: f64, decimals: usize) -> String {
    with_minus(&format!("{value:.decimals$}"))
}

/// [`fixed`], with commas as in a [`count`].
pub(crate) fn grouped(value: f64, decimals: usize) -> String {
    let sign = if value < 0.0 { "−" } else { "" };
    sign.to_owned() + &with_commas(fixed(value.abs(), decimals))
}

/// Two significant digits and a power of ten.
pub(crate) fn scientific(value: f64) -> String {
    scientific_to(value, 1)
}

/// A digit, at most `decimals` more, and a power of ten.
pub(crate) fn scientific_to(value: f64, decimals: usize) -> String {
    let text = with_minus(&format!("{value:.decimals$e}"));
    let Some((digits, exponent)) = text.split_once('e') else {
        return text;
    };
    match digits.trim_end_matches('0').trim_end_matches('.') {
        one @ ("1" | "−1") => format!("${}10^{{{exponent}}}$", one.trim_end_matches('1')),
        digits => format!("${digits}·10^{{{exponent}}}$"),
    }
}

pub(crate) fn with_commas(mut number: String) -> String {
    let whole_digits = number.bytes().take_while(u8::is_ascii_digit).count();
    if whole_digits > 4 {
        for position in (1..whole_digits - 2).rev().step_by(3) {
            number.insert(position, ',');
        }
    }
    number
}

pub(crate) fn with_minus(text: &str) -> String {
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn significant_digits_survive_rounding_up() {
        assert_eq!(
            [0.0, 0.012_345_6, 9.9996, 1234.4, 123_456.7].map(|x| significant(x, 4)),
            ["0", "0.01235", "10.00", "1234", "123,457"]
        );
        assert_eq!(
            [0.002, 999_999.9, f64::MAX].map(|x| significant(x, 4)),
            [
                "$2.000{·}10^{−3}$",
                "$1.000{·}10^{6}$",
                "$1.798{·}10^{308}$"
            ]
        );
    }

    #[test]
    fn numbers_are_spelled_for_print() {
        assert_eq!(
            [7, 1024, 10_000, 1_234_567].map(count),
            ["7", "1024", "10,000", "1,234,567"]
        );
        assert_eq!(
            [0.875, 9999.994, 14_315_510.556].map(runtime),
            ["0.88", "9999.99", "14,315,510.56"]
        );
        assert_eq!(
            [0.0, 0.001_234_56, 1e300, f64::INFINITY].map(runtime),
            ["0.00", "$1.235·10^{−3}$", "$1.000·10^{300}$", "$∞$"]
        );
        assert_eq!(
            [4096, 5000, 1 << 40].map(offspring),
            ["4096", "5000", "$2^{40}$"]
        );
        assert_eq!(
            [3.7e-5, 2e-9, 9.99e-4].map(scientific),
            ["$3.7·10^{−5}$", "$2·10^{−9}$", "$10^{−3}$"]
        );
    }
}
