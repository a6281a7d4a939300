//! A LIST, such as `1..8,16,20..200:20,2^5..2^10`.

use std::ops::RangeInclusive;
use std::str::FromStr;

use mutopt_core::{Cell, Control};

use super::count::{CountError, parse_count};
use super::excerpt;

/// The most values in a list: no campaign has more tasks than this.
const MAX_VALUES: u64 = 10_000_000;

/// What a list counts, and how far it may go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Axis {
    name: &'static str,
    max: u64,
    /// What to say of a value below 1, and of one above `max`.
    too_low: &'static str,
    too_high: &'static str,
}

const N: Axis = Axis {
    name: "n",
    max: Cell::MAX_N as u64,
    too_low: "n is at least 1",
    // The list is read before the problem and the other flags, so any of these may apply.
    too_high: "n is at most 1,000,000 on onemax, 10,000 on leadingones and 2,000 on other \
               problems, at most 100,000 for policies, and 10,000 for profiles, budgets, quantiles and sep-CMA-ES",
};

const LAMBDA: Axis = Axis {
    name: "λ",
    max: Cell::MAX_LAMBDA,
    too_low: "λ goes from 1 to 2^40",
    too_high: "λ goes from 1 to 2^40",
};

const STRENGTH: Axis = Axis {
    name: "k",
    too_low: "k goes from 1 to n",
    too_high: "k goes from 1 to n",
    ..N
};

/// That of a range of problems.
pub(super) const K: Axis = Axis {
    name: "K",
    max: 2000,
    too_low: "K goes from 1 to n",
    too_high: "K goes from 1 to n, which is at most 2,000",
};

/// Why a text is not a list.
#[derive(Debug, PartialEq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says it")]
pub enum ListError {
    #[error("the list is empty; write one like 1..8,16,2^5..2^10")]
    Empty,
    #[error("`{0}` is not a whole number, a power or a range; write a list like 1..8,16,2^5..2^10")]
    Syntax(String),
    #[error("`{0}` has a leading zero; write numbers with no thousands separator, like 1000")]
    LeadingZero(String),
    #[error("`{0}` may be a decimal or a number of thousands; write it with no point")]
    Thousands(String),
    #[error("{name} = {value} is out of range; {range}")]
    OutOfRange {
        name: &'static str,
        value: String,
        range: &'static str,
    },
    #[error("the range {from}..{to} runs backwards; write {to}..{from}")]
    Backwards { from: String, to: String },
    #[error("the range {0} mixes two bases; give both ends the same one, like 2^5..2^10")]
    MixedBases(String),
    #[error(
        "the list has {0} values, past the limit of 10 million; a range of powers like 2^0..2^40 is shorter"
    )]
    TooLong(u64),
    #[error("`{0}` has a bad step; put a whole number from 1 up after a range, like 20..200:20")]
    Step(String),
    #[error(
        "`{0}` is not a function of n that λ can be; write one like n/2, 0.1n, sqrt(n), 2ln(n) or log2(n)+1"
    )]
    Function(String),
}

/// A non-empty set of values within their limits. It is kept as ranges, so that a grid's size can
/// be checked before anything is expanded.
#[derive(Clone, Debug, PartialEq)]
pub struct List {
    /// Ascending, and neither overlapping nor adjacent.
    ranges: Vec<RangeInclusive<u64>>,
}

/// Values of n.
#[derive(Clone, Debug)]
pub struct Sizes(pub List);

impl FromStr for Sizes {
    type Err = ListError;

    fn from_str(text: &str) -> Result<Self, ListError> {
        List::parse(text, N).map(Self)
    }
}

/// Values of λ.
#[derive(Clone, Debug)]
pub struct Lambdas(pub List);

impl FromStr for Lambdas {
    type Err = ListError;

    fn from_str(text: &str) -> Result<Self, ListError> {
        List::parse(text, LAMBDA).map(Self)
    }
}

