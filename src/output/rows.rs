//! Rows under named columns, in any format.

use serde::{Serialize, Serializer};

use super::table::Table;
use super::{Format, Value, print};
use crate::failure::Failure;

/// How much of a table is held to align it: some 400,000 rows.
const MAX_HELD_BYTES: usize = 16 << 20;
const BYTES_PER_WRITE: usize = 64 << 10;

/// Prints rows to standard output. CSV and JSON (an array of objects) go out row by row. A table
/// waits for `finish`, when its widths are known, or goes out in parts if it is very long.
pub(crate) struct Rows {
    format: Format,
    columns: Vec<String>,
    started: bool,
    held: Table,
}

impl Rows {
    pub(crate) fn new(format: Format, columns: &[impl AsRef<str>]) -> Self {
        Self {
            format,
            columns: Vec::from_iter(columns.iter().map(|name| name.as_ref().to_owned())),
            started: false,
            held: Table::new(columns),
        }
    }

    pub(crate) fn push(&mut self, row: Vec<Value>) -> Result<(), Failure> {
        debug_assert_eq!(row.len(), self.columns.len());
        let first = !std::mem::replace(&mut self.started, true);
        match self.format {
            Format::Table => {
                self.held.push(&row);
                if self.held.bytes() > MAX_HELD_BYTES {
                    self.print_held()?;
                }
            }
            Format::Csv => {
                if first {
                    print(&csv_line(&self.columns)?)?;
                }
                print(&csv_line(row.iter().map(Value::in_csv))?)?;
            }
            Format::Json => {
                let object = Object(&self.columns, &row);
                let object = serde_json::to_string(&object).map_err(Failure::other)?;
                print(&format!("{}\n  {object}", if first { '[' } else { ',' }))?;
            }
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<(), Failure> {
        match (self.format, self.started) {
            (Format::Table, _) => self.print_held(),
            (Format::Csv, true) => Ok(()),
            (Format::Csv, false) => print(&csv_line(&self.columns)?),
            (Format::Json, true) => print("\n]\n"),
            (Format::Json, false) => print("[]\n"),
        }
    }

    fn print_held(&mut self) -> Result<(), Failure> {
        let mut text = String::new();
        for line in self.held.lines() {
            text += &line;
            if text.len() > BYTES_PER_WRITE {
                print(&std::mem::take(&mut text))?;
            }
        }
        self.held.clear();
        print(&text)
    }
}

/// A row as a JSON object, with its keys in the columns' order.
struct Object<'a>(&'a [String], &'a [Value]);

impl Serialize for Object<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().zip(self.1))
    }
}

fn csv_line(fields: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<String, Failure> {
    let mut writer = (csv::WriterBuilder::new().buffer_capacity(128)).from_writer(Vec::new());
    writer.write_record(fields).map_err(Failure::other)?;
    let line = writer.into_inner().map_err(Failure::other)?;
    String::from_utf8(line).map_err(Failure::other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn csv_quotes_only_where_needed() {
        assert_eq!(csv_line(["a,b", "c"]).unwrap(), "\"a,b\",c\n");
    }
}
