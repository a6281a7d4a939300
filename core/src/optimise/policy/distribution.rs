//! Chooses one level's distribution, by Newton's method.
//!
//! The method minimises a ratio: the time, (1 + Σ c·G) / G₀ plus the base, or the inverse drift,
//! −1 / Σ c·G. Each G is concave in the distribution. So a first-order optimum is the global
//! one if no c is positive there, with the score taken from c₀ when the aim is time.
//!
//! It sets out from the best strength, or from the distribution of one of the last two levels if that
//! is better. Where the result is not proven optimal, it also tries the best strength, and up to n =
//! 128 three more strengths and any rate that is better.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::rate;
use super::scorer::{Aim, MARGIN, Scored, Scorer, mix_in};
use super::stretch::Ceiling;
use crate::cancellation::stop_if_cancelled;
use crate::engine::model::{Derivatives, Slope, SlopeBound};
use crate::engine::offspring::{Law, LevelValues};
use crate::engine::search_hints::{Breadth, SearchHints};
use crate::engine::settings::GENERAL;
use crate::numeric::selection::Chance;
use crate::numeric::sum::{accumulate, dot};
use crate::optimise::newton::iterate::Iterate;
use crate::optimise::newton::objective::Objective;
use crate::optimise::newton::solution::Solution;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::operator::{Operator, ZeroFlips};

/// Up to this n, a level that may have local minima gets more guesses.
const SMALL_N: usize = 128;
/// How many of the best single strengths are among them.
const SINGLE_GUESSES: usize = 4;
/// A level keeps the laws of its strengths up to this many entries in all, at 16 bytes each.
const KEPT_ENTRIES: usize = 1 << 21;

/// The best distribution found, and whether no other is better.
///
/// `strength` is the best single one, `hints` are the distributions of nearby levels, and `base` is
/// what was taken from every time.
pub(super) fn best(
    scorer: &Scorer<'_>,
    base: f64,
    strength: usize,
    hints: &[Distribution],
) -> Result<(Distribution, bool), Error> {
    let single = Distribution::flip(scorer.n, strength)?;
    // With one offspring the score is a ratio of linear functions, so some single strength is best.
    if scorer.lambda == 1 {
        return Ok((single, true));
    }
    let objective = LevelRatio::new(scorer, base);
    let first = objective.lowest([&single].into_iter().chain(hints));
    let mut best = objective.descend(first)?;
    if best.converged() && objective.is_concave_at(&best.distribution) {
        return Ok((best.distribution, true));
    }
    for guess in objective.further_guesses(&best)?.iter().chain([&single]) {
        if guess != first {
            best = objective.descend(guess)?.or_better(Some(&best));
        }
    }
    let is_least =
        scorer.aim == Aim::Time && best.expectation <= 1.0 + objective.search_hints.noise;
    Ok((best.distribution, is_least))
}

/// One level's ratio, as a function of the distribution.
struct LevelRatio<'a> {
    scorer: &'a Scorer<'a>,
    base: f64,
    /// c, by row.
    coefficients: Vec<f64>,
    /// By strength.
    laws: RefCell<BTreeMap<usize, Rc<Law>>>,
    kept_entries: Cell<usize>,
    search_hints: SearchHints,
}

impl<'a> LevelRatio<'a> {
    fn new(scorer: &'a Scorer<'a>, base: f64) -> Self {
        let coefficients = match scorer.laws.level_values() {
            LevelValues::Levels(values) => {
                let befores = [0.0].iter().chain(values);
                (values.iter().zip(befores).map(|(own, before)| own - before)).collect()
            }
            LevelValues::Weights(weights) => weights.clone(),
        };
        Self {
            scorer,
            base,
            coefficients,
            laws: RefCell::default(),
            kept_entries: Cell::new(0),
            search_hints: SearchHints {
                breadth: Breadth::Narrow,
                settings: &GENERAL,
                escapes: Vec::new(),
                needs_one_bit: false,
                noise: 64.0 * f64::EPSILON,
            },
        }
    }

    fn law(&self, k: usize) -> Rc<Law> {
        stop_if_cancelled();
        if let Some(law) = self.laws.borrow().get(&k) {
            return Rc::clone(law);
        }
        let mut law = Law::new();
        self.scorer.laws.flip(k, &mut law);
        self.kept_entries.update(|entries| entries + law.capacity());
        let law = Rc::new(law);
        if self.kept_entries.get() <= KEPT_ENTRIES {
            self.laws.borrow_mut().insert(k, Rc::clone(&law));
        }
        law
    }

