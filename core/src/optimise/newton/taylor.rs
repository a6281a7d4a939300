//! The runtime to second order on a few strengths, and the choice of a pivot among them.

use super::quadratic::{Quadratic, Step};
use crate::engine::model::Derivatives;
use crate::engine::settings::Settings;
use crate::numeric::matrix::square;
use crate::spec::distribution::Distribution;

/// How often one minimum may change its pivot.
const MAX_EXCHANGES: usize = 4;

/// The runtime to second order, on a few strengths.
pub(super) struct Taylor {
    n: usize,
    /// The strengths with their probabilities.
    entries: Vec<(usize, f64)>,
    slopes: Vec<f64>,
    hessian: Vec<Vec<f64>>,
    /// Whether each strength is known to be needed.
    needed: Vec<bool>,
    expectation: f64,
    settings: &'static Settings,
}

impl Taylor {
    /// `slopes` holds `(k, ∂E/∂Dₖ)` for the support of `distribution`, and any further strengths.
    pub(super) fn new(
        derivatives: &dyn Derivatives,
        distribution: &Distribution,
        expectation: f64,
        slopes: &[(usize, f64)],
        settings: &'static Settings,
    ) -> Self {
        let (strengths, slopes): (Vec<usize>, Vec<f64>) = slopes.iter().copied().unzip();
        Self {
            n: distribution.n(),
            entries: (strengths.iter().map(|&k| (k, distribution.probability(k)))).collect(),
            hessian: hessian(derivatives, &strengths),
            needed: vec![false; slopes.len()],
            slopes,
            settings,
            expectation,
        }
    }

    /// Marks the strengths in use that `is_needed`, and says whether any of them was not yet marked.
    pub(super) fn mark_needed(&mut self, is_needed: impl Fn(usize) -> bool) -> bool {
        let mut any_new = false;
        for (needed, &(k, probability)) in self.needed.iter_mut().zip(&self.entries) {
            if probability > 0.0 && is_needed(k) {
                any_new |= !std::mem::replace(needed, true);
            }
        }
        any_new
    }

    /// The model whose pivot is the likeliest strength.
    pub(super) fn quadratic(&self) -> Quadratic {
        let likeliest = self.entries.iter().max_by(|a, b| a.1.total_cmp(&b.1));
        self.with_pivot(likeliest.map_or(0, |&(k, _)| k))
    }

    /// A step to a minimum of the model plus `damping`·|move|²/2, if it finds one.
    ///
    /// Neighbouring large strengths are nearly the same, so the model is nearly linear between them,
    /// and damping smears the mass over them all. A step that adapts needs far less: it follows a line
    /// without a minimum until some strength is empty, and replaces a pivot that runs out of mass.
    pub(super) fn minimise(&self, damping: f64) -> Option<(Quadratic, Step)> {
        let exchanges = self.settings.adapts_steps;
        let mut model = self.quadratic();
        let mut step = model.minimise(damping, exchanges)?;
        for _ in 0..MAX_EXCHANGES {
            let Some(pivot) = model.next_pivot(&step).filter(|_| exchanges) else {
                break;
            };
            model = self.with_pivot(pivot);
            step = model.minimise(damping, exchanges)?;
        }
        Some((model, step))
    }

    fn with_pivot(&self, k: usize) -> Quadratic {
        let (full, pivot) = (
            &self.hessian,
            self.entries.partition_point(|entry| entry.0 < k),
        );
        let others: Vec<usize> = (0..self.entries.len()).filter(|&i| i != pivot).collect();
        let slope = |i: usize| self.slopes[i] - self.slopes[pivot];
        let curvature = |i: usize, j: usize| {
            (full[i][j] + full[pivot][pivot]) - (full[i][pivot] + full[j][pivot])
        };
        // A strength that acts as the pivot does must not have its rounding errors scaled up.
        let sizes = self.expectation + self.slopes[pivot].abs() + full[pivot][pivot].abs();
        let rounding = |share: f64| (share * sizes).max(f64::MIN_POSITIVE);
        let least = self.settings.same_as_pivot.map_or(1e-100, rounding);
        // Where the runtime is nearly linear, the slope sets a scale that moves at most all mass.
        let size = |i: usize| curvature(i, i).abs().max(slope(i).abs()).max(least);
        let scales: Vec<f64> = others.iter().map(|&i| 1.0 / size(i).sqrt()).collect();
        Quadratic {
            n: self.n,
            pivot: self.entries[pivot],
            others: others.iter().map(|&i| self.entries[i]).collect(),
            needed: others.iter().map(|&i| self.needed[i]).collect(),
            gradient: (others
                .iter()
                .zip(&scales)
                .map(|(&i, scale)| slope(i) * scale))
            .collect(),
            hessian: square(others.len(), |i, j| {
                curvature(others[i], others[j]) * (scales[i] * scales[j])
            }),
            scales,
        }
    }
}

/// The second derivatives for increasing strengths. Those of strength 0 are zero.
fn hessian(derivatives: &dyn Derivatives, strengths: &[usize]) -> Vec<Vec<f64>> {
    let [0, flips @ ..] = strengths else {
        return derivatives.hessian(strengths);
    };
    let rows = derivatives.hessian(flips).into_iter();
    let rows = rows.map(|row| [vec![0.0], row].concat());
    [vec![0.0; strengths.len()]]
        .into_iter()
        .chain(rows)
        .collect()
}
