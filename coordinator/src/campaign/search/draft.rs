//! How what a user asks for combines with a stored campaign.

use std::path::PathBuf;

use mutopt_core::{Amount, CmaSettings, Method, MethodName, Problem, Question};
use mutopt_proto::Recipe;

use super::Search;
use super::grid::Grid;
use crate::error::Error;

const DEFAULT_SEED: u64 = 1;
const DEFAULT_METHOD: MethodName = MethodName::Cma;

/// The parts of a campaign that a user has named.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SearchDraft {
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
    /// The function to optimise.
    pub problem: Option<Problem>,
    /// The level to start from.
    pub start: Option<Amount>,
    /// The fitness to stop at.
    pub target: Option<Amount>,
    /// The file that the problem was read from. A new campaign's folder may hold it.
    pub fitness_file: Option<PathBuf>,
}

impl SearchDraft {
    /// Refuses a grid with too many tasks from the lengths of its lists, before they are expanded.
    pub fn check_size(&self, n_count: u64, lambda_count: u64) -> Result<(), Error> {
        Grid::check_size(n_count, lambda_count, self.runs_or_default())
    }

    /// This draft, with its gaps filled from `base`.
    #[must_use]
    pub fn or(self, base: Self) -> Self {
        Self {
            n: self.n.or(base.n),
            lambda: self.lambda.or(base.lambda),
            runs: self.runs.or(base.runs),
            seed: self.seed.or(base.seed),
            method: self.method.or(base.method),
            population: self.population.or(base.population),
            step_size: self.step_size.or(base.step_size),
            generations: self.generations.or(base.generations),
            problem: self.problem.or(base.problem),
            start: self.start.or(base.start),
            target: self.target.or(base.target),
            fitness_file: self.fitness_file.or(base.fitness_file),
        }
    }

    /// The draft that names this question, and nothing else.
    pub(crate) fn of_question(question: &Question) -> Self {
        Self {
            problem: Some(question.problem.clone()),
            start: question.start,
            target: question.target,
            ..Self::default()
        }
    }

    /// The draft that names this recipe, but no setting of sep-CMA-ES that has its default.
    pub(super) fn of_recipe(recipe: &Recipe) -> Self {
        let (settings, usual) = (recipe.method.cma_settings(), CmaSettings::default());
        Self {
            seed: Some(recipe.seed),
            method: Some(recipe.method.kind()),
            population: (settings.map(|it| it.population())).filter(|&it| it != usual.population()),
            step_size: (settings.map(|it| it.step_size())).filter(|&it| it != usual.step_size()),
            generations: settings.and_then(|it| it.generations()),
            ..Self::of_question(&recipe.question)
        }
    }

    /// The question that this draft names, with the defaults for the rest.
    pub(crate) fn question(&self) -> Question {
        Question::new(self.problem.clone().unwrap_or_default())
            .with_start(self.start)
            .with_target(self.target)
    }

    pub(crate) fn has_custom_fitness(&self) -> bool {
        (self.problem.as_ref()).is_some_and(|problem| problem.custom_fitness().is_some())
    }

    /// A draft with both n and λ means the same in any folder. Any other takes what it leaves out from
    /// the stored campaign.
    pub(super) fn completed_by(&self, stored: &Search) -> Self {
        if self.has_grid() {
            return self.clone();
        }
        let mut base = Self {
            n: Some(stored.grid.n().to_vec()),
            lambda: Some(stored.grid.lambda().to_vec()),
            runs: Some(stored.grid.runs()),
            ..Self::of_recipe(&stored.recipe)
        };
        if self.method.is_some() && self.method != base.method {
            (base.population, base.step_size, base.generations) = (None, None, None);
        }
        self.clone().or(base)
    }

    /// The campaign that this draft asks for, in a folder that holds `stored`.
    pub(crate) fn resolve(&self, stored: Option<&Search>) -> Result<Search, Error> {
        let draft = stored.map_or_else(|| self.clone(), |stored| self.completed_by(stored));
        let (recipe, runs) = (draft.recipe()?, draft.runs_or_default());
        if draft.lambda.is_none() && draft.has_custom_fitness() {
            return Err(Error::NoLambda);
        }
        let (n, lambda) = (
            draft.n.unwrap_or_default(),
            draft.lambda.unwrap_or_default(),
        );
        let grid = Grid::new(n, lambda, runs)?;
        for &n in grid.n() {
            recipe.question.check_solvable(n)?;
            recipe.method.check_size(n)?;
        }
        Ok(Search { grid, recipe })
    }

    /// The recipe that this draft names, with the defaults for the rest.
    pub(crate) fn recipe(&self) -> Result<Recipe, Error> {
        let recipe = Recipe::new(self.seed.unwrap_or(DEFAULT_SEED), self.search_method()?);
        Ok(recipe.with_question(self.question()))
    }

    pub(super) fn method_or_default(&self) -> MethodName {
        self.method.unwrap_or(DEFAULT_METHOD)
    }

