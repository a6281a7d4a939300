//! A file that holds a table, and the errors that name it.

use std::fmt::Display;
use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{AtLine, Schema, Table};
use crate::input::text::{TextError, read_text, read_text_from};

#[derive(Debug, thiserror::Error)]
pub(crate) enum FileError {
    #[error(transparent)]
    Text(#[from] TextError),
    #[error(
        "`-` is given twice, but standard input holds only one file; give the other by its path"
    )]
    InputTwice,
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
pub(in crate::input) struct FileName(pub(in crate::input) String);

impl FileName {
    /// The file at `path` and its text, or standard input for `-`.
    pub(in crate::input) fn open(path: &Path) -> Result<(Self, String), FileError> {
        static INPUT_IS_READ: AtomicBool = AtomicBool::new(false);
        if path != Path::new("-") {
            return Ok((Self(path.display().to_string()), read_text(path)?));
        }
        if INPUT_IS_READ.swap(true, Ordering::Relaxed) {
            return Err(FileError::InputTwice);
        }
        let name = "standard input".to_owned();
        Ok((Self(name.clone()), read_text_from(io::stdin(), name)?))
    }

    /// The table in the file's `text`. It has at least one record.
    pub(in crate::input) fn table<'a>(
        &self,
        text: &'a str,
        schema: Schema,
    ) -> Result<Table<'a>, FileError> {
        let table = Table::read(text, schema).map_err(|fault| self.error(fault))?;
        let filled = table.filter(|table| !table.records.is_empty());
        filled.ok_or_else(|| FileError::Empty {
            name: self.0.clone(),
            schema,
        })
    }

    pub(in crate::input) fn error(&self, (line, fault): AtLine<impl Display>) -> FileError {
        let (name, fault) = (self.0.clone(), fault.to_string());
        FileError::Line { name, line, fault }
    }

    pub(in crate::input) fn has(&self, what: String) -> FileError {
        let name = self.0.clone();
        FileError::Rows { name, what }
    }

    pub(in crate::input) fn refused(&self, why: impl Display) -> FileError {
        let (name, why) = (self.0.clone(), why.to_string());
        FileError::Refused { name, why }
    }

    /// How `table` was read, if it has another reading.
    pub(in crate::input) fn warning(&self, table: &Table<'_>) -> Option<String> {
        table.warning().map(|guess| format!("{}: {guess}", self.0))
    }
}
