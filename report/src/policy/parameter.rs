//! The parameters of a GA, each of which has a map of its own.

use mutopt_core::{Control, Distribution, Error, Mutation, Phases, Plan, Question};

use crate::thinning;

/// Each row of such a map takes about as long as a level of the policy.
const MAX_ROWS: usize = 30;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Parameter {
    Lambda,
    Strength,
    Mutants,
    Take,
    Crossovers,
}

impl Parameter {
    /// Those that a control chooses, and the most offspring that it allows. `None` unless it is a GA's.
    pub(super) fn all_of(control: &Control) -> Option<(&'static [Self], u64)> {
        match *control {
            Control::Lambda { most } => Some((&[Self::Lambda], most)),
            Control::All { most } => Some((
                &[Self::Strength, Self::Mutants, Self::Take, Self::Crossovers],
                most,
            )),
            _ => None,
        }
    }

    pub(super) fn label(self) -> &'static str {
        match self {
            Self::Lambda => "$λ$",
            Self::Strength => "Mutation strength $k$",
            Self::Mutants => "Mutants",
            Self::Take => "Flips that a crossover takes",
            Self::Crossovers => "Crossovers",
        }
    }

    /// Its value in a mutation that has one.
    pub(super) fn of(self, mutation: &Mutation) -> Option<f64> {
        let phases = mutation.phases();
        match self {
            Self::Lambda => mutation.lambda(),
            Self::Strength => mutation.strength().map(|k| k as f64),
            Self::Mutants => phases.map(|it| it.mutants as f64),
            Self::Take => phases
                .filter(|it| it.crossovers > 0)
                .map(|it| it.take as f64),
            Self::Crossovers => phases.map(|it| it.crossovers as f64),
        }
    }

    /// A sample of its values, up to twice the largest in the plan.
    pub(super) fn rows(self, plan: &Plan, most: u64) -> Vec<u64> {
        let used = plan
            .policy
            .iter()
            .filter_map(|(_, mutation)| self.of(mutation));
        let limit = match self {
            Self::Strength | Self::Take => plan.policy.n() as u64,
            Self::Lambda => most.min(plan.policy.n() as u64),
            Self::Mutants | Self::Crossovers => most,
        };
        let all = Vec::from_iter(
            u64::from(self != Self::Crossovers)..=limit.min(2 * used.fold(2.0, f64::max) as u64),
        );
        thinning::geometrically(&all, MAX_ROWS, |&value| value)
            .into_iter()
            .copied()
            .collect()
    }

    /// One of a plan's mutations with another value. Crossovers that it did not have take one flip.
    pub(super) fn set(
        self,
        mutation: &Mutation,
        value: u64,
        question: &Question,
        n: usize,
    ) -> Result<Mutation, Error> {
        let (Some(mut k), Some(own)) = (mutation.strength(), mutation.phases()) else {
            return question.mutation_with_lambda(value as f64);
        };
        let mut phases = Phases {
            take: own.take.max(1),
            ..own
        };
        match self {
            Self::Lambda | Self::Mutants => phases.mutants = value,
            Self::Strength => k = value as usize,
            Self::Take => phases.take = value as usize,
            Self::Crossovers => phases.crossovers = value,
        }
        Mutation::from(Distribution::flip(n, k)?).with_phases(phases)
    }
}
