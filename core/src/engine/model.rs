//! What each exact model must compute.

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::bookmark::Bookmark;
use super::offspring::{OffspringLaws, ValuesOf};
use super::resources::Resources;
use super::search_hints::SearchHints;
use crate::spec::distribution::Distribution;

/// A runtime and its derivatives, on one instance whose start may be short of its target.
///
/// λ and the distributions have been checked. No result may depend on the [`Resources`].
pub(crate) trait Model: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// The expected number of generations. It is infinite if a run can get stuck, however seldom,
    /// or if the time from some level on its way overflows.
    fn runtime(&self, lambda: u64, distribution: &Distribution, progress: Progress<'_>) -> f64;

    /// [`Self::runtime`], for a model whose runtimes can take minutes.
    fn runtime_from(
        &self,
        lambda: u64,
        distribution: &Distribution,
        progress: Progress<'_>,
        _: &dyn Bookmark,
    ) -> f64 {
        self.runtime(lambda, distribution, progress)
    }

    /// [`Self::runtime`] for each distribution, with the same bits, unless the [`StopRule`] allows less.
    fn runtimes(&self, lambda: u64, distributions: &[&Distribution], _: StopRule<'_>) -> Vec<f64> {
        let alone = |distribution: &&Distribution| self.runtime(lambda, distribution, &|_| {});
        distributions.iter().map(alone).collect()
    }

    /// The runtime's derivatives, unless it is infinite.
    fn expand(&self, lambda: u64, distribution: &Distribution)
    -> Option<Box<dyn Derivatives + '_>>;

    /// A likeness of the runtime with λ offspring, if the model has one that is far quicker.
    fn sketch(&self, _lambda: u64, _: Detail) -> Option<Box<dyn Sketch + '_>> {
        None
    }

    /// Where a search should look, and what it may expect.
    fn search_hints(&self) -> &SearchHints;

    /// The probability of starting at each level.
    fn start_law(&self) -> Vec<f64>;

    /// The probability that at least one generation is needed.
    fn lower_bound(&self) -> f64;

    /// A bound on the expected time from any level, whatever the start. It may be infinite.
    ///
    /// An event that is left out costs this much at most. From a fixed start the runtime is no such
    /// bound, since a run may seldom come to a level that it then takes very long to leave.
    fn longest_time(&self, lambda: u64, distribution: &Distribution) -> f64;

    /// Given that the runtime is infinite: levels that a run can come to, however seldom, among which
    /// is one where it sticks. A model that can tell which gives only that one.
    fn stuck_candidates(&self, distribution: &Distribution) -> Vec<usize>;

    /// One generation from any level, whatever the target. It may leave out events of total
    /// probability `negligible`, and is fastest when the levels come in order.
    fn moves_by_level(
        &self,
        lambda: u64,
        distribution: &Distribution,
        negligible: f64,
    ) -> MovesByLevel<'_>;

    /// One generation of standard bit mutation, if the model has a quicker way than by its strengths.
    fn moves_at_rate(&self, _: u64, _level: usize, _rate: f64, _negligible: f64) -> Option<Moves> {
        None
    }

    /// One level's offspring, given the `values` of better levels. Laws may leave out a total
    /// probability of `negligible`. No other level may be as fit as this one.
    fn laws(
        &self,
        level: usize,
        values: ValuesOf<'_>,
        negligible: f64,
    ) -> Box<dyn OffspringLaws + '_>;

    /// The runtime when each level has its own best strength, and those strengths, if the model has a
    /// quicker way to them than the best policy.
    fn best_strengths(
        &self,
        _lambda: u64,
        _progress: Progress<'_>,
        _: &dyn Bookmark,
    ) -> Option<(f64, Vec<usize>)> {
        None
    }

    /// Changes what the model may use.
    fn configure(&mut self, resources: Resources);
}

/// The derivatives of the runtime at one distribution, by the probabilities of strengths from 1 to
/// n. Mass that is added is taken from strength 0.
pub(crate) trait Derivatives {
    /// The slope of each of `strengths`. It is +∞ for one that would let a run get stuck.
    fn gradient(&self, strengths: &[usize]) -> Vec<Slope>;

    /// The symmetric matrix of second derivatives, for strengths of finite slope.
    fn hessian(&self, strengths: &[usize]) -> Vec<Vec<f64>>;

    /// A way to rule out strengths without computing their slopes, if the model has one.
    fn slope_bound(&self) -> Option<SlopeBound<'_>> {
        None
    }
}

/// How near a [`Sketch`] usually comes.
#[derive(Clone, Copy)]
pub(crate) enum Detail {
    /// To five digits.
    Rough,
    /// To ten digits, in three times as long.
    Fine,
}

/// A function of the distribution that is near the runtime.
pub(crate) trait Sketch {
    fn runtime(&self, distribution: &Distribution) -> f64;

    /// Its own derivatives, unless it is infinite.
    fn expand(&self, distribution: &Distribution) -> Option<Box<dyn Derivatives + '_>>;

    /// [`Model::expand`], as far as a search can tell: the slopes near the mean of those in use are exact.
    fn expand_checked(&self, distribution: &Distribution) -> Option<Box<dyn Derivatives + '_>>;
}

/// The derivatives of a runtime that nothing changes.
pub(crate) struct Constant;

impl Derivatives for Constant {
    fn gradient(&self, strengths: &[usize]) -> Vec<Slope> {
        strengths.iter().map(|&k| Slope::new(k, 0.0)).collect()
    }

    fn hessian(&self, strengths: &[usize]) -> Vec<Vec<f64>> {
        vec![vec![0.0; strengths.len()]; strengths.len()]
    }
}

/// A callback, which a long computation now and then gives the share of its work that is done.
pub(crate) type Progress<'a> = &'a (dyn Fn(f64) + Sync);

/// Hears estimates of some runtimes, and the most that any is off. It may answer with a limit: the estimates
/// above that are good enough as they are.
pub(crate) type StopRule<'a> = &'a dyn Fn(&[f64], f64) -> Option<f64>;

/// Gives the [`Moves`] from a level.
pub(crate) type MovesByLevel<'a> = Box<dyn FnMut(usize) -> Moves + 'a>;

/// Given `[outer, near, far]`, of one parity and in that order or its reverse: a lower bound on the
/// slopes of that parity between `near` and `far`. It is −∞ or NaN where there is none.
pub(crate) type SlopeBound<'a> = Box<dyn Fn([Slope; 3]) -> f64 + 'a>;

/// Where one generation takes the parent.
#[derive(Clone, Debug, Default)]
pub(crate) struct Moves {
    /// The probability of keeping its level.
    pub(crate) stay: f64,
    /// Other levels, with their positive probabilities.
    pub(crate) to: Vec<(usize, f64)>,
}

/// The runtime's derivative by the probability of one strength.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slope {
    pub(crate) k: usize,
    pub(crate) value: f64,
    /// For a [`SlopeBound`]: the sum of the positive terms of `value`.
    pub(super) harm: f64,
}

impl Slope {
    pub(crate) fn new(k: usize, value: f64) -> Self {
        let harm = 0.0;
        Self { k, value, harm }
    }
}
