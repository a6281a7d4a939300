//! What a run has reached when its budget is spent.

use super::cuts::cuts;
use super::propagator::{Propagator, Query, StateLaw, WorkCounter};
use crate::engine::chain::MarkovChain;
use crate::numeric::sum::compensated_sum;

/// On a curve, a smaller chance of success is not worth a long computation.
const FAINT: f64 = 1e-15;
/// A computation is long from this many multiplications on.
const LONG: f64 = 3e9;

/// A whole curve ends when all but this share of the runs have ended, or are stuck for good.
const UNFINISHED: f64 = 1e-3;
/// The end of a curve on which more than [`UNFINISHED`] of the runs go on for ever.
const LAST_BUDGET: f64 = 1e300;
/// A curve of at most this many generations has them all.
const FEW: f64 = 1000.0;
/// A longer one has at most this many even steps, and as many growing ones before them.
const STEPS: usize = 250;
/// Tenths of numbers that are about evenly spaced on a logarithmic axis.
const ROUND: [u32; 10] = [10, 12, 15, 20, 25, 30, 40, 50, 60, 80];

/// A point of the fixed-budget curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct BudgetPoint {
    /// The budget, a whole number.
    pub generations: f64,
    /// The parent's expected fitness by then. A run that meets the target stops there.
    pub expected_fitness: f64,
    /// The probability that the target is met by then.
    pub success: f64,
}

/// A point for each of `budgets`, which are whole, ascend and are not empty. `mean` is the expected runtime.
pub(super) fn points(
    chain: &MarkovChain<'_>,
    mean: f64,
    budgets: &[f64],
    work: &WorkCounter<'_>,
) -> Vec<BudgetPoint> {
    let largest_fitness = (0..chain.len())
        .map(|state| chain.fitness(state).abs())
        .fold(0.0, f64::max);
    let mut points = Vec::new();
    // The budgets up to the last one that still needs a deeper cut.
    let mut open = budgets;
    for &cut in cuts(chain, mean.min(budgets[budgets.len() - 1])) {
        let Some(&last) = open.last() else { break };
        let mut propagator = Propagator::new(chain, mean, Query::BudgetsUpTo(last), cut, work);
        let (mut attempt, mut unresolved, mut needed) = (Vec::new(), 0, 0);
        for &budget in open {
            propagator.advance_to(budget);
            let (law, fitness) = (propagator.law(), propagator.fitness());
            let has_fitness = law
                .resolves(mean_of(law, |state| fitness[state].abs()) / largest_fitness)
                || largest_fitness == 0.0;
            let has_success = law.resolves(law.success) || cut == 0.0;
            attempt.push(BudgetPoint {
                generations: budget,
                expected_fitness: mean_of(law, |state| fitness[state]),
                success: if has_success { law.success } else { 0.0 },
            });
            if !(has_fitness && has_success) {
                unresolved = attempt.len();
                if !has_fitness || law.success + law.lost >= FAINT {
                    needed = attempt.len();
                }
            }
        }
        attempt.extend(points.into_iter().skip(open.len()));
        points = attempt;
        open = &budgets[..if work.done() < LONG {
            unresolved
        } else {
            needed
        }];
    }
    points
}

fn mean_of(law: &StateLaw, value: impl Fn(usize) -> f64) -> f64 {
    let total = compensated_sum(law.masses.entries().map(|(_, mass)| mass));
    let terms = law.masses.entries();
    compensated_sum(terms.map(|(state, mass)| mass / total * value(state)))
}

/// A round budget by which the curve has all but ended.
pub(super) fn end_of_curve(chain: &MarkovChain<'_>, mean: f64, work: &WorkCounter<'_>) -> f64 {
    let mut end = LAST_BUDGET;
    for &cut in cuts(chain, mean) {
        let mut propagator = Propagator::new(chain, mean, Query::Search, cut, work);
        end = (propagator.first_time(|law| law.moving <= UNFINISHED)).unwrap_or(LAST_BUDGET);
        if propagator.law().resolves(UNFINISHED) {
            break;
        }
    }
    let end = end.min(f64::MAX / 2.0);
    even_steps(end).find(|&step| step >= end).unwrap_or(end)
}

/// Budgets from 0 to `end`, which is whole, that show a curve on an even and on a logarithmic axis.
pub(super) fn grid(end: f64) -> Vec<f64> {
    let mut budgets: Vec<f64> = even_steps(end).take_while(|&step| step < end).collect();
    // From the tenth even step on, those are as close together as the growing ones.
    let even_from = budgets.get(10).copied().unwrap_or(0.0);
    let growing = (-1..).flat_map(|exponent| ROUND.map(|tenths| decimal(tenths, exponent)));
    let growing: Vec<f64> = (growing.take_while(|&budget| budget < even_from))
        .filter(|budget| budget.fract() == 0.0)
        .collect();
    budgets.extend(growing.iter().step_by(growing.len().div_ceil(STEPS).max(1)));
    budgets.push(end);
    budgets.sort_unstable_by(f64::total_cmp);
    budgets.dedup();
    budgets
}

/// The multiples of a step that suits a curve up to `end`: 1, 2 or 5 times a power of ten.
fn even_steps(end: f64) -> impl Iterator<Item = f64> {
    let mut steps = (0..).flat_map(|exponent| [1, 2, 5].map(|digit| (digit, exponent)));
    let fits =
        |&(digit, exponent): &_| end <= FEW || end <= decimal(digit * STEPS as u32, exponent);
    let (digit, exponent) = steps.find(fits).unwrap_or((1, 0));
    (0..).map(move |multiple| decimal(multiple * digit, exponent))
}

/// The double nearest to `digits`·10^`exponent`, which prints as that.
fn decimal(digits: u32, exponent: i32) -> f64 {
    (format!("{digits}e{exponent}").parse()).expect("this spells a number")
}
