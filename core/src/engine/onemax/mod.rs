//! The tuned dynamic programme for OneMax.
//!
//! The *distance* d is the number of wrong bits, T(d) the expected number of generations from there,
//! and a *gain* is a fall in distance.
//!
//! G, the probability that the best of λ offspring gains enough, is built up from U, that of one.
//! Doubling the offspring turns G into G·(2 − G), and adding one turns it into G + U·(1 − G). Neither
//! step cancels or needs `pow`. A runtime needs O(n) memory, and its derivatives O(n log n).

mod batch;
mod cutoff;
mod dynamic;
mod expansion;
mod gains;
mod gradient;
mod hessian;
mod meter;
mod mixture;
mod moves;
mod runtime;
mod sketch;
mod slope_bound;
mod spare;
mod table;
#[cfg(test)]
mod tests;
mod thinning;
mod traps;
mod triangular;

use self::cutoff::Cutoff;
use self::expansion::Expansion;
use self::gains::Gains;
use self::meter::Meter;
use self::mixture::Mixture;
use self::sketch::OneMaxSketch;
use self::table::Table;
use self::traps::Traps;
use self::triangular::ByDistance;
use super::bookmark::Bookmark;
use super::model::{Derivatives, Detail, Model, Moves, MovesByLevel, Progress, Sketch, StopRule};
use super::offspring::{OffspringLaws, ValuesOf};
use super::ones_offspring::OnesOffspring;
use super::resources::Resources;
use super::search_hints::{Breadth, LEAST_NOISE, SearchHints};
use super::settings::{FROZEN, FROZEN_UP_TO_N, GENERAL};
use crate::numeric::vector::LANES;
use crate::spec::distribution::Distribution;
use crate::spec::instance::Instance;

/// The runtime has deep local minima if a run takes only a few long steps, as it does from within
/// this distance of the optimum, or from below n/2. A wide search is quick enough for the former at
/// any n, and for the latter up to [`WIDE_UP_TO_N`].
const NEAR_START: usize = 64;
const WIDE_UP_TO_N: usize = 2000;

pub(super) struct OneMax {
    instance: Instance,
    n: usize,
    /// A run ends at this distance or less.
    goal: usize,
    /// The distance of a fixed start.
    start: Option<usize>,
    /// W(d), the probability of starting at distance d or more.
    start_tail: ByDistance,
    search_hints: SearchHints,
    resources: Resources,
    gains: Gains,
    table: Table,
}

impl OneMax {
    pub(super) fn new(instance: &Instance) -> Self {
        let (n, resources) = (instance.n, Resources::default());
        let (gains, start) = (Gains::new(n), instance.start.map(|level| n - level));
        let goal = n - instance.target.ceil() as usize;
        let mut start_tail = ByDistance::zeros(n.div_ceil(LANES));
        if let Some(start) = start {
            start_tail.values_mut()[..start].fill(1.0);
        } else {
            let mut tail = 0.0;
            for d in (n / 2 + 1..=n).rev() {
                tail += gains.factorials.fair_binomial(d);
                start_tail.values_mut()[n - d] = 1.0 - tail;
                start_tail.values_mut()[d - 1] = tail;
            }
        }
        let is_papers = start.is_none() && goal == 0;
        let breadth = match start {
            Some(..=NEAR_START) => Breadth::Wide,
            Some(start) if 2 * start > n && n <= WIDE_UP_TO_N => Breadth::Wide,
            _ => Breadth::Narrow,
        };
        let search_hints = SearchHints {
            breadth,
            settings: if is_papers { &FROZEN } else { &GENERAL },
            escapes: vec![1],
            needs_one_bit: is_papers,
            noise: LEAST_NOISE,
        };
        Self {
            instance: instance.clone(),
            n,
            goal,
            start,
            start_tail,
            search_hints,
            resources,
            gains,
            table: Table::new(n, resources.memory_budget),
        }
    }

    /// The probability of starting at distance d.
    fn start_probability(&self, d: usize) -> f64 {
        match self.start {
            Some(start) => f64::from(d == start),
            None => self.gains.factorials.fair_binomial(d),
        }
    }

    /// What a distribution's computations may leave out, or `None` if a run can get stuck.
    fn cutoff(&self, lambda: u64, distribution: &Distribution) -> Option<Cutoff> {
        // To gain, a flip must hit more wrong bits than right ones.
        let smallest = distribution.fewest_flips()?;
        if smallest / 2 > self.goal
            && Traps::new(self, distribution).are_reachable_from(self.start?)
        {
            return None;
        }
        let nearest = self.goal.max(smallest / 2) + 1;
        Some(Cutoff::new(self, lambda, self.pace(distribution), nearest))
    }

    /// A number c such that an offspring gains with probability c·d/n or more, at every distance d
    /// beyond the goal. A strength's chance to gain rises with d, and is at least its largest term.
    fn pace(&self, distribution: &Distribution) -> f64 {
        let (n, d) = (self.n, self.goal + 1);
        let support = distribution.support().iter();
        let gaining = support.take_while(|&&(k, _)| k < 2 * d);
        let chances = gaining.map(|&(k, probability)| match k {
            0 => 0.0,
            1 => probability,
            _ => {
                let hits = ((k + 1) * (d + 1) / (n + 2)).max(k / 2 + 1);
                probability * self.gains.factorials.hypergeometric(d, k, hits)
            }
        });
        chances.fold(0.0, f64::max)
    }
}

