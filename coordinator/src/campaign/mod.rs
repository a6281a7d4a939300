//! What a campaign computes.

mod description;
mod draft;
mod flags;
mod grid;

use std::fmt::Display;

use mutopt_core::{CmaSettings, Method, Question};
use mutopt_dataset::Shortest;
use mutopt_proto::Recipe;

pub use self::draft::Draft;
pub use self::grid::Grid;
pub(crate) use self::grid::TaskId;

/// A grid, and everything else that its results depend on.
#[derive(Clone, Debug, PartialEq)]
pub struct Campaign {
    pub(crate) grid: Grid,
    pub(crate) recipe: Recipe,
}

impl Campaign {
    /// The tasks.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The optimiser, with its settings.
    pub fn method(&self) -> Method {
        self.recipe.method
    }

    /// The problem, start and target.
    pub fn question(&self) -> &Question {
        &self.recipe.question
    }

    /// Why this campaign's results are of no use to `wanted`, as in "seed 1, not 2".
    pub(crate) fn difference(&self, wanted: &Self) -> Option<String> {
        let budget = |settings: CmaSettings| match settings.generations() {
            Some(generations) => generations.to_string(),
            None => "100·n²".to_owned(),
        };
        let (ours, theirs) = (&self.recipe, &wanted.recipe);
        let mut differences = vec![
            contrast("seed", ours.seed, theirs.seed),
            contrast("method", ours.method.kind(), theirs.method.kind()),
        ];
        if let Some((ours, theirs)) = (ours.method.cma_settings()).zip(theirs.method.cma_settings())
        {
            differences.extend([
                contrast("population", ours.population(), theirs.population()),
                contrast("step size", ours.step_size(), theirs.step_size()),
                contrast("generations", budget(ours), budget(theirs)),
            ]);
        }
        differences.extend(contrast_questions(&ours.question, &theirs.question));
        (differences.into_iter().flatten()).reduce(|all, next| format!("{all}, and {next}"))
    }
}

fn contrast<T: PartialEq + Display>(name: &str, ours: T, theirs: T) -> Option<String> {
    (ours != theirs).then(|| format!("{name} {ours}, not {theirs}"))
}

fn contrast_questions(ours: &Question, theirs: &Question) -> [Option<String>; 3] {
    let tables = (ours.problem.custom_fitness()).zip(theirs.problem.custom_fitness());
    [
        match tables {
            Some((ours, theirs)) => contrast_tables(ours, theirs),
            None => contrast("problem", &ours.problem, &theirs.problem),
        },
        match (ours.start, theirs.start) {
            (None, None) => None,
            (None, Some(theirs)) => Some(format!("a random start, not level {theirs}")),
            (Some(ours), None) => Some(format!("start {ours}, not a random one")),
            (Some(ours), Some(theirs)) => contrast("start", ours, theirs),
        },
        match (ours.target, theirs.target) {
            (None, None) => None,
            (None, Some(theirs)) => Some(format!("the optimum as its target, not {theirs}")),
            (Some(ours), None) => Some(format!("target {ours}, not the optimum")),
            (Some(ours), Some(theirs)) => contrast("target", ours, theirs),
        },
    ]
}

/// Names the first row in which two fitness functions differ.
fn contrast_tables(ours: &[f64], theirs: &[f64]) -> Option<String> {
    contrast(
        "a fitness function for n =",
        ours.len() - 1,
        theirs.len() - 1,
    )
    .or_else(|| {
        let ones = std::iter::zip(ours, theirs).position(|(ours, theirs)| ours != theirs)?;
        let (ours, theirs) = (Shortest(ours[ones]), Shortest(theirs[ones]));
        Some(format!("fitness {ours} at ones = {ones}, not {theirs}"))
    })
}
