//! What can be wrong with a line of any table.

use super::Schema;

/// A fault and the number of its line, counted from 1.
pub(in crate::input) type AtLine<P = Fault> = (usize, P);

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("the {column} `{text}` is not a finite number")]
    NotFinite { column: &'static str, text: String },
    #[error("{column} = `{text}` is not a whole number from 0 up")]
    NotWhole { column: &'static str, text: String },
    #[error("{column} = {key} is already on line {first}; keep one row for each {noun}")]
    Repeated {
        column: &'static str,
        noun: &'static str,
        key: u64,
        first: usize,
    },
    #[error("the row has no {0}; fill it in, or remove the row")]
    Missing(&'static str),
    #[error("`{0}` may be a decimal or a number of thousands; use decimal points and no grouping")]
    Thousands(String),
    #[error(
        "the row has {found} fields where {expected} are expected; \
         decimal commas need semicolons or tabs between the fields"
    )]
    Width { found: usize, expected: usize },
    #[error("a quote is never closed")]
    OpenQuote,
    #[error("two columns could be {0}; rename or remove one")]
    RivalColumns(&'static str),
    #[error("both {0} and {1} are columns, and only one can be used; rename or remove the other")]
    BothColumns(&'static str, &'static str),
    #[error(
        "cannot tell which columns are {required}; \
         name them so in a header, above a row for each {noun}",
        required = .0.required(), noun = .0.noun
    )]
    UnknownColumns(Schema),
    #[error("cannot tell which columns are {required}; {advice}")]
    Lookalike {
        required: String,
        advice: &'static str,
    },
    #[error(
        "the first two columns have no names, so either may be {key}; \
         write only the columns {header}, under that header",
        key = .0.key[0],
        header = .0.full_header()
    )]
    UnnamedLabels(Schema),
    #[error(
        "this is a list of numbers with no {noun}, which might start at 0 or at 1; \
         write a row for each {noun}, under the header {0}",
        noun = .0.noun
    )]
    NoKeys(Schema),
    #[error("a row of numbers stands above the header; move it below, or remove it")]
    AboveHeader,
}
