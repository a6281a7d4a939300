//! One run of a campaign, which can stop and continue anywhere.

pub(crate) mod cma_run;
pub(crate) mod trace;

use self::cma_run::CmaRun;
use self::trace::Trace;
use super::method::Method;
use crate::engine::kernel::Kernel;
use crate::optimise::newton::guesses;
use crate::optimise::newton::iterate::Iterate;
use crate::optimise::newton::objective::Runtime;
use crate::optimise::stop::StopReason;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;

/// What a finished [`Search`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The best distribution.
    pub distribution: Distribution,
    /// Its [runtime](Kernel::runtime), bit for bit.
    pub expectation: f64,
    /// How many runtimes were computed on the way.
    pub evaluations: u64,
    /// Why the search ended.
    pub stop_reason: StopReason,
    /// `(evaluation, best runtime so far)`, counted from 1 and thinned. It ends with the result.
    pub trace: Vec<(u64, f64)>,
}

impl Outcome {
    /// The most points that a trace has.
    pub const MAX_TRACE: usize = trace::MAX_POINTS;
}

/// One run. Its outcome depends on the question, cell, method, seed and run number, and on nothing else.
///
/// ```
/// use mutopt_core::{Cell, Kernel, Method, Search};
///
/// let (cell, method) = (Cell::new(8, 16)?, Method::Cma(Default::default()));
/// let kernel = Kernel::new(cell.n())?;
/// let mut search = Search::new(cell, method, 1, 0);
/// let outcome = loop {
///     if let Some(outcome) = search.step(&kernel)? {
///         break outcome;
///     }
///     search = Search::resume(cell, method, 1, 0, &search.checkpoint())?;
/// };
/// assert_eq!(format!("{:.2}", outcome.expectation), "3.15");
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Search {
    pub(crate) id: RunId,
    pub(crate) trace: Trace,
    pub(crate) optimiser: Optimiser,
}

/// All that a run depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RunId {
    /// The [fingerprint](crate::spec::instance::Instance::fingerprint) of its question.
    pub(crate) question: Option<u32>,
    pub(crate) cell: Cell,
    pub(crate) method: Method,
    pub(crate) seed: u64,
    pub(crate) run: u32,
}

impl RunId {
    pub(crate) fn new(
        question: Option<u32>,
        cell: Cell,
        method: Method,
        seed: u64,
        run: u32,
    ) -> Self {
        Self {
            question,
            cell,
            method,
            seed,
            run,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Optimiser {
    Cma(CmaRun),
    Newton(Iterate),
}

impl Search {
    /// No checkpoint is larger.
    pub const MAX_CHECKPOINT_BYTES: usize = 1 << 20;

    /// A run on OneMax at its start. If the cell is [too large](Method::check_size) for the method,
    /// its first step says so.
    pub fn new(cell: Cell, method: Method, seed: u64, run: u32) -> Self {
        Self::begin(RunId::new(None, cell, method, seed, run), &[1])
    }

    /// [`Self::new`] for a kernel's question and size.
    pub fn for_kernel(
        kernel: &Kernel,
        lambda: u64,
        method: Method,
        seed: u64,
        run: u32,
    ) -> Result<Self, Error> {
        let (cell, question) = (
            Cell::new(kernel.n(), lambda)?,
            kernel.instance().fingerprint(),
        );
        kernel.check_is_plus()?;
        let id = RunId::new(question, cell, method, seed, run);
        Ok(Self::begin(id, &kernel.search_hints().escapes))
    }

    fn begin(id: RunId, escapes: &[usize]) -> Self {
        let cell = id.cell;
        let key = [id.seed, cell.n() as u64, cell.lambda(), id.run.into()];
        let optimiser = match (id.method, id.run) {
            (Method::Cma(settings), _) => Optimiser::Cma(CmaRun::new(cell, settings, key)),
            (Method::Newton, 0) => {
                Optimiser::Newton(Iterate::new(guesses::equal_weights(cell, escapes)))
            }
            (Method::Newton, _) => {
                Optimiser::Newton(Iterate::new(guesses::random(cell, escapes, key)))
            }
        };
        Self {
            id,
            trace: Trace::default(),
            optimiser,
        }
    }

    /// How many runtimes have been computed so far.
    pub fn evaluations(&self) -> u64 {
        match &self.optimiser {
            Optimiser::Cma(run) => run.evaluations,
            Optimiser::Newton(iterate) => iterate.evaluations,
        }
    }

    /// Takes one generation or one Newton iteration, and gives the outcome if the search is over.
    pub fn step(&mut self, kernel: &Kernel) -> Result<Option<Outcome>, Error> {
        let RunId { cell, method, .. } = self.id;
        kernel.check_work(self.id.question, cell)?;
        method.check_size(cell.n())?;
        let end = match &mut self.optimiser {
            Optimiser::Cma(run) => run.step(kernel, cell, &mut self.trace)?,
            Optimiser::Newton(iterate) => {
                let record = |evaluation, value| _ = self.trace.record(evaluation, value);
                let solution = iterate.step(&Runtime(kernel, cell.lambda()), record)?;
                solution.map(|solution| (solution.distribution, solution.stop_reason))
            }
        };
        let Some((distribution, stop_reason)) = end else {
            return Ok(None);
        };
        let expectation = kernel.runtime(cell.lambda(), &distribution)?;
        if expectation.is_infinite() {
            return Err(Error::NoFiniteRuntime);
        }
        let evaluations = self.evaluations();
        Ok(Some(Outcome {
            distribution,
            expectation,
            evaluations,
            stop_reason,
            trace: self.trace.ending_at(evaluations, expectation),
        }))
    }
}
