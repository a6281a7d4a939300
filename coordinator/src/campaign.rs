//! What a campaign computes, and how a user's wishes combine with a stored one.

use std::fmt::{self, Display};

use mutopt_core::{CmaSettings, Method};
use mutopt_proto::wire::Recipe;

use crate::{Error, Grid};

const DEFAULT_SEED: u64 = 1;
const CMA_RUNS: u32 = 50;
const NEWTON_RUNS: u32 = 4;

/// A grid, and everything else that its results depend on.
#[derive(Clone, Debug, PartialEq)]
pub struct Campaign {
    pub(crate) grid: Grid,
    pub(crate) seed: u64,
    pub(crate) method: Method,
}

/// A method, without its settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MethodName {
    /// sep-CMA-ES, as in the paper.
    Cma,
    /// Newton's method, with exact gradients.
    Newton,
}

/// The parts of a campaign that a user has named.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Draft {
    /// The problem sizes.
    pub n: Option<Vec<usize>>,
    /// The numbers of offspring.
    pub lambda: Option<Vec<u64>>,
    /// The number of runs in each cell.
    pub runs: Option<u32>,
    /// The seed from which each run's own is derived.
    pub seed: Option<u64>,
    /// The optimiser.
    pub method: Option<MethodName>,
    /// The number of samples in a generation of sep-CMA-ES.
    pub population: Option<usize>,
    /// The first step size of sep-CMA-ES.
    pub step_size: Option<f64>,
    /// The budget of sep-CMA-ES.
    pub generations: Option<u64>,
}

impl Campaign {
    /// The tasks.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The optimiser, with its settings.
    pub fn method(&self) -> Method {
        self.method
    }

    pub(crate) fn recipe(&self) -> Recipe {
        Recipe::new(self.seed, self.method)
    }

    pub(crate) fn settings(&self) -> Option<CmaSettings> {
        match self.method {
            Method::Cma(settings) => Some(settings),
            _ => None,
        }
    }

    /// Why this campaign's results are of no use to `wanted`, as in "seed 1, not 2".
    pub(crate) fn difference(&self, wanted: &Self) -> Option<String> {
        fn contrast<T: PartialEq + Display>(name: &str, ours: T, theirs: T) -> Option<String> {
            (ours != theirs).then(|| format!("{name} {ours}, not {theirs}"))
        }
        let budget = |settings: CmaSettings| match settings.generations() {
            Some(generations) => generations.to_string(),
            None => "100·n²".to_owned(),
        };
        let mut differences = vec![
            contrast("seed", self.seed, wanted.seed),
            contrast("method", self.method.name(), wanted.method.name()),
        ];
        if let Some((ours, theirs)) = self.settings().zip(wanted.settings()) {
            differences.extend([
                contrast("population", ours.population(), theirs.population()),
                contrast("step size", ours.step_size(), theirs.step_size()),
                contrast("generations", budget(ours), budget(theirs)),
            ]);
        }
        (differences.into_iter().flatten()).reduce(|all, next| format!("{all}, and {next}"))
    }
}

impl Display for Campaign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (n, lambda) = (self.grid.n().len(), self.grid.lambda().len());
        let (runs, method, seed) = (self.grid.runs(), self.method.name(), self.seed);
        write!(
            f,
            "n × λ × runs = {n} × {lambda} × {runs}, method {method}, seed {seed}"
        )
    }
}

impl Draft {
    /// Refuses so many values of n and λ if they make too many tasks, before they are listed.
    pub fn check_size(&self, n_count: u64, lambda_count: u64) -> Result<(), Error> {
        Grid::check_size(n_count, lambda_count, self.runs_or_default())
    }

    /// This draft, with its gaps filled from `base`.
    fn or(self, base: Self) -> Self {
        Self {
            n: self.n.or(base.n),
            lambda: self.lambda.or(base.lambda),
            runs: self.runs.or(base.runs),
            seed: self.seed.or(base.seed),
            method: self.method.or(base.method),
            population: self.population.or(base.population),
            step_size: self.step_size.or(base.step_size),
            generations: self.generations.or(base.generations),
        }
    }

