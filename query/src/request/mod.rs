//! The kinds of request, one file each. A request's fields are its flags, and their comments its help.

mod evaluate;
mod policy;
mod profile;
mod simulate;
mod solve;
mod stages;
mod unit;

use mutopt_core::{Distribution, Mutator};

pub use self::evaluate::{Evaluate, Evaluation};
pub use self::policy::{ControlName, Policy};
pub use self::profile::{By, Curve, Points, Profile};
pub use self::simulate::Simulate;
pub use self::solve::Solve;
pub use self::unit::Unit;
use crate::case::Case;
use crate::error::{Error, Notes};
use crate::findings::Findings;
pub use crate::sample::Sample;
use crate::value::Value;
use crate::work::Work;

/// Something to compute for any [`Case`].
pub trait Request: Sync {
    /// What one case gives, or one subject in it.
    type Answer: Send;

    /// Whether one large case keeps all threads busy.
    const IS_PARALLEL: bool = true;

    /// Refuses, before any work, a case that it cannot answer. The question fits the case's n. It gives
    /// false if it has left out every subject.
    fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<bool, Error>;

    /// Roughly how long a case takes.
    fn seconds(&self, case: Case<'_>) -> f64;

    /// Computes a case that has passed the check.
    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Self::Answer>, Error>;

    /// What a sweep needs to know of an answer.
    fn summary(answer: &Self::Answer) -> Summary;

    /// The columns that follow `expectation` with `--best-lambda`, and where the cost of a generation varies.
    fn cost_columns(&self) -> &'static [&'static str] {
        &["evaluations"]
    }

    /// An answer under those.
    fn costs(answer: &Self::Answer) -> Vec<Value> {
        vec![Self::summary(answer).evaluations.into()]
    }

    /// The name of each subject, which `--label` may replace.
    fn names(&self) -> Vec<String>;

    /// Whether `--best-lambda` is given.
    fn picks_lambda(&self) -> bool {
        false
    }

    /// The unit that the user chose, if any.
    fn unit(&self) -> Option<Unit> {
        None
    }

    /// What the caption of a table for a paper must add.
    fn remark(&self) -> Option<&'static str> {
        None
    }

    /// Roughly how long a campaign's coordinator takes to check an answer, by the runtime of what is
    /// [found in](Self::found_in) its rows. It is 0 if that would not be far cheaper than the answer itself.
    fn check_seconds(&self, _: Case<'_>) -> f64 {
        0.0
    }

    /// The mutation that an answer's rows describe, unless they are nonsense. Each has all its columns.
    fn found_in(&self, _: Case<'_>, _rows: &[Vec<Value>]) -> Option<Mutator> {
        None
    }

    /// The columns after those of the case.
    fn columns(&self) -> Vec<String>;

    /// One more column that only some cases have, and what the others of a sweep show there.
    fn last_column(&self, _: Case<'_>) -> Option<[&'static str; 2]> {
        None
    }

    /// An answer under those columns. `name` is its subject's, and `notes` takes what the rows cannot say.
    fn rows(
        &self,
        case: Case<'_>,
        answer: &Self::Answer,
        name: &str,
        notes: Notes<'_>,
    ) -> Result<Vec<Vec<Value>>, Error>;
}

/// What all answers have in common.
#[derive(Clone, Copy)]
pub struct Summary {
    pub(crate) subject: usize,
    /// The expected number of generations.
    pub expectation: f64,
    /// That of evaluations.
    pub evaluations: f64,
    /// The runtime that it is measured against: in evaluations where the algorithm's cost varies.
    pub(crate) optimum: Option<f64>,
    pub(crate) has_converged: bool,
}

impl Summary {
    pub(crate) fn new(subject: usize, [expectation, evaluations]: [f64; 2]) -> Self {
        Self {
            subject,
            expectation,
            evaluations,
            optimum: None,
            has_converged: true,
        }
    }
}

/// The distribution of rows that have a strength in the column `at`, and then its probability.
fn distribution_in(case: Case<'_>, rows: &[Vec<Value>], at: usize) -> Option<Distribution> {
    let pair = |row: &Vec<Value>| match *row.get(at..)? {
        [Value::Count(k), Value::Number(probability), ..] => Some((k as usize, probability)),
        _ => None,
    };
    let pairs: Option<Vec<_>> = rows.iter().map(pair).collect();
    Distribution::from_probabilities(case.cell.n(), pairs?).ok()
}

fn owned(columns: &[&str]) -> Vec<String> {
    columns.iter().map(|&name| name.to_owned()).collect()
}
