//! A file that holds a table, and the errors that name it.

use std::borrow::Cow;
use std::fmt::Display;

use super::{AtLine, Schema, Table, rewrite};

#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error("{name}, line {line}: {fault}")]
    Line {
        name: String,
        line: usize,
        fault: String,
    },
    #[error(
        "{name} has no rows of numbers; write a header {schema} and a row for each {}",
        schema.noun
    )]
    Empty { name: String, schema: Schema },
    /// The rows are not those needed. `what` says how, and what to do.
    #[error("{name} has {what}")]
    Rows { name: String, what: String },
    /// What the rows describe does not fit its use.
    #[error("{name}: {why}")]
    Refused { name: String, why: String },
}

/// What messages call a file: its path, or "standard input".
#[derive(Clone)]
pub struct FileName(pub(in crate::files) String);

impl FileName {
    /// The file's `text` as lines of fields, which it mostly is already.
    pub(in crate::files) fn rows<'a>(&self, text: &'a str) -> Result<Cow<'a, str>, FileError> {
        let rewritten = rewrite::as_rows(text).map_err(|fault| self.error(fault))?;
        Ok(rewritten.map_or(text.into(), Cow::Owned))
    }

    /// The table in the file's [`rows`](Self::rows). It has at least one record.
    pub(in crate::files) fn table<'a>(
        &self,
        text: &'a str,
        schema: Schema,
    ) -> Result<Table<'a>, FileError> {
        let table = Table::read(text, schema).map_err(|fault| self.error(fault))?;
        table.ok_or_else(|| self.empty(schema))
    }

    pub(in crate::files) fn empty(&self, schema: Schema) -> FileError {
        let name = self.0.clone();
        FileError::Empty { name, schema }
    }

    pub(in crate::files) fn error(&self, (line, fault): AtLine<impl Display>) -> FileError {
        let (name, fault) = (self.0.clone(), fault.to_string());
        FileError::Line { name, line, fault }
    }

    pub(in crate::files) fn has(&self, what: String) -> FileError {
        let name = self.0.clone();
        FileError::Rows { name, what }
    }

    pub(in crate::files) fn refused(&self, why: impl Display) -> FileError {
        let (name, why) = (self.0.clone(), why.to_string());
        FileError::Refused { name, why }
    }

    /// How `table` was read, if it has another reading.
    pub(in crate::files) fn warning(&self, table: &Table<'_>) -> Option<String> {
        table.warning().map(|guess| format!("{}: {guess}", self.0))
    }
}
