//! Tables, as people, spreadsheets, pandas, NumPy, R and mutopt itself save them.
//!
//! A table has a *key* column and a *value* column, and some kinds a *weight*, perhaps among others.
//! This module finds them and splits the rows. What they mean is left to the reader of each kind of
//! file. Lines and fields are read from the text whenever they are needed, and never stored.

mod cells;
mod columns;
mod fault;
mod fields;
mod file;
mod guess;
mod headless;
mod keys;
mod layout;
mod lines;
mod number;
mod printed;
mod records;
mod rewrite;
mod schema;

use std::cell::OnceCell;

pub(super) use self::cells::{Cells, PICKERS};
pub(super) use self::columns::is_among;
use self::columns::position;
pub(super) use self::fault::AtLine;
pub(crate) use self::fault::Fault;
use self::fields::Separator;
pub(crate) use self::file::FileError;
pub(super) use self::file::FileName;
pub(super) use self::guess::Guess;
pub(super) use self::keys::Keys;
use self::layout::Layout;
pub(super) use self::number::{Number, exact};
pub(super) use self::records::Record;
use self::records::RowNames;
pub(crate) use self::schema::Schema;
pub(super) use self::schema::{Lookalike, Names, Words};
use crate::parse::decimal::may_group_thousands;
use crate::parse::excerpt;

pub(super) struct Table<'a> {
    text: &'a str,
    schema: Schema,
    layout: Layout<'a>,
    row_names: RowNames,
    /// The position of the key in a record.
    pub(super) key: usize,
    pub(super) value: usize,
    pub(super) weight: Option<usize>,
    /// Whether the header says that the last of these columns holds percentages.
    pub(super) is_in_percent: bool,
    /// It takes a pass over all the rows, so it is found only for a number that needs it.
    decimal_mark: OnceCell<Option<char>>,
    pub(super) guess: Option<Guess>,
}

impl<'a> Table<'a> {
    /// The table in `text`, or `None` if it has no rows.
    fn read(text: &'a str, schema: Schema) -> Result<Option<Self>, AtLine> {
        let Some(layout) = layout::find(text, schema)? else {
            return Ok(None);
        };
        let (columns, row_names) = (layout.columns, RowNames::of(&layout));
        let last = layout.model.at(columns.weight.unwrap_or(columns.value));
        let mut table = Self {
            text,
            schema,
            row_names,
            key: columns.key,
            value: columns.value,
            weight: columns.weight,
            is_in_percent: layout.header.is_some() && columns::says_percent(last.text),
            decimal_mark: OnceCell::new(),
            guess: (columns.guess).or((row_names == RowNames::Likely).then_some(Guess::RowNames)),
            layout,
        };
        table.refuse_unnamed_labels()?;
        table.examine_first_line();
        Ok(table.layout.rows().next().map(|_| table))
    }

    /// The rows from the top, each split when it is asked for.
    pub(super) fn records(&self) -> impl Iterator<Item = Result<Record<'a>, AtLine>> + use<'a> {
        records::records(&self.layout, self.row_names)
    }

    /// A count such as k, which may be written `3`, `3.0` or `3e0`.
    pub(super) fn whole(&self, text: &str, column: &'static str) -> Result<u64, Fault> {
        self.check(text, column)?;
        number::whole(text).ok_or_else(|| Fault::NotWhole {
            column,
            text: excerpt(text),
        })
    }

    /// A decimal, a percentage or a fraction such as `1/3`.
    pub(super) fn number(
        &self,
        text: &str,
        column: &'static str,
        in_percent: bool,
    ) -> Result<Number, Fault> {
        self.check(text, column)?;
        let finite = number::number(text, in_percent).filter(|number| number.value.is_finite());
        finite.ok_or_else(|| Fault::NotFinite {
            column,
            text: excerpt(text),
        })
    }

    fn check(&self, text: &str, column: &'static str) -> Result<(), Fault> {
        match may_group_thousands(text) {
            _ if text.is_empty() => Err(Fault::Missing(column)),
            Some(mark) if Some(mark) != self.decimal_mark() => Err(Fault::Thousands(excerpt(text))),
            _ => Ok(()),
        }
    }

    fn decimal_mark(&self) -> Option<char> {
        *self.decimal_mark.get_or_init(|| {
            let columns = || [self.key, self.value].into_iter().chain(self.weight);
            let records = self.records().flatten();
            let texts = records.flat_map(|record| columns().map(move |at| record.text(at)));
            let usual = match self.layout.separator {
                Separator::SEMICOLON => ',',
                _ => '.',
            };
            number::decimal_mark(texts.filter(|text| !self.schema.is_word(text)), usual)
        })
    }

    /// The position of a further column, if the header has it.
    pub(super) fn column(&self, names: Names) -> Result<Option<usize>, AtLine> {
        let Some(header) = &self.layout.header else {
            return Ok(None);
        };
        position(&self.layout.model, names).map_err(|fault| (header.number, fault))
    }

    /// The name of a column that starts like one of `names`, but is none of them.
    pub(super) fn near_miss(&self, names: Names) -> Option<String> {
        let is_near = |text: &&str| {
            names.iter().any(|it| text.to_lowercase().starts_with(it)) && !is_among(text, names)
        };
        (self.layout.header.as_ref())
            .and(self.layout.model.texts().find(is_near))
            .map(excerpt)
    }

    /// Whether the header gives a column one of `names`.
    pub(super) fn is_named(&self, column: usize, names: Names) -> bool {
        (self.name(column)).is_some_and(|name| columns::is_among(name, names))
    }

    fn name(&self, column: usize) -> Option<&'a str> {
        (self.layout.header).map(|_| self.layout.model.at(column).text)
    }

    pub(super) fn has_header(&self) -> bool {
        self.layout.header.is_some() || self.guess == Some(Guess::ZeroOneIsHeader)
    }
}