/// Values of k.
#[derive(Clone, Debug)]
pub struct Strengths(pub List);

impl FromStr for Strengths {
    type Err = ListError;

    fn from_str(text: &str) -> Result<Self, ListError> {
        List::parse(text, STRENGTH).map(Self)
    }
}

impl Strengths {
    /// A choice among them.
    pub(crate) fn control(&self) -> Control {
        Control::Strengths(self.to_vec())
    }

    pub(crate) fn to_vec(&self) -> Vec<usize> {
        self.0.iter().map(|k| k as usize).collect()
    }
}

impl List {
    /// One value.
    pub fn of(value: u64) -> Self {
        let ranges = vec![value..=value];
        Self { ranges }
    }

    /// The number of distinct values.
    pub(crate) fn len(&self) -> u64 {
        self.ranges.iter().map(|r| r.end() - r.start() + 1).sum()
    }

    /// The values in ascending order, each once.
    pub fn iter(&self) -> impl Iterator<Item = u64> + Clone + '_ {
        self.ranges.iter().cloned().flatten()
    }

    pub(crate) fn contains(&self, value: u64) -> bool {
        let at = self.ranges.partition_point(|range| *range.end() < value);
        self.ranges.get(at).is_some_and(|it| it.contains(&value))
    }

    pub(super) fn parse(text: &str, axis: Axis) -> Result<Self, ListError> {
        let mut ranges = Vec::new();
        for item in text.split(',').map(str::trim).filter(|i| !i.is_empty()) {
            push_item(item, axis, &mut ranges)?;
        }
        let list = Self {
            ranges: merge(ranges),
        };
        match list.len() {
            0 => Err(ListError::Empty),
            count if count > MAX_VALUES => Err(ListError::TooLong(count)),
            _ => Ok(list),
        }
    }
}

/// A number as written: `base` is set if it was a power.
struct Term {
    value: u64,
    base: Option<u64>,
}

fn push_item(item: &str, axis: Axis, out: &mut Vec<RangeInclusive<u64>>) -> Result<(), ListError> {
    let (range, step) = match item.split_once(':') {
        Some((range, step)) => match parse_count(step) {
            Ok(step @ 1..) if range.contains("..") => (range, step),
            _ => return Err(ListError::Step(excerpt(item))),
        },
        None => (item, 1),
    };
    let (from, to) = range.split_once("..").unwrap_or((range, range));
    let (from, to) = (from.trim(), to.trim());
    let (first, last) = (term(from, item, axis)?, term(to, item, axis)?);
    if first.value > last.value {
        let (from, to) = (excerpt(from), excerpt(to));
        return Err(ListError::Backwards { from, to });
    }
    match (first.base, last.base) {
        (Some(a), Some(b)) if a != b => return Err(ListError::MixedBases(excerpt(item))),
        (Some(base), Some(_)) if base > 1 => {
            let powers = std::iter::successors(Some(first.value), |v| v.checked_mul(base));
            let powers = powers.take_while(|&v| v <= last.value);
            out.extend(powers.step_by(step as usize).map(|v| v..=v));
        }
        _ if step == 1 => out.push(first.value..=last.value),
        _ => match out.len() as u64 + (last.value - first.value) / step + 1 {
            count if count > MAX_VALUES => return Err(ListError::TooLong(count)),
            _ => out.extend(
                (first.value..=last.value)
                    .step_by(step as usize)
                    .map(|v| v..=v),
            ),
        },
    }
    Ok(())
}

