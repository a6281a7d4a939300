//! Which column holds what, from the names in a header.

use super::fields::Field;
use super::problem::Problem;

// The first name of each list is ours. It wins over the rest, which then count as extra columns.
const K: &[&str] = &[
    "k",
    "distance",
    "strength",
    "mutationstrength",
    "flips",
    "bits",
];
const PROBABILITY: &[&str] = &[
    "probability",
    "probabilities",
    "prob",
    "p",
    "pk",
    "weight",
    "weights",
    "percent",
    "percentage",
];
const N: &[&str] = &["n"];
const LAMBDA: &[&str] = &["lambda", "λ"];
const RUN: &[&str] = &["run", "attempt"];

/// The positions of the columns that matter.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Columns {
    pub(super) k: usize,
    pub(super) probability: usize,
    pub(super) n: Option<usize>,
    pub(super) lambda: Option<usize>,
    pub(super) run: Option<usize>,
    /// Whether the header says that the probabilities are percentages.
    pub(super) percent: bool,
}

impl Columns {
    /// The two columns of a file with no header.
    pub(super) fn unnamed(k: usize, probability: usize) -> Self {
        Self {
            k,
            probability,
            n: None,
            lambda: None,
            run: None,
            percent: false,
        }
    }

    /// The columns that `fields` name, or `None` if they are no header.
    pub(super) fn named(fields: &[Field<'_>]) -> Option<Result<Self, Problem>> {
        let names: Vec<String> = fields.iter().map(|field| simplified(field.text)).collect();
        let k = position(&names, K).transpose()?;
        let probability = position(&names, PROBABILITY).transpose()?;
        Some(k.and_then(|k| {
            let probability = probability?;
            Ok(Self {
                k,
                probability,
                n: position(&names, N)?,
                lambda: position(&names, LAMBDA)?,
                run: position(&names, RUN)?,
                percent: fields[probability].text.contains('%')
                    || names[probability].starts_with("percent"),
            })
        }))
    }
}

/// A name's letters and digits in lower case, so that `P(k)` is `pk`.
fn simplified(name: &str) -> String {
    let letters = name.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

fn position(names: &[String], known: &[&'static str]) -> Result<Option<usize>, Problem> {
    for candidates in [&known[..1], &known[1..]] {
        let mut found = (0..names.len()).filter(|&at| candidates.contains(&names[at].as_str()));
        match (found.next(), found.next()) {
            (Some(_), Some(_)) => return Err(Problem::RivalColumns(known[0])),
            (Some(at), None) => return Ok(Some(at)),
            (None, _) => {}
        }
    }
    Ok(None)
}
