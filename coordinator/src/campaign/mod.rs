//! What a campaign computes.

mod conflict;
mod description;
mod difference;
mod draft;
mod flags;
mod grid;
mod grid_change;

use mutopt_core::{Method, Question};
use mutopt_proto::Recipe;

pub use self::draft::Draft;
pub use self::grid::Grid;
pub(crate) use self::grid::TaskId;
pub(crate) use self::grid_change::GridChange;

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
}
