//! How nearly optimal a distribution is, and whether doubles can tell it from its neighbours.

use super::objective::{Objective, Runtime};
use super::scan::Scan;
use super::taylor::Taylor;
use crate::engine::kernel::Kernel;
use crate::engine::model::Derivatives;
use crate::engine::settings::FROZEN;
use crate::numeric::cholesky::Cholesky;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;

/// A minimum is flat if this much mass can move unnoticed.
const UNNOTICED_MASS: f64 = 1e-3;
/// With a larger KKT gap a distribution is not at a minimum, however little the runtime curves.
const LARGEST_FLAT_GAP: f64 = 1e-9;
/// A Hessian on more strengths is too dear, and only a search that was cut short leaves so many.
const LARGEST_SUPPORT: usize = 512;

/// The result of [`Kernel::assess`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assessment {
    /// (Σ Dₖgₖ − min gₖ) / E, where g is the gradient and E the runtime.
    ///
    /// It is zero exactly when no shift of mass lowers the runtime to first order. The runtime is not
    /// convex, so that does not prove a global optimum.
    pub kkt_gap: f64,
    /// Whether this is a minimum that doubles cannot pin down: the gap is at most 10⁻⁹, and some shift
    /// of 0.001 of the mass changes the runtime, to second order, by less than one rounding error.
    pub flat: bool,
}

impl Kernel {
    /// Tests a distribution of finite runtime for first-order optimality.
    pub fn assess(&self, lambda: u64, distribution: &Distribution) -> Result<Assessment, Error> {
        assess(&Runtime(self, lambda), distribution)
    }
}

pub(super) fn assess(
    objective: &dyn Objective,
    distribution: &Distribution,
) -> Result<Assessment, Error> {
    let derivatives = objective.expand(distribution)?;
    let value = objective.value(distribution)?;
    if value == 0.0 {
        return Ok(Assessment::INDIFFERENT);
    }
    let is_flat = || has_flat_direction(&*derivatives, distribution, value);
    if objective.is_unbeatable(value) {
        return Ok(Assessment::new(0.0, is_flat));
    }
    let mut scan = Scan::coarse(&*derivatives, distribution, objective.search_hints());
    scan.find_lowest();
    Ok(Assessment::new(scan.gap() / value, is_flat))
}

impl Assessment {
    /// Where a run needs no generation, every distribution is as good.
    pub(super) const INDIFFERENT: Self = Self {
        kkt_gap: 0.0,
        flat: true,
    };

    pub(super) fn new(kkt_gap: f64, has_flat_direction: impl FnOnce() -> bool) -> Self {
        let flat = kkt_gap <= LARGEST_FLAT_GAP && has_flat_direction();
        Self { kkt_gap, flat }
    }
}

/// Whether the runtime curves too little to notice in some direction, and downwards in none.
pub(super) fn has_flat_direction(
    derivatives: &dyn Derivatives,
    distribution: &Distribution,
    expectation: f64,
) -> bool {
    // From a single strength, no mass can move both ways.
    if !(2..=LARGEST_SUPPORT).contains(&distribution.support().len()) {
        return false;
    }
    let slopes: Vec<(usize, f64)> = distribution
        .strengths()
        .into_iter()
        .filter(|&k| k > 0)
        .map(|k| (k, 0.0))
        .collect();
    // The thresholds below are scaled as the Hessian is, so the frozen scales serve every question.
    let model = Taylor::new(derivatives, distribution, expectation, &slopes, &FROZEN).quadratic();
    // The curvature at which moving `mass` costs one rounding error.
    let curvature = |mass: f64| 2.0 * f64::EPSILON * expectation / (mass * mass);
    let curves_more_than = |threshold: f64| {
        let mut hessian = model.hessian.clone();
        for (i, (&(_, probability), scale)) in model.others.iter().zip(&model.scales).enumerate() {
            // A strength cannot give more mass than it has, so such moves count as noticed.
            hessian[i][i] += (curvature(probability.max(1e-100)) - threshold) * scale * scale;
        }
        Cholesky::exists(&hessian)
    };
    let threshold = curvature(UNNOTICED_MASS);
    !curves_more_than(threshold) && curves_more_than(-threshold)
}
