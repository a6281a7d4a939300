//! The expected runtime to every target, in one pass from the worst state up.
//!
//! If a run never falls back, the time to a target is the time spent in the classes below it. Otherwise
//! it is the sum, over the states below the target, of the chance that a run comes there before any
//! better state, times the time until it then passes beyond. Elimination in order of fitness gives both.

use crate::engine::chain::MarkovChain;
use crate::engine::kernel::Kernel;
use crate::engine::model::Progress;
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
    /// The expected number of evaluations by then, with one for the first string.
    pub evaluations: f64,
}

/// A point for each fitness, up to the first that meets the question's own target, whose expected
/// generations and evaluations are `last`. The chain is in order of fitness.
pub(super) fn points(
    chain: &MarkovChain<'_>,
    last: [f64; 2],
    negligible: f64,
    progress: Progress<'_>,
) -> Vec<TargetPoint> {
    let mut arrivals = chain.start_law();
    let first = arrivals.iter().position(|&p| p > 0.0).unwrap_or(0);
    let wanted = chain.goal().saturating_sub(first);
    let mut generation = chain.generation(negligible).with_progress(wanted, progress);
    let (mut points, mut totals) = (Vec::<TargetPoint>::new(), [CompensatedSum::default(); 2]);
    let mut mark = |state: usize, [generations, evaluations]: [f64; 2]| {
        if points
            .last()
            .is_none_or(|point| point.target < chain.fitness(state))
        {
            points.push(TargetPoint {
                target: chain.fitness(state),
                expectation: generations.min(last[0]),
                evaluations: evaluations.min(last[1]),
            });
        }
    };
    let so_far = |totals: &[CompensatedSum; 2]| [totals[0].total(), 1.0 + totals[1].total()];
    for states in chain.classes() {
        let mut weights = arrivals[states.clone()].to_vec();
        if totals[0].total().is_infinite() || weights.iter().all(|&p| p == 0.0) {
            states.for_each(|state| mark(state, so_far(&totals)));
            continue;
        }
        let class = generation.class(states.clone());
        let equations = generation.equations(&class);
        let mut costs = [vec![1.0; states.len()], class.costs.clone()];
        if chain.is_elitist() {
            equations.visits(&mut weights);
            class.pass_on(&weights, &mut arrivals);
        } else {
            equations.records(&mut weights);
            costs.iter_mut().for_each(|costs| equations.passages(costs));
        }
        for (index, (state, weight)) in states.zip(weights).enumerate() {
            mark(state, so_far(&totals));
            for (total, costs) in totals.iter_mut().zip(&costs).filter(|_| weight > 0.0) {
                total.add(weight * costs[index]);
            }
        }
    }
    mark(chain.goal(), last);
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
    for point in &mut points[infinite..] {
        (point.expectation, point.evaluations) = (f64::INFINITY, f64::INFINITY);
    }
    Ok(())
}
