//! sep-CMA-ES on the weights of the strengths 1 to n.

use super::Trace;
use crate::{Cell, CmaSettings, Distribution, Error, Kernel, SepCmaEs, StopReason};

#[derive(Clone, Debug)]
pub(crate) struct CmaRun {
    pub(crate) optimiser: SepCmaEs,
    pub(crate) evaluations: u64,
    /// The sample with the lowest runtime so far, once one has been finite.
    pub(crate) best: Option<Distribution>,
}

impl CmaRun {
    pub(super) fn new(cell: Cell, settings: CmaSettings, key: [u64; 4]) -> Self {
        Self {
            optimiser: SepCmaEs::with_key(cell.n(), settings, key),
            evaluations: 0,
            best: None,
        }
    }

    /// Takes one generation, and gives the best distribution if the run is over.
    pub(super) fn step(
        &mut self,
        kernel: &Kernel,
        cell: Cell,
        trace: &mut Trace,
    ) -> Result<Option<(Distribution, StopReason)>, Error> {
        if self.optimiser.stop_reason().is_none() {
            let generation = self.optimiser.ask();
            let mut values = Vec::with_capacity(generation.points().len());
            for point in generation.points() {
                self.evaluations = self.evaluations.saturating_add(1);
                let distribution = distribution_at(point);
                let value = distribution
                    .as_ref()
                    .map_or(Ok(f64::INFINITY), |d| kernel.runtime(cell.lambda(), d))?;
                if trace.record(self.evaluations, value) {
                    self.best = distribution;
                }
                values.push(value);
            }
            self.optimiser.tell(&generation, &values)?;
        }
        // A tiny budget can end before any point had a finite runtime.
        let best = || (self.best.clone()).unwrap_or_else(|| Distribution::one_bit(cell));
        Ok(self.optimiser.stop_reason().map(|reason| (best(), reason)))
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
