//! The second derivatives of the runtime.
//!
//! Let pₖ = ∂p/∂Dₖ, and let Δₖ solve the levels' equations with the right-hand sides Σ G′·pₖ·Δ. Then
//! ∂²E/∂Dₖ∂Dₗ = Σ V·(−G″·pₖ·pₗ·Δ + G′·pₖ·Δₗ + G′·pₗ·Δₖ), over all j and z.

use super::expansion::{Expansion, LevelRows};
use super::rows;
use super::rows::Rows;
use crate::cancellation::stop_if_cancelled;
use crate::numeric::matrix::square;
use crate::numeric::selection::Chance;
use crate::numeric::sum::dot;

/// How the levels' equations respond to one strength.
struct Response<'a> {
    rows: Rows<'a>,
    /// By z, the running sum behind `drifts`.
    sums: Vec<f64>,
    /// By level: the right-hand sides, and Σ V·G′·pₖ over z.
    drifts: Vec<f64>,
    weights: Vec<f64>,
}

impl Expansion<'_> {
    pub(super) fn second_derivatives(&self, strengths: &[usize]) -> Vec<Vec<f64>> {
        let flips = Vec::from_iter(strengths.iter().map(|&k| (k, 1.0)));
        let response = |flip| Response {
            rows: Rows::new(self.model, flip, self.limits, self.model.goal),
            sums: Vec::new(),
            drifts: vec![0.0; self.levels.len()],
            weights: vec![0.0; self.levels.len()],
        };
        let mut responses: Vec<Response<'_>> = flips.chunks(1).map(response).collect();
        let mut hessian = vec![vec![0.0; strengths.len()]; strengths.len()];
        for (index, level) in self.levels.iter().enumerate().rev() {
            (responses.iter_mut()).for_each(|response| self.advance(response, index));
            self.add_curvatures(&mut hessian, &responses, level, self.increments[index]);
        }
        let savings = Vec::from_iter(responses.iter().map(|own| self.solve(&own.drifts)));
        let crossed = |k: usize, l: usize| dot(&responses[k].weights, &savings[l]);
        let entry =
            |k: usize, l: usize| hessian[k.max(l)][k.min(l)] + (crossed(k, l) + crossed(l, k));
        square(strengths.len(), entry)
    }

    fn advance(&self, response: &mut Response<'_>, index: usize) {
        let (level, row) = (&self.levels[index], response.rows.next());
        let terms = || (row.iter().enumerate()).map(|(z, p)| p * level.slope(z, self.lambda));
        response.weights[index] = terms().zip(&level.visits).map(|(a, b)| a * b).sum();
        rows::halve(&mut response.sums);
        rows::add(&mut response.sums, self.increments[index], terms());
        response.drifts[index] = *response.sums.first().unwrap_or(&0.0);
    }

    /// Adds one level's terms with G″ to the lower triangle.
    fn add_curvatures(
        &self,
        hessian: &mut [Vec<f64>],
        responses: &[Response<'_>],
        level: &LevelRows,
        increment: f64,
    ) {
        let (lambda, pairs) = (self.lambda, self.lambda as f64 * (self.lambda - 1) as f64);
        let width = responses.iter().map(|own| own.rows.latest().len()).max();
        let weight = |(z, visits): (usize, &f64)| {
            let misses = Chance::of(*level.reaches.get(z).unwrap_or(&0.0)).not();
            pairs * misses.all(lambda.saturating_sub(2)) * visits * increment
        };
        let visits = level.visits.iter().take(width.unwrap_or(0));
        let (weights, mut weighted) = (Vec::from_iter(visits.enumerate().map(weight)), Vec::new());
        for (k, (own, row)) in responses.iter().zip(hessian).enumerate() {
            stop_if_cancelled();
            weighted.clear();
            weighted.extend(own.rows.latest().iter().zip(&weights).map(|(a, b)| a * b));
            for (sum, other) in row.iter_mut().zip(&responses[..=k]) {
                *sum += dot(&weighted, other.rows.latest());
            }
        }
    }
}
