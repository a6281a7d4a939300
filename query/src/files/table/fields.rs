//! Splitting a line into fields, one at a time, so that a line of any length takes no memory.
//!
//! A CSV reader would not do: it cannot split at runs of spaces, and does not tell which fields
//! were quoted, which is how R marks its row names.

use super::printed::without_type;

/// What Markdown and the printers of data frames draw between columns.
const BARS: [char; 4] = ['|', '│', '┆', '┃'];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Separator {
    Mark(char),
    /// Bars between the fields and around them.
    Frame,
    Spaces,
}

impl Separator {
    pub(super) const COMMA: Self = Self::Mark(',');
    pub(super) const SEMICOLON: Self = Self::Mark(';');
    /// In the order to try them: a line with semicolons often has commas and spaces too.
    const ALL: [Self; 6] = [
        Self::SEMICOLON,
        Self::Mark('\t'),
        Self::Frame,
        Self::Mark('|'),
        Self::COMMA,
        Self::Spaces,
    ];

    /// Those that `line` has, in the order to try them.
    pub(super) fn all_in(line: &str) -> impl Iterator<Item = Self> {
        let is_one_word = line.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'.');
        let possible = if is_one_word { &[][..] } else { &Self::ALL };
        (possible.iter().copied()).filter(|separator| match *separator {
            Self::Mark(mark) => line.contains(mark),
            Self::Frame => line.trim().starts_with(BARS) && line.trim().ends_with(BARS),
            Self::Spaces => line.contains(char::is_whitespace),
        })
    }

    /// Whether `c`, which `rest` follows, ends a field. The space in `50 %` does not.
    fn matches(self, c: char, rest: &str) -> bool {
        match self {
            Self::Mark(mark) => c == mark,
            Self::Frame => BARS.contains(&c),
            Self::Spaces => c.is_whitespace() && !rest.starts_with('%'),
        }
    }
}

/// A field without its padding and quotes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Field<'a> {
    pub(super) text: &'a str,
    pub(super) quoted: bool,
}

/// The fields of a line, up to any comment.
#[derive(Clone)]
pub(super) struct Fields<'a> {
    line: &'a str,
    separator: Separator,
    /// Where the next field starts, unless the line is over.
    start: Option<usize>,
    /// Whether an empty field comes before the line's own.
    owes_blank: bool,
    in_quotes: bool,
}

/// The fields of `line`, or `None` if a quote is left open.
pub(super) fn split(line: &str, separator: Separator) -> Option<Fields<'_>> {
    let inside = match separator {
        Separator::Frame => {
            let line = line.trim().strip_prefix(BARS).unwrap_or(line);
            line.trim_end().strip_suffix(BARS).unwrap_or(line)
        }
        _ => line,
    };
    let fields = Fields {
        line: inside,
        separator,
        start: Some(0),
        owes_blank: false,
        in_quotes: false,
    };
    let mut end = fields.clone();
    if line.contains('"') {
        while end.next_raw().is_some() {}
    }
    (!end.in_quotes).then_some(fields)
}

/// The fields of `line` under each separator that it has.
pub(super) fn splits(line: &str) -> impl Iterator<Item = Fields<'_>> {
    Separator::all_in(line).filter_map(|separator| split(line, separator))
}

impl<'a> Fields<'a> {
    pub(super) fn separator(&self) -> Separator {
        self.separator
    }

    /// The same fields after an empty one.
    pub(super) fn after_blank(mut self) -> Self {
        self.owes_blank = true;
        self
    }

    /// The field in a column, which is empty if the line ends before it.
    pub(super) fn at(&self, column: usize) -> Field<'a> {
        self.clone().nth(column).unwrap_or_default()
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.clone().map(|field| field.text)
    }

    /// The texts that are not empty, with their columns.
    pub(super) fn filled(&self) -> impl Iterator<Item = (usize, &'a str)> + Clone + use<'a> {
        (self.texts().enumerate()).filter(|(_, text)| !text.is_empty())
    }

    pub(super) fn width(&self) -> usize {
        self.clone().count()
    }

    /// The number of fields up to the last that is not empty.
    pub(super) fn filled_width(&self) -> usize {
        self.filled().last().map_or(0, |(last, _)| last + 1)
    }

    fn next_raw(&mut self) -> Option<&'a str> {
        let (line, start) = (self.line, self.start.take()?);
        let mut may_open = true;
        for (offset, c) in line[start..].char_indices() {
            let (at, next) = (start + offset, start + offset + c.len_utf8());
            if c == '"' && (self.in_quotes || may_open) {
                // A doubled quote closes and opens again.
                (self.in_quotes, may_open) = (!self.in_quotes, true);
            } else if self.in_quotes {
                continue;
            } else if self.separator.matches(c, &line[next..]) {
                self.start = Some(next);
                return Some(&line[start..at]);
            } else if c == '#' && line[..at].ends_with(' ') {
                return Some(&line[start..at]);
            } else {
                may_open &= c.is_whitespace();
            }
        }
        Some(&line[start..])
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = Field<'a>;

    fn next(&mut self) -> Option<Field<'a>> {
        if std::mem::take(&mut self.owes_blank) {
            return Some(Field::default());
        }
        loop {
            let field = field(self.next_raw()?);
            if self.separator != Separator::Spaces || field != Field::default() {
                return Some(field);
            }
        }
    }
}

fn field(raw: &str) -> Field<'_> {
    // Most fields are empty or bare.
    let is_bare = |end: Option<&u8>| end.is_none_or(u8::is_ascii_alphanumeric);
    if is_bare(raw.as_bytes().first()) && is_bare(raw.as_bytes().last()) {
        return Field {
            text: raw,
            quoted: false,
        };
    }
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}');
    let raw = raw.trim_matches(is_padding);
    let inside = |quote| raw.strip_prefix(quote)?.strip_suffix(quote);
    let inside = inside('"').or_else(|| inside('\''));
    Field {
        text: without_type(inside.unwrap_or(raw).trim_matches(is_padding)),
        quoted: inside.is_some(),
    }
}
