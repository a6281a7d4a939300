//! Tables, as people, spreadsheets, pandas, NumPy and R save them.
//!
//! A table has a *key* column and a *value* column, and some kinds a *weight*, perhaps among others.
//! This module finds them and splits the rows. What they mean is left to the reader of each kind of
//! file.

mod cells;
mod columns;
mod fault;
mod fields;
mod file;
mod keys;
mod layout;
mod lines;
mod number;
mod records;
mod schema;

use std::collections::BTreeSet;

pub(super) use self::cells::Cells;
use self::columns::{Columns, position};
pub(super) use self::fault::AtLine;
pub(crate) use self::fault::Fault;
use self::fields::{Field, Separator};
pub(crate) use self::file::FileError;
pub(super) use self::file::FileName;
pub(super) use self::keys::Keys;
pub(super) use self::number::{Notation, Number};
pub(super) use self::records::Record;
pub(crate) use self::schema::Schema;
pub(super) use self::schema::{Lookalike, Names, Words};

pub(super) struct Table<'a> {
    text: &'a str,
    schema: Schema,
    header: Option<Header<'a>>,
    /// The position of the key in a record.
    pub(super) key: usize,
    pub(super) value: usize,
    pub(super) weight: Option<usize>,
    pub(super) notation: Notation,
    pub(super) records: Vec<Record<'a>>,
    pub(super) guess: Option<Guess>,
}

struct Header<'a> {
    line: usize,
    names: Vec<Field<'a>>,
}

/// A choice between two readings of a table, which the user must hear of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Guess {
    /// The keys are an index of pandas or the row names of R, which may only number the rows.
    LabelsAreKeys,
    /// The first line is `0,1`, and was taken for the header that pandas gives to unnamed columns.
    ZeroOneIsHeader,
    /// The first line is `0,1`, and is the first record.
    ZeroOneIsRow,
}

impl<'a> Table<'a> {
    /// The table in `text`, or `None` if there is nothing but comments and empty rows.
    fn read(text: &'a str, schema: Schema) -> Result<Option<Self>, AtLine> {
        let Some(layout) = layout::find(text, schema)? else {
            return Ok(None);
        };
        let records = records::split_rows(&layout)?;
        let Columns {
            key, value, weight, ..
        } = layout.columns;
        let columns = [key, value].into_iter().chain(weight);
        let texts = (records.iter()).flat_map(|r| columns.clone().map(|at| r.text(at)));
        let numbers = texts.filter(|text| !schema.is_word(text));
        let usual = match layout.separator {
            Separator::SEMICOLON => ',',
            _ => '.',
        };
        let mut table = Self {
            text,
            schema,
            header: layout.header_line.map(|line| Header {
                line,
                names: layout.model,
            }),
            key,
            value,
            weight,
            notation: Notation::of(numbers, usual),
            records,
            guess: layout.columns.key_is_label.then_some(Guess::LabelsAreKeys),
        };
        table.refuse_unnamed_labels()?;
        table.examine_zero_one();
        Ok(Some(table))
    }

    /// Under the header `,,0`, pandas writes a series with two labels to a row. The second can pass
    /// for the key only if it never repeats, and if the three columns have no other reading.
    fn refuse_unnamed_labels(&self) -> Result<(), AtLine> {
        let is_stacked = |header: &&Header<'_>| {
            let names = header.names.iter().map(|name| name.text);
            names.take(3).eq(["", "", "0"])
        };
        let Some(header) = self
            .header
            .as_ref()
            .filter(is_stacked)
            .filter(|_| self.key == 1)
        else {
            return Ok(());
        };
        let keys = BTreeSet::from_iter(self.records.iter().map(|record| record.text(self.key)));
        if self.schema.weight.is_some() || keys.len() < self.records.len() {
            return Err((header.line, Fault::UnnamedLabels(self.schema)));
        }
        Ok(())
    }

    /// A first line `0,1` stays a record, unless the keys show that it is none: another is 0, or
    /// all the others are written as floats. With a weight, `0,1,2` is never one.
    fn examine_zero_one(&mut self) {
        let Some((first, rest)) = self.records.split_first() else {
            return;
        };
        if self.header.is_some()
            || self.guess.is_some()
            || (first.text(0), first.text(1)) != ("0", "1")
            || self.weight.is_some_and(|at| first.text(at) != "2")
        {
            return;
        }
        self.guess = Some(Guess::ZeroOneIsRow);
        let keys = || rest.iter().map(|record| record.text(self.key));
        let is_zero = |key| matches!(self.notation.whole(key, self.schema.key[0]), Ok(0));
        let are_floats = !rest.is_empty() && keys().all(|key| key.contains(['.', ',']));
        if self.weight.is_some() || are_floats || keys().any(is_zero) {
            self.take_zero_one_for_header();
        }
    }

    /// Whether it starts with the very line that pandas writes by default.
    pub(super) fn starts_as_pandas_would(&self) -> bool {
        self.text.lines().next() == Some("0,1")
    }

    /// Revises [`Guess::ZeroOneIsRow`], for a reader that can tell more from the values.
    pub(super) fn take_zero_one_for_header(&mut self) {
        if self.guess == Some(Guess::ZeroOneIsRow) {
            self.records.remove(0);
            self.guess = Some(Guess::ZeroOneIsHeader);
        }
    }

    /// The position of a further column, if the header has it.
    pub(super) fn column(&self, names: Names) -> Result<Option<usize>, AtLine> {
        let Some(header) = &self.header else {
            return Ok(None);
        };
        position(&header.names, names).map_err(|fault| (header.line, fault))
    }

    /// Whether the header says that a column holds percentages.
    pub(super) fn is_in_percent(&self, column: usize) -> bool {
        self.name(column).is_some_and(columns::says_percent)
    }

    /// Whether the header gives a column one of `names`.
    pub(super) fn is_named(&self, column: usize, names: Names) -> bool {
        (self.name(column)).is_some_and(|name| columns::is_among(name, names))
    }

    fn name(&self, column: usize) -> Option<&'a str> {
        Some(self.header.as_ref()?.names[column].text)
    }

    pub(super) fn has_header(&self) -> bool {
        self.header.is_some() || self.guess == Some(Guess::ZeroOneIsHeader)
    }

    /// What was guessed, and how to put it beyond doubt.
    pub(super) fn warning(&self) -> Option<String> {
        let (schema, key) = (self.schema, self.schema.key[0]);
        let (line, schema) = match self.weight {
            Some(_) => ("0, 1 and 2", schema.full_header()),
            None => ("0 and 1", schema.to_string()),
        };
        Some(match self.guess? {
            Guess::LabelsAreKeys => format!(
                "no column is named {key}, so the row labels were read as {key}, from {key} = {}; \
                 if they only number the rows, add a column {key}",
                super::excerpt(self.records.first()?.text(self.key))
            ),
            Guess::ZeroOneIsHeader => format!(
                "the first line, {line}, was read as the header that pandas writes; \
                 if it is a row, put the header {schema} above it"
            ),
            Guess::ZeroOneIsRow => format!(
                "the first line, {line}, was read as the row of {key} = 0; \
                 if it is the header that pandas writes, replace it by {schema}"
            ),
        })
    }
}
