//! Results on standard output. Nothing here panics on a closed pipe, as `println!` does.

mod rows;
mod ticker;
mod value;

use std::io::{self, Write};

pub(crate) use rows::{Rows, aligned};
pub(crate) use ticker::Ticker;
pub(crate) use value::Value;

use crate::failure::Failure;

/// The choices of `--format`.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub(crate) enum Format {
    /// Aligned and rounded, for reading
    #[default]
    Table,
    /// A header and rows, with every digit
    Csv,
    /// With every digit; an infinite number is the string "inf"
    Json,
}

/// Writes `text` to standard output as it is.
pub(crate) fn print(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes())
        .and_then(|()| out.flush())
        .map_err(Failure::output)
}

/// `text` on one line, with whatever a terminal would act on written as an escape.
pub(crate) fn printable(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reorders {
            line.extend(c.escape_default());
        } else {
            line.push(c);
        }
    }
    line
}
