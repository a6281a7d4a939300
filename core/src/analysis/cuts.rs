//! Which events an answer may leave out, because they are too rare to show in it.
//!
//! From a fixed start, a rare step can lead to a level that takes far longer to leave than the whole
//! runtime. So "too rare" is measured against a bound on the time from *any* level.
//!
//! A row of a power keeps only the entries above 2⁻¹²⁸ of its chance to leave. If what is cut adds up
//! to more than 2⁻⁴⁶ of the answer, the work is repeated with 2⁻²⁵⁶, with 2⁻⁵¹², and with no cut. For
//! one budget, Chernoff's bound first says how deep the cut must be, or that the answer underflows.

use super::equilibrium::wide_groups;
use crate::engine::chain::{MarkovChain, ROUGH};
use crate::engine::model::Moves;
use crate::numeric::number::halved;
use crate::spec::distribution::Distribution;
use crate::spec::mutator::Mutator;

/// Mean times and variances leave out only events that a run meets with this probability.
const RARE: f64 = halved(96);
/// Nor may those events change any mean time by more than this share.
const UNNOTICED: f64 = halved(60);

/// The probability that one generation may leave out of a mean time or a variance. `mean` is the
/// runtime, and each event costs a run at most the [`longest`](longest_time) time.
pub(super) fn negligible(mean: f64, longest: f64) -> f64 {
    f64::min(RARE / mean.max(1.0), UNNOTICED / longest)
}

/// A bound on the expected time from any state that a run can come to, however seldom. It is for the
/// plain (1+λ) EA, with a finite runtime.
pub(super) fn longest_time(chain: &MarkovChain<'_>, lambda: u64, mutator: &Mutator) -> f64 {
    let kernel = chain.kernel();
    match mutator {
        Mutator::Static(distribution) => kernel.longest_time(lambda, distribution),
        // The best strengths do as well as one-bit flips, after one generation at most.
        Mutator::BestStrengths => {
            let one_bit = Distribution::normalising(kernel.n(), vec![(1, 1.0)]);
            1.0 + kernel.longest_time(lambda, &one_bit)
        }
        _ => sum_of_waits(chain),
    }
}

/// The time that a run would take if it waited in every state. No two may be equally fit.
fn sum_of_waits(chain: &MarkovChain<'_>) -> f64 {
    let (mut rough, mut exact) = (chain.generation(ROUGH), chain.generation(0.0));
    let leave = |moves: Moves| moves.to.iter().map(|&(_, p)| p).sum::<f64>();
    let chances = (chain.earliest()..chain.goal()).map(|state| match leave(rough.moves(state)) {
        chance if chance > ROUGH => chance,
        _ => leave(exact.moves(state)),
    });
    // No run comes to a state with no way out, as the mean is finite.
    let waits = chances.filter(|&chance| chance > 0.0).map(f64::recip);
    waits.sum::<f64>().max(1.0)
}

/// The powers of the matrix drop each probability up to a *cut*. Each attempt at an answer takes the
/// next of these, until what was dropped is too little to show in it.
const CUTS: [f64; 4] = [halved(128), halved(256), halved(512), 0.0];
/// From this many generations on, a wide plateau has come to its [equilibrium](super::equilibrium).
const LONG_STAY: f64 = 1e6;

/// The cuts to try, where runs are followed for about this many generations. The last is 0.
pub(super) fn cuts(chain: &MarkovChain<'_>, generations: f64) -> &'static [f64] {
    // The way off a wide plateau is so unlikely that a cut would remove it.
    match generations > LONG_STAY && !wide_groups(chain).is_empty() {
        true => &[0.0],
        false => &CUTS,
    }
}
