//! Which events an answer may leave out, because they are too rare to show in it.
//!
//! From a fixed start, a rare step can lead to a level that takes far longer to leave than the whole
//! runtime. So "too rare" is measured against a bound on the time from *any* level.
//!
//! A row of a power keeps only the entries above 2⁻¹²⁸ of its chance to leave. If what is cut adds up
//! to more than 2⁻⁴⁶ of the answer, the work is repeated with 2⁻²⁵⁶, with 2⁻⁵¹², and with no cut. For
//! one budget, Chernoff's bound first says how deep the cut must be, or that the answer underflows.

use super::chain::MarkovChain;
use super::equilibrium::wide_groups;
use crate::numeric::number::halved;

/// Mean times and variances leave out only events that a run meets with this probability.
const RARE: f64 = halved(96);
/// Nor may those events change any mean time by more than this share.
const UNNOTICED: f64 = halved(60);

/// The probability that one generation may leave out of a mean time or a variance. `mean` is the
/// runtime, and each event costs a run at most the [`longest`](MarkovChain::longest_time) time.
pub(super) fn negligible(mean: f64, longest: f64) -> f64 {
    f64::min(RARE / mean.max(1.0), UNNOTICED / longest)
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
