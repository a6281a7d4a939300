//! Numbers exactly as they were written, before a double rounds them.

/// ±`digits` · 10^`exponent`. Equal numbers compare equal, however they were written.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Decimal {
    pub(crate) is_negative: bool,
    /// With no zero at either end, so zero has none.
    digits: String,
    exponent: i64,
}

impl Decimal {
    /// Reads `12`, `-0.5`, `3.` or `1e+05`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['+', '-', '−']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let exponent = i64::from(exponent.parse::<i32>().ok()?);
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let all = [whole, fraction].concat();
        if all.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let zeros = all.len() - all.trim_end_matches('0').len();
        Some(match all.trim_matches('0') {
            "" => Self::default(),
            digits => Self {
                is_negative: text.starts_with(['-', '−']),
                digits: digits.to_owned(),
                exponent: exponent + zeros as i64 - fraction.len() as i64,
            },
        })
    }

    /// This many per cent.
    pub(crate) fn percent(mut self) -> Self {
        if !self.digits.is_empty() {
            self.exponent -= 2;
        }
        self
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.exponent >= 0
    }

    /// The value without its sign, if that is whole and below 2⁶⁴.
    pub(crate) fn magnitude(&self) -> Option<u64> {
        if self.digits.is_empty() {
            return Some(0);
        }
        let scale = 10_u64.checked_pow(self.exponent.try_into().ok()?)?;
        self.digits.parse::<u64>().ok()?.checked_mul(scale)
    }
}

/// The mark of a number that is shaped like `12,345` or `-12.345`.
pub(crate) fn may_group_thousands(text: &str) -> Option<char> {
    let text = text.trim_start_matches(['-', '−', '+']);
    let at = text.find(['.', ','])?;
    let (head, tail) = (&text[..at], &text[at + 1..]);
    let shaped = (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3;
    let all_digits = || head.bytes().chain(tail.bytes()).all(|b| b.is_ascii_digit());
    text[at..].chars().next().filter(|_| shaped && all_digits())
}
