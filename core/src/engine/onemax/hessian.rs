//! The second derivatives of the runtime.
//!
//! Let Cₖ = ∂U/∂Dₖ, Gₖ = G′∘Cₖ, and Δₖ = −G⁻¹GₖΔ. Then
//! ∂²E/∂Dₖ∂Dₗ = −yᵀ(G″∘Cₖ∘Cₗ)Δ − yᵀGₖΔₗ − yᵀGₗΔₖ.

use super::expansion::Expansion;
use super::table::StripSource;
use super::triangular::ByDistance;
use crate::cancellation::stop_if_cancelled;
use crate::numeric::matrix::square;
use crate::numeric::sum::dot_by_lanes;
use crate::numeric::vector::{LANES, Lanes, Simd, loops, vectorised};

/// Blocks whose terms one thread adds up. It is fixed, and so is the order of the whole sum.
const BLOCKS_PER_SUM: usize = 16;

/// How the triangular system responds to one strength: by distance, or in a sketch by unknown.
struct Response {
    /// Gₖᵀy.
    weights: Vec<f64>,
    /// −Δₖ.
    savings: Vec<f64>,
}

impl Expansion<'_> {
    /// The symmetric matrix of second derivatives for `strengths`, which are between 1 and n.
    pub(super) fn second_derivatives(&self, strengths: &[usize]) -> Vec<Vec<f64>> {
        let (model, count) = (self.mixture.model, strengths.len());
        let source = |&k: &usize| model.source(self.mixture.cutoff.depth, k, count);
        let sources: Vec<StripSource<'_>> = strengths.iter().map(source).collect();

        let responses = model.resources.map(count, |i| self.response(sources[i]));
        let crossed: Vec<Vec<f64>> = model.resources.map(count, |i| {
            let cross = |other: &Response| {
                stop_if_cancelled();
                dot_by_lanes(&responses[i].weights, &other.savings)
            };
            responses.iter().map(cross).collect()
        });
        let curvatures = model
            .resources
            .map(self.counted.len().div_ceil(BLOCKS_PER_SUM), |part| {
                let first = (part * BLOCKS_PER_SUM).max(self.mixture.cutoff.first_block());
                let places = first..self.counted.len().min((part + 1) * BLOCKS_PER_SUM);
                vectorised!(model.resources.vector_level, |simd| self.curvatures(
                    simd,
                    &sources,
                    places.clone()
                ))
            });

        let pairs = self.mixture.lambda as f64 * (self.mixture.lambda - 1) as f64;
        let entry = |i: usize, j: usize| {
            let curvature: f64 = curvatures
                .iter()
                .map(|part| part[i.max(j) * count + i.min(j)])
                .sum();
            pairs * curvature + (crossed[i][j] + crossed[j][i])
        };
        square(count, entry)
    }

    fn response(&self, source: StripSource<'_>) -> Response {
        let mut weights = ByDistance::zeros(self.mixture.blocks());
        let mut drifts = ByDistance::zeros(self.mixture.blocks());
        let (mut rows, mut slope, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
        let first = self.first_place(&source);
        vectorised!(
            self.mixture.model.resources.vector_level,
            |simd| for (place, &index) in self.counted.iter().enumerate().skip(first) {
                let (block, start) = (self.block(place), ByDistance::start(index));
                tails(simd, source, index, &mut rows, &mut scratch);
                extend_into(
                    &mut slope,
                    &block.slope,
                    rows.len(),
                    self.mixture.lambda as f64,
                );
                loops::multiply(simd, &mut rows, &slope);
                drifts.set_block(
                    index,
                    loops::dot_window::<_, 1>(simd, &rows, &self.increments.0, start),
                );
                loops::add_to_window(simd, &rows, self.visits.block(index), &mut weights.0, start);
            }
        );
        let drifts = |block: usize| drifts.block(block);
        let (weights, savings) = match &self.collocation {
            Some(system) => (system.moments(&weights), system.solve(drifts)),
            None => (weights.0, self.solve(first, drifts).0),
        };
        Response { weights, savings }
    }

    /// The lower triangle of yᵀ((1 − U)^(λ − 2)∘Cₖ∘Cₗ)Δ over some blocks, row by row in a square.
    #[inline(always)]
    fn curvatures<S: Simd>(
        &self,
        simd: S,
        sources: &[StripSource<'_>],
        places: std::ops::Range<usize>,
    ) -> Vec<f64> {
        let count = sources.len();
        let mut sums = vec![0.0; count * count];
        let mut all_tails = vec![Vec::new(); count];
        let (mut weight, mut weighted, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
        for place in places {
            let (block, mut width) = (self.counted[place], 0);
            for (rows, &source) in all_tails.iter_mut().zip(sources) {
                tails(simd, source, block, rows, &mut scratch);
                width = rows.len().max(width);
            }
            extend_into(&mut weight, &self.block(place).curvature, width, 1.0);
            // At a large λ the small gains are certain, whatever the distribution does.
            let certain = weight
                .iter()
                .take_while(|row| row.0 == [0.0; LANES])
                .count();
            loops::multiply_by_window(
                simd,
                &mut weight,
                self.visits.block(block),
                &self.increments.0,
                ByDistance::start(block),
            );
            for (i, own) in all_tails
                .iter()
                .enumerate()
                .filter(|(_, own)| own.len() > certain)
            {
                stop_if_cancelled();
                weighted.clear();
                weighted.extend_from_slice(&own[certain..]);
                loops::multiply(simd, &mut weighted, &weight[certain..]);
                for (j, other) in all_tails[..=i].iter().enumerate() {
                    if let Some(other) = other.get(certain..own.len().min(other.len())) {
                        sums[i * count + j] +=
                            loops::dot::<S, 1>(simd, Lanes::ZERO, other, &weighted).sum();
                    }
                }
            }
        }
        sums
    }
}

/// Copies the first `width` rows, and continues with `value` if there are fewer.
#[inline(always)]
fn extend_into(out: &mut Vec<Lanes>, rows: &[Lanes], width: usize, value: f64) {
    out.clear();
    out.extend_from_slice(&rows[..width.min(rows.len())]);
    out.resize(width, Lanes([value; LANES]));
}

/// Cₖ: `rows[g − 1]` becomes the probability that the strength gains at least g.
#[inline(always)]
fn tails<S: Simd>(
    simd: S,
    source: StripSource<'_>,
    block: usize,
    rows: &mut Vec<Lanes>,
    scratch: &mut Vec<Lanes>,
) {
    rows.clear();
    source.strip(simd, block, scratch).add_to(simd, rows, 1.0);
    loops::suffix_sums(simd, rows);
}
