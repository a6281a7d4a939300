//! The columns that a kind of file has.

use std::fmt;

use super::number::is_number;

/// What a header may call a column, in lower case and with only letters and digits. The first name
/// is ours. It wins over the rest, which then count as extra columns.
pub(in crate::files) type Names = &'static [&'static str];

/// With no header, the columns come in the order key, value, weight.
#[derive(Clone, Copy, Debug)]
pub struct Schema {
    pub(in crate::files) key: Names,
    pub(in crate::files) value: Names,
    /// A third column that a file may have.
    pub(in crate::files) weight: Option<Names>,
    /// A column that may stand in the place of the value.
    pub(in crate::files) words: Option<&'static Words>,
    pub(in crate::files) lookalikes: &'static [Lookalike],
    /// What a key is, as in "a row for each k".
    pub(in crate::files) noun: &'static str,
}

/// A column of words, not numbers.
#[derive(Debug)]
pub(in crate::files) struct Words {
    pub(in crate::files) names: Names,
    /// Whether a text is one of them.
    pub(in crate::files) has: fn(&str) -> bool,
}

/// A column that users give in the place of one of ours, and that cannot be read as it.
#[derive(Debug)]
pub(in crate::files) struct Lookalike {
    pub(in crate::files) names: Names,
    pub(in crate::files) in_place_of: Names,
    /// Why not, and what to write.
    pub(in crate::files) advice: &'static str,
}

impl Schema {
    /// Two columns of numbers.
    pub(in crate::files) const fn new(key: Names, value: Names, noun: &'static str) -> Self {
        Self {
            key,
            value,
            weight: None,
            words: None,
            lookalikes: &[],
            noun,
        }
    }

    /// The names of each column that it reads, or has advice on.
    pub(in crate::files) fn columns(self) -> impl Iterator<Item = Names> {
        let words = self.words.map(|words| words.names);
        let lookalikes = self.lookalikes.iter().map(|lookalike| lookalike.names);
        ([self.key, self.value]
            .into_iter()
            .chain(self.weight)
            .chain(words))
        .chain(lookalikes)
    }

    pub(super) fn is_word(self, text: &str) -> bool {
        self.words.is_some_and(|words| (words.has)(text))
    }

    /// Whether `text` belongs in a row, and not in a title or a header.
    pub(super) fn is_datum(self, text: &str) -> bool {
        is_number(text) || self.is_word(text)
    }

    /// The header that we would write for all of its columns.
    pub(super) fn full_header(self) -> String {
        match self.weight {
            Some(weight) => format!("{self},{}", weight[0]),
            None => self.to_string(),
        }
    }

    /// The columns that a file must have, in words.
    pub(super) fn required(self) -> String {
        let (key, value) = (self.key[0], self.value[0]);
        match self.words {
            Some(words) => format!("{key} and {value}, or {key} and {}", words.names[0]),
            None => format!("{key} and {value}"),
        }
    }
}

/// Prints as the header that we would write.
impl fmt::Display for Schema {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{},{}", self.key[0], self.value[0])
    }
}
