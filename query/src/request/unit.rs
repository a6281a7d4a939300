//! What time is counted in.

use serde::{Deserialize, Serialize};

use crate::case::Case;

/// The choices of `--unit`.
#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Unit {
    /// Of λ offspring each
    #[default]
    Generations,
    /// Of the fitness: one for the first string, and λ for each generation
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

    /// So many `generations`, in this unit.
    pub fn of(self, generations: f64, case: Case<'_>) -> f64 {
        match self {
            Self::Generations => generations,
            Self::Evaluations => case.evaluations(generations),
        }
    }

    /// The whole generations within a `budget`. `None` if it does not pay for the first string.
    pub(super) fn generations_within(self, budget: f64, lambda: u64) -> Option<f64> {
        match self {
            Self::Generations => Some(budget),
            Self::Evaluations => (budget >= 1.0).then(|| ((budget - 1.0) / lambda as f64).floor()),
        }
    }
}
