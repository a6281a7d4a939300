//! A file's lines, and what each looks like by itself.

use super::Schema;
use super::fields::{Fields, Separator, split, splits};
use super::number::is_number;
use super::printed::{is_decoration, is_gap};

/// Ends a row but not its line, so that rewritten rows keep their line numbers. A file's own text
/// never has it.
pub(super) const ROW_END: char = '\r';

/// What a spreadsheet saves for a cell that it could not compute. A row that starts so is no comment.
const FAILED_CELLS: [&str; 7] = [
    "#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!",
];

/// A place in a text, from which its lines can be read any number of times.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    rest: &'a str,
    number: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// Counted from 1.
    pub(super) number: usize,
    /// Without the mark, if the line is a comment.
    pub(super) text: &'a str,
    pub(super) is_comment: bool,
    pub(super) start: Place<'a>,
    pub(super) end: Place<'a>,
}

impl Line<'_> {
    pub(super) fn is_above(&self, other: &Self) -> bool {
        self.start.rest.len() > other.start.rest.len()
    }
}

impl<'a> Place<'a> {
    pub(super) fn top_of(rest: &'a str) -> Self {
        Self { rest, number: 1 }
    }

    /// The lines that say something. One with an open quote goes on to the line that closes it.
    pub(super) fn lines(mut self) -> impl Iterator<Item = Line<'a>> + Clone {
        std::iter::from_fn(move || self.next_line())
    }

    /// Those that are no comments.
    pub(super) fn content(self) -> impl Iterator<Item = Line<'a>> + Clone {
        self.lines().filter(|line| !line.is_comment)
    }

    fn next_line(&mut self) -> Option<Line<'a>> {
        while !self.rest.is_empty() {
            let (start, rest) = (*self, self.rest);
            let end_of_line = |from: usize| {
                let is_end = |byte| byte == b'\n' || byte == ROW_END as u8;
                (rest[from..].bytes().position(is_end)).map_or(rest.len(), |at| from + at)
            };
            let mut end = end_of_line(0);
            if opens_quote(&rest[..end]) {
                end = (rest[end..].find('"')).map_or(end, |at| end_of_line(end + at));
            }
            let (passed, below) = rest.split_at(rest.len().min(end + 1));
            self.number += passed.bytes().filter(|&byte| byte == b'\n').count();
            self.rest = below;

            let text = &rest[..end];
            if !text.chars().all(is_filler) && !is_decoration(text) {
                let comment = comment(text);
                return Some(Line {
                    number: start.number,
                    text: comment.unwrap_or(text),
                    is_comment: comment.is_some(),
                    start,
                    end: *self,
                });
            }
        }
        None
    }
}

fn opens_quote(line: &str) -> bool {
    let is_open = |separator| split(line, separator).is_none();
    line.bytes().filter(|&byte| byte == b'"').count() % 2 == 1
        && !line.chars().all(is_filler)
        && comment(line).is_none()
        && (Separator::all_in(line).chain([Separator::COMMA])).any(is_open)
}

/// What empty rows and rules are made of.
fn is_filler(c: char) -> bool {
    c.is_whitespace()
        || matches!(
            c,
            ',' | ';' | '|' | '"' | '-' | '=' | ':' | '+' | '`' | '─'..='╿'
        )
}

/// The text of a comment, without its mark.
fn comment(line: &str) -> Option<&str> {
    let start = line.trim_start();
    let mut marks = ["#", "%", "//", "\"#"].iter();
    let text = marks.find_map(|mark| start.strip_prefix(mark))?;
    let has_failed = |cell| start.trim_start_matches('"').starts_with(cell);
    (!FAILED_CELLS.iter().any(has_failed) && !is_gap(line)).then_some(text)
}

/// The fields of `line`, if they are nothing but numbers or the schema's words, at least two.
pub(super) fn data<'a>(line: &Line<'a>, schema: Schema) -> Option<Fields<'a>> {
    splits(line.text).find(|fields| {
        fields.filled().nth(1).is_some() && fields.filled().all(|(_, text)| schema.is_datum(text))
    })
}

/// Whether two of the fields are data. Other words among them make a title, unless they come later.
pub(super) fn looks_like_row(line: &Line<'_>, schema: Schema) -> bool {
    let holds_data = |fields: Fields<'_>| {
        let mut data = fields.texts().filter(|text| schema.is_datum(text));
        (fields.separator() != Separator::Spaces || is_number(fields.at(0).text))
            && data.nth(1).is_some()
            && fields.texts().any(is_number)
    };
    !line.is_comment && splits(line.text).any(holds_data)
}
