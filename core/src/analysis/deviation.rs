//! The runtime's standard deviation, in one pass from the best class down.
//!
//! No variance is taken as the difference of two numbers that are much larger than it. Times are
//! measured from that of the likeliest outcome, so a sure runtime has a deviation of exactly 0.
//!
//! Where the time is almost certain, the law of total variance replaces the second moment. The error is
//! checked afterwards, and if need be the pass is repeated with nothing left out.

use super::cuts;
use crate::cancellation::stop_if_cancelled;
use crate::engine::chain::MarkovChain;
use crate::engine::chain::class::Class;
use crate::engine::model::{Moves, Progress};
use crate::numeric::elimination::Elimination;
use crate::numeric::number::halved;
use crate::numeric::sum::compensated_sum;

/// An attempt is accepted if what it left out cannot change the variance by more than this share.
const TOLERATED_ERROR: f64 = halved(48);
/// The length of a generation in units where no finite time has an infinite square.
const SHORT_TICK: f64 = halved(520);
/// The variance is taken as `E[T²] − E[T]²` only if `E[T²]` is at most this many times the result.
const TOLERATED_CANCELLATION: f64 = 64.0;
/// Where a run can fall back, the law of total variance is used only for times below this.
const LONGEST_SURE: f64 = 1e12;

/// The mean and variance of the time that remains.
#[derive(Clone, Copy, Default)]
struct Moments {
    mean: f64,
    variance: f64,
}

/// `mean` is the expected runtime, no state takes longer than `longest`, and `progress` hears the share done.
pub(super) fn stddev(
    chain: &MarkovChain<'_>,
    mean: f64,
    longest: f64,
    progress: Progress<'_>,
) -> f64 {
    if mean.is_infinite() {
        return f64::INFINITY;
    }
    let negligible = cuts::negligible(mean, longest);
    if negligible > 0.0 {
        let variance = variance(chain, negligible, 1.0, progress);
        // Each event that is left out changes a runtime by about `longest` at most.
        let error = negligible * mean * longest * longest;
        if variance.is_finite() && error <= TOLERATED_ERROR * variance {
            return variance.sqrt();
        }
    }
    let uncut = |tick: f64| variance(chain, 0.0, tick, progress).sqrt() / tick;
    let mut attempts = [1.0, SHORT_TICK].into_iter().map(uncut);
    (attempts.find(|stddev| stddev.is_finite())).unwrap_or(f64::INFINITY)
}

/// The variance from the start, where a generation takes `tick`.
fn variance(chain: &MarkovChain<'_>, negligible: f64, tick: f64, progress: Progress<'_>) -> f64 {
    let start = chain.start_law();
    let first = start.iter().position(|&p| p > 0.0).unwrap_or(0);
    let wanted = chain.goal().saturating_sub(first);
    let mut generation = chain.generation(negligible).with_progress(wanted, progress);
    // The means within one class differ by less than their rounding errors if they are long.
    let longest_sure = if chain.is_elitist() {
        f64::INFINITY
    } else {
        LONGEST_SURE * tick
    };
    let mut remaining = vec![Moments::default(); chain.len()];
    for states in chain.classes().rev().take_while(|class| class.end > first) {
        let class = generation.class(states);
        solve(
            &class,
            &generation.equations(&class),
            [tick, longest_sure],
            &mut remaining,
        );
    }
    let starts = (start.iter().zip(&remaining)).filter(|&(&p, _)| p > 0.0);
    let between = spread(starts.clone().map(|(&p, from)| (p, from.mean)));
    let within = compensated_sum(starts.map(|(p, from)| p * from.variance));
    between + within
}

/// Fills in `remaining` for `class`, given that of the later classes. No time past `longest_sure` counts
/// as all but sure.
fn solve(
    class: &Class,
    equations: &Elimination,
    [tick, longest_sure]: [f64; 2],
    remaining: &mut [Moments],
) {
    // From each state, the expected sum of `cost` over the generations until the class is left.
    let total = |cost: &dyn Fn(usize, &Moves) -> f64| {
        stop_if_cancelled();
        let mut costs = Vec::from_iter(class.members().map(|(state, moves)| cost(state, moves)));
        equations.solve(&mut costs);
        costs
    };
    let likeliest_exit = |moves| class.exits(moves).max_by(|a, b| a.1.total_cmp(&b.1));
    let exits = class.moves.iter().filter_map(likeliest_exit);
    let origins = exits.map(|(to, _)| remaining[to].mean);
    let origin = origins
        .filter(|mean| mean.is_finite())
        .reduce(f64::min)
        .unwrap_or(0.0);

    // The mean and the second moment of the time less `origin`.
    let means = total(&|_, moves| {
        let exits = class.exits(moves);
        tick + compensated_sum(exits.map(|(to, p)| p * (remaining[to].mean - origin)))
    });
    let squares = total(&|state, moves| {
        let term = |(to, p): (usize, f64)| {
            if class.states.contains(&to) {
                p * tick * (tick + 2.0 * means[to - class.states.start])
            } else {
                let time = tick + (remaining[to].mean - origin);
                p * time * time + p * remaining[to].variance
            }
        };
        compensated_sum(outcomes(state, moves).map(term))
    });
    for (state, mean) in class.states.clone().zip(&means) {
        remaining[state].mean = origin + mean;
    }

    // Where the time is all but sure, the law of total variance adds up each generation's own. It
    // would not do on a wide plateau, whose means differ by less than their rounding errors.
    let is_sure = |(mean, square): (&f64, &f64)| {
        *mean < longest_sure && square - mean * mean < square / TOLERATED_CANCELLATION
    };
    let totals = means.iter().zip(&squares).any(is_sure).then(|| {
        total(&|state, moves| {
            let time = |to: usize| match to.checked_sub(class.states.start) {
                Some(index) if index < means.len() => means[index],
                _ => remaining[to].mean - origin,
            };
            let onward = class.exits(moves).map(|(to, p)| p * remaining[to].variance);
            spread(outcomes(state, moves).map(|(to, p)| (p, time(to)))) + compensated_sum(onward)
        })
    });
    for (index, (mean, square)) in means.iter().zip(&squares).enumerate() {
        remaining[class.states.start + index].variance = match &totals {
            _ if !square.is_finite() => f64::INFINITY,
            Some(totals) if is_sure((mean, square)) => totals[index],
            _ => square - mean * mean,
        };
    }
}

/// The possible next states, with their probabilities.
fn outcomes(state: usize, moves: &Moves) -> impl Iterator<Item = (usize, f64)> + Clone {
    let stay = (moves.stay > 0.0).then_some((state, moves.stay));
    moves.to.iter().copied().chain(stay)
}

/// The variance of some (probability, value), taken about the likeliest value.
fn spread(outcomes: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let likeliest = outcomes.clone().max_by(|a, b| a.0.total_cmp(&b.0));
    let origin = likeliest.map_or(0.0, |(_, value)| value);
    let offsets = outcomes.map(|(p, value)| (p, value - origin));
    let mean = compensated_sum(offsets.clone().map(|(p, offset)| p * offset));
    compensated_sum(offsets.map(|(p, offset)| p * (offset - mean) * (offset - mean)))
}
