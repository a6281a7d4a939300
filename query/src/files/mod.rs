//! The files that users bring.

mod distribution;
mod fitness;
mod input;
mod policy;
mod table;
mod text;
mod weights;

pub use distribution::DistributionFile;
pub use fitness::FitnessFile;
pub use input::{FileKind, Input};
pub use policy::PolicyFile;
pub use text::{TextError, read_text};

/// What a file holds for one cell.
pub struct Reading<T> {
    /// The distribution, policy or problem.
    pub content: T,
    /// What the user should know about how it was read.
    pub warnings: Vec<String>,
}

impl<T> Reading<T> {
    pub(crate) fn map<U>(self, convert: impl FnOnce(T) -> U) -> Reading<U> {
        Reading {
            content: convert(self.content),
            warnings: self.warnings,
        }
    }
}

/// Our name for a column that some reader knows, by any name that a header may give it.
pub fn column_role(name: &str) -> Option<&'static str> {
    let schemas = [
        weights::SCHEMA,
        policy::SCHEMA,
        policy::LAMBDAS,
        fitness::SCHEMA,
        distribution::MEMBERS,
    ];
    let mut known = schemas
        .into_iter()
        .flat_map(table::Schema::columns)
        .chain(policy::PHASES)
        .chain([distribution::PHASE])
        .chain(table::PICKERS);
    known
        .find(|names| table::is_among(name, names))
        .map(|names| names[0])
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

#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases: 2000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
