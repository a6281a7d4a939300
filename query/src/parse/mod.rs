//! What users type as the value of a flag.

mod budget;
mod count;
pub(crate) mod decimal;
mod lambda;
mod list;
mod min_rate;
mod parsed;
mod several;

use mutopt_core::{Error, Operator};

pub use budget::{Budget, Probability};
pub use count::{CountError, count, parse_count};
pub use lambda::LambdaRules;
pub use list::{Lambdas, List, ListError, Sizes, Strengths};
pub use min_rate::MinRate;
pub use parsed::Parsed;
pub use several::Several;

/// An operator that a file names, where the name may be very long.
pub(crate) fn parse_operator(text: &str) -> Result<Operator, Error> {
    text.parse().map_err(|error| match error {
        Error::OperatorName { name, fix } => Error::OperatorName {
            name: excerpt(&name),
            fix,
        },
        error => error,
    })
}

/// The start of a user's text, short enough to quote in a one-line error.
pub(crate) fn excerpt(text: &str) -> String {
    const MAX_CHARS: usize = 40;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