    fn fill(&self, distribution: &Distribution, law: &mut Law) {
        for &(k, weight) in distribution.support().iter().filter(|&&(k, _)| k > 0) {
            mix_in(law, weight, &self.law(k));
        }
    }

    fn scored(&self, distribution: &Distribution) -> Scored {
        self.scorer.law(|law| self.fill(distribution, law))
    }

    fn ratio(&self, scored: Scored) -> f64 {
        match self.scorer.aim {
            Aim::Time => (self.base + scored.score).max(1.0),
            Aim::Drift => 1.0 / scored.score.abs(),
        }
    }

    /// U for every row.
    fn events(&self, law: &Law) -> Vec<f64> {
        let mut events = vec![0.0; law.last().map_or(0, |&(row, _)| row + 1)];
        law.iter().for_each(|&(row, p)| events[row] = p);
        if let LevelValues::Levels(_) = self.scorer.laws.level_values() {
            accumulate(events.iter_mut().rev());
        }
        events
    }

    fn lowest<'d>(&self, guesses: impl Iterator<Item = &'d Distribution>) -> &'d Distribution {
        let scored = guesses.map(|guess| (self.scored(guess).score, guess));
        let lowest = scored.min_by(|a, b| a.0.total_cmp(&b.0));
        lowest.expect("there is a guess").1
    }

    fn descend(&self, guess: &Distribution) -> Result<Solution, Error> {
        let mut iterate = Iterate::new(guess.clone());
        loop {
            if let Some(solution) = iterate.step(self, |_, _| {})? {
                return Ok(solution);
            }
        }
    }

    fn is_concave_at(&self, distribution: &Distribution) -> bool {
        let scored = self.scored(distribution);
        let own = if self.scorer.aim == Aim::Time {
            scored.score
        } else {
            0.0
        };
        let harms = self.coefficients[1..]
            .iter()
            .map(|c| c.max(0.0))
            .sum::<f64>();
        harms + (self.coefficients[0] - own).max(0.0) <= self.scorer.rounding(scored)
    }

    /// For a small n: the best few strengths, and the best rate of each kind if it beats `found`.
    fn further_guesses(&self, found: &Solution) -> Result<Vec<Distribution>, Error> {
        let (scorer, n) = (self.scorer, self.scorer.n);
        if n > SMALL_N {
            return Ok(Vec::new());
        }
        let mut singles = Vec::from_iter((1..=n).map(|k| (scorer.flip(k).score, k)));
        singles.sort_by(|a, b| a.0.total_cmp(&b.0));
        let singles = singles.iter().take(SINGLE_GUESSES).skip(1);
        let mut guesses = Vec::from_iter(singles.map(|&(_, k)| Distribution::flip(n, k)));
        for zero_flips in [ZeroFlips::Keep, ZeroFlips::Shift, ZeroFlips::Resample] {
            let rate = rate::best(scorer, zero_flips, &rate::grid(n, 0.0), 1.0 / n as f64);
            if rate > 0.0 && self.ratio(scorer.rate(zero_flips, rate)) < found.expectation {
                guesses.extend(
                    Operator::standard_bit(zero_flips, rate)?
                        .distribution(n)
                        .transpose(),
                );
            }
        }
        guesses.into_iter().collect()
    }
}

