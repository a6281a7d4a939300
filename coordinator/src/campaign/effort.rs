//! How the work on a campaign's question grows with n. No result depends on it.

use mutopt_core::{Problem, Question};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// An evaluation takes about n to this power for each strength.
    pub(crate) degree: u32,
    /// About how many starts of Newton's method a refinement takes.
    pub(crate) starts: u32,
    /// The largest n that the coordinator or an export refines by itself, in seconds at most.
    pub(crate) max_n_refined_here: usize,
}

impl Effort {
    /// With OneMax's tuned kernel, which a start or a target makes no slower.
    pub(crate) const LINEAR: Self = Self {
        degree: 1,
        starts: 1,
        max_n_refined_here: 10_000,
    };

    /// With a model that follows every level to every other, and has many local minima.
    const QUADRATIC: Self = Self {
        degree: 2,
        starts: 20,
        max_n_refined_here: 500,
    };

    pub(crate) fn of(question: &Question) -> Self {
        if question.problem == Problem::default() {
            Self::LINEAR
        } else {
            Self::QUADRATIC
        }
    }
}
