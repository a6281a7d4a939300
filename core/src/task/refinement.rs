//! From a cell's best run to its optimum.
//!
//! It takes the guesses of `solve` and keeps their result, unless Newton's method ends more than 10⁻¹³
//! lower from the run. It has none of the shortcuts of `solve`, so that its bits stay those of every release. An
//! iteration's cost grows with the square of the number of strengths, so a run that is worse than
//! `solve` is first thinned to 32: the escapes, and then the likeliest. A better run is kept whole, so
//! a refinement is never worse than its run, but for rounding.

use crate::engine::kernel::Kernel;
use crate::optimise::filter::passes_filter;
use crate::optimise::newton::assessment::Assessment;
use crate::optimise::newton::iterate::Iterate;
use crate::optimise::newton::objective::Runtime;
use crate::optimise::newton::sequence::GuessSequence;
use crate::optimise::newton::solution::Solution;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;

/// A run with more strengths than this gives Newton's method only its likeliest ones, because an
/// iteration's cost grows with the square of their number.
const MAX_GUESS_STRENGTHS: usize = 32;

/// The better of what [`solve`](crate::solve) finds and of Newton's method from a run's result. It
/// depends on the question, the cell and that distribution alone, and can stop and continue anywhere.
///
/// ```
/// use mutopt_core::{Cell, Distribution, Kernel, Refinement};
///
/// let (cell, kernel) = (Cell::new(100, 32)?, Kernel::new(100)?);
/// let stalled = Distribution::from_weights(100, [(1, 1.0), (2, 1.0)])?;
/// let mut refinement = Refinement::new(&kernel, 32, &stalled)?;
/// let refined = loop {
///     if let Some(refined) = refinement.step(&kernel)? {
///         break refined;
///     }
///     refinement = Refinement::resume(kernel.question(), cell, &stalled, &refinement.checkpoint())?;
/// };
/// assert_eq!(format!("{:.2}", refined.solution.expectation), "43.36");
/// assert_eq!(refined.run, None);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Refinement {
    /// The [fingerprint](crate::spec::instance::Instance::fingerprint) of its question.
    pub(crate) question: Option<u32>,
    pub(crate) cell: Cell,
    pub(crate) run: Distribution,
    /// The guesses of `solve`, once they are known. A checkpoint leaves them out.
    pub(crate) sequence: Option<GuessSequence>,
    /// The current guess's position in the sequence. The run's own distribution is the last guess.
    pub(crate) position: usize,
    /// The evaluations spent on the earlier guesses, and the best solution from them.
    pub(crate) earlier_evaluations: u64,
    pub(crate) best: Option<Solution>,
    pub(crate) iterate: Iterate,
}

/// What a finished [`Refinement`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Refined {
    /// The best solution. Its runtime is no higher than the run's, but for rounding.
    pub solution: Solution,
    /// How nearly optimal the run itself is, if it [passes the filter](passes_filter) against the
    /// solution.
    pub run: Option<Assessment>,
    /// How many runtimes were computed on the way.
    pub evaluations: u64,
}

impl Refinement {
    /// A refinement at its start. `run` is the distribution that the cell's best run found.
    pub fn new(kernel: &Kernel, lambda: u64, run: &Distribution) -> Result<Self, Error> {
        kernel.check_is_plus()?;
        let cell = Cell::new(kernel.n(), lambda)?;
        if run.n() != cell.n() {
            return Err(Error::setting("the run's n", run.n(), "the cell's"));
        }
        let sequence = GuessSequence::new(kernel, lambda)?;
        Ok(Self {
            question: kernel.instance().fingerprint(),
            cell,
            run: run.clone(),
            position: 0,
            earlier_evaluations: 0,
            best: None,
            iterate: Iterate::new(sequence.first()),
            sequence: Some(sequence),
        })
    }

    /// How many runtimes have been computed so far.
    pub fn evaluations(&self) -> u64 {
        (self.earlier_evaluations).saturating_add(self.iterate.evaluations)
    }

    /// Takes one Newton iteration, and gives the result if there is nothing more to do.
    pub fn step(&mut self, kernel: &Kernel) -> Result<Option<Refined>, Error> {
        kernel.check_work(self.question, self.cell)?;
        let lambda = self.cell.lambda();
        let Some(latest) = self.iterate.step(&Runtime(kernel, lambda), |_, _| {})? else {
            return Ok(None);
        };
        let best = latest.clone().or_better(self.best.as_ref());
        let Some((position, guess)) = self.next_guess(kernel, &best)? else {
            return Ok(Some(Refined {
                run: self.assess_run(kernel, &best, &latest)?,
                solution: best,
                evaluations: self.evaluations(),
            }));
        };
        // Choosing a guess counts as an evaluation, so that every step shows as progress.
        self.earlier_evaluations = self.evaluations().saturating_add(1);
        self.position = position;
        self.best = Some(best);
        self.iterate = Iterate::new(guess);
        Ok(None)
    }

    /// The next guess with its position, where `best` counts the current one.
    fn next_guess(
        &mut self,
        kernel: &Kernel,
        best: &Solution,
    ) -> Result<Option<(usize, Distribution)>, Error> {
        let objective = Runtime(kernel, self.cell.lambda());
        let sequence = match &mut self.sequence {
            Some(sequence) => sequence,
            unknown => unknown.insert(GuessSequence::new(kernel, self.cell.lambda())?),
        };
        if self.position >= GuessSequence::END {
            return Ok(None);
        }
        if let Some(next) = sequence.after(&objective, self.position, self.best.as_ref(), best)? {
            return Ok(Some(next));
        }
        if best.converged() && best.distribution == self.run {
            return Ok(None);
        }
        // A run that beats every solution so far is not thinned, so that the result is no worse.
        let leads = kernel.runtime(self.cell.lambda(), &self.run)? < best.expectation;
        let guess = match leads {
            true => self.run.clone(),
            false => thinned(&self.run, &kernel.search_hints().escapes),
        };
        Ok(Some((GuessSequence::END, guess)))
    }

    /// `latest` is from the last guess. If that is the run and did not move, it has the answer.
    fn assess_run(
        &self,
        kernel: &Kernel,
        best: &Solution,
        latest: &Solution,
    ) -> Result<Option<Assessment>, Error> {
        let lambda = self.cell.lambda();
        let known = [best, latest]
            .into_iter()
            .find(|solution| solution.distribution == self.run);
        let runtime = match known {
            Some(solution) => solution.expectation,
            None => kernel.runtime(lambda, &self.run)?,
        };
        match known {
            _ if !passes_filter(runtime, best.expectation) => Ok(None),
            Some(&Solution { kkt_gap, flat, .. }) => Ok(Some(Assessment { kkt_gap, flat })),
            None => kernel.assess(lambda, &self.run).map(Some),
        }
    }
}

/// The `escapes`, without which the runtime may be infinite, and the likeliest other strengths.
fn thinned(dense: &Distribution, escapes: &[usize]) -> Distribution {
    let mut support = dense.support().to_vec();
    if support.len() <= MAX_GUESS_STRENGTHS {
        return dense.clone();
    }
    let is_escape = |k: usize| escapes.contains(&k);
    support.sort_by(|a, b| {
        is_escape(b.0)
            .cmp(&is_escape(a.0))
            .then(b.1.total_cmp(&a.1))
    });
    support.truncate(MAX_GUESS_STRENGTHS);
    support.sort_by_key(|&(k, _)| k);
    Distribution::normalising(dense.n(), support)
}
