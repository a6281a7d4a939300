//! Splitting a line into fields.
//!
//! A CSV reader would not do: it cannot split at runs of spaces, and does not tell which fields
//! were quoted, which is how R marks its row names.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Separator {
    Mark(char),
    Spaces,
}

impl Separator {
    pub(super) const COMMA: Self = Self::Mark(',');
    pub(super) const SEMICOLON: Self = Self::Mark(';');
    /// In the order to try them: a line with semicolons often has commas and spaces too.
    pub(super) const ALL: [Self; 5] = [
        Self::SEMICOLON,
        Self::Mark('\t'),
        Self::Mark('|'),
        Self::COMMA,
        Self::Spaces,
    ];

    /// Whether `c`, which `rest` follows, ends a field. The space in `50 %` does not.
    fn matches(self, c: char, rest: &str) -> bool {
        match self {
            Self::Mark(mark) => c == mark,
            Self::Spaces => c.is_whitespace() && !rest.starts_with('%'),
        }
    }
}

/// A field without its padding and quotes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Field<'a> {
    pub(super) text: &'a str,
    pub(super) quoted: bool,
}

impl Field<'_> {
    pub(super) const EMPTY: Self = Self {
        text: "",
        quoted: false,
    };
}

/// The fields of `line` up to any comment, or `None` if a quote is left open.
pub(super) fn split(line: &str, separator: Separator) -> Option<Vec<Field<'_>>> {
    let mut fields = Vec::new();
    let (mut start, mut in_quotes, mut may_open) = (0, false, true);
    let mut end = line.len();
    for (at, c) in line.char_indices() {
        if c == '"' && (in_quotes || may_open) {
            // A doubled quote closes and opens again.
            (in_quotes, may_open) = (!in_quotes, true);
        } else if in_quotes {
            continue;
        } else if separator.matches(c, &line[at + c.len_utf8()..]) {
            fields.push(field(&line[start..at]));
            (start, may_open) = (at + c.len_utf8(), true);
        } else if c == '#' && line[..at].ends_with(' ') {
            end = at;
            break;
        } else {
            may_open &= c.is_whitespace();
        }
    }
    fields.push(field(&line[start..end]));
    if separator == Separator::Spaces {
        fields.retain(|field| field.quoted || !field.text.is_empty());
    }
    (!in_quotes).then_some(fields)
}

fn field(raw: &str) -> Field<'_> {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}');
    let raw = raw.trim_matches(is_padding);
    let inside = |quote| raw.strip_prefix(quote)?.strip_suffix(quote);
    let inside = inside('"').or_else(|| inside('\''));
    Field {
        text: inside.unwrap_or(raw).trim_matches(is_padding),
        quoted: inside.is_some(),
    }
}

/// The number of fields up to the last that is not empty.
pub(super) fn filled_width(fields: &[Field<'_>]) -> usize {
    let last = fields.iter().rposition(|field| !field.text.is_empty());
    last.map_or(0, |last| last + 1)
}
