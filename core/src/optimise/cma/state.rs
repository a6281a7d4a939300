//! Everything that sep-CMA-ES must remember, and when it is time to stop.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::settings::CmaSettings;
use crate::optimise::stop::StopReason;
use crate::spec::cell::check_size;
use crate::spec::error::Error;

/// Values this close have converged…
const VALUE_TOLERANCE: f64 = 1e-12;
/// …or this close relative to their size, since above 4,000 the former is less than one ulp.
const RELATIVE_VALUE_TOLERANCE: f64 = 1e-14;
const SMALLEST_STEP: f64 = 1e-11;
const LARGEST_STEP: f64 = 1e3;
const LARGEST_STEP_RATIO: f64 = 1e7;
/// Beyond this a run would take years, and its checkpoint would not fit in a message.
const MAX_DIMENSION: usize = 10_000;

pub(crate) fn check_dimension(dimension: usize) -> Result<(), Error> {
    match dimension {
        ..=MAX_DIMENSION => check_size(dimension),
        _ => Err(Error::TooLargeForCma(dimension)),
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct State {
    pub(crate) settings: CmaSettings,
    /// With `generation`, this is the whole state of the random generator: each generation draws
    /// from its own stream.
    pub(crate) key: [u64; 4],
    pub(crate) generation: u64,
    /// σ.
    pub(crate) step_size: f64,
    pub(crate) axes: Vec<Axis>,
    /// The best value of each recent generation, newest first. It is taken before the penalty, which
    /// keeps wavering long after the search has converged.
    pub(crate) recent: VecDeque<f64>,
}

/// One coordinate of the search distribution.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Axis {
    pub(crate) mean: f64,
    /// The square root of the covariance matrix's diagonal entry.
    pub(crate) deviation: f64,
    /// p_σ.
    pub(crate) step_path: f64,
    /// p_c.
    pub(crate) variance_path: f64,
}

impl State {
    pub(super) fn check(&self) -> Result<(), Error> {
        check_dimension(self.axes.len())?;
        let numbers = self.axes.iter().flat_map(|axis| {
            [
                axis.mean,
                axis.deviation,
                axis.step_path,
                axis.variance_path,
            ]
        });
        if numbers
            .chain([self.step_size])
            .chain(self.recent.iter().copied())
            .all(f64::is_finite)
            && self.generation <= self.budget()
        {
            Ok(())
        } else {
            Err(Error::BadState("sep-CMA-ES cannot have reached it"))
        }
    }

    pub(super) fn remember(&mut self, values: &[f64]) {
        let finite = values.iter().copied().filter(|value| value.is_finite());
        let best = finite.fold(f64::INFINITY, f64::min);
        if best.is_finite() {
            self.recent.push_front(best);
            self.recent.truncate(self.window());
        } else {
            self.recent.clear();
        }
    }

    pub(super) fn stop_reason(&self) -> Option<StopReason> {
        let (mut smallest, mut largest) = (f64::INFINITY, 0.0);
        for axis in &self.axes {
            smallest = if axis.deviation < smallest {
                axis.deviation
            } else {
                smallest
            };
            largest = if axis.deviation > largest {
                axis.deviation
            } else {
                largest
            };
        }
        if self.values_converged() {
            Some(StopReason::ValuesConverged)
        } else if self.step_size * largest < SMALLEST_STEP {
            Some(StopReason::StepsConverged)
        } else if self.step_size * largest > LARGEST_STEP {
            Some(StopReason::StepsDiverged)
        } else if largest > smallest * LARGEST_STEP_RATIO {
            Some(StopReason::IllConditioned)
        } else {
            (self.generation >= self.budget()).then_some(StopReason::BudgetSpent)
        }
    }

    fn values_converged(&self) -> bool {
        let (mut lowest, mut highest) = (f64::INFINITY, f64::NEG_INFINITY);
        self.recent.len() >= self.window()
            && self.recent.iter().all(|&value| {
                (lowest, highest) = (lowest.min(value), highest.max(value));
                highest - lowest < VALUE_TOLERANCE.max(RELATIVE_VALUE_TOLERANCE * lowest.abs())
            })
    }

    fn window(&self) -> usize {
        10 + 3 * self.axes.len()
    }

    fn budget(&self) -> u64 {
        self.settings
            .generations()
            .unwrap_or(100 * (self.axes.len() as u64).pow(2))
    }
}
