//! What can be wrong with a line of a distribution file.

/// A problem and the number of its line, counted from 1.
pub(super) type AtLine = (usize, Problem);

#[derive(Debug, thiserror::Error)]
pub(crate) enum Problem {
    #[error("k = {k} is more than n = {n}")]
    BeyondN { k: u64, n: usize },
    #[error("k = {k} is already on line {first}; keep one row for each k")]
    Repeated { k: u64, first: usize },
    #[error("the probability {0} is negative")]
    Negative(String),
    #[error("the probability `{0}` is not a finite number")]
    NotFinite(String),
    #[error("{column} = `{text}` is not a whole number from 0 up")]
    NotWhole { column: &'static str, text: String },
    #[error("the row has no {0}; fill it in, or remove the row")]
    Missing(&'static str),
    #[error("every probability is zero; at least one must be positive")]
    AllZero,
    #[error("`{0}` may be a decimal or a number of thousands; use decimal points and no grouping")]
    Thousands(String),
    #[error("percentages and plain numbers are mixed, and do not sum to 1; write all in one way")]
    MixedPercentages,
    #[error(
        "the row has {found} fields where {expected} are expected; \
         decimal commas need semicolons or tabs between the fields"
    )]
    Width { found: usize, expected: usize },
    #[error("a quote is never closed")]
    OpenQuote,
    #[error("two columns could be {0}; rename or remove one")]
    RivalColumns(&'static str),
    #[error("cannot tell which columns are k and probability; name them so in a header")]
    UnknownColumns,
    #[error("a row of numbers stands above the header; move it below, or remove it")]
    AboveHeader,
    #[error(transparent)]
    Refused(mutopt_core::Error),
}
