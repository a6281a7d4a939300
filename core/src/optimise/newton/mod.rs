//! An active-set Newton method on the exact derivatives.
//!
//! Each iteration scans the gradient for strengths worth adding, minimises a quadratic model on
//! those and the support, and searches along the resulting step.
//!
//! A *guess* is a distribution from which it sets out. Only the public names call that a start, which
//! elsewhere is the EA's first string.
//!
//! One transposed solve gives the gradient for all strengths, and one more solve for each strength in
//! use gives the Hessian on those. Where levels tie and λ is 2²⁰ or more, the best probabilities can
//! span ten orders of magnitude along a curved valley, and a guess may use all of its iterations.

pub(crate) mod assessment;
pub(crate) mod guesses;
pub(crate) mod iterate;
pub(crate) mod objective;
mod pair;
mod parity;
mod quadratic;
mod scan;
pub(crate) mod sequence;
mod sketched;
pub(crate) mod solution;
mod taylor;

use self::iterate::Iterate;
use self::objective::{Objective, Runtime};
use self::pair::Pair;
use self::sequence::GuessSequence;
use self::sketched::Sketched;
use self::solution::Solution;
use crate::engine::kernel::Kernel;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;

/// Minimises the runtime with λ offspring, from the starts of [`Newton::from_default_starts`]. Where the
/// cost of a generation varies, it minimises the evaluations, and the runtimes of a [`Newton`] are those.
/// With the crossover `optimal`, it finds [that](Solution::crossover) too.
pub fn solve(kernel: &Kernel, lambda: u64) -> Result<Solution, Error> {
    Newton::from_default_starts(kernel, lambda)?.finish(kernel)
}

/// Minimises the runtime from `start`, whose own runtime must be finite. An iteration's cost grows
/// with the square of the number of strengths in use.
pub fn solve_from(kernel: &Kernel, lambda: u64, start: &Distribution) -> Result<Solution, Error> {
    Newton::new(kernel, lambda, start)?.finish(kernel)
}

/// [`solve`] or [`solve_from`] one iteration at a time, for callers that show progress or may give up.
#[derive(Clone, Debug)]
pub struct Newton {
    /// The [fingerprint](crate::spec::instance::Instance::fingerprint) of its question.
    pub(crate) question: Option<u32>,
    pub(crate) lambda: u64,
    pub(crate) sequence: GuessSequence,
    /// The current guess's position in the sequence, unless the solve is over.
    pub(crate) position: Option<usize>,
    pub(crate) iterate: Iterate,
    /// The best solution from the finished guesses, and where each of them ended.
    pub(crate) best: Option<Solution>,
    pub(crate) minima: Vec<f64>,
}

impl Newton {
    /// A solve at its start, whose runtime must be finite. Any mass on zero flips is dropped.
    pub fn new(kernel: &Kernel, lambda: u64, start: &Distribution) -> Result<Self, Error> {
        if kernel.runtime(lambda, start)?.is_infinite() {
            return Err(Error::InfiniteRuntime);
        }
        let guess = start.without_zero_flips()?;
        Self::on(kernel, lambda, GuessSequence::only(guess))
    }

    /// A solve that keeps the best of several starts, as many as the question calls for. On OneMax
    /// that is one-bit flips, and three random starts for n ≤ 128 and λ > 1024, which is where local
    /// minima have been found. Other questions get up to some dozens.
    pub fn from_default_starts(kernel: &Kernel, lambda: u64) -> Result<Self, Error> {
        let mut newton = Self::on(kernel, lambda, GuessSequence::new(kernel, lambda)?)?;
        sketched::improve(kernel, lambda, &mut newton.iterate)?;
        Ok(newton)
    }

    fn on(kernel: &Kernel, lambda: u64, sequence: GuessSequence) -> Result<Self, Error> {
        Ok(Self {
            question: kernel.instance().fingerprint(),
            lambda,
            position: Some(0),
            iterate: valued_iterate(kernel, lambda, sequence.first())?,
            sequence,
            best: None,
            minima: Vec::new(),
        })
    }

