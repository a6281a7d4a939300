//! One field of a result, as each format writes it.

use mutopt_dataset::Shortest;
use mutopt_text::{escape_formulas, printable};
use serde::{Serialize, Serializer};

/// Significant digits of a number in a table.
const TABLE_DIGITS: usize = 10;

/// A field of a row.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// A name, which may be the user's.
    Text(String),
    /// A whole number.
    Count(u64),
    /// Any other number.
    Number(f64),
    /// True or false.
    Flag(bool),
    /// No value: `-` in a table, an empty field in CSV, `null` in JSON.
    Missing,
}

impl Value {
    /// A number that is often whole, and is then written in full while doubles can count it.
    pub fn whole(x: f64) -> Self {
        if x.fract() == 0.0 && (0.0..=(1_u64 << f64::MANTISSA_DIGITS) as f64).contains(&x) {
            Self::Count(x as u64)
        } else {
            Self::Number(x)
        }
    }

    /// The value that a `field` of this `column` was written from. A name keeps any escapes.
    pub fn from_csv(column: &str, field: &str) -> Self {
        let value = match (column, field) {
            ("problem" | "algorithm" | "operator", _) => None,
            ("n" | "lambda" | "level" | "k", _) => field.parse().ok().map(Self::Count),
            (_, "") => Some(Self::Missing),
            (_, "true" | "false") => Some(Self::Flag(field == "true")),
            _ => field.parse().ok().map(Self::Number),
        };
        value.unwrap_or_else(|| field.into())
    }

    /// Rounded, and safe for a terminal.
    pub fn in_table(&self) -> String {
        match self {
            Self::Text(text) => printable(text),
            Self::Number(x) => rounded(*x),
            Self::Missing => "-".to_owned(),
            Self::Count(_) | Self::Flag(_) => self.in_csv(),
        }
    }

    /// With every digit, and safe for a spreadsheet.
    pub fn in_csv(&self) -> String {
        match self {
            Self::Text(text) => printable(&escape_formulas(text)),
            Self::Count(count) => count.to_string(),
            Self::Number(x) => Shortest(*x).to_string(),
            Self::Flag(flag) => flag.to_string(),
            Self::Missing => String::new(),
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Text(text) => serializer.serialize_str(text),
            Self::Count(count) => serializer.serialize_u64(*count),
            Self::Number(x) if x.is_finite() => serializer.serialize_f64(*x),
            Self::Number(x) => serializer.serialize_str(&x.to_string()),
            Self::Flag(flag) => serializer.serialize_bool(*flag),
            Self::Missing => serializer.serialize_none(),
        }
    }
}

fn rounded(x: f64) -> String {
    let digits = format!("{x:.*e}", TABLE_DIGITS - 1);
    match digits.parse::<f64>() {
        Ok(y) if y.abs() >= 1e10 => format!("{y:e}"),
        Ok(y) => Shortest(y).to_string(),
        Err(_) => digits,
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<u64> for Value {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl From<f64> for Value {
    fn from(x: f64) -> Self {
        Self::Number(x)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_exact_in_csv_and_rounded_in_tables() {
        for (x, csv, table) in [
            (3.5, "3.5", "3.5"),
            (0.1 + 0.2, "0.30000000000000004", "0.3"),
            (1.25e-300, "1.25e-300", "1.25e-300"),
            (123456789012.0, "123456789012", "1.23456789e11"),
            (f64::INFINITY, "inf", "inf"),
        ] {
            assert_eq!(Value::from(x).in_csv(), csv);
            assert_eq!(Value::from(x).in_table(), table);
        }
    }

    #[test]
    fn text_stays_text() {
        assert_eq!(Value::from("=1+1").in_csv(), "'=1+1");
        assert_eq!(Value::from("a\x1b[2J\n").in_table(), "a\\u{1b}[2J\\n");
    }

    #[test]
    fn infinity_is_valid_json() {
        let json = serde_json::to_string(&Value::from(f64::INFINITY)).unwrap();
        assert_eq!(json, "\"inf\"");
    }
}
