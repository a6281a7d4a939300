//! The quadratic model of the runtime on a few strengths, and its constrained minimum.

use crate::numeric::cholesky::Cholesky;
use crate::numeric::sum::dot;
use crate::spec::distribution::Distribution;

/// One step may take at most this share of the probability of a *needed* strength: one without which
/// the runtime is infinite.
const NEEDED_LOSS: f64 = 0.9;

/// The runtime as a function of moves of mass from one strength, the *pivot*, to the others.
///
/// Moves are scaled so that the Hessian has a unit diagonal. Unscaled, its entries span 24 orders of
/// magnitude at the largest λ.
pub(super) struct Quadratic {
    pub(super) n: usize,
    pub(super) pivot: (usize, f64),
    /// The other strengths, with their probabilities.
    pub(super) others: Vec<(usize, f64)>,
    /// Whether each of them is known to be needed.
    pub(super) needed: Vec<bool>,
    /// The mass that a unit of each variable moves.
    pub(super) scales: Vec<f64>,
    pub(super) gradient: Vec<f64>,
    pub(super) hessian: Vec<Vec<f64>>,
}

/// A move, in the model's variables.
pub(super) struct Step {
    moves: Vec<f64>,
    /// By how much the model expects the runtime to fall.
    pub(super) predicted_fall: f64,
}

impl Quadratic {
    /// The least value of a variable.
    fn floor(&self, variable: usize) -> f64 {
        let loss = if self.needed[variable] {
            NEEDED_LOSS
        } else {
            1.0
        };
        -self.others[variable].1 * loss / self.scales[variable]
    }

    /// [`Taylor::minimise`](super::taylor::Taylor::minimise) with this pivot, by an active-set method.
    /// Only the pivot's probability may end below 0. Gives `None` if the damped Hessian is not positive
    /// definite on the support. Without `exchanges`, it also must be on each strength that joins.
    pub(super) fn minimise(&self, damping: f64, exchanges: bool) -> Option<Step> {
        let count = self.others.len();
        let mut moves = vec![0.0; count];
        let mut free = Cholesky::default();
        for variable in (0..count).filter(|&variable| self.others[variable].1 > 0.0) {
            free.push(&self.hessian, damping, variable).then_some(())?;
        }
        let slope = |moves: &[f64], i: usize| {
            self.gradient[i] + dot(&self.hessian[i], moves) + damping * moves[i]
        };
        // Rounding can make the method cycle. Each round lowers the model, so it may stop after any.
        'rounds: for _ in 0..10 + 4 * count {
            let direction = free.solve(free.variables.iter().map(|&i| -slope(&moves, i)));
            if self.advance(&mut moves, &mut free, &direction, 1.0) < 1.0 {
                continue;
            }
            let held = (0..count)
                .filter(|i| !free.variables.contains(i))
                .map(|i| (i, slope(&moves, i)));
            let steepest = held.min_by(|a, b| a.1.total_cmp(&b.1));
            let Some((variable, _)) = steepest.filter(|&(_, slope)| slope < 0.0) else {
                break;
            };
            while !free.push(&self.hessian, damping, variable) {
                exchanges.then_some(())?;
                let coupling = free.variables.iter().map(|&i| -self.hessian[i][variable]);
                let direction = free.solve(coupling);
                // Moving this much mass overdraws the pivot, if no other strength gives it.
                let far = 2.0 / self.scales[variable];
                let length = self.advance(&mut moves, &mut free, &direction, far);
                moves[variable] += length;
                if length == far {
                    break 'rounds;
                }
            }
        }
        let change = |i: usize| moves[i] * (self.gradient[i] + 0.5 * dot(&self.hessian[i], &moves));
        Some(Step {
            predicted_fall: -(0..count).map(change).sum::<f64>(),
            moves,
        })
    }

    /// Moves the free variables by `length` times `direction`, or until one reaches its floor and is
    /// no longer free. Gives the length moved.
    fn advance(
        &self,
        moves: &mut [f64],
        free: &mut Cholesky,
        direction: &[f64],
        length: f64,
    ) -> f64 {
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
            .filter(|&(_, room)| room < length)
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let length = blocked.map_or(length, |(_, room)| room);
        for (&variable, change) in free.variables.iter().zip(direction) {
            moves[variable] += change * length;
        }
        if let Some((position, _)) = blocked {
            moves[free.variables[position]] = self.floor(free.variables[position]);
            free.remove(position);
        }
        length
    }

    /// The likeliest strength after a step that overdraws the pivot.
    pub(super) fn next_pivot(&self, step: &Step) -> Option<usize> {
        let after = |i: usize| self.others[i].1 + step.moves[i] * self.scales[i];
        let likeliest = (0..self.others.len()).max_by(|&i, &j| after(i).total_cmp(&after(j)))?;
        (dot(&step.moves, &self.scales) > self.pivot.1).then_some(self.others[likeliest].0)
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
