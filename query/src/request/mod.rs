//! The kinds of request, one file each. A request's fields are its flags, and their comments its help.

mod evaluate;
mod policy;
mod profile;
mod simulate;
mod solve;
mod stages;

use std::collections::BTreeSet;

pub use self::evaluate::{Evaluate, Evaluation};
pub use self::policy::{ControlName, Policy};
pub use self::profile::{By, Curve, Points, Profile};
pub use self::simulate::Simulate;
pub use self::solve::Solve;
use crate::error::{Error, Note, Notes};
use crate::grid::Case;
pub use crate::sample::Sample;
use crate::value::Value;
use crate::work::Work;

/// Something to compute for any [`Case`].
pub trait Request: Sync {
    /// What one case gives, or one subject in it.
    type Answer: Send;

    /// Whether one large case keeps all threads busy.
    const IS_PARALLEL: bool = true;

    /// Refuses, before any work, a case that it cannot answer. The question fits the case's n.
    fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<(), Error>;

    /// Roughly how long a case takes.
    fn seconds(&self, case: Case<'_>) -> f64;

    /// Computes a case that has passed the check.
    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Self::Answer>, Error>;

    /// Whether the search behind an answer came to its end.
    fn has_converged(_: &Self::Answer) -> bool {
        true
    }

    /// The columns after those of the case.
    fn columns(&self) -> Vec<String>;

    /// An answer under those columns. `notes` takes what the answer says and its rows cannot.
    fn rows(
        &self,
        case: Case<'_>,
        answer: &Self::Answer,
        notes: Notes<'_>,
    ) -> Result<Vec<Vec<Value>>, Error>;
}

/// What the checks of all cases have to say, each thing once.
#[derive(Default)]
pub struct Findings {
    pub(crate) notes: BTreeSet<Note>,
}

impl Findings {
    pub(crate) fn warn(&mut self, warnings: Vec<String>) {
        self.notes.extend(warnings.into_iter().map(Note::Warning));
    }
}

fn names(columns: &[&str]) -> Vec<String> {
    columns.iter().map(|&name| name.to_owned()).collect()
}
