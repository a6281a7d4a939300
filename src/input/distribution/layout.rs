//! Finding the table among a file's titles, comments and empty rows.

use super::columns::Columns;
use super::fields::{Field, Separator, split};
use super::number::is_number;
use super::problem::{AtLine, Problem};

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// Counted from 1.
    pub(super) number: usize,
    /// Without the mark, if the line is a comment.
    pub(super) text: &'a str,
    is_comment: bool,
}

pub(super) struct Table<'a> {
    pub(super) separator: Separator,
    pub(super) columns: Columns,
    /// The fields of the header, or else of the first row.
    pub(super) model: Vec<Field<'a>>,
    /// Whether the header starts with a space, which leaves room for row names below it.
    pub(super) indented: bool,
    pub(super) rows: Vec<Line<'a>>,
}

/// The table in `text`, or `None` if there is nothing but comments and empty rows.
pub(super) fn find(text: &str) -> Result<Option<Table<'_>>, AtLine> {
    let lines: Vec<Line<'_>> = lines(text);
    let first_row = lines.iter().position(looks_like_row).unwrap_or(lines.len());
    let (above, below) = lines.split_at(first_row);

    // The header is the one nearest the rows. It may be a comment, as NumPy writes it, but only
    // if there is no other.
    let candidates = |comments| above.iter().rev().filter(move |l| l.is_comment == comments);
    for candidate in candidates(false).chain(candidates(true)) {
        if let Some(table) = under_header(candidate, &lines) {
            return table.map(Some);
        }
    }
    let Some(first) = below.first() else {
        let text = content(above).next();
        return text.map_or(Ok(None), |line| Err((line.number, Problem::UnknownColumns)));
    };
    if content(below).any(|line| header(&line).is_some()) {
        return Err((first.number, Problem::AboveHeader));
    }
    without_header(above, below).map(Some)
}

/// The lines that say something. One with an open quote goes on to the line that closes it.
fn lines(text: &str) -> Vec<Line<'_>> {
    let (mut lines, mut rest, mut number) = (Vec::new(), text, 1);
    while !rest.is_empty() {
        let end_of_line = |from: usize| rest[from..].find('\n').map_or(rest.len(), |at| from + at);
        let mut end = end_of_line(0);
        if line(number, &rest[..end]).is_some_and(|line| opens_quote(&line)) {
            end = rest[end..]
                .find('"')
                .map_or(end, |at| end_of_line(end + at));
        }
        lines.extend(line(number, &rest[..end]));
        number += 1 + rest[..end].matches('\n').count();
        rest = rest.get(end + 1..).unwrap_or_default();
    }
    lines
}

fn opens_quote(line: &Line<'_>) -> bool {
    let is_open = |separator| split(line.text, separator).is_none();
    !line.is_comment
        && line.text.matches('"').count() % 2 == 1
        && Separator::ALL.into_iter().any(is_open)
}

/// A line, unless it is empty or a mere rule.
fn line(number: usize, text: &str) -> Option<Line<'_>> {
    let start = text.trim_start();
    let comment = ["#", "%", "//", "\"#"]
        .iter()
        .find_map(|mark| start.strip_prefix(mark));
    let is_filler = |c: char| c.is_whitespace() || ",;|\"-=:+`".contains(c);
    (!text.chars().all(is_filler)).then_some(Line {
        number,
        text: comment.unwrap_or(text),
        is_comment: comment.is_some(),
    })
}

fn content<'a>(lines: &[Line<'a>]) -> impl Iterator<Item = Line<'a>> {
    lines.iter().copied().filter(|line| !line.is_comment)
}

/// The separator under which `line` is nothing but numbers, at least two.
fn separator_of_numbers(line: &Line<'_>) -> Option<Separator> {
    Separator::ALL.into_iter().find(|&separator| {
        let fields = split(line.text, separator).unwrap_or_default();
        let mut filled = fields.iter().filter(|field| !field.text.is_empty());
        filled.clone().count() >= 2 && filled.all(|field| is_number(field.text))
    })
}

/// Whether two of the fields are numbers. Words among them make a title, unless they come later.
fn looks_like_row(line: &Line<'_>) -> bool {
    let holds_numbers = |separator| {
        let fields = split(line.text, separator).unwrap_or_default();
        fields.iter().filter(|field| is_number(field.text)).count() >= 2
            && (separator != Separator::Spaces || is_number(fields[0].text))
    };
    !line.is_comment && Separator::ALL.into_iter().any(holds_numbers)
}

type Header<'a> = (Separator, Vec<Field<'a>>, Result<Columns, Problem>);

fn header<'a>(line: &Line<'a>) -> Option<Header<'a>> {
    Separator::ALL.into_iter().find_map(|separator| {
        let fields = split(line.text, separator)?;
        let columns = Columns::named(&fields)?;
        Some((separator, fields, columns))
    })
}

/// The table under `candidate`, or `None` if that is no header.
fn under_header<'a>(candidate: &Line<'a>, lines: &[Line<'a>]) -> Option<Result<Table<'a>, AtLine>> {
    let (mut separator, fields, columns) = header(candidate)?;
    let below = &lines[lines.partition_point(|line| line.number <= candidate.number)..];
    if let Some(first) = content(below).next() {
        let width = |separator| split(first.text, separator).map_or(0, |row| row.len());
        if candidate.is_comment && width(separator) != fields.len() {
            // NumPy does not match a header's separator to that of the rows.
            separator = separator_of_numbers(&first).filter(|&s| width(s) == fields.len())?;
        } else if separator == Separator::Spaces && is_prose(&fields, &first) {
            return None;
        }
    }
    // Files that were joined end to end repeat their header.
    let rows = content(below).filter(|row| row.text != candidate.text);
    Some(match columns {
        Err(problem) => Err((candidate.number, problem)),
        Ok(columns) => Ok(Table {
            separator,
            columns,
            model: fields,
            indented: candidate.text.starts_with(' '),
            rows: rows.collect(),
        }),
    })
}

/// Whether `words` are a title such as "Probability of each k", for being more than a row holds.
fn is_prose(words: &[Field<'_>], first_row: &Line<'_>) -> bool {
    let fields = separator_of_numbers(first_row).and_then(|s| split(first_row.text, s));
    fields.is_some_and(|fields| fields.len() < words.len())
}

/// The table whose first row is the first of `below`: k, then probability.
fn without_header<'a>(above: &[Line<'a>], below: &[Line<'a>]) -> Result<Table<'a>, AtLine> {
    let unknown = |line: &Line<'_>| (line.number, Problem::UnknownColumns);
    let separator = separator_of_numbers(&below[0]).ok_or(unknown(&below[0]))?;
    let model = split(below[0].text, separator).unwrap_or_default();
    let filled = |fields: &[Field<'_>]| -> Vec<usize> {
        (0..fields.len())
            .filter(|&at| !fields[at].text.is_empty())
            .collect()
    };
    // A title is skipped, but not what may be a header that we do not know.
    let mut rows = Vec::new();
    for line in content(above) {
        let fields = split(line.text, separator).unwrap_or_default();
        match filled(&fields)[..] {
            [at, ..] if is_number(fields[at].text) => rows.push(line),
            [_, at] if is_number(fields[at].text) => rows.push(line),
            _ if filled(&fields).len() == filled(&model).len() => return Err(unknown(&line)),
            _ => {}
        }
    }
    let [k, probability] = filled(&model)[..] else {
        return Err(unknown(&below[0]));
    };
    rows.extend(content(below));
    Ok(Table {
        separator,
        columns: Columns::unnamed(k, probability),
        model,
        indented: false,
        rows,
    })
}
