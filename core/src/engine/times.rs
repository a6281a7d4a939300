//! The backward pass: the time from each level, given those from all better ones.

use std::sync::Arc;

use super::bookmark::{Bookmark, layout};
use super::kernel::Kernel;
use super::model::{Moves, MovesByLevel, Progress};
use crate::numeric::sum::compensated_sum;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::listing::Listing;
use crate::spec::mutation::Mutation;
use crate::spec::operator::ZeroFlips;
use crate::spec::policy::{Policy, open_levels};

/// A distribution of more strengths is *dense*: its moves are worth sharing between levels.
const DENSE: usize = 256;
/// Where tables depend on the horizon, it is rounded up to a power of this, so that it seldom changes.
pub(crate) const HORIZON_STEP: f64 = 256.0;
/// Below this n, a policy's runtime takes seconds at most.
pub(crate) const BOOKMARKED_FROM_N: usize = 1000;

impl Kernel {
    /// The expected number of generations with a policy that [fits the question](Policy::check). It
    /// is infinite if a run can get stuck. `progress` hears what share of the levels is done.
    pub fn policy_runtime(
        &self,
        lambda: u64,
        policy: &Policy,
        progress: impl Fn(f64) + Sync,
    ) -> Result<f64, Error> {
        self.policy_runtime_from(lambda, policy, &progress, &())
    }

    pub(crate) fn policy_runtime_from(
        &self,
        lambda: u64,
        policy: &Policy,
        progress: Progress<'_>,
        bookmark: &dyn Bookmark,
    ) -> Result<f64, Error> {
        if policy.sets_lambda() || !self.plans_by_level() {
            let mutator = policy.clone().into();
            return Ok((self.general_means(lambda, &mutator, progress, bookmark)?).generations);
        }
        Cell::new(self.n(), lambda)?;
        self.check_size_is(policy.n())?;
        policy.check(self.question())?;
        let (levels, mut times) = (open_levels(self.instance())?, Times::new(self.n()));
        let mut stepper = Stepper::new(self);
        let bookmark = if self.n() < BOOKMARKED_FROM_N {
            &()
        } else {
            bookmark
        };
        let kept = times.restore(&levels, &bookmark.state());
        for (done, &level) in (1..).zip(&levels).skip(kept) {
            let mutation = policy.get(level).ok_or(Error::MissingLevel(level))?;
            let time = times.with(level, lambda, mutation, &mut stepper)?;
            times.set(level, time);
            progress(done as f64 / levels.len() as f64);
            bookmark.offer(done == levels.len(), &|| times.state(&levels[..done]));
        }
        Ok(times.mean(self))
    }
}

/// Gives one generation's moves from any level. It keeps the model's tables for as long as the
/// distribution stays the same, and is quickest when the levels come in order.
pub(crate) struct Stepper<'a> {
    kernel: &'a Kernel,
    pub(crate) listing: Listing,
    distribution: Option<Arc<Distribution>>,
    /// For each number of offspring and negligible probability that was asked for.
    known: Vec<((u64, f64), MovesByLevel<'a>)>,
}

impl<'a> Stepper<'a> {
    pub(crate) fn new(kernel: &'a Kernel) -> Self {
        Self {
            kernel,
            listing: Listing::default(),
            distribution: None,
            known: Vec::new(),
        }
    }

    /// [`Self::moves`] without a list of strengths, if the mutation is standard bit mutation and the model can.
    fn moves_at_rate(
        &self,
        level: usize,
        mutation: &Mutation,
        (lambda, negligible): (u64, f64),
    ) -> Option<Moves> {
        let n = self.kernel.n();
        let (zero_flips, rate) = mutation.operator()?.standard_bit_rate(n)?;
        let copies = lambda as f64 * libm::exp(-(n as f64) * rate);
        let is_plain = zero_flips == ZeroFlips::Keep || copies < negligible;
        is_plain.then(|| self.kernel.moves_at_rate(lambda, level, rate, negligible))?
    }

    /// It may leave out events of total probability `negligible`.
    pub(crate) fn moves(
        &mut self,
        level: usize,
        distribution: &Arc<Distribution>,
        key @ (lambda, negligible): (u64, f64),
    ) -> Result<Moves, Error> {
        let before = self.distribution.replace(Arc::clone(distribution));
        if !before.is_some_and(|old| Arc::ptr_eq(&old, distribution) || old == *distribution) {
            self.known.clear();
        }
        if let Some((_, moves)) = self.known.iter_mut().find(|(known, _)| *known == key) {
            return Ok(moves(level));
        }
        // Callers only ever lower a positive `negligible`, so the tables for an earlier one can go.
        (self.known).retain(|&((_, earlier), _)| earlier == 0.0 || negligible == 0.0);
        let mut moves = (self.kernel).moves_by_level(lambda, distribution, negligible)?;
        let first = moves(level);
        self.known.push((key, moves));
        Ok(first)
    }
}

/// A time as the sum of two doubles. Before a wide gap, the times from neighbouring levels differ
/// only in digits that one double would lose.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Time {
    pub(crate) value: f64,
    pub(crate) rest: f64,
}

impl Time {
    pub(crate) const ZERO: Self = Self::of(0.0);
    pub(crate) const NEVER: Self = Self::of(f64::INFINITY);

