//! The functions of the distance that a sketch combines, and the equations that it keeps.
//!
//! The distances are cut into *panels* that double in length away from 0 and from n/2. On a long panel the
//! functions are Chebyshev's polynomials, and as many of its blocks are *sampled*: each gives the mean of
//! its eight equations. A short panel is one block, with an unknown and an equation for each distance.

use std::ops::Range;

use crate::engine::onemax::triangular::ByDistance;
use crate::numeric::interpolation::chebyshev_points;
use crate::numeric::vector::{LANES, Lanes, VectorLevel, vectorised};

pub(super) const MAX_TERMS: usize = 14;

pub(super) struct Basis {
    pub(super) panels: Vec<Panel>,
    /// For each unknown, an equation: a block, and the weight of each of its distances.
    pub(super) equations: Vec<(usize, Lanes)>,
    /// The blocks that have equations, in order.
    blocks: Vec<usize>,
    pub(super) vector_level: VectorLevel,
}

pub(super) struct Panel {
    blocks: Range<usize>,
    pub(super) unknowns: Range<usize>,
}

impl Basis {
    /// For the first `count` blocks, which reach past n/2, with `terms` polynomials on a long panel.
    pub(super) fn new(n: usize, count: usize, terms: usize, vector_level: VectorLevel) -> Self {
        let middle = n / 2 / LANES;
        let mut basis = Self {
            panels: Vec::new(),
            equations: Vec::new(),
            blocks: Vec::new(),
            vector_level,
        };
        let mut start = 0;
        while start < count {
            // No panel is longer than its way to 0 or to n/2.
            let length = match start < middle {
                true => start.min((middle - start) / 2),
                false => (start - middle).min(count - start),
            };
            let length = if length <= terms { 1 } else { length };
            basis.push(start..start + length, terms);
            start += length;
        }
        basis
    }

    fn push(&mut self, blocks: Range<usize>, terms: usize) {
        let first = self.equations.len();
        if blocks.len() == 1 {
            let only = |lane| Lanes(std::array::from_fn(|other| f64::from(other == lane)));
            (self.equations).extend((0..LANES).map(|lane| (blocks.start, only(lane))));
            self.blocks.push(blocks.start);
        } else {
            for block in chebyshev_points(blocks.len(), terms).map(|point| blocks.start + point) {
                (self.equations).push((block, Lanes([1.0 / LANES as f64; LANES])));
                self.blocks.push(block);
            }
        }
        let unknowns = first..self.equations.len();
        self.panels.push(Panel { blocks, unknowns });
    }

    pub(super) fn blocks(&self) -> &[usize] {
        &self.blocks
    }

    /// For each function, its sum with `values` over some blocks.
    pub(super) fn moments(&self, values: &ByDistance, blocks: Range<usize>) -> Vec<f64> {
        let mut moments = vec![0.0; self.equations.len()];
        vectorised!(self.vector_level, |_simd| for panel in &self.panels {
            let shared = panel.blocks.start.max(blocks.start)..panel.blocks.end.min(blocks.end);
            let moments = &mut moments[panel.unknowns.clone()];
            if shared.is_empty() {
                continue;
            } else if panel.blocks.len() == 1 {
                moments.copy_from_slice(&values.block(shared.start).0);
                continue;
            }
            let mut sums = [Lanes::ZERO; MAX_TERMS];
            for block in shared.filter(|&block| values.block(block).0 != [0.0; LANES]) {
                let terms = panel.polynomials(block, values.block(block));
                for (sum, term) in sums.iter_mut().zip(terms) {
                    *sum = Lanes(std::array::from_fn(|lane| sum.0[lane] + term.0[lane]));
                }
            }
            moments.copy_from_slice(&sums.map(Lanes::sum)[..panel.unknowns.len()]);
        });
        moments
    }

    /// The combination of the functions at every distance.
    pub(super) fn values(&self, coefficients: &[f64]) -> ByDistance {
        let mut values = self.zeros();
        vectorised!(self.vector_level, |_simd| for panel in &self.panels {
            let coefficients = &coefficients[panel.unknowns.clone()];
            for block in panel.blocks.clone() {
                let mut sum = Lanes::ZERO;
                if panel.blocks.len() == 1 {
                    sum.0.copy_from_slice(coefficients);
                } else {
                    let terms = panel.polynomials(block, Lanes([1.0; LANES]));
                    for (term, coefficient) in terms.iter().zip(coefficients) {
                        (0..LANES).for_each(|lane| sum.0[lane] += coefficient * term.0[lane]);
                    }
                }
                values.set_block(block, sum);
            }
        });
        values
    }

    pub(super) fn zeros(&self) -> ByDistance {
        ByDistance::zeros(self.panels.last().map_or(0, |last| last.blocks.end))
    }
}

impl Panel {
    /// `scale` times each polynomial, at the distances of a block.
    #[inline(always)]
    fn polynomials(&self, block: usize, scale: Lanes) -> [Lanes; MAX_TERMS] {
        let place = |block: usize| f64::from((LANES * (block - self.blocks.start)) as i32);
        let step = 2.0 / (place(self.blocks.end) - 1.0);
        let x: [f64; LANES] = std::array::from_fn(|lane| (place(block) + lane as f64) * step - 1.0);
        let mut terms = [scale; MAX_TERMS];
        terms[1] = Lanes(std::array::from_fn(|lane| x[lane] * scale.0[lane]));
        for i in 2..MAX_TERMS {
            let next = |lane: usize| 2.0 * x[lane] * terms[i - 1].0[lane] - terms[i - 2].0[lane];
            terms[i] = Lanes(std::array::from_fn(next));
        }
        terms
    }
}
