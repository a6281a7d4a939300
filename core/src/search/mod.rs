//! One run of a campaign, which can stop and continue anywhere.

mod checkpoint;
mod trace;

use serde::{Deserialize, Serialize};

use self::trace::Trace;
use crate::newton::{Iterate, random_start};
use crate::{
    Cell, CmaSettings, Distribution, Error, Kernel, NUMERICAL_VERSION, SepCmaEs, StopReason,
};

/// How to look for the optimal distribution.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// The paper's black-box search.
    Cma(CmaSettings),
    /// [`Newton`](crate::Newton)'s method: run 0 from one-bit flips, the others from random points.
    Newton,
}

impl Method {
    /// `cma` or `newton`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cma(_) => "cma",
            Self::Newton => "newton",
        }
    }
}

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
    pub const MAX_TRACE: usize = 128;
}

/// One run. Its outcome depends on the cell, method, seed and run number, and on nothing else.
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
pub struct Search(State);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct State {
    identity: Identity,
    trace: Trace,
    progress: Progress,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Identity {
    numerical_version: u32,
    cell: Cell,
    method: Method,
    seed: u64,
    run: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Progress {
    Cma {
        optimiser: SepCmaEs,
        evaluations: u64,
        best: Option<Distribution>,
    },
    Newton(Iterate),
}

impl Search {
    /// No checkpoint is larger.
    pub const MAX_CHECKPOINT_BYTES: usize = 1 << 20;

    /// A run at its start.
    pub fn new(cell: Cell, method: Method, seed: u64, run: u32) -> Self {
        let key = [seed, cell.n() as u64, cell.lambda(), run.into()];
        let progress = match method {
            Method::Cma(settings) => Progress::Cma {
                optimiser: SepCmaEs::with_key(cell.n(), settings, key),
                evaluations: 0,
                best: None,
            },
            Method::Newton if run == 0 => {
                Progress::Newton(Iterate::new(Distribution::one_bit(cell)))
            }
            Method::Newton => Progress::Newton(Iterate::new(random_start(cell, key))),
        };
        let identity = Identity {
            numerical_version: NUMERICAL_VERSION,
            cell,
            method,
            seed,
            run,
        };
        Self(State {
            identity,
            trace: Trace::default(),
            progress,
        })
    }

    /// Continues from a [checkpoint](Self::checkpoint), unless it is damaged or from another run.
    pub fn resume(
        cell: Cell,
        method: Method,
        seed: u64,
        run: u32,
        checkpoint: &[u8],
    ) -> Result<Self, Error> {
        let state: State = checkpoint::decode(checkpoint)?;
        let sized_right = match &state.progress {
            Progress::Cma {
                optimiser, best, ..
            } => optimiser.dimension() == cell.n() && best.iter().all(|best| best.n() == cell.n()),
            Progress::Newton(iterate) => iterate.distribution.n() == cell.n(),
        };
        if state.identity
            != (Identity {
                numerical_version: NUMERICAL_VERSION,
                cell,
                method,
                seed,
                run,
            })
            || !sized_right
        {
            return Err(Error::BadState(
                "it belongs to another run or numerical version",
            ));
        }
        Ok(Self(state))
    }

    /// The whole state, as bytes that every later release can read.
    pub fn checkpoint(&self) -> Vec<u8> {
        checkpoint::encode(&self.0)
    }

    /// How many runtimes have been computed so far.
    pub fn evaluations(&self) -> u64 {
        match &self.0.progress {
            Progress::Cma { evaluations, .. } => *evaluations,
            Progress::Newton(iterate) => iterate.evaluations,
        }
    }

    /// Takes one generation or one Newton iteration, and gives the outcome if the search is over.
    pub fn step(&mut self, kernel: &Kernel) -> Result<Option<Outcome>, Error> {
        let State {
            identity: Identity { cell, .. },
            trace,
            progress,
        } = &mut self.0;
        kernel.check_size_is(cell.n())?;
        let end = match progress {
            Progress::Cma {
                optimiser,
                evaluations,
                best,
            } => {
                if optimiser.stop_reason().is_none() {
                    let generation = optimiser.ask();
                    let mut values = Vec::with_capacity(generation.points().len());
                    for point in generation.points() {
                        *evaluations = evaluations.saturating_add(1);
                        let distribution = distribution_at(point);
                        let value = distribution
                            .as_ref()
                            .map_or(Ok(f64::INFINITY), |d| kernel.runtime(cell.lambda(), d))?;
                        if trace.record(*evaluations, value) {
                            *best = distribution;
                        }
                        values.push(value);
                    }
                    optimiser.tell(&generation, &values)?;
                }
                // A tiny budget can end before any point had a finite runtime.
                optimiser.stop_reason().map(|reason| {
                    (
                        best.clone().unwrap_or_else(|| Distribution::one_bit(*cell)),
                        reason,
                    )
                })
            }
            Progress::Newton(iterate) => {
                let solution = iterate.step(kernel, cell.lambda(), |evaluation, value| {
                    _ = trace.record(evaluation, value)
                })?;
                solution.map(|solution| (solution.distribution, solution.stop_reason))
            }
        };
        end.map(|(distribution, stop_reason)| self.outcome(kernel, distribution, stop_reason))
            .transpose()
    }

    fn outcome(
        &self,
        kernel: &Kernel,
        distribution: Distribution,
        stop_reason: StopReason,
    ) -> Result<Outcome, Error> {
        let expectation = kernel.runtime(self.0.identity.cell.lambda(), &distribution)?;
        let evaluations = self.evaluations();
        let trace = self.0.trace.ending_at(evaluations, expectation);
        Ok(Outcome {
            distribution,
            expectation,
            evaluations,
            stop_reason,
            trace,
        })
    }
}

/// The distribution whose weights for 1 to n are a point's coordinates, unless all are zero.
fn distribution_at(point: &[f64]) -> Option<Distribution> {
    let mut weights = Vec::with_capacity(point.len().min(32));
    for (first, run) in (1..).step_by(8).zip(point.chunks(8)) {
        // Most coordinates are zero, and this test needs no branch for each.
        if run.iter().fold(0, |bits, weight| bits | weight.to_bits()) != 0 {
            weights.extend(
                (first..)
                    .zip(run.iter().copied())
                    .filter(|&(_, weight)| weight > 0.0),
            );
        }
    }
    (!weights.is_empty()).then(|| Distribution::normalising(point.len(), weights))
}