    pub(crate) const fn of(value: f64) -> Self {
        Self { value, rest: 0.0 }
    }

    /// One that was stored, unless no time has such parts.
    pub(crate) fn checked(value: f64, rest: f64) -> Option<Self> {
        let is_possible = value >= 0.0 && rest.is_finite() && rest.abs() <= value * f64::EPSILON;
        is_possible.then_some(Self { value, rest })
    }

    /// By how much this is longer than a finite time.
    pub(crate) fn beyond(self, other: Self) -> f64 {
        (self.value - other.value) + (self.rest - other.rest)
    }

    pub(crate) fn plus(self, generations: f64) -> Self {
        let term = self.rest + generations;
        let value = self.value + term;
        let taken = value - self.value;
        let rest = (self.value - (value - taken)) + (term - taken);
        if value.is_finite() {
            Self { value, rest }
        } else {
            Self::NEVER
        }
    }
}

/// The times known so far. The others are zero.
#[derive(Clone, Debug)]
pub(crate) struct Times {
    pub(crate) by_level: Vec<Time>,
    /// The longest finite one, and whether any is infinite.
    longest: f64,
    pub(crate) has_trap: bool,
}

impl Times {
    pub(crate) fn new(n: usize) -> Self {
        Self {
            by_level: vec![Time::ZERO; n + 1],
            longest: n as f64,
            has_trap: false,
        }
    }

    pub(crate) fn set(&mut self, level: usize, time: Time) {
        self.by_level[level] = time;
        match time.value.is_finite() {
            true => self.longest = self.longest.max(time.value),
            false => self.has_trap = true,
        }
    }

    /// The times of these levels, for a bookmark.
    fn state(&self, levels: &[usize]) -> Vec<f64> {
        let times = levels.iter().map(|&level| self.by_level[level]);
        let parts = times.flat_map(|time| [time.value, time.rest]);
        [layout::POLICY].into_iter().chain(parts).collect()
    }

    /// Sets the first of `levels` from a [state](Self::state), if it is one, and gives their number.
    fn restore(&mut self, levels: &[usize], state: &[f64]) -> usize {
        let [layout::POLICY, parts @ ..] = state else {
            return 0;
        };
        let kept = levels.iter().zip(parts.as_chunks().0);
        kept.map(|(&level, &[value, rest])| self.set(level, Time { value, rest }))
            .count()
    }

    /// A guess at an upper bound on the next level's time, which decides what is [`negligible`]. A time
    /// that turns out longer is computed again.
    pub(crate) fn horizon(&self) -> f64 {
        Self::horizon_of(self.longest)
    }

    pub(crate) fn horizon_of(longest: f64) -> f64 {
        1024.0 * longest
    }

    /// The time from `level` with this mutation there.
    pub(crate) fn with(
        &self,
        level: usize,
        lambda: u64,
        mutation: &Mutation,
        stepper: &mut Stepper<'_>,
    ) -> Result<Time, Error> {
        let mut horizon = self.horizon();
        if !self.has_trap
            && let Some(moves) =
                stepper.moves_at_rate(level, mutation, (lambda, negligible(horizon)))
            && let time = self.after(&moves)
            && time.value <= horizon
        {
            return Ok(time);
        }
        let distribution = &stepper.listing.of(mutation, stepper.kernel.n())?;
        if distribution.support().len() > DENSE {
            horizon = rounded_up(horizon, HORIZON_STEP);
        }
        let mut moves =
            |lambda, negligible| stepper.moves(level, distribution, (lambda, negligible));
        // The best of many offspring may fall into a trap too seldom for a double. One offspring shows it.
        if self.has_trap && self.after(&moves(1, 0.0)?).value.is_infinite() {
            return Ok(Time::NEVER);
        }
        match self.after(&moves(lambda, negligible(horizon))?) {
            time if time.value <= horizon => Ok(time),
            _ => Ok(self.after(&moves(lambda, 0.0)?)),
        }
    }

    /// The mean over the start.
    pub(crate) fn mean(&self, kernel: &Kernel) -> f64 {
        match kernel.instance().start {
            Some(start) => self.by_level[start].value,
            None if self.has_trap => f64::INFINITY,
            None => {
                let terms = kernel.start_law().into_iter().zip(&self.by_level);
                compensated_sum(terms.map(|(probability, time)| probability * time.value))
            }
        }
    }

    /// The time from a level with these moves. To keep digits, it sums differences from the time
    /// after the likeliest move.
    fn after(&self, moves: &Moves) -> Time {
        let time = |&(level, _): &(usize, f64)| self.by_level[level];
        let likeliest = moves.to.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(time);
        let Some(base) = likeliest.filter(|base| base.value.is_finite()) else {
            return Time::NEVER;
        };
        let onward = compensated_sum(moves.to.iter().map(|to| to.1 * time(to).beyond(base)));
        base.plus((1.0 + onward) / compensated_sum(moves.to.iter().map(|to| to.1)))
    }
}

/// The next power of `step`.
pub(crate) fn rounded_up(horizon: f64, step: f64) -> f64 {
    libm::pow(step, (libm::log2(horizon) / libm::log2(step)).ceil())
}

/// Events of this probability in a generation change no time by a rounding, if none is past `horizon`.
pub(crate) fn negligible(horizon: f64) -> f64 {
    f64::EPSILON / horizon
}