    /// Takes one iteration, and gives the solution if there is nothing more to do.
    pub fn step(&mut self, kernel: &Kernel) -> Result<Option<Solution>, Error> {
        kernel.check_size_is(self.distribution().n() >> usize::from(self.sequence.is_of_pairs))?;
        let Some(position) = self.position else {
            return self.solution(kernel);
        };
        let objective = objective(kernel, self.lambda);
        let solution = match &self.best {
            Some(best) if best.attracts(&self.iterate.distribution) => Some(best.clone()),
            _ => self.iterate.step(&*objective, |_, _| {})?,
        };
        let Some(solution) = solution else {
            return Ok(None);
        };
        if self.sequence.is_of_pairs
            && let Some(tidied) = pair::tidied(&solution.distribution)
        {
            // Larger strengths have other slopes there, so the gap may open again.
            (self.iterate.expectation, self.iterate.distribution) =
                (objective.value(&tidied)?, tidied);
            return Ok(None);
        }
        let (minimum, earlier) = (solution.expectation, self.best.as_ref());
        let best = solution.or_better(earlier);
        self.position = match self.sequence.after(&*objective, position, earlier, &best)? {
            Some((position, guess)) => {
                self.iterate = valued_iterate(kernel, self.lambda, guess)?;
                Some(position)
            }
            None => None,
        };
        self.minima.push(minimum);
        self.best = Some(best);
        self.solution(kernel)
    }

    /// The best solution with its runtime, once the solve is over.
    fn solution(&self, kernel: &Kernel) -> Result<Option<Solution>, Error> {
        let Some(mut best) = self.best.clone().filter(|_| self.position.is_none()) else {
            return Ok(None);
        };
        if self.sequence.is_of_pairs {
            let halves = pair::split(&best.distribution).ok_or(Error::InfiniteRuntime)?;
            best.expectation = kernel.runtime_of(self.lambda, &pair::mutator(&halves))?;
            let [(strengths, _), (counts, _)] = halves;
            (best.distribution, best.crossover) = (strengths, Some(counts));
        } else {
            best.expectation =
                kernel.runtime_at(self.lambda, &best.distribution, best.expectation)?;
        }
        Ok(Some(best))
    }

    /// How many starts there are. From a fixed start, the last ones depend on what the others find, so
    /// the number is exact only at the end.
    pub fn start_count(&self) -> usize {
        let (best, runtime) = match &self.best {
            Some(best) => (&best.distribution, best.expectation),
            None => (self.distribution(), self.expectation()),
        };
        let left = |position| (self.sequence.len(best, runtime).saturating_sub(position)).max(1);
        self.minima.len() + self.position.map_or(0, left)
    }

    /// The runtime at which each finished start ended. If some do not
    /// [pass the filter](crate::passes_filter) against the lowest, the runtime has several local
    /// minima, and a still lower one may have been missed.
    pub fn minima(&self) -> &[f64] {
        &self.minima
    }

    /// The current distribution. With the crossover `optimal` it holds both, in a form that may change.
    pub fn distribution(&self) -> &Distribution {
        &self.iterate.distribution
    }

    /// Its runtime.
    pub fn expectation(&self) -> f64 {
        self.iterate.expectation
    }

    /// An estimate of the KKT gap before the last step. It is infinite before the first.
    pub fn kkt_gap(&self) -> f64 {
        self.iterate.kkt_gap
    }

    fn finish(mut self, kernel: &Kernel) -> Result<Solution, Error> {
        loop {
            if let Some(solution) = self.step(kernel)? {
                return Ok(solution);
            }
        }
    }
}

fn objective(kernel: &Kernel, lambda: u64) -> Box<dyn Objective + '_> {
    match Sketched::exact(kernel, lambda) {
        Some(guided) => Box::new(guided),
        None if kernel.instance().algorithm.seeks_crossover() => Box::new(Pair(kernel, lambda)),
        None => Box::new(Runtime(kernel, lambda)),
    }
}

fn valued_iterate(kernel: &Kernel, lambda: u64, guess: Distribution) -> Result<Iterate, Error> {
    Ok(Iterate {
        expectation: objective(kernel, lambda).value(&guess)?,
        ..Iterate::new(guess)
    })
}
