//! Forms that are not lines of fields, rewritten as such: JSON, and the tables that `solve` and
//! `policy` print for reading.

mod json;
mod report;

use super::lines::ROW_END;
use super::{AtLine, Fault};
use crate::files::text::MAX_BYTES;

/// The rows that `text` stands for, each on the line that it came from, if it has such a form.
pub(super) fn as_rows(text: &str) -> Result<Option<String>, AtLine> {
    match json::is_json(text) {
        true => json::as_rows(text).map(Some),
        false => report::as_rows(text),
    }
}

/// Rows with tabs between their fields.
#[derive(Default)]
struct Rewritten {
    text: String,
    ended_lines: usize,
}

impl Rewritten {
    /// Adds a row that came from `line`, which is not above that of the row before.
    fn push(&mut self, line: usize, row: &str) -> Result<(), AtLine> {
        while self.ended_lines + 1 < line {
            self.text.push('\n');
            self.ended_lines += 1;
        }
        self.text.push_str(row);
        self.text.push(ROW_END);
        match self.text.len() as u64 > MAX_BYTES {
            true => Err((line, Fault::TooManyRows)),
            false => Ok(()),
        }
    }
}
