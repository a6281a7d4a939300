//! A search for optimal distributions: runs of an optimiser in each cell, and a refinement of the best.

mod conflict;
mod description;
mod difference;
mod draft;
mod flags;
mod grid;
mod grid_change;

use mutopt_core::{Method, Question};
use mutopt_proto::Recipe;

pub use self::draft::SearchDraft;
pub use self::grid::Grid;
pub(super) use self::grid_change::GridChange;

/// A grid, and everything else that its results depend on.
#[derive(Clone, Debug, PartialEq)]
pub struct Search {
    pub(crate) grid: Grid,
    pub(crate) recipe: Recipe,
}

impl Search {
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
}
