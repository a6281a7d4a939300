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
