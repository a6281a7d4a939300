//! What users type as the value of a flag.

mod budget;
mod count;
pub(crate) mod decimal;
mod list;
mod min_rate;
mod parsed;

use mutopt_core::{Error, Mutation, Operator};

pub use budget::{Budget, Probability};
pub use count::{CountError, count, parse_count};
pub use list::{Lambdas, List, ListError, Sizes, Strengths};
pub use min_rate::MinRate;
pub use parsed::Parsed;

/// An operator that a file names. It is any but `dynamic-flip`.
pub(crate) fn parse_mutation(text: &str) -> Result<Mutation, Error> {
    let operator = text.parse::<Operator>().map_err(|error| match error {
        Error::OperatorName { name, fix } => Error::OperatorName {
            name: excerpt(&name),
            fix,
        },
        error => error,
    });
    operator?.try_into()
}

/// The start of a user's text, short enough to quote in a one-line error.
pub(crate) fn excerpt(text: &str) -> String {
    const MAX_CHARS: usize = 40;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
