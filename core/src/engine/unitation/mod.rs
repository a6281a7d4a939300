//! Any function of the number of ones, as a Markov chain on that number.
//!
//! A *class* is the levels of one fitness, and a level's *state* is its index when the classes are
//! listed from the worst to the best. A run never goes back to a worse class, so the chain is solved
//! one class at a time, from the best down. No offspring is too rare to count: on Jump, the
//! least likely one may be the only way on. Only terms that cannot show in their sum are left out.

mod chain;
mod expansion;
mod flips;
mod hessian;
mod reach;
mod response;
mod step;

use std::ops::{Range, RangeInclusive};
use std::sync::OnceLock;

use self::chain::Chain;
use self::expansion::Expansion;
use self::flips::Flips;
use super::model::{Derivatives, Model, MovesByLevel, Progress};
use super::offspring::{OffspringLaws, ValuesOf};
use super::ones_offspring::OnesOffspring;
use super::resources::Resources;
use super::search_hints::{Breadth, SearchHints, noise_over_levels};
use super::settings::GENERAL;
use crate::numeric::factorials::Factorials;
use crate::numeric::sum::compensated_sum;
use crate::spec::distribution::Distribution;
use crate::spec::instance::Instance;

/// Terms below this share of a sum are left out. They are some 2⁻⁶² of its last bit, so they all but never
/// change how it rounds, and a search keeps its bits.
const UNSEEN: f64 = f64::EPSILON * f64::EPSILON / 1024.0;

pub(super) struct Unitation {
    n: usize,
    /// The level at each state, its slot in `flips`, and its class.
    levels: Vec<usize>,
    slots: Vec<usize>,
    class_of: Vec<usize>,
    /// The state of each level.
    states: Vec<usize>,
    /// For each state, from the lowest to the highest level among it and all later ones.
    hulls: Vec<RangeInclusive<usize>>,
    /// The states of each class.
    classes: Vec<Range<usize>>,
    /// A run ends at this state or a later one.
    goal: usize,
    /// The state of a fixed start.
    start: Option<usize>,
    /// The probability of starting at each state.
    start_law: Vec<f64>,
    factorials: Factorials,
    flips: Flips,
    search_hints: OnceLock<SearchHints>,
    resources: Resources,
}

impl Unitation {
    pub(super) fn new(instance: &Instance) -> Self {
        let (n, factorials) = (instance.n, Factorials::new(instance.n));
        let (mut levels, mut class_of, mut classes) = (Vec::new(), Vec::new(), Vec::new());
        for class in instance.classes() {
            class_of.extend(class.iter().map(|_| classes.len()));
            classes.push(levels.len()..levels.len() + class.len());
            levels.extend(class);
        }
        let mut states = vec![0; n + 1];
        (levels.iter().enumerate()).for_each(|(state, &level)| states[level] = state);
        let by_level = instance.start_law(|level| factorials.fair_binomial(level));
        let flips = Flips::new(n, &factorials);
        let widen = |(low, high): &mut (usize, usize), &level: &usize| {
            (*low, *high) = (level.min(*low), level.max(*high));
            Some(*low..=*high)
        };
        let mut hulls = Vec::from_iter(levels.iter().rev().scan((n, 0), widen));
        hulls.reverse();
        Self {
            n,
            slots: levels.iter().map(|&level| flips.slot(level)).collect(),
            goal: levels.partition_point(|&level| !instance.is_goal(level)),
            start: instance.start.map(|level| states[level]),
            start_law: levels.iter().map(|&level| by_level[level]).collect(),
            levels,
            class_of,
            states,
            hulls,
            classes,
            factorials,
            flips,
            search_hints: OnceLock::new(),
            resources: Resources::default(),
        }
    }

    /// The states that are as fit as this one.
    fn peers(&self, state: usize) -> Range<usize> {
        self.classes[self.class_of[state]].clone()
    }

    /// The classes that are short of the target.
    fn open_classes(&self) -> &[Range<usize>] {
        &self.classes[..self.class_of[self.goal]]
    }

    /// The mean over the start of the time from each state.
    fn mean_time(&self, times: &[f64]) -> f64 {
        let terms = self.start_law.iter().zip(times);
        let possible = terms.filter(|(probability, _)| **probability > 0.0);
        compensated_sum(possible.map(|(probability, time)| probability * time))
            .max(self.lower_bound())
    }
}

impl Model for Unitation {
    fn runtime(&self, lambda: u64, distribution: &Distribution, progress: Progress<'_>) -> f64 {
        let reachable = reach::reachable(self, distribution);
        // Most single strengths stick at the last step, which is quickly seen.
        if let Some(last) = self.goal.checked_sub(1).filter(|&last| reachable[last])
            && (self.step(lambda, distribution.support(), last).to).is_empty()
        {
            return f64::INFINITY;
        }
        let times = Chain::new(self, lambda, distribution, &reachable, progress).times;
        if times.iter().all(|time| time.is_finite()) {
            self.mean_time(&times)
        } else {
            f64::INFINITY
        }
    }

    fn expand(
        &self,
        lambda: u64,
        distribution: &Distribution,
    ) -> Option<Box<dyn Derivatives + '_>> {
        Some(Box::new(Expansion::new(self, lambda, distribution)?))
    }

    fn search_hints(&self) -> &SearchHints {
        self.search_hints.get_or_init(|| SearchHints {
            breadth: Breadth::Wide,
            settings: &GENERAL,
            escapes: reach::escapes(self),
            needs_one_bit: false,
            noise: noise_over_levels(self.n),
        })
    }

    fn start_law(&self) -> Vec<f64> {
        (self.states.iter().map(|&state| self.start_law[state])).collect()
    }

    fn lower_bound(&self) -> f64 {
        compensated_sum(self.start_law[..self.goal].iter().copied()).min(1.0)
    }

    /// This model leaves nothing out, so it needs no bound.
    fn longest_time(&self, _: u64, _: &Distribution) -> f64 {
        f64::INFINITY
    }

    fn stuck_candidates(&self, distribution: &Distribution) -> Vec<usize> {
        let reachable = reach::reachable(self, distribution);
        let states = (0..self.goal).filter(|&state| reachable[state]);
        states.map(|state| self.levels[state]).collect()
    }

    fn moves_by_level(&self, lambda: u64, distribution: &Distribution, _: f64) -> MovesByLevel<'_> {
        let distribution = distribution.clone();
        Box::new(move |level| {
            let mut moves = self.step(lambda, distribution.support(), self.states[level]);
            (moves.to.iter_mut()).for_each(|(to, _)| *to = self.levels[*to]);
            moves
        })
    }

    fn laws(
        &self,
        level: usize,
        values: ValuesOf<'_>,
        negligible: f64,
    ) -> Box<dyn OffspringLaws + '_> {
        let better = self.levels[self.peers(self.states[level]).end..].to_vec();
        Box::new(OnesOffspring::new(
            &self.factorials,
            [self.n, level],
            better,
            values,
            negligible,
        ))
    }

    fn configure(&mut self, resources: Resources) {
        self.resources = resources;
    }
}
