//! LeadingOnes.
//!
//! The bits after a parent's first zero stay uniform, but a generation's offspring share them. So
//! the best of λ is taken for each number z of zeros among the first j bits, and averaged afterwards.
//!
//! - p(j, z) = Σₖ Dₖ·C(n − j, k − z) / C(n, k) is the probability that one offspring reaches level j,
//!   and G(j, z) = 1 − (1 − p)^λ that the best one does. Neither depends on the parent's level.
//! - From level i, z is 1 + Bin(j − i − 1, ½). So a sum over j of such averages follows from the sum
//!   for level i + 1 by one [halving](rows::halve), and a runtime costs n times the largest z.
//!
//! An offspring gains g levels or more with probability at most 2^(1 − g), so z can stop at about 100
//! with an error below one rounding.

mod backward;
mod expansion;
mod hessian;
mod moves;
mod offspring;
mod rows;

use self::backward::BackwardPass;
use self::expansion::Expansion;
use self::offspring::LeadingOffspring;
use self::rows::{Limits, Rows};
use super::model::{Derivatives, Model, MovesByLevel, Progress};
use super::offspring::{OffspringLaws, ValuesOf};
use super::resources::Resources;
use super::search_hints::{Breadth, SearchHints, noise_over_levels};
use super::settings::GENERAL;
use crate::numeric::factorials::Factorials;
use crate::numeric::sum::compensated_sum;
use crate::spec::distribution::Distribution;
use crate::spec::instance::Instance;

/// A pass takes well under a second unless n times its number of strengths is above this.
const LONG_FROM: usize = 10_000_000;

pub(super) struct LeadingOnes {
    n: usize,
    /// Runs start at level `first` or a higher one, and end at level `goal` or a higher one.
    first: usize,
    goal: usize,
    /// The probability of starting at each level.
    start_law: Vec<f64>,
    factorials: Factorials,
    search_hints: SearchHints,
}

impl LeadingOnes {
    pub(super) fn new(instance: &Instance) -> Self {
        let (n, goal) = (instance.n, instance.target.ceil() as usize);
        let share = |level: usize| libm::scalbn(1.0, -((level + 1).min(n) as i32));
        Self {
            n,
            first: instance.start.unwrap_or(0),
            goal,
            start_law: instance.start_law(share),
            factorials: Factorials::new(n),
            search_hints: SearchHints {
                breadth: Breadth::Wide,
                settings: &GENERAL,
                escapes: vec![1],
                needs_one_bit: goal == n,
                noise: noise_over_levels(n),
            },
        }
    }

    /// What the runtime with these strengths may leave out, or `None` if it is infinite.
    ///
    /// If no time exceeds T, ignoring offspring of total probability ε changes the runtime by at
    /// most λεT, relatively.
    fn limits(&self, lambda: u64, strengths: &[(usize, f64)]) -> Option<Limits> {
        let (q, lambda) = (self.last_chance(strengths), lambda as f64);
        let longest = self.time_bound(lambda * q);
        (q > 0.0).then(|| Limits::new(self.n, f64::EPSILON / (16.0 * lambda * longest)))
    }

    /// The probability that an offspring improves on the last level. A run may visit every level,
    /// and that one is the slowest.
    fn last_chance(&self, strengths: &[(usize, f64)]) -> f64 {
        let term = |&(k, probability): &(usize, f64)| probability * self.reaches(k, self.goal, 1);
        strengths.iter().map(term).sum()
    }

    /// No time is longer, if a generation at any level expects this many `improvements` or more.
    fn time_bound(&self, improvements: f64) -> f64 {
        self.n as f64 * (1.0 + 1.0 / improvements)
    }

    /// The probability that a flip of k bits hits exactly z given ones of the first j.
    fn reaches(&self, k: usize, j: usize, z: usize) -> f64 {
        let n = self.n;
        match k.checked_sub(z).filter(|&others| others <= n - j) {
            Some(others) => {
                (self.factorials).ratio([k, n - k, n - j], [n, others, n - j - others], 0)
            }
            None => 0.0,
        }
    }
}

impl Model for LeadingOnes {
    fn runtime(&self, lambda: u64, distribution: &Distribution, progress: Progress<'_>) -> f64 {
        let strengths = distribution.support();
        let Some(limits) = self.limits(lambda, strengths) else {
            return f64::INFINITY;
        };
        let mut pass = BackwardPass::new(Rows::new(self, strengths, limits, self.goal), lambda);
        let (mut times, levels) = (vec![0.0; self.n + 1], self.goal - self.first);
        for level in (self.first..self.goal).rev() {
            times[level] = pass.next_time(times[level + 1]);
            if !times[level].is_finite() {
                return f64::INFINITY;
            }
            if levels * strengths.len() > LONG_FROM {
                progress((self.goal - level) as f64 / levels as f64);
            }
        }
        let terms = times.iter().zip(&self.start_law).map(|(time, p)| time * p);
        compensated_sum(terms).max(self.lower_bound())
    }

    fn expand(
        &self,
        lambda: u64,
        distribution: &Distribution,
    ) -> Option<Box<dyn Derivatives + '_>> {
        Some(Box::new(Expansion::new(self, lambda, distribution)?))
    }

    fn search_hints(&self) -> &SearchHints {
        &self.search_hints
    }

    fn start_law(&self) -> Vec<f64> {
        self.start_law.clone()
    }

    fn lower_bound(&self) -> f64 {
        compensated_sum(self.start_law[..self.goal].iter().copied())
    }

    fn longest_time(&self, lambda: u64, distribution: &Distribution) -> f64 {
        self.time_bound(lambda as f64 * self.last_chance(distribution.support()))
    }

    /// The first level with too few bits left for any flip to spare the leading ones, or else the
    /// last, which is the slowest.
    fn stuck_candidates(&self, distribution: &Distribution) -> Vec<usize> {
        let level = distribution.fewest_flips().map_or(0, |k| self.n + 1 - k);
        vec![level.clamp(self.first, self.goal - 1)]
    }

    fn moves_by_level(
        &self,
        lambda: u64,
        distribution: &Distribution,
        negligible: f64,
    ) -> MovesByLevel<'_> {
        moves::moves_by_level(self, lambda, distribution.clone(), negligible)
    }

    fn laws(
        &self,
        level: usize,
        values: ValuesOf<'_>,
        negligible: f64,
    ) -> Box<dyn OffspringLaws + '_> {
        Box::new(LeadingOffspring::new(self, level, values, negligible))
    }

    fn configure(&mut self, _: Resources) {}
}
