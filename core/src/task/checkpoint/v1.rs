//! Format 1 of checkpoints. The order and types of these fields and variants are the format, so
//! only the conversions may ever change.

use serde::{Deserialize, Serialize};

use super::{FOREIGN, IMPOSSIBLE};
use crate::NUMERICAL_VERSION;
use crate::optimise::cma::SepCmaEs;
use crate::optimise::cma::settings::CmaSettings;
use crate::optimise::{cma, newton};
use crate::spec::cell::Cell;
use crate::spec::error::Error;
use crate::task::search;

pub(super) const VERSION: u8 = 1;

#[derive(Serialize, Deserialize)]
pub(super) struct Run {
    numerical_version: u32,
    n: usize,
    lambda: u64,
    method: Method,
    seed: u64,
    run: u32,
    trace: Vec<(u64, f64)>,
    trace_bucket_bits: u8,
    optimiser: Optimiser,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Refinement {
    numerical_version: u32,
    lambda: u64,
    run: Distribution,
    starts_done: usize,
    earlier_evaluations: u64,
    best: Option<Solution>,
    iterate: Iterate,
}

#[derive(Serialize, Deserialize)]
enum Method {
    Cma(Settings),
    Newton,
}

#[derive(Serialize, Deserialize)]
enum Optimiser {
    Cma {
        state: Cma,
        evaluations: u64,
        best: Option<Distribution>,
    },
    Newton(Iterate),
}

#[derive(Serialize, Deserialize)]
struct Settings {
    population: usize,
    step_size: f64,
    generations: Option<u64>,
}

#[derive(Serialize, Deserialize)]
struct Cma {
    settings: Settings,
    key: [u64; 4],
    generation: u64,
    step_size: f64,
    /// The mean, the deviation, p_σ and p_c of each coordinate.
    axes: Vec<[f64; 4]>,
    recent: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Iterate {
    distribution: Distribution,
    evaluations: u64,
    expectation: f64,
    kkt_gap: f64,
    damping: f64,
    iterations: u32,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Solution {
    distribution: Distribution,
    expectation: f64,
    kkt_gap: f64,
    flat: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Distribution {
    n: usize,
    support: Vec<(usize, f64)>,
}

impl From<&search::Search> for Run {
    fn from(search: &search::Search) -> Self {
        let id = search.id;
        Self {
            numerical_version: NUMERICAL_VERSION,
            n: id.cell.n(),
            lambda: id.cell.lambda(),
            method: match id.method {
                crate::Method::Cma(settings) => Method::Cma(settings.into()),
                crate::Method::Newton => Method::Newton,
            },
            seed: id.seed,
            run: id.run,
            trace: search.trace.points.clone(),
            trace_bucket_bits: search.trace.bucket_bits,
            optimiser: match &search.optimiser {
                search::Optimiser::Cma(run) => Optimiser::Cma {
                    state: run.optimiser.state().into(),
                    evaluations: run.evaluations,
                    best: run.best.as_ref().map(Into::into),
                },
                search::Optimiser::Newton(iterate) => Optimiser::Newton(iterate.into()),
            },
        }
    }
}

impl Run {
    pub(super) fn restore(self, question: Option<u32>) -> Result<search::Search, Error> {
        require_version(self.numerical_version)?;
        let cell = Cell::new(self.n, self.lambda).or(Err(IMPOSSIBLE))?;
        let method = match self.method {
            Method::Cma(settings) => crate::Method::Cma(settings.restore()?),
            Method::Newton => crate::Method::Newton,
        };
        let optimiser = match self.optimiser {
            Optimiser::Cma {
                state,
                evaluations,
                best,
            } => search::Optimiser::Cma(search::cma_run::CmaRun {
                optimiser: state.restore(cell)?,
                evaluations,
                best: best.map(|best| best.restore(cell)).transpose()?,
            }),
            Optimiser::Newton(iterate) => search::Optimiser::Newton(iterate.restore(cell)?),
        };
        Ok(search::Search {
            id: search::RunId::new(question, cell, method, self.seed, self.run),
            trace: search::trace::Trace {
                points: self.trace,
                bucket_bits: self.trace_bucket_bits,
            },
            optimiser,
        })
    }
}

impl From<&crate::Refinement> for Refinement {
    fn from(refinement: &crate::Refinement) -> Self {
        Self {
            numerical_version: NUMERICAL_VERSION,
            lambda: refinement.cell.lambda(),
            run: (&refinement.run).into(),
            starts_done: refinement.position,
            earlier_evaluations: refinement.earlier_evaluations,
            best: refinement.best.as_ref().map(Into::into),
            iterate: (&refinement.iterate).into(),
        }
    }
}

impl Refinement {
    pub(super) fn restore(self, question: Option<u32>) -> Result<crate::Refinement, Error> {
        require_version(self.numerical_version)?;
        let cell = Cell::new(self.run.n, self.lambda).or(Err(IMPOSSIBLE))?;
        Ok(crate::Refinement {
            question,
            cell,
            run: self.run.restore(cell)?,
            sequence: None,
            position: self.starts_done,
            earlier_evaluations: self.earlier_evaluations,
            best: self.best.map(|best| best.restore(cell)).transpose()?,
            iterate: self.iterate.restore(cell)?,
        })
    }
}

pub(super) fn require_version(found: u32) -> Result<(), Error> {
    (found == NUMERICAL_VERSION).then_some(()).ok_or(FOREIGN)
}

impl From<CmaSettings> for Settings {
    fn from(settings: CmaSettings) -> Self {
        Self {
            population: settings.population(),
            step_size: settings.step_size(),
            generations: settings.generations(),
        }
    }
}

impl Settings {
    fn restore(self) -> Result<CmaSettings, Error> {
        CmaSettings::new(self.population, self.step_size, self.generations).or(Err(IMPOSSIBLE))
    }
}

impl From<&cma::state::State> for Cma {
    fn from(state: &cma::state::State) -> Self {
        let axis = |axis: &cma::state::Axis| {
            [
                axis.mean,
                axis.deviation,
                axis.step_path,
                axis.variance_path,
            ]
        };
        Self {
            settings: state.settings.into(),
            key: state.key,
            generation: state.generation,
            step_size: state.step_size,
            axes: state.axes.iter().map(axis).collect(),
            recent: state.recent.iter().copied().collect(),
        }
    }
}

impl Cma {
    fn restore(self, cell: Cell) -> Result<SepCmaEs, Error> {
        let axis = |[mean, deviation, step_path, variance_path]: [f64; 4]| cma::state::Axis {
            mean,
            deviation,
            step_path,
            variance_path,
        };
        if self.axes.len() != cell.n() {
            return Err(IMPOSSIBLE);
        }
        SepCmaEs::resume(cma::state::State {
            settings: self.settings.restore()?,
            key: self.key,
            generation: self.generation,
            step_size: self.step_size,
            axes: self.axes.into_iter().map(axis).collect(),
            recent: self.recent.into(),
        })
    }
}

impl From<&newton::iterate::Iterate> for Iterate {
    fn from(iterate: &newton::iterate::Iterate) -> Self {
        Self {
            distribution: (&iterate.distribution).into(),
            evaluations: iterate.evaluations,
            expectation: iterate.expectation,
            kkt_gap: iterate.kkt_gap,
            damping: iterate.damping,
            iterations: iterate.iterations,
        }
    }
}

impl Iterate {
    pub(super) fn restore(self, cell: Cell) -> Result<newton::iterate::Iterate, Error> {
        Ok(newton::iterate::Iterate {
            distribution: self.distribution.restore(cell)?,
            evaluations: self.evaluations,
            expectation: self.expectation,
            kkt_gap: self.kkt_gap,
            damping: self.damping,
            iterations: self.iterations,
        })
    }
}

impl From<&crate::Solution> for Solution {
    fn from(solution: &crate::Solution) -> Self {
        Self {
            distribution: (&solution.distribution).into(),
            expectation: solution.expectation,
            kkt_gap: solution.kkt_gap,
            flat: solution.flat,
        }
    }
}

impl Solution {
    pub(super) fn restore(self, cell: Cell) -> Result<crate::Solution, Error> {
        let distribution = self.distribution.restore(cell)?;
        Ok(crate::Solution::new(
            distribution,
            self.expectation,
            self.kkt_gap,
            self.flat,
        ))
    }
}

impl From<&crate::Distribution> for Distribution {
    fn from(distribution: &crate::Distribution) -> Self {
        Self {
            n: distribution.n(),
            support: distribution.support().to_vec(),
        }
    }
}

impl Distribution {
    pub(super) fn restore(self, cell: Cell) -> Result<crate::Distribution, Error> {
        let distribution = crate::Distribution::from_probabilities(self.n, self.support).ok();
        distribution
            .filter(|_| self.n == cell.n())
            .ok_or(IMPOSSIBLE)
    }
}
