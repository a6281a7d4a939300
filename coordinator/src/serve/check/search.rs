//! The checks of a search's runs and refinements.

use std::collections::HashMap;
use std::sync::Mutex;

use mutopt_core::{Cell, Distribution, KernelCache, Refinement, Search, passes_filter};
use mutopt_proto::{Recipe, Task};

use super::{KERNEL_BYTES, Rejection};
use crate::lock;
use crate::outcome::{Checkpoint, Minimum, RefinementOutcome};

/// How far above its run's runtime a refinement's may be, relatively. Each of Newton's at most 1,000
/// steps may lose 16 rounding errors, which comes to 3.6·10⁻¹².
const ROUNDING: f64 = 1e-11;

/// From this [cost](SearchChecker::cost) on, an evaluation may take a good part of a second, and at the
/// largest n many seconds.
const SLOW_COST: f64 = (1 << 18) as f64;

/// Below this cost a runtime is not cached, since computing it again is as quick.
const MEMORABLE_COST: f64 = (1 << 10) as f64;

/// The size of the cache, in strengths of 16 bytes each.
const REMEMBERED_STRENGTHS: usize = 1 << 18;

type Evaluate = dyn Fn(Cell, &Distribution) -> Result<f64, mutopt_core::Error> + Send + Sync;

/// Threads can share it, as it holds no lock while it evaluates.
pub(crate) struct SearchChecker {
    recipe: Recipe,
    evaluate: Box<Evaluate>,
    verified: Mutex<Verified>,
}

/// The runtimes of recent distributions. A refinement often ends where one of its cell's runs did.
#[derive(Default)]
struct Verified {
    runtimes: HashMap<Fingerprint, f64>,
    strengths: usize,
}

/// A cell, and the bits of a distribution.
type Fingerprint = (Cell, Vec<(usize, u64)>);

impl SearchChecker {
    pub(crate) fn new(recipe: Recipe) -> Self {
        let (kernels, question) = (KernelCache::new(KERNEL_BYTES), recipe.question.clone());
        Self::evaluating_with(recipe, move |cell, distribution| {
            kernels
                .get(&question, cell.n())?
                .runtime(cell.lambda(), distribution)
        })
    }

    pub(crate) fn evaluating_with(
        recipe: Recipe,
        evaluate: impl Fn(Cell, &Distribution) -> Result<f64, mutopt_core::Error>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self {
            recipe,
            evaluate: Box::new(evaluate),
            verified: Mutex::default(),
        }
    }

    /// Evaluates the distribution again, which must give the claimed runtime to the last bit.
    pub(crate) fn runtime(&self, cell: Cell, minimum: &Minimum) -> Result<(), Rejection> {
        let actual = match self.recall(cell, &minimum.distribution) {
            Some(runtime) => runtime,
            None => (self.evaluate)(cell, &minimum.distribution)?,
        };
        let claimed = minimum.expectation;
        if !actual.is_finite() || actual != claimed {
            return Err(Rejection::WrongRuntime { claimed, actual });
        }
        self.remember(cell, minimum);
        Ok(())
    }

    /// Checks a refinement's runtime, and what it says of the run that found `start`.
    pub(crate) fn refinement(
        &self,
        cell: Cell,
        refinement: &RefinementOutcome,
        start: &Minimum,
    ) -> Result<(), Rejection> {
        self.remember(cell, start);
        self.runtime(cell, &refinement.minimum)?;
        let (refined, run) = (refinement.minimum.expectation, start.expectation);
        if refined > run * (1.0 + ROUNDING) {
            return Err(Rejection::WorseThanRun { refined, run });
        }
        if refinement.run_optimality.is_some() != passes_filter(run, refined) {
            return Err(Rejection::Invalid("assessment of the run"));
        }
        Ok(())
    }

    /// Gives the number of evaluations behind a checkpoint that its task can resume from. A
    /// refinement has a `start`, and a run has none.
    pub(crate) fn checkpoint(
        &self,
        checkpoint: &Checkpoint,
        start: Option<&Distribution>,
    ) -> Result<u64, Rejection> {
        let (Task { cell, run, .. }, state) = (checkpoint.task, &checkpoint.state);
        let (question, method, seed) =
            (&self.recipe.question, self.recipe.method, self.recipe.seed);
        Ok(match start {
            Some(start) => Refinement::resume(question, cell, start, state)?.evaluations(),
            None => {
                Search::resume_for_question(question, cell, method, seed, run, state)?.evaluations()
            }
        })
    }

    /// Whether checking this distribution would keep others waiting.
    pub(crate) fn is_slow(&self, cell: Cell, distribution: &Distribution) -> bool {
        self.cost(distribution) >= SLOW_COST && self.recall(cell, distribution).is_none()
    }

    /// Notes a runtime that is known to be right.
    pub(crate) fn remember(&self, cell: Cell, minimum: &Minimum) {
        let Some(fingerprint) = self.fingerprint(cell, &minimum.distribution) else {
            return;
        };
        let (strengths, mut verified) = (fingerprint.1.len(), lock(&self.verified));
        if verified.strengths + strengths > REMEMBERED_STRENGTHS {
            *verified = Verified::default();
        }
        if verified
            .runtimes
            .insert(fingerprint, minimum.expectation)
            .is_none()
        {
            verified.strengths += strengths;
        }
    }

    fn recall(&self, cell: Cell, distribution: &Distribution) -> Option<f64> {
        let fingerprint = self.fingerprint(cell, distribution)?;
        lock(&self.verified).runtimes.get(&fingerprint).copied()
    }

    /// What an evaluation takes. On OneMax that is n times the number of strengths.
    fn cost(&self, distribution: &Distribution) -> f64 {
        let problem = &self.recipe.question.problem;
        problem.runtime_cost(distribution.n(), distribution.support().len())
    }

    /// Gives `None` for a distribution that is not worth remembering.
    fn fingerprint(&self, cell: Cell, distribution: &Distribution) -> Option<Fingerprint> {
        let bits = distribution
            .support()
            .iter()
            .map(|&(k, p)| (k, p.to_bits()));
        (self.cost(distribution) >= MEMORABLE_COST).then(|| (cell, bits.collect()))
    }
}
