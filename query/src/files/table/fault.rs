//! What can be wrong with a line of any table.

use super::Schema;
use super::fields::Separator;

/// A fault and the number of its line, counted from 1.
pub(in crate::files) type AtLine<P = Fault> = (usize, P);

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
    #[error("the row has {found} fields where {expected} are expected; {advice}")]
    Width {
        found: usize,
        expected: usize,
        advice: &'static str,
    },
    #[error("rows were left out here to print the table; save all of it, with to_csv or write.csv")]
    Shortened,
    #[error(
        "JSON must be an array with an object of numbers and strings for each row, \
         as `--format json` and pandas' to_json(orient=\"records\") write it"
    )]
    Json,
    #[error("this object has other keys than the first; give every row the same")]
    OtherKeys,
    #[error("this is not a row as mutopt prints it; to edit the rows, save them with --format csv")]
    NotAsPrinted,
    #[error("the rows up to here pass the limit of 64 MiB as CSV; keep only those needed")]
    TooManyRows,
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

impl Fault {
    pub(super) fn width(found: usize, expected: usize, separator: Separator) -> Self {
        let advice = match (separator, found.checked_sub(expected)) {
            (Separator::COMMA, Some(_)) => {
                "decimal commas need semicolons or tabs between the fields, \
                 and row names need a field in the header"
            }
            (_, Some(1)) => "give every column a name, row names included",
            _ => "give every row one field for each column",
        };
        Self::Width {
            found,
            expected,
            advice,
        }
    }

    pub(super) fn lookalike(schema: Schema, advice: &'static str) -> Self {
        let required = schema.required();
        Self::Lookalike { required, advice }
    }
}
