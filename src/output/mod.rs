//! Results on standard output, and all else on standard error.
//! Nothing here panics on a closed pipe, as `println!` does.

mod backlog;
mod duration;
mod rows;
pub(crate) mod stderr;
mod stream;
mod ticker;
mod value;

use std::io;

pub(crate) use duration::rough_duration;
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
    stderr::make_way();
    stream::write(io::stdout(), text).map_err(Failure::output)
}
