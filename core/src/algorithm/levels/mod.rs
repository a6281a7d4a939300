//! A generation as exact probabilities, where the fitness depends only on the number of ones.

mod flips;
pub(super) mod one_phase;
mod response;
mod takes;
pub(super) mod two_phases;

use std::cmp::Ordering;
use std::sync::Arc;

pub(crate) use self::flips::Bits;
use self::response::Ties;
pub(crate) use self::takes::Takes;
use crate::numeric::selection::BestOf;

/// Numbers of bits in increasing order, with their probabilities.
pub(crate) type Counts = Arc<[(usize, f64)]>;

/// The generations of one algorithm. It may keep tables, which change no result.
pub(crate) trait Generation {
    /// One generation from `level`. It may leave out events of total probability `negligible`, which
    /// is the same in every call.
    fn step(&mut self, level: usize, setting: &Setting, negligible: f64) -> Step;

    /// The step's derivative by the probability of each of `strengths`, which is taken from strength 0.
    /// Unless an algorithm says otherwise, a generation draws one strength, and so is linear in them.
    fn tangents(
        &mut self,
        level: usize,
        setting: &Setting,
        negligible: f64,
        strengths: &[usize],
    ) -> Vec<Step> {
        let idle = self.step(level, &setting.with_strength(0), negligible);
        let tangent = |&k: &usize| {
            let mut step = self.step(level, &setting.with_strength(k), negligible);
            step.add(-1.0, idle.clone());
            step
        };
        strengths.iter().map(tangent).collect()
    }

    /// The step's derivative by the probability that a crossover takes each of `counts`, which is taken
    /// from the count 0.
    fn tangents_by_counts(
        &mut self,
        _level: usize,
        _: &Setting,
        _negligible: f64,
        counts: &[usize],
    ) -> Vec<Step> {
        vec![Step::default(); counts.len()]
    }

    /// The second derivatives of the mean value after the step, unless they are all zero. `value` is given
    /// the next level, and how the best offspring compared with the parent. The strength n + m stands for
    /// the count m.
    fn curvatures(
        &mut self,
        _level: usize,
        _: &Setting,
        _negligible: f64,
        _strengths: &[usize],
        _value: &dyn Fn(usize, Ordering) -> f64,
    ) -> Option<Vec<Vec<f64>>> {
        None
    }

    /// On OneMax, a generation improves at least as often as a one-bit flip that is made with this
    /// probability.
    fn one_bit_chance(&self, _: &Setting) -> f64 {
        0.0
    }
}

/// The parameters of one generation.
#[derive(Clone)]
pub(crate) struct Setting {
    /// The mutants, and the crossovers of a GA.
    pub(crate) offspring: u64,
    pub(crate) crossovers: u64,
    /// The most in any generation of the run.
    pub(crate) most_offspring: u64,
    pub(crate) strengths: Counts,
    pub(crate) takes: Takes,
}

impl Setting {
    /// The same with a single strength.
    pub(crate) fn with_strength(&self, k: usize) -> Self {
        Self {
            strengths: Arc::new([(k, 1.0)]),
            ..self.clone()
        }
    }
}

/// Where one generation takes the parent, or the derivative of that.
#[derive(Clone, Default)]
pub(crate) struct Step {
    /// The expected number of evaluations.
    pub(crate) cost: f64,
    /// The probabilities that the level stays, with a best offspring that is worse, and one that is as fit.
    pub(crate) worse: f64,
    pub(crate) equal: f64,
    /// Other levels in increasing order, with their probabilities, which are not 0.
    pub(crate) to: Vec<(usize, f64)>,
}

impl Step {
    /// Mixes in another generation, which is made with probability `chance`.
    pub(crate) fn add(&mut self, chance: f64, other: Self) {
        self.cost += chance * other.cost;
        self.worse += chance * other.worse;
        self.equal += chance * other.equal;
        let scaled = other.to.into_iter().map(|(to, p)| (to, chance * p));
        self.to.extend(scaled.filter(|&(_, p)| p != 0.0));
        self.to.sort_by_key(|&(to, _)| to);
        self.to.dedup_by(|later, kept| {
            kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
            later.0 == kept.0
        });
    }
}

/// The fitness of each number of ones.
pub(crate) struct Levels {
    fitness: Vec<f64>,
    /// For each level, the lowest one from which the fitness rises all the way to it.
    foot: Vec<usize>,
    ties: Ties,
}

impl Levels {
    pub(crate) fn new(fitness: Vec<f64>) -> Self {
        let mut foot = vec![0];
        for (level, &[below, own]) in (1..).zip(fitness.array_windows()) {
            foot.push(if below < own { foot[level - 1] } else { level });
        }
        let ties = Ties::of(&fitness);
        Self {
            fitness,
            foot,
            ties,
        }
    }

    pub(crate) fn fitness(&self, level: usize) -> f64 {
        self.fitness[level]
    }

    /// Whether more ones are always better, as on OneMax.
    pub(crate) fn rises_everywhere(&self) -> bool {
        self.rises(0, self.n())
    }

    /// The leading numbers up to n, and then the others less n.
    pub(crate) fn strengths_and_counts<'n>(
        &self,
        numbers: &'n [usize],
    ) -> (&'n [usize], Vec<usize>) {
        let (strengths, others) = numbers.split_at(numbers.partition_point(|&k| k <= self.n()));
        (
            strengths,
            others.iter().map(|other| other - self.n()).collect(),
        )
    }

    fn n(&self) -> usize {
        self.fitness.len() - 1
    }

    #[inline(always)]
    fn rises(&self, lowest: usize, highest: usize) -> bool {
        self.foot[highest] <= lowest
    }

    /// Turns one offspring's probabilities of the levels `lowest`, `lowest + stride` and so on into those
    /// of a uniformly chosen best of several.
    fn select(&self, [lowest, stride]: [usize; 2], masses: &mut [f64], best_of: &mut BestOf) {
        if masses.len() < 2 || self.rises(lowest, lowest + stride * (masses.len() - 1)) {
            return best_of.apply(masses);
        }
        let fitness = |at: usize| self.fitness[lowest + stride * at];
        let mut order = Vec::from_iter((0..masses.len()).filter(|&at| masses[at] > 0.0));
        order.sort_by(|&a, &b| fitness(a).total_cmp(&fitness(b)));
        let ties = || order.chunk_by(|&a, &b| fitness(a) == fitness(b));
        let totals = Vec::from_iter(ties().map(|tie| tie.iter().map(|&at| masses[at]).sum()));
        let mut wins = totals.clone();
        best_of.apply(&mut wins);
        for ((tie, total), wins) in ties().zip(totals).zip(wins) {
            (tie.iter()).for_each(|&at| masses[at] = wins * (masses[at] / total));
        }
    }
}
