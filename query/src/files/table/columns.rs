//! Which column holds what, from the names in a header.

use super::fault::Fault;
use super::fields::Fields;
use super::number::is_number;
use super::{Guess, Names, Schema};

// What pandas and R call a column that the user has not named.
const DEFAULT_LABELS: &[&str] = &["", "index", "Unnamed: 0"];
const DEFAULT_KEYS: &[&str] = &["0", "V1", "X1", "Var1", "[,1]"];
const DEFAULT_VALUES: &[&str] = &["0", "V1", "x"];
const COUNTS: &[&str] = &["Freq", "count", "proportion"];
/// These say that another column came first, so the row labels are not their keys.
const DEFAULT_SECOND_COLUMNS: &[&str] = &["1", "V2", "X2", "[,2]"];
const DEFAULT_THREE_COLUMNS: &[[&str; 3]] = &[
    ["0", "1", "2"],
    ["V1", "V2", "V3"],
    ["X1", "X2", "X3"],
    ["[,1]", "[,2]", "[,3]"],
    ["Var1", "Var2", "Freq"],
    ["level_0", "level_1", "0"],
];

/// The positions of the key, the value and any weight.
#[derive(Clone, Copy, Debug)]
pub(super) struct Columns {
    pub(super) key: usize,
    pub(super) value: usize,
    pub(super) weight: Option<usize>,
    /// Why the key is only a guess, if it is.
    pub(super) guess: Option<Guess>,
}

impl Columns {
    pub(super) fn at(key: usize, value: usize) -> Self {
        Self {
            key,
            value,
            weight: None,
            guess: None,
        }
    }

    /// The columns that `fields` name, or `None` if they do not name both the key and the value.
    pub(super) fn named(fields: &Fields<'_>, schema: Schema) -> Option<Result<Self, Fault>> {
        let key = position(fields, schema.key).transpose()?;
        let value = value_position(fields, schema).transpose()?;
        Some(key.and_then(|key| {
            let value = value?;
            // A series with two indices, or a table of counts, has a default name after them.
            let is_default = |&at: &usize| {
                is_default_value(fields.at(at).text) && at + 1 == fields.filled_width()
            };
            let weight = match schema.weight {
                Some(names) => {
                    position(fields, names)?.or(Some(key.max(value) + 1).filter(is_default))
                }
                None => None,
            };
            Ok(Self {
                weight,
                ..Self::at(key, value)
            })
        }))
    }

    /// The columns under a header in which pandas or R chose a name or both: two columns, perhaps
    /// after row labels, or the labels and one column. With a weight, there may be three columns.
    pub(super) fn named_by_default(fields: &Fields<'_>, schema: Schema) -> Option<Self> {
        if fields.filled().any(|(at, _)| at > 3) {
            return None;
        }
        let names = Vec::from_iter(fields.texts().take(4));
        let names = &names[..=names.iter().rposition(|name| !name.is_empty())?];
        let is_label = |name: &str| DEFAULT_LABELS.contains(&name);
        let at = usize::from(names.first().is_some_and(|name| is_label(name)));
        if schema.weight.is_some()
            && DEFAULT_THREE_COLUMNS
                .iter()
                .any(|three| three == &names[at..])
        {
            return Some(Self {
                weight: Some(at + 2),
                ..Self::at(at, at + 1)
            });
        }
        let (at, first, second) = match names[..] {
            [first, second] => (0, first, second),
            [label, first, second] if is_label(label) => (1, first, second),
            _ => return None,
        };
        let is_key = |name| is_among(name, schema.key);
        let is_value = |name| is_value_name(name, schema);
        if is_label(first) {
            // A series may have any name, unless its name must say which of two things it holds.
            let is_series =
                at == 0 && first.is_empty() && !is_number(second) && schema.words.is_none();
            (is_series || is_value(second)).then_some(Self {
                guess: Some(Guess::LabelsAreKeys),
                ..Self::at(at, at + 1)
            })
        } else if is_key(second) {
            is_value(first).then_some(Self::at(at + 1, at))
        } else if is_key(first) || DEFAULT_KEYS.contains(&first) {
            let fits = is_value(second) || DEFAULT_SECOND_COLUMNS.contains(&second);
            (fits && first != second).then_some(Self::at(at, at + 1))
        } else {
            // A table of counts names its first column after whatever was counted.
            (COUNTS.contains(&second) && schema.words.is_none()).then_some(Self {
                guess: Some(Guess::CountedAreKeys),
                ..Self::at(at, at + 1)
            })
        }
    }
}

/// Whether a user, pandas or R may have called the column of values so.
pub(super) fn is_value_name(name: &str, schema: Schema) -> bool {
    is_among(name, schema.value)
        || (schema.words).is_some_and(|words| is_among(name, words.names))
        || is_default_value(name)
}

fn is_default_value(name: &str) -> bool {
    DEFAULT_VALUES.contains(&name) || COUNTS.contains(&name)
}

/// The advice for a header that has a lookalike in the place of one of our columns. To tell it from
/// a title, another of its fields must have a name that we know, or none.
pub(super) fn lookalike_advice(fields: &Fields<'_>, schema: Schema) -> Option<&'static str> {
    let has = |names: Names| fields.texts().any(|text| is_among(text, names));
    let known = [&[""][..], schema.key, schema.value]
        .into_iter()
        .chain(schema.words.map(|words| words.names))
        .chain(schema.lookalikes.iter().map(|lookalike| lookalike.names));
    let mut lookalikes = schema.lookalikes.iter();
    let found = lookalikes.find(|it| has(it.names) && !has(it.in_place_of))?;
    (known.filter(|&names| has(names)).count() >= 2).then_some(found.advice)
}

/// The value's field, or that of the words in its place.
fn value_position(fields: &Fields<'_>, schema: Schema) -> Result<Option<usize>, Fault> {
    let value = position(fields, schema.value)?;
    let Some(words) = schema.words else {
        return Ok(value);
    };
    match (value, position(fields, words.names)?) {
        (Some(_), Some(_)) => Err(Fault::BothColumns(schema.value[0], words.names[0])),
        (value, words) => Ok(value.or(words)),
    }
}

/// The one field that has one of `names`.
pub(super) fn position(fields: &Fields<'_>, names: Names) -> Result<Option<usize>, Fault> {
    // How many fields have our own name, and how many another, with the last of each.
    let mut found = [(0, 0); 2];
    for (at, text) in fields.filled().filter(|(_, text)| is_among(text, names)) {
        let (count, last) = &mut found[usize::from(!is_among(text, &names[..1]))];
        (*count, *last) = (*count + 1, at);
    }
    match found {
        [(0, _), (0, _)] => Ok(None),
        [(1, at), _] | [(0, _), (1, at)] => Ok(Some(at)),
        _ => Err(Fault::RivalColumns(names[0])),
    }
}

pub(super) fn says_percent(name: &str) -> bool {
    name.contains('%') || simplified(name).take(7).eq("percent".chars())
}

pub(in crate::files) fn is_among(name: &str, names: &[&str]) -> bool {
    let initial = simplified(name).next();
    (names.iter())
        .any(|known| known.chars().next() == initial && simplified(name).eq(known.chars()))
}

/// A name's letters and digits in lower case, so that `P(k)` is `pk`.
fn simplified(name: &str) -> impl Iterator<Item = char> {
    let letters = name.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase)
}
