//! What users type and the files they bring.

mod budget;
mod cells;
mod count;
mod decimal;
mod distribution;
mod fitness;
mod list;
mod min_rate;
mod policy;
mod question;
mod table;
mod text;
mod weights;

use mutopt_core::{Error, Mutation, Operator};

pub use budget::{Quantile, parse_budget};
pub(crate) use cells::CellArgs;
pub(crate) use count::{CountError, count, parse_count};
pub(crate) use distribution::DistributionFile;
pub(crate) use fitness::read_fitness;
pub use list::{List, ListError};
pub use min_rate::MinRate;
pub(crate) use policy::PolicyFile;
pub(crate) use question::{QuestionArgs, warn_of_rounded_target};
pub(crate) use text::{TextError, read_text};

/// The help of `--operator`.
pub(crate) const OPERATOR_HELP: &str = "One of rls, flip:K, sbm[:RATE], sbm-shift[:RATE], \
    sbm-resample[:RATE], pow:BETA, fast:BETA, fast-half:BETA, normal:MEAN:SD, uniform and \
    dynamic-flip, with a RATE like 0.05 or 2/n";

/// The help of `--policy`.
pub(crate) const POLICY_HELP: &str = "A file with columns level and k, or level, k and probability, \
    or level and operator; or - for standard input";

/// What a file holds for one cell.
pub(crate) struct Reading<T> {
    pub(crate) content: T,
    /// What the user should know about how it was read.
    pub(crate) warnings: Vec<String>,
}

/// An operator that a file names. It is any but `dynamic-flip`.
fn parse_mutation(text: &str) -> Result<Mutation, Error> {
    let operator = text.parse::<Operator>().map_err(|error| match error {
        Error::OperatorName { name, fix } => Error::OperatorName {
            name: excerpt(&name),
            fix,
        },
        error => error,
    });
    operator?.try_into()
}

/// The calls in one section of some TOML files, each with the text that it wrote.
#[cfg(test)]
fn samples(files: [&str; 2], section: &str) -> Vec<(String, String)> {
    type Map<T> = std::collections::BTreeMap<String, T>;
    let of_file = |file| {
        toml::from_str::<Map<Map<String>>>(file)
            .unwrap()
            .remove(section)
    };
    let samples = Vec::from_iter(files.into_iter().filter_map(of_file).flatten());
    assert!(!samples.is_empty(), "{section}");
    samples
}

/// The start of a user's text, short enough to quote in a one-line error.
fn excerpt(text: &str) -> String {
    const MAX_CHARS: usize = 40;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