    fn runs_or_default(&self) -> u32 {
        self.runs.unwrap_or(self.method_or_default().default_runs())
    }

    pub(super) fn has_grid(&self) -> bool {
        self.n.is_some() && self.lambda.is_some()
    }

    fn search_method(&self) -> Result<Method, Error> {
        match self.method_or_default() {
            MethodName::Cma => Ok(Method::Cma(self.cma_settings()?)),
            MethodName::Newton => {
                let unused = (self.population.map(|_| "population"))
                    .or(self.step_size.map(|_| "step size"))
                    .or(self.generations.map(|_| "number of generations"));
                unused.map_or(Ok(Method::Newton), |name| Err(Error::NotForNewton(name)))
            }
            other => Err(Error::UnsupportedMethod(other)),
        }
    }

    fn cma_settings(&self) -> Result<CmaSettings, Error> {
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
        Ok(settings)
    }
}

#[cfg(test)]
impl SearchDraft {
    /// The draft that names these lists, and nothing else.
    pub(crate) fn of_lists(n: &[usize], lambda: &[u64]) -> Self {
        Self {
            n: Some(n.into()),
            lambda: Some(lambda.into()),
            ..Self::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid() -> SearchDraft {
        SearchDraft::of_lists(&[3], &[1, 2])
    }

    fn tuned() -> Search {
        let draft = SearchDraft {
            seed: Some(7),
            population: Some(20),
            ..grid()
        };
        draft.resolve(None).unwrap()
    }

    #[test]
    fn each_method_has_its_own_number_of_runs() {
        let runs = |method| {
            SearchDraft { method, ..grid() }
                .resolve(None)
                .unwrap()
                .grid
                .runs()
        };
        assert_eq!((runs(None), runs(Some(MethodName::Newton))), (50, 4));
    }

    #[test]
    fn only_newton_goes_past_ten_thousand_bits() {
        let large = |method| {
            let large = SearchDraft::of_lists(&[3, 10_001], &[1, 2]);
            SearchDraft { method, ..large }.resolve(None)
        };
        assert!(large(None).is_err_and(|error| error.is_bad_input()));
        assert!(large(Some(MethodName::Newton)).is_ok());
    }

    #[test]
    fn a_partial_draft_amends_the_stored_campaign() {
        assert_eq!(
            SearchDraft::default().resolve(Some(&tuned())).unwrap(),
            tuned()
        );
        let more = SearchDraft {
            runs: Some(60),
            ..SearchDraft::default()
        };
        let more = more.resolve(Some(&tuned())).unwrap();
        assert_eq!((more.grid.tasks(), tuned().difference(&more)), (120, None));
    }

    fn asking(problem: Problem, start: &str, target: &str) -> SearchDraft {
        SearchDraft {
            problem: Some(problem),
            start: start.parse().ok(),
            target: target.parse().ok(),
            ..grid()
        }
    }

    #[test]
    fn a_grid_that_grows_keeps_its_question_and_is_checked_at_every_n() {
        let stored = asking("jump:2".parse().unwrap(), "3", "");
        let stored = stored.resolve(None).unwrap();
        let grown = |n| {
            let draft = SearchDraft {
                n: Some(n),
                ..SearchDraft::default()
            };
            draft.resolve(Some(&stored))
        };
        assert_eq!(grown(vec![3, 2000]).unwrap().recipe, stored.recipe);
        for n in [vec![2, 3], vec![3, 2001]] {
            assert!(grown(n).is_err_and(|error| error.is_bad_input()));
        }
    }

    #[test]
    fn another_question_is_named_down_to_the_row_of_its_fitness() {
        let table = |fitness: &[f64]| Problem::from_fitness(fitness.to_vec()).unwrap();
        let stored = asking(table(&[0.0, 0.3, 2.0, 3.0]), "n-2", "");
        let stored = stored.resolve(None).unwrap();
        for (draft, expected) in [
            (
                grid(),
                "problem custom, not onemax, and start n-2, not a random one",
            ),
            (
                asking(table(&[0.0, 0.1 + 0.2, 2.0, 4.0]), "n-2", "2"),
                "fitness 0.3 at ones = 1, not 0.30000000000000004, and the optimum as its target, not 2",
            ),
            (
                SearchDraft {
                    n: Some(vec![2]),
                    ..asking(table(&[0.0, 0.3, 2.0]), "n-2", "")
                },
                "a fitness function for n = 3, not 2",
            ),
        ] {
            let wanted = draft.resolve(Some(&stored)).unwrap();
            assert_eq!(stored.difference(&wanted).unwrap(), expected);
        }
    }

    #[test]
    fn every_difference_is_named() {
        let difference =
            |draft: SearchDraft| tuned().difference(&draft.resolve(Some(&tuned())).unwrap());
        let expected = "seed 7, not 1, and population 20, not 10";
        assert_eq!(difference(grid()).unwrap(), expected);
        let newton = SearchDraft {
            method: Some(MethodName::Newton),
            ..SearchDraft::default()
        };
        assert_eq!(difference(newton).unwrap(), "method cma, not newton");
    }
}
