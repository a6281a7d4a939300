//! Everything about one distribution that the derivatives need, and the gradient.
//!
//! With Δ(j) = T(j − 1) − T(j), each level's equation is Σⱼ Δ(j)·(the mean over z of G(j, z)) = 1. Let
//! V(j, z) be the expected number of generations below level j with z zeros among the first j bits.
//! Then ∂E/∂p(j, z) = −V(j, z)·G′(j, z)·Δ(j), and p is linear in the distribution.

use super::backward::landings;
use super::rows::{BLOCK, Limits, Rows};
use super::{LeadingOnes, rows};
use crate::cancellation::stop_if_cancelled;
use crate::engine::model::{Derivatives, Slope};
use crate::numeric::selection::Chance;
use crate::numeric::sum::CompensatedSum;
use crate::spec::distribution::Distribution;

/// Terms that, in all, are below this share of the runtime are left out of a slope.
const NEGLIGIBLE: f64 = f64::EPSILON / 1024.0;

pub(super) struct Expansion<'a> {
    pub(super) model: &'a LeadingOnes,
    pub(super) lambda: u64,
    pub(super) limits: Limits,
    /// For each level j above the first, up to the target.
    pub(super) levels: Vec<LevelRows>,
    /// Δ, for the same levels.
    pub(super) increments: Vec<f64>,
    /// The sensitivities, gathered at the top of each block.
    tops: Vec<Top>,
}

/// One level's rows.
pub(super) struct LevelRows {
    /// p. Past its end it is 0.
    pub(super) reaches: Vec<f64>,
    /// G, as long as p.
    best: Vec<f64>,
    /// G′ = λ(1 − p)^(λ − 1), as long as p.
    pub(super) slopes: Vec<f64>,
    /// V, for every z that counts.
    pub(super) visits: Vec<f64>,
}

/// −∂E/∂p(level, ·), where the rows of a block follow from this one by Pascal's rule.
struct Top {
    level: usize,
    sensitivities: Vec<f64>,
    /// Smaller probabilities do not matter.
    floor: f64,
}

impl<'a> Expansion<'a> {
    /// Gives `None` if the runtime is infinite.
    pub(super) fn new(
        model: &'a LeadingOnes,
        lambda: u64,
        distribution: &Distribution,
    ) -> Option<Self> {
        let limits = model.limits(lambda, distribution.support())?;
        let mut rows = Rows::new(model, distribution.support(), limits, model.goal);
        let level = |_| LevelRows::new(rows.next(), lambda);
        let mut expansion = Self {
            model,
            lambda,
            limits,
            levels: (model.first..model.goal).map(level).collect(),
            increments: Vec::new(),
            tops: Vec::new(),
        };
        expansion.levels.reverse();
        let runtime = expansion.count_visits()?;
        expansion.increments = expansion.solve(&vec![1.0; expansion.levels.len()]);
        expansion.gather(runtime);
        Some(expansion)
    }

    /// Solves the levels' equations for other right-hand sides than 1.
    pub(super) fn solve(&self, right: &[f64]) -> Vec<f64> {
        stop_if_cancelled();
        let (mut solution, mut sums) = (vec![0.0; right.len()], Vec::new());
        for (index, level) in self.levels.iter().enumerate().rev() {
            rows::halve(&mut sums);
            solution[index] = (right[index] - sums.first().unwrap_or(&0.0)) / level.best[0];
            rows::add(&mut sums, solution[index], level.best.iter().copied());
        }
        solution
    }

    /// Fills in V, from the start up, and gives the runtime if that is finite.
    fn count_visits(&mut self) -> Option<f64> {
        let (mut visits, mut runtime) = (Vec::new(), 0.0);
        for (level, start) in
            (self.levels.iter_mut()).zip(&self.model.start_law[self.model.first..])
        {
            stop_if_cancelled();
            let landings = landings(&level.reaches, self.lambda).zip(&visits);
            let arrivals = start + landings.map(|(p, visits)| p * visits).sum::<f64>();
            let generations = arrivals / level.best.first()?;
            rows::spread(&mut visits, self.limits.zeros);
            visits[0] += generations;
            level.visits.clone_from(&visits);
            runtime += generations;
        }
        runtime.is_finite().then_some(runtime)
    }

    fn gather(&mut self, runtime: f64) {
        let (model, mut sums) = (self.model, Vec::new());
        let levels = self.levels.iter().zip(&self.increments);
        for (j, (level, &increment)) in (model.first + 1..).zip(levels) {
            sums.push(0.0);
            (1..sums.len()).rev().for_each(|z| sums[z] += sums[z - 1]);
            let terms = level.visits.iter().enumerate();
            let terms = terms.map(|(index, visits)| visits * level.slope(index, self.lambda));
            rows::add(&mut sums, increment, terms);
            if j.is_multiple_of(BLOCK) || j == model.goal {
                let total: f64 = sums.iter().map(|sum| sum.abs()).sum();
                self.tops.push(Top {
                    level: j,
                    floor: NEGLIGIBLE * (runtime / total) / model.n as f64,
                    sensitivities: std::mem::take(&mut sums),
                });
            }
        }
    }
}

impl LevelRows {
    fn new(reaches: &[f64], lambda: u64) -> Self {
        let chances = || reaches.iter().map(|&p| Chance::of(p));
        Self {
            reaches: reaches.to_vec(),
            best: chances().map(|p| p.any(lambda)).collect(),
            slopes: (chances().map(|p| lambda as f64 * p.not().all(lambda - 1))).collect(),
            visits: Vec::new(),
        }
    }

    /// G′ at any index.
    pub(super) fn slope(&self, index: usize, lambda: u64) -> f64 {
        *self.slopes.get(index).unwrap_or(&(lambda as f64))
    }
}

impl Derivatives for Expansion<'_> {
    fn gradient(&self, strengths: &[usize]) -> Vec<Slope> {
        let slope = |&k: &usize| {
            stop_if_cancelled();
            let mut benefit = CompensatedSum::default();
            for top in &self.tops {
                let (sensitivities, mut sum) = (&top.sensitivities, 0.0);
                (self.model).terms(k, top.level, sensitivities.len(), top.floor, |z, term| {
                    sum += sensitivities[z - 1] * term;
                });
                benefit.add(sum);
            }
            Slope::new(k, -benefit.total())
        };
        strengths.iter().map(slope).collect()
    }

    fn hessian(&self, strengths: &[usize]) -> Vec<Vec<f64>> {
        self.second_derivatives(strengths)
    }
}
