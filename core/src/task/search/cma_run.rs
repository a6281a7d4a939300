//! sep-CMA-ES on the weights of the strengths 1 to n.

use super::trace::Trace;
use crate::cancellation::stop_if_cancelled;
use crate::engine::kernel::Kernel;
use crate::numeric::vector::{VectorLevel, loops, vectorised};
use crate::optimise::cma::SepCmaEs;
use crate::optimise::cma::settings::CmaSettings;
use crate::optimise::newton::guesses;
use crate::optimise::stop::StopReason;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;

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
            let needs_one_bit = kernel.search_hints().needs_one_bit;
            let sample = |point| distribution_at(point, needs_one_bit);
            let samples: Vec<_> = generation.points().map(sample).collect();
            let finite: Vec<_> = samples.iter().flatten().collect();
            let values_of = |runtimes: &[f64]| {
                let mut runtimes = runtimes.iter().copied();
                let value = |sample: &Option<_>| sample.as_ref().and_then(|_| runtimes.next());
                Vec::from_iter(
                    samples
                        .iter()
                        .map(value)
                        .map(|it| it.unwrap_or(f64::INFINITY)),
                )
            };
            let stop_rule = |estimates: &[f64], doubt: f64| {
                let limit =
                    (self.optimiser).needs_digits_up_to(&generation, &values_of(estimates), doubt);
                Some(limit?.max(trace.best() + doubt))
            };
            let values = values_of(&kernel.runtimes(cell.lambda(), &finite, &stop_rule)?);
            for (sample, &value) in samples.into_iter().zip(&values) {
                self.evaluations = self.evaluations.saturating_add(1);
                if trace.record(self.evaluations, value) {
                    self.best = sample;
                }
            }
            self.optimiser.tell(&generation, &values)?;
        }
        // A tiny budget can end before any point had a finite runtime.
        let escapes = || guesses::equal_weights(cell, &kernel.search_hints().escapes);
        let best = || self.best.clone().unwrap_or_else(escapes);
        Ok(self.optimiser.stop_reason().map(|reason| (best(), reason)))
    }
}

/// The distribution whose weights for 1 to n are a point's coordinates, unless all are zero, or
/// it lacks one-bit flips that a finite runtime needs.
fn distribution_at(point: &[f64], needs_one_bit: bool) -> Option<Distribution> {
    stop_if_cancelled();
    if needs_one_bit && point[0] == 0.0 {
        return None;
    }
    let mut weights = Vec::with_capacity(point.len().min(32));
    vectorised!(VectorLevel::widest(), |_simd| for (first, run) in
        (1..).step_by(64).zip(point.chunks(64))
    {
        // Most coordinates are zero, at random, so a branch for each would be mispredicted.
        let mut positive = loops::positive_bits(run);
        while positive != 0 {
            let index = positive.trailing_zeros() as usize;
            weights.push((first + index, run[index]));
            positive &= positive - 1;
        }
    });
    (!weights.is_empty()).then(|| Distribution::normalising(point.len(), weights))
}
