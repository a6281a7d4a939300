//! Results on standard output, and all else on standard error.
//! Nothing here panics on a closed pipe, as `println!` does.

mod backlog;
mod duration;
pub(crate) mod plot;
mod rows;
pub(crate) mod stderr;
mod stream;
mod table;
mod ticker;

use std::io;

use mutopt_query::Case;
pub(crate) use mutopt_query::Value;

pub(crate) use duration::rough_duration;
pub(crate) use rows::Rows;
pub(crate) use table::{aligned, indented};
pub(crate) use ticker::Ticker;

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

/// The first line of a cell's own table. It names any question but the default one.
pub(crate) fn runtime_heading(Case { question, cell }: Case<'_>, runtime: f64) -> String {
    let subject = match question.is_default() {
        true => cell.to_string(),
        false => format!("{question}, {cell}"),
    };
    let runtime = Value::from(runtime).in_table();
    format!("{subject}: {runtime} generations expected")
}

/// Writes `text` to standard output as it is.
pub(crate) fn print(text: &str) -> Result<(), Failure> {
    stderr::make_way();
    stream::write(io::stdout(), text).map_err(Failure::output)
}