fn term(text: &str, item: &str, axis: Axis) -> Result<Term, ListError> {
    let out_of_range = |range| ListError::OutOfRange {
        name: axis.name,
        value: excerpt(text),
        range,
    };
    // `1,024` would otherwise pass for 1 and 24.
    if text.starts_with('0') && text.bytes().take_while(u8::is_ascii_digit).count() == 3 {
        return Err(ListError::LeadingZero(excerpt(item)));
    }
    let value = match parse_count(text) {
        Err(CountError::NotWhole) => Err(ListError::Syntax(excerpt(item))),
        Err(CountError::Thousands) => Err(ListError::Thousands(excerpt(text))),
        Ok(0) | Err(CountError::Negative) => Err(out_of_range(axis.too_low)),
        Ok(value) if value <= axis.max => Ok(value),
        Ok(_) | Err(CountError::TooLarge) => Err(out_of_range(axis.too_high)),
    }?;
    let base = (text.split_once('^')).and_then(|(base, _)| parse_count(base).ok());
    Ok(Term { value, base })
}

fn merge(mut ranges: Vec<RangeInclusive<u64>>) -> Vec<RangeInclusive<u64>> {
    ranges.sort_unstable_by_key(|range| *range.start());
    ranges.dedup_by(|next, kept| {
        let touches = *next.start() <= kept.end() + 1;
        if touches {
            *kept = *kept.start()..=*kept.end().max(next.end());
        }
        touches
    });
    ranges
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str) -> Vec<u64> {
        List::parse(text, LAMBDA).unwrap().iter().collect()
    }

    #[test]
    fn ranges_include_both_ends_and_powers_step_by_powers() {
        assert_eq!(values("1..3,16,2^5..2^7"), [1, 2, 3, 16, 32, 64, 128]);
        assert_eq!(values("10^0..10^2"), [1, 10, 100]);
        assert_eq!(values("6..2^3"), [6, 7, 8]);
        assert_eq!(values("1^0..1^9"), [1]);
        assert_eq!(values(" 2^40 , 3 .. 4 ,"), [3, 4, 1 << 40]);
    }

    #[test]
    fn a_step_never_passes_the_end_and_counts_powers_by_exponent() {
        assert_eq!(values("20..70:20, 3..9 : 3"), [3, 6, 9, 20, 40, 60]);
        assert_eq!(values("2^0..2^5:2,7..8:2^63"), [1, 4, 7, 16]);
    }

    #[test]
    fn whole_floats_are_whole_numbers() {
        assert_eq!(values("2.0..4.0,1e3,8.,1e+05"), [2, 3, 4, 8, 1000, 100_000]);
    }

    #[test]
    fn repeats_count_once() {
        assert_eq!(values("4,2..5,3,2^2,1..2"), [1, 2, 3, 4, 5]);
        let twice = List::parse("1..10000000,1..10000000", LAMBDA).unwrap();
        assert_eq!(twice.len(), MAX_VALUES);
    }

    #[test]
    fn errors_name_the_cause_and_the_fix() {
        for (text, expected) in [
            ("", "the list is empty"),
            ("0", "λ = 0 is out of range; λ goes from 1 to 2^40"),
            ("-3", "λ = -3 is out of range"),
            ("2^41", "λ = 2^41 is out of range"),
            ("2^99999999999", "out of range"),
            ("99999999999999999999999", "out of range"),
            ("8..3", "write 3..8"),
            ("2^1..3^4", "mixes two bases"),
            ("1..999999999999", "limit of 10 million"),
            ("1..2^40:2", "limit of 10 million"),
            ("1..9:0", "bad step"),
            ("1..9:-1", "bad step"),
            ("1:9", "bad step"),
            ("1,024", "no thousands separator"),
            ("1,024.0", "no thousands separator"),
            ("1.000", "a decimal or a number of thousands"),
            ("1..", "`1..` is not a whole number"),
            ("1.5", "`1.5` is not a whole number"),
            ("1..2..3", "`1..2..3` is not a whole number"),
        ] {
            let message = List::parse(text, LAMBDA).unwrap_err().to_string();
            assert!(message.contains(expected), "{text}: {message}");
        }
        let message = |text| List::parse(text, N).unwrap_err().to_string();
        assert_eq!(message("0"), "n = 0 is out of range; n is at least 1");
        assert!(message("1..2e6").contains("at most 1,000,000 on onemax, 10,000 on"));
    }
}
