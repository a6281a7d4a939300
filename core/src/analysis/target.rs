//! The expected runtime to every target, in one pass from the worst class up.
//!
//! A run never falls back, so the time to a target is the time spent in the classes below it.

use super::chain::MarkovChain;
use super::cuts::negligible;
use crate::engine::kernel::Kernel;
use crate::numeric::sum::CompensatedSum;
use crate::spec::error::Error;
use crate::spec::mutator::Mutator;

/// A point of the fixed-target curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct TargetPoint {
    /// A fitness that some string has.
    pub target: f64,
    /// The expected number of generations until that fitness or a better one.
    pub expectation: f64,
}

/// A point for each class, up to the first that meets the question's own target, whose expected
/// runtime is `mean`. `progress` hears the share done.
pub(super) fn points(
    chain: &MarkovChain<'_>,
    mean: f64,
    progress: &dyn Fn(f64),
) -> Vec<TargetPoint> {
    let mut arrivals = chain.start_law();
    let first = arrivals.iter().position(|&p| p > 0.0).unwrap_or(0);
    let mut generation = chain.generation(negligible(mean, chain.longest_time(mean)));
    let (mut points, mut time) = (Vec::new(), CompensatedSum::default());
    for states in chain.classes() {
        points.push(TargetPoint {
            target: chain.fitness(states.start),
            expectation: time.total().min(mean),
        });
        if time.total().is_infinite() || arrivals[states.clone()].iter().all(|&p| p == 0.0) {
            continue;
        }
        chain.report(first, states.start, progress);
        let class = generation.class(states.clone());
        let mut visits = arrivals[states].to_vec();
        class.equations().visits(&mut visits);
        for (moves, visits) in class.moves.iter().zip(visits) {
            time.add(visits);
            (class.exits(moves)).for_each(|(to, p)| arrivals[to] += visits * p);
        }
    }
    points.push(TargetPoint {
        target: chain.fitness(chain.goal()),
        expectation: mean,
    });
    points
}

/// Makes infinite whatever the kernel would. It knows where a run can get stuck, even if the chance
/// of that underflows. Past one such target all are, so a bisection finds the first.
pub(super) fn mark_unreachable(
    points: &mut [TargetPoint],
    kernel: &Kernel,
    lambda: u64,
    mutator: &Mutator,
) -> Result<(), Error> {
    // The first target is met at once.
    let (mut finite, mut infinite) = (0, points.partition_point(|p| p.expectation.is_finite()));
    // Usually there is nothing to correct.
    let mut probe = infinite - 1;
    while finite < probe {
        let target = format!("{:e}", points[probe].target).parse()?;
        let question = kernel.question().clone().with_target(Some(target));
        let runtime = Kernel::for_question(&question, kernel.n())?.runtime_of(lambda, mutator)?;
        if runtime.is_finite() {
            finite = probe;
        } else {
            infinite = probe;
        }
        probe = finite.midpoint(infinite);
    }
    (points[infinite..].iter_mut()).for_each(|point| point.expectation = f64::INFINITY);
    Ok(())
}
