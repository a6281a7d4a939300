//! The probability of meeting the target within one budget, however small.

use super::cuts::cuts;
use super::propagator::{Propagator, Query, WorkCounter};
use crate::cancellation::stop_if_cancelled;
use crate::engine::chain::MarkovChain;
use crate::numeric::number::halved;

/// The values of s·B that Chernoff's bound is tried with. The smallest are for where others overflow.
const EXPONENTS: [f64; 12] = [
    0.02, 0.25, 4., 32., 64., 128., 256., 512., 1024., 2048., 4096., 8192.,
];
/// The transforms are scaled up by this whenever they have fallen by as much.
const RESCALE: f64 = halved(64);

/// `budget` is whole, and `mean` is the expected runtime.
pub(super) fn success(
    chain: &MarkovChain<'_>,
    mean: f64,
    budget: f64,
    work: &WorkCounter<'_>,
) -> f64 {
    let attempt = |cut: f64| {
        let mut propagator = Propagator::new(chain, mean, Query::Budget(budget), cut, work);
        propagator.advance_to(budget);
        let law = propagator.law();
        (cut == 0.0 || law.resolves(law.success)).then_some(law.success)
    };
    let cuts = cuts(chain, mean.min(budget));
    if let Some(success) = attempt(cuts[0]) {
        return success;
    }
    // Deep cuts are slow. A bound says how deep they must be at least, or that none is needed.
    let bound = upper_bound(chain, budget);
    if bound == 0.0 {
        return 0.0;
    }
    let first = cuts[1].min(bound * cuts[0]);
    let deeper = cuts.iter().copied().filter(|&cut| cut < first);
    let success = [first].into_iter().chain(deeper).find_map(attempt);
    success.expect("the last attempt cuts nothing")
}

/// Chernoff's bound P(T ≤ B) ≤ exp(s·B)·E[exp(−s·T)], for the best of several s.
fn upper_bound(chain: &MarkovChain<'_>, budget: f64) -> f64 {
    let start = chain.start_law();
    let first = start.iter().position(|&p| p > 0.0).unwrap_or(0);
    let mut transforms = EXPONENTS.map(|exponent| Transform {
        rate: exponent / budget.max(1.0),
        values: vec![1.0; chain.len()],
        log_unit: 0.0,
    });
    let mut generation = chain.generation(0.0);
    for states in chain.classes().rev().take_while(|class| class.end > first) {
        let class = generation.class(states);
        for transform in &mut transforms {
            stop_if_cancelled();
            let (decay, survival) = (-libm::expm1(-transform.rate), libm::exp(-transform.rate));
            // Bound every state of the class by a run that waits at the state with the best exits.
            let waiting = class.moves.iter().map(|moves| {
                let leave: f64 = class.exits(moves).map(|(_, p)| p).sum();
                let onward = class.exits(moves).map(|(to, p)| p * transform.values[to]);
                let onward = onward.sum::<f64>().max(f64::MIN_POSITIVE);
                onward * (survival.max(f64::MIN_POSITIVE) / (decay + survival * leave))
            });
            let value = waiting.fold(f64::MIN_POSITIVE, f64::max);
            transform.values[class.states.clone()].fill(value);
            if value < RESCALE {
                (transform.values[class.states.start..].iter_mut()).for_each(|v| *v /= RESCALE);
                transform.log_unit += libm::log(RESCALE);
            }
        }
    }
    let bound = |transform: &Transform| {
        let starts = (start.iter().zip(&transform.values)).filter(|&(&p, _)| p > 0.0);
        let mean = starts.map(|(p, value)| p * value).sum::<f64>();
        let log_mean = libm::log(mean.max(f64::MIN_POSITIVE)) + transform.log_unit;
        libm::exp(transform.rate * budget + log_mean)
    };
    transforms.iter().map(bound).fold(1.0, f64::min)
}

/// By state, an upper bound on the mean of exp(−`rate`·T). A value that overflows only makes it useless.
struct Transform {
    rate: f64,
    /// In units of exp(`log_unit`).
    values: Vec<f64>,
    log_unit: f64,
}
