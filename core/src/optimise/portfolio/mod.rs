//! The best few strengths for a policy to choose from.

mod branching;
mod leading_ones;

use crate::engine::kernel::Kernel;
use crate::engine::model::Progress;
use crate::spec::benchmarks::ModelName;
use crate::spec::cell::Cell;
use crate::spec::error::Error;
use crate::spec::instance::Instance;

/// The largest n for a search by [`branching`].
const MAX_N: usize = 1000;

/// Refuses an n past the limit of the search.
pub(crate) fn check(instance: &Instance, cell: Cell) -> Result<(), Error> {
    let (n, problem) = (
        cell.n(),
        "portfolios, unless they are on leadingones at λ = 1".to_owned(),
    );
    let fits = n <= MAX_N || has_separate_levels(instance, cell.lambda());
    fits.then_some(()).ok_or(Error::TooLargeForProblem {
        n,
        limit: MAX_N,
        problem,
    })
}

/// At most `size` strengths, and whether no others are better. They are `among` those given, if any are.
pub(crate) fn best(
    kernel: &Kernel,
    lambda: u64,
    size: usize,
    among: Option<&[usize]>,
    progress: Progress<'_>,
) -> Result<(Vec<usize>, bool), Error> {
    let mut strengths = among.map_or_else(|| Vec::from_iter(1..=kernel.n()), <[usize]>::to_vec);
    strengths.sort_unstable();
    strengths.dedup();
    if size >= strengths.len() || kernel.instance().starts_at_goal() {
        strengths.truncate(size);
        return Ok((strengths, true));
    }
    match has_separate_levels(kernel.instance(), lambda) {
        true => Ok((
            leading_ones::best(kernel.instance(), size, &strengths, progress),
            true,
        )),
        false => branching::best(
            (kernel, lambda),
            size,
            &strengths,
            branching::EFFORT,
            progress,
        ),
    }
}

/// Whether the chance to visit each level is the same under every policy.
fn has_separate_levels(instance: &Instance, lambda: u64) -> bool {
    instance.problem.model() == ModelName::LeadingOnes && instance.is_tuned() && lambda == 1
}
