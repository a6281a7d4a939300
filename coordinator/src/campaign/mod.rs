//! What a campaign computes.

mod description;
mod draft;
mod grid;

use std::fmt::Display;

use mutopt_core::{CmaSettings, Method};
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

    /// Why this campaign's results are of no use to `wanted`, as in "seed 1, not 2".
    pub(crate) fn difference(&self, wanted: &Self) -> Option<String> {
        fn contrast<T: PartialEq + Display>(name: &str, ours: T, theirs: T) -> Option<String> {
            (ours != theirs).then(|| format!("{name} {ours}, not {theirs}"))
        }
        let budget = |settings: CmaSettings| match settings.generations() {
            Some(generations) => generations.to_string(),
            None => "100·n²".to_owned(),
        };
        let (ours, theirs) = (self.recipe, wanted.recipe);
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
        (differences.into_iter().flatten()).reduce(|all, next| format!("{all}, and {next}"))
    }
}
