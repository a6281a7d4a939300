//! What a sample's mutation is called. The readers pool the runs of one name.

use std::fmt;
use std::path::Path;

use mutopt_core::{Distribution, Error, Mutator, Policy};

/// A mutation's name, and what else tells it from others.
#[derive(Clone, Copy)]
pub(crate) struct Name<'a> {
    /// The operator or the path, as the user typed it.
    pub(crate) text: &'a str,
    /// What the file held, if it is a path.
    pub(crate) content: Option<Checksum>,
}

impl Name<'_> {
    /// Whether it is a path that says nothing of its content, such as `-` or `/dev/fd/63`.
    pub(super) fn is_stream(&self) -> bool {
        let path = Path::new(self.text);
        let descriptors = ["-", "/dev/stdin", "/dev/fd", "/proc"];
        descriptors.iter().any(|start| path.starts_with(start))
            || path.metadata().is_ok_and(|file| !file.is_file())
    }
}

/// That of a mutation's probabilities. It prints as a name, like `policy 1a2b3c4d`.
#[derive(Clone, Copy)]
pub(crate) struct Checksum {
    kind: &'static str,
    pub(super) value: u32,
}

impl Checksum {
    /// `None` for a mutator that is known by its name.
    pub(crate) fn of(mutator: &Mutator) -> Result<Option<Self>, Error> {
        let (kind, value) = match mutator {
            Mutator::Static(distribution) => {
                ("distribution", crc32fast::hash(&bytes(0, distribution)))
            }
            Mutator::Pair(strengths, counts) => (
                "distribution",
                crc32fast::hash(&[bytes(0, strengths), bytes(1, counts)].concat()),
            ),
            Mutator::Policy(policy) => ("policy", of_policy(policy)?),
            _ => return Ok(None),
        };
        Ok(Some(Self { kind, value }))
    }
}

fn of_policy(policy: &Policy) -> Result<u32, Error> {
    let (mut hasher, levels) = (crc32fast::Hasher::new(), Vec::from_iter(policy.iter()));
    // An operator may take long to list, so neighbours with the same one share its list.
    for alike in levels.chunk_by(|a, b| a.1 == b.1) {
        let distribution = alike[0].1.distribution(policy.n())?;
        for &(level, _) in alike {
            hasher.update(&bytes(level, &distribution));
            let phases = alike[0]
                .1
                .phases()
                .map(|it| [it.mutants, it.take as u64, it.crossovers]);
            let numbers = alike[0]
                .1
                .lambda()
                .map(f64::to_bits)
                .into_iter()
                .chain(phases.into_iter().flatten());
            numbers.for_each(|number| hasher.update(&number.to_le_bytes()));
        }
    }
    Ok(hasher.finalize())
}

pub(super) fn bytes(level: usize, distribution: &Distribution) -> Vec<u8> {
    let row = |&(k, p): &(usize, f64)| [level as u64, k as u64, p.to_bits()].map(u64::to_le_bytes);
    let rows = Vec::from_iter(distribution.support().iter().map(row));
    rows.into_flattened().into_flattened()
}

impl fmt::Display for Checksum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:08x}", self.kind, self.value)
    }
}
