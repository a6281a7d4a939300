//! The scan of a family's parameter, and the refinement of its minima.
//!
//! A point is skipped only if a lower bound on its runtime, from the chance of a run's last step, rules
//! it out. Only the (1+λ) EA has that bound. Where many parameters tie, the first that was tried is kept.
//!
//! The best may be at an end of the range. Rate 0 of `sbm-shift` and `sbm-resample` is `rls`. The
//! exponents ∞ and −∞ are `rls` and `flip:n` for `pow`, `sbm:1/n` and `sbm:1` for `fast`, and `sbm:1/n`
//! and the rate max(1, ⌊n/2⌋)/n for `fast-half`.

use super::last_step::LastStep;
use super::scale::Scale;
use super::{BestMember, Family};
use crate::engine::bookmark::Bookmark;
use crate::engine::kernel::Kernel;
use crate::engine::model::Progress;
use crate::engine::search_hints::Breadth;
use crate::numeric::line;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;

/// A point is skipped if its bound is this many times the best runtime. The margin covers the
/// bound's fall between two points of the grid.
const MARGIN: f64 = 2.0;
/// About how many runtimes the refinements take, for the progress.
const REFINING_RUNTIMES: usize = 12;

type Cache<'a> = &'a dyn Fn(&str, &dyn Fn(&dyn Bookmark) -> f64) -> f64;

struct ParameterSearch<'a> {
    kernel: &'a Kernel,
    lambda: u64,
    family: Family,
    scale: &'a Scale,
    progress: Progress<'a>,
    cache: Cache<'a>,
    /// Each position that was computed, with its runtime.
    known: Vec<(f64, f64)>,
    /// The best of them. Of two that differ only by rounding, it is the earlier.
    best: (f64, f64),
}

pub(super) fn best_member(
    kernel: &Kernel,
    lambda: u64,
    family: Family,
    progress: Progress<'_>,
    cache: Cache<'_>,
) -> Result<BestMember, Error> {
    let n = kernel.n();
    kernel.instance().check_optimisable(Cell::new(n, lambda)?)?;
    let scale = match family.zero_flips() {
        Some(_) => Scale::of_rates(n, lambda, kernel.search_hints().breadth == Breadth::Wide),
        None => Scale::of_exponents(n, lambda),
    };
    let mut search = ParameterSearch {
        kernel,
        lambda,
        family,
        scale: &scale,
        progress,
        cache,
        known: Vec::new(),
        best: (f64::NAN, f64::INFINITY),
    };
    search.scan();
    search.refine();
    let (position, value) = search.best;
    if value.is_infinite() {
        return Err(Error::NoFiniteRuntime);
    }
    let parameter = scale.parameter(position);
    Ok(BestMember {
        parameter,
        operator: family.member(n, parameter)?,
        expectation: match kernel.instance().is_tuned() {
            true => value,
            false => kernel.runtime_at(
                lambda,
                &distribution(kernel, family, &scale, position),
                value,
            )?,
        },
    })
}

impl ParameterSearch<'_> {
    /// The usual choice comes first, since its runtime lets many points be skipped. The family's limits
    /// come next, so that they win ties.
    fn scan(&mut self) {
        let (lower, upper) = self.scale.grid.split_at(self.scale.usual);
        let first = [upper[0], f64::NEG_INFINITY, f64::INFINITY];
        let order = first.iter().chain(&upper[1..]).chain(lower.iter().rev());
        let positions = Vec::from_iter(order.copied());
        let (kernel, family, scale, progress) =
            (self.kernel, self.family, self.scale, self.progress);
        let last_step = LastStep::new(kernel.instance(), &kernel.start_law(), self.lambda);
        let bound = |position| {
            progress(0.0);
            match kernel.instance().is_tuned() {
                true => last_step.least_runtime(&distribution(kernel, family, scale, position)),
                false => 0.0,
            }
        };
        let cached = |&position: &f64| {
            let name = format!("bound at {:e}", scale.parameter(position));
            (self.cache)(&name, &|_| bound(position))
        };
        // The cache stays on this thread.
        let bounds = match kernel.resources().threads {
            true => (kernel.resources()).map(positions.len(), |index| bound(positions[index])),
            false => positions.iter().map(cached).collect(),
        };
        for (index, &position) in positions.iter().enumerate() {
            if self.may_win(bounds[index]) {
                let left = bounds[index..].iter().filter(|&&bound| self.may_win(bound));
                self.runtime(position, left.count() + REFINING_RUNTIMES);
            }
        }
    }

    /// Refines each minimum of the grid that is deeper than rounding.
    fn refine(&mut self) {
        let scanned = |&position: &f64| self.recall(position).unwrap_or(f64::INFINITY);
        let runtimes = Vec::from_iter(self.scale.grid.iter().map(scanned));
        let expected = self.known.len() + REFINING_RUNTIMES;
        for (bracket, runtimes) in self.scale.grid.windows(3).zip(runtimes.windows(3)) {
            let (before, here, after) = (runtimes[0], runtimes[1], runtimes[2]);
            let is_minimum = here < before && here <= after;
            if is_minimum && self.beats(here, before.max(after)) && self.may_win(0.0) {
                line::minimise(bracket, |position| {
                    let left = expected.saturating_sub(self.known.len()).max(1);
                    (self.recall(position)).unwrap_or_else(|| self.runtime(position, left))
                });
            }
        }
    }

    /// Whether a point whose runtime is `bound` or more has to be computed.
    fn may_win(&self, bound: f64) -> bool {
        self.beats(self.kernel.lower_bound().max(bound / MARGIN), self.best.1)
    }

    fn beats(&self, runtime: f64, other: f64) -> bool {
        runtime < other * (1.0 - self.kernel.search_hints().noise)
    }

    fn recall(&self, position: f64) -> Option<f64> {
        let found = self.known.iter().find(|known| known.0 == position);
        found.map(|&(_, runtime)| runtime)
    }

    /// Computes and records a runtime, which is one of about `left` that remain.
    fn runtime(&mut self, position: f64, left: usize) -> f64 {
        let (done, progress) = (self.known.len() as f64, self.progress);
        let progress = |share: f64| progress((done + share) / (done + left as f64));
        progress(0.0);
        let name = format!("runtime at {:e}", self.scale.parameter(position));
        let runtime = (self.cache)(&name, &|bookmark| {
            let distribution = distribution(self.kernel, self.family, self.scale, position);
            let runtime = (self.kernel).objective(self.lambda, &distribution, &progress, bookmark);
            runtime.expect("λ was checked, and the size is the kernel's")
        });
        self.known.push((position, runtime));
        if self.beats(runtime, self.best.1) {
            self.best = (position, runtime);
        }
        runtime
    }
}

fn distribution(kernel: &Kernel, family: Family, scale: &Scale, position: f64) -> Distribution {
    let n = kernel.n();
    let member = family.member(n, scale.parameter(position));
    let distribution = member.and_then(|member| member.distribution(n));
    (distribution.ok().flatten()).expect("each position is a static operator that fits n")
}
