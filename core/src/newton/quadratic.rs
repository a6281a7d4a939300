//! The quadratic model of the runtime on a few strengths, and its constrained minimum.

use super::cholesky::Cholesky;
use crate::Distribution;
use crate::model::Derivatives;
use crate::sum::dot;

/// One step may take at most this share of the probability of a *needed* strength: one without which
/// the runtime is infinite.
const NEEDED_LOSS: f64 = 0.9;

/// The runtime as a function of moves of mass from the *pivot*, the likeliest strength, to others.
///
/// Moves are scaled so that the Hessian has a unit diagonal. Unscaled, its entries span 24 orders of
/// magnitude at the largest λ.
pub(super) struct Quadratic {
    n: usize,
    pivot: (usize, f64),
    /// The other strengths, with their probabilities.
    pub(super) others: Vec<(usize, f64)>,
    /// Whether each of them is known to be needed.
    needed: Vec<bool>,
    /// The mass that a unit of each variable moves.
    pub(super) scales: Vec<f64>,
    gradient: Vec<f64>,
    pub(super) hessian: Vec<Vec<f64>>,
}

/// A move, in the model's variables.
pub(super) struct Step {
    moves: Vec<f64>,
    /// By how much the model expects the runtime to fall.
    pub(super) promise: f64,
}

impl Quadratic {
    /// `slopes` holds `(k, ∂E/∂Dₖ)` for the support of `distribution`, and any further strengths.
    pub(super) fn new(
        derivatives: &dyn Derivatives,
        distribution: &Distribution,
        expectation: f64,
        slopes: &[(usize, f64)],
    ) -> Self {
        let strengths: Vec<usize> = slopes.iter().map(|&(k, _)| k).collect();
        let full = hessian(derivatives, &strengths);
        let entry = |i: usize| (strengths[i], distribution.probability(strengths[i]));
        let pivot = (0..strengths.len())
            .max_by(|&i, &j| entry(i).1.total_cmp(&entry(j).1))
            .unwrap_or(0);
        let others: Vec<usize> = (0..strengths.len()).filter(|&i| i != pivot).collect();

        let slope = |i: usize| slopes[i].1 - slopes[pivot].1;
        let curvature = |i: usize, j: usize| {
            (full[i][j] + full[pivot][pivot]) - (full[i][pivot] + full[j][pivot])
        };
        // Where the runtime is nearly linear, the slope sets a scale that moves at most all mass.
        let least = f64::max(2e-100 * expectation.min(0.5), f64::MIN_POSITIVE);
        let scale = |i: usize| 1.0 / curvature(i, i).abs().max(slope(i).abs()).max(least).sqrt();
        let scales: Vec<f64> = others.iter().map(|&i| scale(i)).collect();
        let scaled = || others.iter().copied().zip(&scales);
        Self {
            n: distribution.n(),
            pivot: entry(pivot),
            others: others.iter().map(|&i| entry(i)).collect(),
            needed: vec![false; others.len()],
            gradient: scaled().map(|(i, scale)| slope(i) * scale).collect(),
            hessian: scaled()
                .map(|(i, a)| scaled().map(|(j, b)| curvature(i, j) * (a * b)).collect())
                .collect(),
            scales,
        }
    }

    /// Marks the strengths in use that `is_needed`, and says whether any of them was not yet marked.
    pub(super) fn keep(&mut self, is_needed: impl Fn(usize) -> bool) -> bool {
        let mut is_news = false;
        for (needed, &(k, probability)) in self.needed.iter_mut().zip(&self.others) {
            if probability > 0.0 && is_needed(k) {
                is_news |= !std::mem::replace(needed, true);
            }
        }
        is_news
    }

    /// The least value of a variable.
    fn floor(&self, variable: usize) -> f64 {
        let loss = if self.needed[variable] {
            NEEDED_LOSS
        } else {
            1.0
        };
        -self.others[variable].1 * loss / self.scales[variable]
    }

    /// Minimises the model plus `damping`·|move|²/2 with no probability below 0, by an active-set
    /// method. Gives `None` if the damping leaves some face that it visits without a minimum.
    pub(super) fn minimise(&self, damping: f64) -> Option<Step> {
        let count = self.others.len();
        let mut moves = vec![0.0; count];
        let mut free = Cholesky::default();
        for variable in (0..count).filter(|&variable| self.others[variable].1 > 0.0) {
            free.push(&self.hessian, damping, variable).then_some(())?;
        }
        let slope = |moves: &[f64], i: usize| {
            self.gradient[i] + dot(&self.hessian[i], moves) + damping * moves[i]
        };
        // Rounding can make the method cycle. Each round lowers the model, so any is a fair end.
        for _ in 0..10 + 4 * count {
            let direction = free.solve(free.variables.iter().map(|&i| -slope(&moves, i)));
            let room = |position: usize| {
                let variable = free.variables[position];
                (
                    position,
                    (self.floor(variable) - moves[variable]) / direction[position],
                )
            };
            let falling = (0..direction.len()).filter(|&position| direction[position] < 0.0);
            let blocked = falling
                .map(room)
                .filter(|&(_, room)| room < 1.0)
                .min_by(|a, b| a.1.total_cmp(&b.1));
            for (&variable, change) in free.variables.iter().zip(&direction) {
                moves[variable] += change * blocked.map_or(1.0, |(_, room)| room);
            }
            if let Some((position, _)) = blocked {
                moves[free.variables[position]] = self.floor(free.variables[position]);
                free.remove(position);
                continue;
            }
            let held = (0..count)
                .filter(|i| !free.variables.contains(i))
                .map(|i| (i, slope(&moves, i)));
            match held.min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((variable, slope)) if slope < 0.0 => {
                    free.push(&self.hessian, damping, variable).then_some(())?
                }
                _ => break,
            }
        }
        let change = |i: usize| moves[i] * (self.gradient[i] + 0.5 * dot(&self.hessian[i], &moves));
        Some(Step {
            promise: -(0..count).map(change).sum::<f64>(),
            moves,
        })
    }

    /// The distribution after `length` times the step, or `None` if that overdraws the pivot.
    pub(super) fn after(&self, step: &Step, length: f64) -> Option<Distribution> {
        let mut weights = Vec::with_capacity(self.others.len() + 1);
        let mut pivot = self.pivot;
        for (variable, &(k, before)) in self.others.iter().enumerate() {
            let moved = f64::max(length * step.moves[variable], self.floor(variable));
            let emptied = !self.needed[variable] && moved == self.floor(variable);
            let after = if emptied {
                0.0
            } else {
                f64::max(before + moved * self.scales[variable], 0.0)
            };
            pivot.1 -= after - before;
            weights.push((k, after));
        }
        weights.push(pivot);
        Distribution::from_weights(self.n, weights).ok()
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
