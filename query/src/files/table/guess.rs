//! Choices between two readings of a table, which the user must hear of.
//!
//! These are read, each with a warning:
//!
//! - pandas' header `0,1`, which looks like data. In a fitness file it is the row for no ones, unless
//!   another row is.
//! - Counts of a variable with any name, as `"","x","Freq"` or `x,count`. The variable is the key.
//! - One line of two numbers, as a key and its value. It might be a vector.
//! - A series with its row labels as the keys. Default labels start at 0 in pandas and at 1 in R.
//! - R's row names without quotes, which are skipped.
//!
//! These are refused: a vector with no labels, `1,250` in a file that shows no other decimal comma,
//! `50` beside `50%`, names such as `x,y`, and a print that leaves rows out. So are three columns with
//! no header, except in a policy where they cannot be a row number, the level and k.

use std::collections::BTreeSet;

use super::fields::Separator;
use super::number::whole;
use super::{AtLine, Fault, Table};
use crate::parse::excerpt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::files) enum Guess {
    /// The keys are an index of pandas or the row names of R, which may only number the rows.
    LabelsAreKeys,
    /// The keys are the column that a table of counts counted, whatever its name.
    CountedAreKeys,
    /// Each row has a field more than the header, and the first was taken for its name.
    RowNames,
    /// There is no header and one row, which may as well be a vector.
    LoneRow,
    /// The first line is `0,1`, and was taken for the header that pandas gives to unnamed columns.
    ZeroOneIsHeader,
    /// The first line is `0,1`, and is the first record.
    ZeroOneIsRow,
}

impl Table<'_> {
    /// Under the header `,,0`, pandas writes a series with two labels to a row. The second can pass
    /// for the key only if it never repeats, and if the three columns have no other reading.
    pub(super) fn refuse_unnamed_labels(&self) -> Result<(), AtLine> {
        let is_stacked = self.key == 1 && self.layout.model.texts().take(3).eq(["", "", "0"]);
        let Some(header) = self.layout.header.filter(|_| is_stacked) else {
            return Ok(());
        };
        let mut keys = BTreeSet::new();
        let mut records = self.records().flatten();
        if self.schema.weight.is_some() || !records.all(|record| keys.insert(record.text(1))) {
            return Err((header.number, Fault::UnnamedLabels(self.schema)));
        }
        Ok(())
    }

    /// A first line `0,1` stays a record, unless the keys show that it is none: another is 0, or
    /// all the others are written as floats. With a weight, `0,1,2` is never one.
    pub(super) fn examine_first_line(&mut self) {
        if self.layout.header.is_some() || self.guess.is_some() {
            return;
        }
        let Some(Ok(first)) = self.records().next() else {
            return;
        };
        let is_alone = self.layout.rows().nth(1).is_none();
        if (first.text(0), first.text(1)) != ("0", "1")
            || self.weight.is_some_and(|at| first.text(at) != "2")
        {
            self.guess = is_alone.then_some(Guess::LoneRow);
            return;
        }
        self.guess = Some(Guess::ZeroOneIsRow);
        let keys = || (self.records().skip(1).flatten()).map(|record| record.text(self.key));
        let are_floats = !is_alone && keys().all(|key| key.contains(['.', ',']));
        if self.weight.is_some() || are_floats || keys().any(|key| whole(key) == Some(0)) {
            self.take_zero_one_for_header();
        }
    }

    /// Whether a first line `0,1` is as pandas writes it, in CSV or Markdown, or as a spreadsheet
    /// saves that again, with empty fields after it.
    pub(in crate::files) fn starts_as_pandas_would(&self) -> bool {
        self.text.lines().next() == Some("0,1")
            || self.layout.separator == Separator::Frame
            || self.layout.model.width() > 2
    }

    /// Revises [`Guess::ZeroOneIsRow`], for a reader that can tell more from the values.
    pub(in crate::files) fn take_zero_one_for_header(&mut self) {
        if self.guess == Some(Guess::ZeroOneIsRow)
            && let Some(first) = self.layout.rows().next()
        {
            self.layout.top = first.end;
            self.guess = Some(Guess::ZeroOneIsHeader);
        }
    }

    /// What was guessed, and how to put it beyond doubt.
    pub(in crate::files) fn warning(&self) -> Option<String> {
        let (schema, key) = (self.schema, self.schema.key[0]);
        let (line, header) = match self.weight {
            Some(_) => ("0, 1 and 2", schema.full_header()),
            None => ("0 and 1", schema.to_string()),
        };
        let first_key = || Some(excerpt(self.records().next()?.ok()?.text(self.key)));
        Some(match self.guess? {
            Guess::LabelsAreKeys => format!(
                "no column is named {key}, so the row labels were read as {key}, from {key} = {}; \
                 if they only number the rows, add a column {key}",
                first_key()?
            ),
            Guess::CountedAreKeys => format!(
                "no column is named {key}, so the column `{}` was read as {key}; name it so to be sure",
                excerpt(self.name(self.key)?)
            ),
            Guess::RowNames => "each row has a field more than the header, so the first was read \
                as a row name; if it is none, give every column a name"
                .to_owned(),
            Guess::LoneRow => format!(
                "the only line of numbers was read as the row of {key} = {}; if it is a list of \
                 values, write a row for each {}, under the header {header}",
                first_key()?,
                schema.noun
            ),
            Guess::ZeroOneIsHeader => format!(
                "the first line, {line}, was read as the header that pandas writes; \
                 if it is a row, put the header {header} above it"
            ),
            Guess::ZeroOneIsRow => format!(
                "the first line, {line}, was read as the row of {key} = 0; \
                 if it is the header that pandas writes, replace it by {header}"
            ),
        })
    }
}