impl Model for OneMax {
    fn runtime(&self, lambda: u64, distribution: &Distribution, progress: Progress<'_>) -> f64 {
        self.runtime_from(lambda, distribution, progress, &())
    }

    fn runtime_from(
        &self,
        lambda: u64,
        distribution: &Distribution,
        progress: Progress<'_>,
        bookmark: &dyn Bookmark,
    ) -> f64 {
        match self.cutoff(lambda, distribution) {
            None => f64::INFINITY,
            Some(cutoff) if cutoff.is_empty() => self.lower_bound(),
            Some(cutoff) => {
                let mixture = Mixture::new(self, lambda, distribution, cutoff);
                let meter = Meter::new(self.n, cutoff, mixture.strengths(), progress);
                mixture.runtime(distribution, &meter, meter.if_long(bookmark))
            }
        }
    }

    fn runtimes(
        &self,
        lambda: u64,
        distributions: &[&Distribution],
        stop_rule: StopRule<'_>,
    ) -> Vec<f64> {
        batch::runtimes(self, lambda, distributions, stop_rule)
    }

    fn expand(
        &self,
        lambda: u64,
        distribution: &Distribution,
    ) -> Option<Box<dyn Derivatives + '_>> {
        let cutoff = self.cutoff(lambda, distribution)?;
        let mut expansion = Expansion::new(Mixture::new(self, lambda, distribution, cutoff));
        if cutoff.first_distance > self.goal + 1 {
            expansion.traps = Some(Traps::new(self, distribution));
        }
        let is_finite = (expansion.increments.values().iter()).all(|step| step.is_finite());
        is_finite.then(|| Box::new(expansion) as _)
    }

    fn sketch(&self, lambda: u64, detail: Detail) -> Option<Box<dyn Sketch + '_>> {
        let has_one = self.n > FROZEN_UP_TO_N && self.start.is_none() && self.goal == 0;
        has_one.then(|| Box::new(OneMaxSketch::new(self, lambda, detail)) as _)
    }

    fn search_hints(&self) -> &SearchHints {
        &self.search_hints
    }

    fn start_law(&self) -> Vec<f64> {
        (self.instance).start_law(|level| self.gains.factorials.fair_binomial(level))
    }

    fn lower_bound(&self) -> f64 {
        *self.start_tail.values().get(self.goal).unwrap_or(&0.0)
    }

    fn longest_time(&self, lambda: u64, distribution: &Distribution) -> f64 {
        cutoff::longest_time(self.n, lambda, self.pace(distribution))
    }

    /// The first distance on the way at which no flip gains, or else the nearest, which is the slowest.
    fn stuck_candidates(&self, distribution: &Distribution) -> Vec<usize> {
        // With no flips at all, a run stays where it starts, which is likeliest at n/2.
        let farthest = distribution.fewest_flips().unwrap_or(self.n) / 2;
        let distance = match self.start {
            Some(_) => Traps::new(self, distribution).first_visit_within(farthest),
            None => farthest.max(self.goal + 1),
        };
        vec![self.n - distance]
    }

    fn moves_by_level(
        &self,
        lambda: u64,
        distribution: &Distribution,
        negligible: f64,
    ) -> MovesByLevel<'_> {
        moves::moves_by_level(self, lambda, distribution, negligible)
    }

    fn moves_at_rate(
        &self,
        lambda: u64,
        level: usize,
        rate: f64,
        negligible: f64,
    ) -> Option<Moves> {
        moves::at_rate(self.n, lambda, level, rate, negligible)
    }

    fn laws(
        &self,
        level: usize,
        values: ValuesOf<'_>,
        negligible: f64,
    ) -> Box<dyn OffspringLaws + '_> {
        let (factorials, place) = (&self.gains.factorials, [self.n, level]);
        Box::new(OnesOffspring::of_onemax(
            factorials, place, values, negligible,
        ))
    }

    fn best_strengths(
        &self,
        lambda: u64,
        progress: Progress<'_>,
        bookmark: &dyn Bookmark,
    ) -> Option<(f64, Vec<usize>)> {
        (self.goal > self.n / 20).then_some(())?;
        let cutoff = Cutoff::new(self, lambda, 1.0, self.goal + 1);
        let (runtime, mut strengths) =
            dynamic::best_strengths(self, lambda, cutoff, progress, bookmark);
        // No start is likely to be farther. From there, flipping all bits is a sure gain.
        strengths.resize(self.n + 1, self.n);
        strengths.reverse();
        Some((runtime, strengths))
    }

    fn configure(&mut self, resources: Resources) {
        if resources.memory_budget != self.resources.memory_budget {
            self.table = Table::new(self.n, resources.memory_budget);
        }
        self.resources = resources;
    }
}
