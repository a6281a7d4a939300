//! Rows under named columns, in any format.

use serde::{Serialize, Serializer};

use super::{Format, Value, print};
use crate::failure::Failure;

/// Prints rows to standard output. CSV and JSON (an array of objects) go out row by row; a table
/// waits for `finish`, when its widths are known.
pub(crate) struct Rows {
    format: Format,
    columns: Vec<String>,
    started: bool,
    held: Vec<Vec<Value>>,
}

impl Rows {
    pub(crate) fn new(format: Format, columns: &[impl AsRef<str>]) -> Self {
        Self {
            format,
            columns: Vec::from_iter(columns.iter().map(|name| name.as_ref().to_owned())),
            started: false,
            held: Vec::new(),
        }
    }

    pub(crate) fn push(&mut self, row: Vec<Value>) -> Result<(), Failure> {
        debug_assert_eq!(row.len(), self.columns.len());
        let first = !std::mem::replace(&mut self.started, true);
        match self.format {
            Format::Table => self.held.push(row),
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

    pub(crate) fn finish(self) -> Result<(), Failure> {
        match (self.format, self.started) {
            (Format::Table, _) => print(&aligned(&self.columns, &self.held)),
            (Format::Csv, true) => Ok(()),
            (Format::Csv, false) => print(&csv_line(&self.columns)?),
            (Format::Json, true) => print("\n]\n"),
            (Format::Json, false) => print("[]\n"),
        }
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
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(fields).map_err(Failure::other)?;
    let line = writer.into_inner().map_err(Failure::other)?;
    String::from_utf8(line).map_err(Failure::other)
}

/// A table for reading: text to the left, numbers to the right with their points in line.
/// Empty text is a blank in either kind of column.
pub(crate) fn aligned(header: &[impl AsRef<str>], rows: &[Vec<Value>]) -> String {
    let mut lines = vec![String::new(); rows.len() + 1];
    for (index, title) in header.iter().enumerate() {
        let values: Vec<&Value> = rows.iter().map(|row| &row[index]).collect();
        let is_text = (values.iter()).any(|value| matches!(value, Value::Text(t) if !t.is_empty()));
        let mut fields: Vec<String> = values.iter().map(|value| value.in_table()).collect();
        if !is_text {
            align_points(&mut fields);
        }
        fields.insert(0, title.as_ref().to_owned());
        let width = fields.iter().map(|f| f.chars().count()).max().unwrap_or(0);
        for (line, field) in lines.iter_mut().zip(fields) {
            let padding = " ".repeat(width - field.chars().count());
            if is_text {
                line.extend([&field, &padding, "  "]);
            } else {
                line.extend([&padding, &field, "  "]);
            }
        }
    }
    lines.iter().flat_map(|l| [l.trim_end(), "\n"]).collect()
}

/// A table set in under its heading.
pub(crate) fn indented(table: &str) -> String {
    table.lines().flat_map(|line| ["  ", line, "\n"]).collect()
}

/// Pads numbers on the right, so that all have as much after their whole part.
fn align_points(numbers: &mut [String]) {
    let tail = |number: &str| match number.parse::<f64>() {
        Ok(_) => number.find(['.', 'e']).map_or(0, |at| number.len() - at),
        Err(_) => 0,
    };
    let longest = numbers.iter().map(|n| tail(n)).max().unwrap_or(0);
    for number in numbers {
        number.push_str(&" ".repeat(longest - tail(number)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_goes_left_and_points_line_up() {
        let rows = [
            vec![8u64.into(), "rls".into(), 3.5.into()],
            vec![1024u64.into(), "sbm:2/n".into(), 120.125.into()],
        ];
        let expected = "   λ  name        time\n   8  rls        3.5\n1024  sbm:2/n  120.125\n";
        assert_eq!(aligned(&["λ", "name", "time"], &rows), expected);
    }

    #[test]
    fn csv_quotes_only_where_needed() {
        assert_eq!(csv_line(["a,b", "c"]).unwrap(), "\"a,b\",c\n");
    }
}