    /// A draft with both n and λ means the same in any folder. Any other amends the stored campaign.
    pub(crate) fn resolve(&self, stored: Option<&Campaign>) -> Result<Campaign, Error> {
        let draft = match stored {
            Some(stored) if !self.has_grid() => self.clone().or(self.inheritance(stored)),
            _ => self.clone(),
        };
        let (method, runs) = (draft.search_method()?, draft.runs_or_default());
        let (n, lambda) = (
            draft.n.unwrap_or_default(),
            draft.lambda.unwrap_or_default(),
        );
        Ok(Campaign {
            grid: Grid::new(n, lambda, runs)?,
            seed: draft.seed.unwrap_or(DEFAULT_SEED),
            method,
        })
    }

    fn runs_or_default(&self) -> u32 {
        self.runs.unwrap_or(match self.method {
            Some(MethodName::Newton) => NEWTON_RUNS,
            Some(MethodName::Cma) | None => CMA_RUNS,
        })
    }

    fn has_grid(&self) -> bool {
        self.n.is_some() && self.lambda.is_some()
    }

    fn inheritance(&self, stored: &Campaign) -> Self {
        let settings = stored
            .settings()
            .filter(|_| self.method != Some(MethodName::Newton));
        Self {
            n: Some(stored.grid.n().to_vec()),
            lambda: Some(stored.grid.lambda().to_vec()),
            runs: Some(stored.grid.runs()),
            seed: Some(stored.seed),
            method: Some(settings.map_or(MethodName::Newton, |_| MethodName::Cma)),
            population: settings.map(|settings| settings.population()),
            step_size: settings.map(|settings| settings.step_size()),
            generations: settings.and_then(|settings| settings.generations()),
        }
    }

    fn search_method(&self) -> Result<Method, Error> {
        if self.method == Some(MethodName::Newton) {
            let unused = (self.population.map(|_| "population"))
                .or(self.step_size.map(|_| "step size"))
                .or(self.generations.map(|_| "number of generations"));
            return unused.map_or(Ok(Method::Newton), |name| Err(Error::NotForNewton(name)));
        }
        let mut settings = CmaSettings::default();
        if let Some(population) = self.population {
            settings = settings.with_population(population)?;
        }
        if let Some(step_size) = self.step_size {
            settings = settings.with_step_size(step_size)?;
        }
        if let Some(generations) = self.generations {
            settings = settings.with_generations(generations)?;
        }
        Ok(Method::Cma(settings))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid() -> Draft {
        Draft {
            n: Some(vec![3]),
            lambda: Some(vec![1, 2]),
            ..Draft::default()
        }
    }

    fn tuned() -> Campaign {
        let draft = Draft {
            seed: Some(7),
            population: Some(20),
            ..grid()
        };
        draft.resolve(None).unwrap()
    }

    #[test]
    fn each_method_has_its_own_number_of_runs() {
        let runs = |method| {
            Draft { method, ..grid() }
                .resolve(None)
                .unwrap()
                .grid
                .runs()
        };
        assert_eq!((runs(None), runs(Some(MethodName::Newton))), (50, 4));
    }

    #[test]
    fn a_partial_draft_amends_the_stored_campaign() {
        assert_eq!(Draft::default().resolve(Some(&tuned())).unwrap(), tuned());
        let more = Draft {
            runs: Some(60),
            ..Draft::default()
        };
        let more = more.resolve(Some(&tuned())).unwrap();
        assert_eq!((more.grid.tasks(), tuned().difference(&more)), (120, None));
    }

    #[test]
    fn every_difference_is_named() {
        let difference = |draft: Draft| tuned().difference(&draft.resolve(Some(&tuned())).unwrap());
        let expected = "seed 7, not 1, and population 20, not 10";
        assert_eq!(difference(grid()).unwrap(), expected);
        let newton = Draft {
            method: Some(MethodName::Newton),
            ..Draft::default()
        };
        assert_eq!(difference(newton).unwrap(), "method cma, not newton");
    }
}
