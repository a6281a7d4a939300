//! A file's lines, and what each looks like by itself.

use super::Schema;
use super::fields::{Separator, split};
use super::number::is_number;

/// What a spreadsheet saves for a cell that it could not compute. A row that starts so is no comment.
const FAILED_CELLS: [&str; 7] = [
    "#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!",
];

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// Counted from 1.
    pub(super) number: usize,
    /// Without the mark, if the line is a comment.
    pub(super) text: &'a str,
    pub(super) is_comment: bool,
}

/// The lines that say something. One with an open quote goes on to the line that closes it.
pub(super) fn lines(text: &str) -> Vec<Line<'_>> {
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
        .find_map(|mark| start.strip_prefix(mark))
        .filter(|_| {
            !(FAILED_CELLS.iter()).any(|cell| start.trim_start_matches('"').starts_with(cell))
        });
    let is_filler = |c: char| c.is_whitespace() || ",;|\"-=:+`".contains(c);
    (!text.chars().all(is_filler)).then_some(Line {
        number,
        text: comment.unwrap_or(text),
        is_comment: comment.is_some(),
    })
}

pub(super) fn content<'a>(lines: &[Line<'a>]) -> impl Iterator<Item = Line<'a>> {
    lines.iter().copied().filter(|line| !line.is_comment)
}

/// The separator under which `line` is nothing but numbers or the schema's words, at least two.
pub(super) fn separator_of_data(line: &Line<'_>, schema: Schema) -> Option<Separator> {
    Separator::ALL.into_iter().find(|&separator| {
        let fields = split(line.text, separator).unwrap_or_default();
        let mut filled = fields.iter().filter(|field| !field.text.is_empty());
        filled.clone().count() >= 2 && filled.all(|field| schema.is_datum(field.text))
    })
}

/// Whether two of the fields are data. Other words among them make a title, unless they come later.
pub(super) fn looks_like_row(line: &Line<'_>, schema: Schema) -> bool {
    let holds_data = |separator| {
        let fields = split(line.text, separator).unwrap_or_default();
        fields
            .iter()
            .filter(|field| schema.is_datum(field.text))
            .count()
            >= 2
            && fields.iter().any(|field| is_number(field.text))
            && (separator != Separator::Spaces || is_number(fields[0].text))
    };
    !line.is_comment && Separator::ALL.into_iter().any(holds_data)
}