impl Objective for LevelRatio<'_> {
    fn value(&self, distribution: &Distribution) -> Result<f64, Error> {
        Ok(self.ratio(self.scored(distribution)))
    }

    fn expand(&self, distribution: &Distribution) -> Result<Box<dyn Derivatives + '_>, Error> {
        let (scored, lambda) = (self.scored(distribution), self.scorer.lambda);
        if !self.ratio(scored).is_finite() {
            return Err(Error::InfiniteRuntime);
        }
        let mut law = Law::new();
        self.fill(distribution, &mut law);
        let mut events = self.events(&law);
        events.resize(self.coefficients.len(), 0.0);
        // By each G, the derivatives of the ratio and of the logarithm of its denominator.
        let ratio = self.ratio(scored);
        let by_best = |(row, &c): (usize, &f64)| match (self.scorer.aim, row) {
            (Aim::Time, 0) => [c - scored.score, 1.0].map(|x| x / scored.leaves),
            (Aim::Time, _) => [c / scored.leaves, 0.0],
            (Aim::Drift, _) => [c * ratio * ratio, -c * ratio],
        };
        let [mut slopes, mut growths, mut curvatures] =
            [(); 3].map(|()| Vec::with_capacity(events.len()));
        let (mut latest, mut first, mut second) = (f64::NAN, 0.0, 0.0);
        for ([ratio, growth], event) in self
            .coefficients
            .iter()
            .enumerate()
            .map(by_best)
            .zip(events)
        {
            if event != latest {
                let misses = Chance::of(event).not();
                let power = lambda as f64 * misses.all(lambda - 2);
                (latest, first, second) = (event, power * misses.yes, -power * (lambda - 1) as f64);
            }
            slopes.push(ratio * first);
            growths.push(growth * first);
            curvatures.push(ratio * second);
        }
        if let LevelValues::Levels(_) = self.scorer.laws.level_values() {
            for by_row in [&mut slopes, &mut growths] {
                accumulate(by_row.iter_mut());
            }
        }
        Ok(Box::new(Expansion {
            objective: self,
            slopes,
            growths,
            curvatures,
        }))
    }

    fn search_hints(&self) -> &SearchHints {
        &self.search_hints
    }

    fn lower_bound(&self) -> f64 {
        f64::from(self.scorer.aim == Aim::Time)
    }

    fn lambda(&self) -> u64 {
        self.scorer.lambda
    }
}

struct Expansion<'a> {
    objective: &'a LevelRatio<'a>,
    /// By a law's probability in each row: the derivatives of the ratio and of the logarithm of its
    /// denominator.
    slopes: Vec<f64>,
    growths: Vec<f64>,
    /// The ratio's derivative by each G, times G″.
    curvatures: Vec<f64>,
}

impl Expansion<'_> {
    fn mean(&self, k: usize, by_row: &[f64]) -> f64 {
        (self
            .objective
            .law(k)
            .iter()
            .map(|&(row, p)| p * by_row[row]))
        .sum()
    }
}

impl Derivatives for Expansion<'_> {
    fn gradient(&self, strengths: &[usize]) -> Vec<Slope> {
        (strengths
            .iter()
            .map(|&k| Slope::new(k, self.mean(k, &self.slopes))))
        .collect()
    }

    fn hessian(&self, strengths: &[usize]) -> Vec<Vec<f64>> {
        let parts = |&k: &usize| {
            let events = self.objective.events(&self.objective.law(k));
            (
                events,
                self.mean(k, &self.slopes),
                self.mean(k, &self.growths),
            )
        };
        let parts = Vec::from_iter(strengths.iter().map(parts));
        let mut hessian = vec![vec![0.0; parts.len()]; parts.len()];
        for (k, (events, slope, growth)) in parts.iter().enumerate() {
            let weighted = Vec::from_iter(events.iter().zip(&self.curvatures).map(|(a, b)| a * b));
            for (l, other) in parts[..=k].iter().enumerate() {
                hessian[k][l] = dot(&weighted, &other.0) - (slope * other.2 + growth * other.1);
                hessian[l][k] = hessian[k][l];
            }
        }
        hessian
    }

    /// A slope is the mean of `slopes` over one offspring, so a [stretch](super::stretch) bounds it.
    fn slope_bound(&self) -> Option<SlopeBound<'_>> {
        let (n, pivot) = (self.objective.scorer.n, self.objective.scorer.laws.pivot()?);
        let ceiling = Ceiling::new(0.0, &self.slopes, pivot);
        let count = move |slope: Slope| if pivot > 0 { n - slope.k } else { slope.k };
        let known = RefCell::new(BTreeMap::new());
        Some(Box::new(move |[_, near, far]| {
            if !(1..count(far)).contains(&count(near)) {
                return f64::NEG_INFINITY;
            }
            let mean = || ceiling.mean(self.objective.law(near.k).iter().copied());
            let stretched = *known.borrow_mut().entry(near.k).or_insert_with(mean);
            -(1.0 + MARGIN) * stretched.up_to(count(far) as f64 / count(near) as f64)
        }))
    }
}
