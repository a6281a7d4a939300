//! Results on standard output, and all else on standard error.
//! Nothing here panics on a closed pipe, as `println!` does.

mod backlog;
mod duration;
mod rows;
pub(crate) mod stderr;
mod stream;
mod table;
mod ticker;

use std::io;

pub(crate) use mutopt_query::Value;
use mutopt_query::{Case, Summary};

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

/// The first line of a cell's own table. It names any question but a lone default one. For the best
/// of several λ, and where the cost of a generation varies, a second line follows.
pub(crate) fn runtime_heading(
    case: Case<'_>,
    summary: Summary,
    is_best_lambda: bool,
    is_by_evaluations: bool,
) -> String {
    let subject = match case.question.is_default() && !case.is_among_questions() {
        true => case.cell.to_string(),
        false => format!("{}, {}", case.question, case.cell),
    };
    let shown = |number: f64| Value::from(number).in_table();
    let heading = format!(
        "{subject}: {} generations expected",
        shown(summary.expectation)
    );
    let evaluations = shown(summary.evaluations);
    match is_best_lambda {
        true => format!("{heading}\n{evaluations} evaluations, the fewest of any λ given"),
        false if is_by_evaluations => {
            format!("{heading}\n{evaluations} evaluations, which is what was minimised")
        }
        false => heading,
    }
}

/// Writes `text` to standard output as it is.
pub(crate) fn print(text: &str) -> Result<(), Failure> {
    stderr::make_way();
    stream::write(io::stdout(), text).map_err(Failure::output)
}
