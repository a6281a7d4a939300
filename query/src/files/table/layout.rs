//! Finding the table among a file's titles, comments and empty rows.

use super::columns::{Columns, is_among, lookalike_advice};
use super::fault::{AtLine, Fault};
use super::fields::{Fields, Separator, split, splits};
use super::lines::{Line, Place, data, looks_like_row};
use super::number::is_number;
use super::records::is_under_indent;
use super::{Schema, headless};

pub(super) struct Layout<'a> {
    pub(super) separator: Separator,
    pub(super) columns: Columns,
    pub(super) header: Option<Line<'a>>,
    /// The fields of the header, or else of the first row.
    pub(super) model: Fields<'a>,
    pub(super) top: Place<'a>,
}

impl<'a> Layout<'a> {
    fn under(header: Line<'a>, separator: Separator, names: Fields<'a>, columns: Columns) -> Self {
        Self {
            separator,
            columns,
            header: Some(header),
            model: names,
            top: header.end,
        }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Line<'a>> + use<'a> {
        // Files that were joined end to end repeat their header.
        let header = self.header;
        (self.top.content()).filter(move |row| header.is_none_or(|it| !has_same_words(row, &it)))
    }
}

/// A line that may be the header, and the next that is no comment.
type Candidate<'a> = (Line<'a>, Option<Line<'a>>);

/// The table in `text`, or `None` if there is nothing but comments and empty rows.
pub(super) fn find(text: &str, schema: Schema) -> Result<Option<Layout<'_>>, AtLine> {
    let top = Place::top_of(text);
    let first_row = top.lines().find(|line| looks_like_row(line, schema));
    let above = (top.lines()).take_while(move |line| first_row.is_none_or(|it| line.is_above(&it)));
    let candidates = |comments: bool| {
        let mut below = top.content().peekable();
        let lines = above.clone().filter(move |it| it.is_comment == comments);
        lines.map(move |line| {
            while below.next_if(|next| !line.is_above(next)).is_some() {}
            (line, below.peek().copied())
        })
    };

    // The header is the one nearest the rows. It may be a comment, as NumPy writes it, but only
    // if there is no other.
    for comments in [false, true] {
        let found = candidates(comments).filter_map(|it| Some((it.0, under_header(it, schema)?)));
        let nearest = found.reduce(|earlier, later| {
            // Rows that start with a word pass for titles, so a repeat may come after some.
            let is_repeat = first_row.is_none() && has_same_words(&earlier.0, &later.0);
            if is_repeat { earlier } else { later }
        });
        if let Some((_, layout)) = nearest {
            return layout.map(Some);
        }
    }
    if let Some(first) = first_row {
        if (first.start.content()).any(|line| header(&line, schema).is_some()) {
            return Err((first.number, Fault::AboveHeader));
        }
        (above.clone()).try_for_each(|line| refuse_lookalike(&line, &first, schema))?;
    }
    // The header `,0,1` of pandas looks like a row.
    let candidates = candidates(false).chain(first_row.map(|it| (it, it.end.content().next())));
    if let Some(layout) = (candidates.filter_map(|it| under_default_header(it, schema))).last() {
        return Ok(Some(layout));
    }
    let mut titles = above.filter(|line| !line.is_comment);
    if let Some(first) = first_row {
        return headless::layout(text, titles, first, schema).map(Some);
    }
    // R prints `[1]` before a vector.
    let is_list = |line: &Line<'_>| is_number(line.text.trim()) || line.text.starts_with("[1] ");
    match (titles.clone().find(is_list), titles.next()) {
        (Some(line), _) => Err((line.number, Fault::NoKeys(schema))),
        (None, Some(line)) => Err((line.number, Fault::UnknownColumns(schema))),
        (None, None) => Ok(None),
    }
}

fn has_same_words(a: &Line<'_>, b: &Line<'_>) -> bool {
    (a.text.split_whitespace()).eq(b.text.split_whitespace())
}

fn header<'a>(line: &Line<'a>, schema: Schema) -> Option<(Fields<'a>, Result<Columns, Fault>)> {
    if !line.text.contains(char::is_alphabetic) {
        return None;
    }
    splits(line.text).find_map(|names| Columns::named(&names, schema).map(|found| (names, found)))
}

/// The table under a line, or `None` if that does not name the key and the value.
fn under_header<'a>(
    (line, first): Candidate<'a>,
    schema: Schema,
) -> Option<Result<Layout<'a>, AtLine>> {
    let (names, columns) = header(&line, schema)?;
    let mut separator = names.separator();
    if let Some(first) = first {
        let fits = |row: &Fields<'_>| row.width() == names.width();
        if line.is_comment && !split(first.text, separator).is_some_and(|row| fits(&row)) {
            // NumPy does not match a header's separator to that of the rows.
            separator = data(&first, schema).filter(fits)?.separator();
        } else if separator == Separator::Spaces && is_prose(&names, &first, schema) {
            return None;
        }
    }
    Some(match columns {
        Err(fault) => Err((line.number, fault)),
        Ok(columns) => Ok(Layout::under(line, separator, names, columns)),
    })
}

/// Whether `words` are a title such as "Probability of each k", for being more than a row holds.
fn is_prose(words: &Fields<'_>, first_row: &Line<'_>, schema: Schema) -> bool {
    data(first_row, schema).is_some_and(|row| row.width() < words.width())
}

/// Refuses a header, even in a comment, that has a lookalike of one of our columns.
fn refuse_lookalike(line: &Line<'_>, first_row: &Line<'_>, schema: Schema) -> Result<(), AtLine> {
    let advice = splits(line.text).find_map(|names| {
        lookalike_advice(&names, schema).filter(|_| !is_prose(&names, first_row, schema))
    });
    advice.map_or(Ok(()), |advice| {
        Err((line.number, Fault::lookalike(schema, advice)))
    })
}

/// The table under a line, or `None` unless that has the default names of pandas or R.
fn under_default_header<'a>((line, first): Candidate<'a>, schema: Schema) -> Option<Layout<'a>> {
    // With nothing but numbers it may as well be a row, which is decided later.
    let are_numbers = |names: &Fields<'_>| names.texts().take(names.filled_width()).all(is_number);
    let Some(first) = first else {
        // A frame with no rows.
        return splits(line.text).find_map(|names| {
            let columns = Columns::named_by_default(&names, schema)?;
            (!are_numbers(&names)).then(|| Layout::under(line, names.separator(), names, columns))
        });
    };
    splits(first.text).find_map(|row| {
        let (separator, label) = (row.separator(), row.at(0));
        let mut names = split(line.text, separator)?;
        // R's `write.table` and a printed frame have no field above the row names.
        let width = names.width();
        let is_wider = row.texts().skip(width).take(2).count() == 1;
        let is_printed = is_wider
            && is_under_indent(&line, &first, separator)
            && row.texts().skip(1).all(|it| schema.is_datum(it));
        if are_numbers(&names) && !is_printed {
            return None;
        }
        let is_quoted =
            || label.quoted && (!row.at(width).quoted || schema.is_word(row.at(width).text));
        if is_printed || is_wider && is_quoted() {
            names = names.after_blank();
        }
        let columns = Columns::named_by_default(&names, schema)?;
        // In a table that lies on its side, the rows are named as the columns should be.
        if is_among(label.text, schema.key) || is_among(label.text, schema.value) {
            return None;
        }
        // A table that starts in a spreadsheet's second column has no labels.
        let fits = row.width() == names.width() || is_wider && columns.guess.is_none();
        (fits && !label.text.is_empty()).then(|| Layout::under(line, separator, names, columns))
    })
}
