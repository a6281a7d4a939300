//! The runtimes of the operators that the optimum is compared with.

use std::collections::BTreeMap;

use mutopt_core::{Error, Kernel, Operator, Question};
use rayon::prelude::*;

use crate::thinning;

/// The paper's ten comparison operators.
pub(crate) const OPERATORS: [&str; 10] = [
    "rls",
    "sbm",
    "sbm-shift",
    "sbm-resample",
    "pow:1.3",
    "pow:1.5",
    "pow:1.7",
    "fast:1.3",
    "fast:1.5",
    "fast:1.7",
];

/// Above this n, the dense operators and dynamic-flip cost too much for even one cell.
pub(crate) const MAX_COMPARED_N: usize = 10_000;

/// How many cells of OneMax at [`MAX_COMPARED_N`] a report can afford to compare.
const LARGEST_CELLS: f64 = 2.5;

/// From about this much work, someone waiting would wonder what for.
const NOTICEABLE_WORK: f64 = 1e7;

pub(crate) struct Baseline {
    /// In the order of [`OPERATORS`]. Any may be infinite.
    pub(crate) operators: Vec<f64>,
    /// Absent where the fitness does not tell the level.
    pub(crate) dynamic_flip: Option<f64>,
}

/// Shares a fixed amount of work among the sizes, which must ask in ascending order.
///
/// It counts operations rather than seconds, so that a dataset gives the same report anywhere.
pub(super) struct Budget {
    question: Question,
    work_left: f64,
    sizes_left: usize,
}

impl Budget {
    pub(super) fn new(question: &Question, sizes: impl Iterator<Item = usize>) -> Self {
        Self {
            question: question.clone(),
            work_left: LARGEST_CELLS * work(&Question::default(), MAX_COMPARED_N),
            sizes_left: sizes.filter(|&n| n <= MAX_COMPARED_N).count(),
        }
    }

    /// The λ to compare at this size. What it cannot use passes on to the larger ones.
    pub(super) fn allot(&mut self, n: usize, lambdas: &[u64]) -> Vec<u64> {
        if n > MAX_COMPARED_N {
            return Vec::new();
        }
        let work = work(&self.question, n);
        let affordable = self.work_left / self.sizes_left as f64 / work;
        let chosen = thinning::geometrically(lambdas, affordable as usize, |&lambda| lambda);
        self.work_left -= chosen.len() as f64 * work;
        self.sizes_left -= 1;
        chosen.into_iter().copied().collect()
    }
}

/// The cost of one cell's baseline, in arbitrary units.
fn work(question: &Question, n: usize) -> f64 {
    question.problem.runtime_cost(n, n)
}

/// Whether `dynamic-flip` is defined for the question at this size.
pub(crate) fn has_dynamic_flip(question: &Question, n: usize) -> bool {
    let operator = "dynamic-flip".parse::<Operator>();
    operator.is_ok_and(|operator| operator.check(question, n).is_ok())
}

pub(super) fn compute(
    question: &Question,
    n: usize,
    lambdas: &[u64],
) -> Result<BTreeMap<u64, Baseline>, Error> {
    if lambdas.is_empty() {
        return Ok(BTreeMap::new());
    }
    if lambdas.len() as f64 * work(question, n) >= NOTICEABLE_WORK {
        tracing::info!("comparing with other operators at n = {n}, for the report");
    }
    let kernel = Kernel::for_question(question, n)?;
    let has_dynamic_flip = has_dynamic_flip(question, n);
    let distributions = OPERATORS
        .par_iter()
        .map(|name| {
            let operator: Operator = name.parse()?;
            Ok(operator
                .distribution(n)?
                .expect("the paper's operators are static"))
        })
        .collect::<Result<Vec<_>, Error>>()?;
    let baseline = |&lambda: &u64| {
        let runtimes = distributions
            .par_iter()
            .map(|operator| kernel.runtime(lambda, operator));
        let (operators, dynamic_flip) = rayon::join(
            || runtimes.collect::<Result<_, _>>(),
            || has_dynamic_flip.then(|| kernel.dynamic_flip_runtime(lambda)),
        );
        Ok((
            lambda,
            Baseline {
                operators: operators?,
                dynamic_flip: dynamic_flip.transpose()?,
            },
        ))
    };
    lambdas.par_iter().map(baseline).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allotted(problem: &str, sizes: &[usize], lambdas: u64) -> Vec<usize> {
        let question = Question::new(problem.parse().unwrap());
        let lambdas: Vec<u64> = (1..=lambdas).collect();
        let mut budget = Budget::new(&question, sizes.iter().copied());
        sizes
            .iter()
            .map(|&n| budget.allot(n, &lambdas).len())
            .collect()
    }

    #[test]
    fn small_sizes_are_compared_in_full_and_the_largest_in_part() {
        assert_eq!(allotted("onemax", &[100, 1000, 10_000], 15), [15, 15, 2]);
    }

    #[test]
    fn a_costlier_problem_gets_fewer_cells() {
        assert_eq!(allotted("onemax", &[100, 2000], 15), [15, 15]);
        assert_eq!(allotted("jump:3", &[100, 2000], 15), [15, 4]);
    }

    #[test]
    fn sizes_past_the_limit_take_no_share() {
        let sizes = [100, 10_000, 10_001, 1_000_000];
        assert_eq!(allotted("onemax", &sizes, 15), [15, 2, 0, 0]);
    }

    #[test]
    fn many_large_sizes_share_the_work_of_a_few_cells() {
        let sizes: Vec<usize> = (9953..=10_000).collect();
        let counts = allotted("onemax", &sizes, 64);
        assert_eq!((counts.iter().sum::<usize>(), counts[47]), (2, 1));
    }
}
