//! Why a search ended.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::spec::error::{Error, excerpt};

/// Why a search ended. It prints and parses as its `snake_case` name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// sep-CMA-ES: the best values of the last 10 + 3n generations agree to rounding.
    ValuesConverged,
    /// sep-CMA-ES: every step size is below 10⁻¹¹.
    StepsConverged,
    /// sep-CMA-ES: a step size is above 10³.
    StepsDiverged,
    /// sep-CMA-ES: one step size is over 10⁷ times another.
    IllConditioned,
    /// sep-CMA-ES: the budget of generations is spent.
    BudgetSpent,
    /// Newton: the distribution is optimal to first order.
    Converged,
    /// Newton: the iteration ended while the KKT gap was still open.
    NotConverged,
}

impl StopReason {
    const ALL: [Self; 7] = [
        Self::ValuesConverged,
        Self::StepsConverged,
        Self::StepsDiverged,
        Self::IllConditioned,
        Self::BudgetSpent,
        Self::Converged,
        Self::NotConverged,
    ];

    /// The name used in datasets.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::ValuesConverged => "values_converged",
            Self::StepsConverged => "steps_converged",
            Self::StepsDiverged => "steps_diverged",
            Self::IllConditioned => "ill_conditioned",
            Self::BudgetSpent => "budget_spent",
            Self::Converged => "converged",
            Self::NotConverged => "not_converged",
        }
    }
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for StopReason {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.into_iter().find(|reason| reason.as_str() == name);
        known.ok_or_else(|| {
            Error::setting(
                "stop reason",
                format!("{:?}", excerpt(name)),
                "a name such as converged",
            )
        })
    }
}
