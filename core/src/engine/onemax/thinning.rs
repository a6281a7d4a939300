//! A few strengths that do what thousands do, as for `pow` and `fast` at a large n.
//!
//! Within one parity, the probability Pₖ(d, g) of a gain is so smooth in k that a polynomial through
//! some dozens of *nodes* gives it across an octave of strengths. So each strength can hand its
//! probability to the nodes, by the weights of that interpolation. The sum over k then keeps its value.
//!
//! # The error
//!
//! Let b(k, g) be the probability that k fair steps of ±1 end at g, and c = 2d − n. Then
//! Pₖ(d, g) = b(k, g)·b(n − k, c − g) / b(n, c). Let k and n − k be at least 2K throughout the octave.
//!
//! - b(k, g) is the mean of cosᵏθ·cos gθ over θ. Its j-th difference, in steps of two in k, has the further
//!   factor sin²ʲθ, and so is at most 1 / C(K, j).
//! - For c < 0, moving θ off the real axis gives the same bound for the second factor, times √(2n)·b(n, c).
//! - By the product rule, the m-th difference of Pₖ is at most (m + 1) / C(K, m), times √(2n) if d ≤ n/2,
//!   and otherwise times 1 / b(n, c).
//!
//! The error of interpolation is that difference over m!, times the product of the steps to the m
//! nodes. Nodes are added until it is as negligible as a tail of the [`Cutoff`]. Beyond n/2 the bound grows as
//! fast as a random start gets unlikely. From a fixed start far beyond, nothing can be thinned.

use super::OneMax;
use super::cutoff::Cutoff;
use crate::cancellation::stop_if_cancelled;
use crate::engine::model::Model;
use crate::engine::settings::FROZEN_UP_TO_N;
use crate::numeric::sum::compensated_sum;
use crate::spec::distribution::Distribution;

/// Campaigns compare the bits of runtimes between releases. Above [`FROZEN_UP_TO_N`] they only have
/// Newton's method, whose distributions have far fewer strengths than this.
const FROM_STRENGTHS: usize = 1000;
/// Probabilities that share nodes are within this factor. Otherwise the rounding of a large one
/// might outweigh a small one whose gains decide the runtime.
const UNEVENNESS: f64 = 16.0;
/// Some weights are negative. Their sizes may add up to this many times their sum.
const CANCELLATION: f64 = 2.0;
const MAX_NODES: usize = 128;

/// A strength with its probability, or a node with its weight.
type Term = (usize, f64);

impl OneMax {
    /// [`Cutoff::terms`], or fewer terms with the same runtime.
    pub(super) fn thinned(&self, distribution: &Distribution, cutoff: Cutoff) -> Option<Vec<Term>> {
        if self.n <= FROZEN_UP_TO_N || distribution.support().len() < FROM_STRENGTHS {
            return None;
        }
        let (tolerance, mut thinned) = (self.tolerance(cutoff), Vec::new());
        for parity in [0, 1] {
            let terms = cutoff.terms(distribution).filter(|(k, _)| k % 2 == parity);
            let mut rest = &Vec::from_iter(terms)[..];
            while !rest.is_empty() {
                let run;
                (run, rest) = rest.split_at(run_length(self.n, rest));
                thinned.extend(nodes(self.n, run, tolerance).as_deref().unwrap_or(run));
            }
        }
        thinned.sort_unstable_by_key(|&(k, _)| std::cmp::Reverse(k));
        Some(thinned)
    }

    /// What the error of interpolation may be, without the factor that depends on d.
    fn tolerance(&self, cutoff: Cutoff) -> f64 {
        let (n, starts) = (self.n as f64, self.start_tail.values());
        let exposure = |d: usize| starts[d - 1] / self.gains.factorials.fair_binomial(d);
        // A run comes to a distance d only if it starts there or beyond, and then stays briefly.
        let beyond_half: f64 = (self.n / 2 + 1..=cutoff.last_distance).map(exposure).sum();
        let amplification =
            (2.0 * n).sqrt() + beyond_half * cutoff.return_time / self.lower_bound();
        // There are at most n gains.
        cutoff.depth.probability() / (n * amplification)
    }
}

/// How many of some falling strengths of one parity can share nodes: they must be neighbours within an
/// octave, counted from 0 or from n, and of similar probability.
fn run_length(n: usize, terms: &[Term]) -> usize {
    let (top, mut least, mut most) = (terms[0].0, f64::INFINITY, 0.0_f64);
    let fits = |&(index, &(k, probability)): &(usize, &Term)| {
        (least, most) = (least.min(probability), most.max(probability));
        top - k == 2 * index && top - k <= k.min(n - top) && most <= UNEVENNESS * least
    };
    terms.iter().enumerate().take_while(fits).count()
}

/// The nodes for a run, unless they would be nearly as many as its strengths.
///
/// Each next node goes where the bound on the error is largest, which is Leja's rule.
fn nodes(n: usize, run: &[Term], tolerance: f64) -> Option<Vec<Term>> {
    let reach = run[run.len() - 1].0.min(n - run[0].0) / 2;
    let steps = |from: usize, to: usize| f64::from(to as i32 - from as i32);
    // By strength: the product of its steps to the nodes, over K·(K − 1)·….
    let (mut products, mut nodes) = (vec![1.0_f64; run.len()], Vec::new());
    let mut scales = Vec::new();
    loop {
        stop_if_cancelled();
        let sizes = products.iter().map(|product| product.abs()).enumerate();
        let (worst, size) = sizes.max_by(|a, b| a.1.total_cmp(&b.1))?;
        if size * (nodes.len() + 1) as f64 <= tolerance {
            break;
        }
        if nodes.len() >= MAX_NODES.min(run.len() * 3 / 4).min(reach) {
            return None;
        }
        let scale = 1.0 / (reach - nodes.len()) as f64;
        for (index, product) in products.iter_mut().enumerate() {
            *product *= steps(worst, index) * scale;
        }
        nodes.push(worst);
        scales.push(scale);
    }
    // Lagrange's polynomial for a node is the product without that node's factor, scaled to be 1 there.
    let weight = |&node: &usize| {
        stop_if_cancelled();
        let factor = |(&other, scale): (&usize, &f64)| match other == node {
            true => *scale,
            false => steps(other, node) * scale,
        };
        let at_node: f64 = nodes.iter().zip(&scales).map(factor).product();
        let others = (0..run.len()).filter(|&index| index != node);
        let handed = others.map(|index| run[index].1 * products[index] / steps(node, index));
        (run[node].0, run[node].1 + compensated_sum(handed) / at_node)
    };
    let weights = Vec::from_iter(nodes.iter().map(weight));
    let size = |terms: &[Term]| terms.iter().map(|term| term.1.abs()).sum::<f64>();
    (size(&weights) <= CANCELLATION * size(run)).then_some(weights)
}
