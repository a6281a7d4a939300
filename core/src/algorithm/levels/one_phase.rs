//! A generation of mutation alone: each offspring draws its own strength, and the best may replace the parent.

use std::collections::HashMap;
use std::sync::Arc;

use super::flips::{Bits, Gains};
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
        let (levels, strengths) = (self.levels, &setting.strengths);
        if !(self.latest.get(&level)).is_some_and(|(known, _)| Arc::ptr_eq(known, strengths)) {
            let bits = Bits {
                good: levels.n() - level,
                bad: level,
            };
            let gains = Gains::of(bits, strengths, negligible / setting.most_offspring as f64);
            self.latest.insert(level, (Arc::clone(strengths), gains));
        }
        let one = &self.latest[&level].1;
        let (lowest, mut best) = (one.lowest(level), one.masses.clone());
        levels.select([lowest, 1], &mut best, &mut BestOf::new(setting.offspring));

        let mut step = Step {
            cost: setting.offspring as f64,
            ..Step::default()
        };
        for (to, mass) in (lowest..).zip(best).filter(|&(_, mass)| mass > 0.0) {
            let loss = levels.fitness(level) - levels.fitness(to);
            let accepted = match loss {
                _ if to == level => 0.0,
                0.0.. => (self.accepts)(loss),
                _ => 1.0,
            };
            if mass * accepted > 0.0 {
                step.to.push((to, mass * accepted));
            }
            match loss {
                0.0 => step.equal += mass * (1.0 - accepted),
                _ => step.worse += mass * (1.0 - accepted),
            }
        }
        step
    }
}
