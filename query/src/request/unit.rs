//! What time is counted in.

use mutopt_core::{GenerationCost, Process};
use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::error::Error;
use crate::subject::Subjects;

/// The choices of `--unit`.
#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Unit {
    /// Of λ offspring each
    #[default]
    Generations,
    /// Of the fitness: one for the first string, and those of each generation
    Evaluations,
}

impl Unit {
    /// In the plural.
    pub fn name(self) -> &'static str {
        match self {
            Self::Generations => "generations",
            Self::Evaluations => "evaluations",
        }
    }

    /// That in which a case's optima are the least.
    pub fn of_optima(case: Case<'_>) -> Self {
        case.cost().map_or(Self::Evaluations, |_| Self::Generations)
    }

    /// Whichever of the two counts is in this unit.
    pub fn pick(self, generations: f64, evaluations: f64) -> f64 {
        match self {
            Self::Generations => generations,
            Self::Evaluations => evaluations,
        }
    }

    /// So many `generations` in this unit. It is NaN evaluations where their `cost` varies.
    pub fn of(self, generations: f64, cost: Option<GenerationCost>) -> f64 {
        self.pick(
            generations,
            cost.map_or(f64::NAN, |it| it.evaluations(generations)),
        )
    }

    /// The whole generations within a `budget`. `None` if it does not pay for the first string.
    pub(super) fn generations_within(
        self,
        budget: f64,
        cost: Option<GenerationCost>,
    ) -> Option<f64> {
        match self {
            Self::Generations => Some(budget),
            Self::Evaluations => cost?.generations_within(budget),
        }
    }

    /// Refuses a case that has no budgets or quantiles in this unit.
    pub(super) fn check_budgets(self, case: Case<'_>, subjects: &Subjects) -> Result<(), Error> {
        if self == Self::Evaluations && subjects.cost_varies(case) {
            let algorithm = &case.question.algorithm;
            let cause = match algorithm.adapt() {
                _ if case.cost().is_some() => "a policy that sets λ".to_owned(),
                Some(rule) if algorithm.clone().with_adapt(None).cost(1).is_some() => {
                    rule.to_string()
                }
                _ => algorithm.to_string(),
            };
            return Err(Error::Impossible(format!(
                "with {cause} the cost of a generation varies, so there are no exact budgets or quantiles in \
                 evaluations: use --unit generations, or `mutopt simulate --ioh`"
            )));
        }
        Ok(Process::check_budgets(case.question, case.cell)?)
    }
}
