//! A generation of mutation alone: each offspring draws its own strength, and the best may replace the parent.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::sync::Arc;

use super::flips::{Bits, Gains};
use super::response::{Response, Shift};
use super::{Counts, Generation, Levels, Setting, Step};
use crate::numeric::selection::BestOf;

/// `accepts` is the probability that the best offspring replaces a parent that is fitter by some loss,
/// which may be 0.
pub(in crate::algorithm) fn generation<'a>(
    levels: &'a Levels,
    accepts: impl Fn(f64) -> f64 + 'a,
) -> Box<dyn Generation + 'a> {
    Box::new(OnePhase {
        levels,
        accepts,
        latest: HashMap::new(),
    })
}

struct OnePhase<'a, F> {
    levels: &'a Levels,
    accepts: F,
    /// By level, one offspring's gains under the latest strengths. They serve every λ.
    latest: HashMap<usize, (Counts, Gains)>,
}

impl<F: Fn(f64) -> f64> Generation for OnePhase<'_, F> {
    fn step(&mut self, level: usize, setting: &Setting, negligible: f64) -> Step {
        let levels = self.levels;
        let one = self.one_offspring(level, setting, negligible);
        let (lowest, mut best) = (one.lowest(level), one.masses.clone());
        levels.select([lowest, 1], &mut best, &mut BestOf::new(setting.offspring));
        Step {
            cost: setting.offspring as f64,
            ..self.selected(level, (lowest..).zip(best))
        }
    }

    fn tangents(
        &mut self,
        level: usize,
        setting: &Setting,
        negligible: f64,
        strengths: &[usize],
    ) -> Vec<Step> {
        let (response, shifts) = self.response(level, setting, negligible, strengths);
        let tangent = |shift| self.selected(level, response.tangent(shift).into_iter().enumerate());
        shifts.iter().map(tangent).collect()
    }

    fn curvatures(
        &mut self,
        level: usize,
        setting: &Setting,
        negligible: f64,
        strengths: &[usize],
        value: &dyn Fn(usize, Ordering) -> f64,
    ) -> Option<Vec<Vec<f64>>> {
        let of_offspring = |to: usize| {
            let outcome = self
                .levels
                .fitness(to)
                .total_cmp(&self.levels.fitness(level));
            let accepted = self.acceptance(level, to);
            let parts = [(accepted, to), (1.0 - accepted, level)].into_iter();
            parts
                .filter(|it| it.0 > 0.0)
                .map(|(p, next)| p * value(next, outcome))
                .sum()
        };
        (setting.offspring > 1).then_some(())?;
        let values = Vec::from_iter((0..=self.levels.n()).map(of_offspring));
        let (response, shifts) = self.response(level, setting, negligible, strengths);
        Some(response.curvatures(&Vec::from_iter(&shifts), &values))
    }
}

impl<F: Fn(f64) -> f64> OnePhase<'_, F> {
    fn one_offspring(&mut self, level: usize, setting: &Setting, negligible: f64) -> &Gains {
        let strengths = &setting.strengths;
        if !(self.latest.get(&level)).is_some_and(|(known, _)| Arc::ptr_eq(known, strengths)) {
            let gains = self.gains(level, setting, negligible);
            self.latest.insert(level, (Arc::clone(strengths), gains));
        }
        &self.latest[&level].1
    }

    fn gains(&self, level: usize, setting: &Setting, negligible: f64) -> Gains {
        let bits = Bits {
            good: self.levels.n() - level,
            bad: level,
        };
        Gains::of(
            bits,
            &setting.strengths,
            negligible / setting.most_offspring as f64,
        )
    }

    fn response(
        &mut self,
        level: usize,
        setting: &Setting,
        negligible: f64,
        strengths: &[usize],
    ) -> (Response, Vec<Shift>) {
        let (levels, one) = (self.levels, self.one_offspring(level, setting, negligible));
        let response = Response::new(levels.ties.clone(), level, one, setting.offspring);
        let shift = |&k: &usize| {
            response.shift(
                level,
                &self.gains(level, &setting.with_strength(k), negligible),
            )
        };
        let shifts = strengths.iter().map(shift).collect();
        (response, shifts)
    }

    /// The probability that the parent moves to a best offspring at the level `to`.
    fn acceptance(&self, level: usize, to: usize) -> f64 {
        match self.levels.fitness(level) - self.levels.fitness(to) {
            _ if to == level => 0.0,
            loss @ 0.0.. => (self.accepts)(loss),
            _ => 1.0,
        }
    }

    /// What becomes of the parent, given the best offspring's probability at some levels.
    fn selected(&self, level: usize, best: impl Iterator<Item = (usize, f64)>) -> Step {
        let mut step = Step::default();
        for (to, mass) in best.filter(|&(_, mass)| mass != 0.0) {
            let accepted = self.acceptance(level, to);
            if mass * accepted != 0.0 {
                step.to.push((to, mass * accepted));
            }
            match self.levels.fitness(to) == self.levels.fitness(level) {
                true => step.equal += mass * (1.0 - accepted),
                false => step.worse += mass * (1.0 - accepted),
            }
        }
        step
    }
}
