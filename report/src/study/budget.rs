//! Which cells a report can afford to compare with other operators and with policies.
//!
//! It counts operations rather than seconds, so that a dataset gives the same report anywhere.
//!
//! A cell's work counts as n² on OneMax, 2n² on LeadingOnes, and about n³/135 otherwise. Operators get
//! as much work as 2.5 cells of OneMax at n = 10,000. Each n has an equal share, and what a small n
//! does not need goes to the larger. The best distributions for each level count √n times as much, and
//! get the work of 2 cells at n = 1,000, among the cells that were compared with operators.

use std::collections::BTreeMap;

use mutopt_core::{Operator, Question};

use crate::thinning;

/// Above this n, the dense operators and dynamic-flip cost too much for even one cell.
pub(crate) const MAX_COMPARED_N: usize = 10_000;

/// How many cells of OneMax at [`MAX_COMPARED_N`] a report can afford to compare.
const LARGEST_CELLS: f64 = 2.5;

/// How many cells of OneMax at [`POLICY_N`] it can afford a policy of distributions for.
const POLICY_CELLS: f64 = 2.0;
const POLICY_N: usize = 1000;

/// The λ to compare at one size.
pub(super) struct Allotment {
    pub(super) operators: Vec<u64>,
    /// Those of them that also get the best distribution for each fitness.
    pub(super) policies: Vec<u64>,
}

pub(super) struct WorkBudget {
    operators: Allowance,
    policies: Allowance,
}

impl WorkBudget {
    pub(super) fn new(question: &Question, sizes: &[usize]) -> Self {
        let compared = || sizes.iter().copied().filter(|&n| n <= MAX_COMPARED_N);
        let operators = Allowance {
            work_left: LARGEST_CELLS * operator_work(&Question::default(), MAX_COMPARED_N),
            cell_work: BTreeMap::from_iter(compared().map(|n| (n, operator_work(question, n)))),
        };
        let work_left = POLICY_CELLS * distribution_policy_work(&Question::default(), POLICY_N);
        let cell_work = compared()
            .map(|n| (n, distribution_policy_work(question, n)))
            .filter(|&(n, work)| work <= work_left && has_dynamic_flip(question, n))
            .collect();
        let policies = Allowance {
            work_left,
            cell_work,
        };
        Self {
            operators,
            policies,
        }
    }

    /// The sizes must ask in ascending order.
    pub(super) fn allot(&mut self, n: usize, lambdas: &[u64]) -> Allotment {
        let operators = self.operators.allot(n, lambdas);
        Allotment {
            policies: self.policies.allot(n, &operators),
            operators,
        }
    }
}

/// A fixed amount of work, in equal shares. What a size cannot use passes on to the larger ones.
struct Allowance {
    work_left: f64,
    /// The work of one cell, at each size whose share is still to come.
    cell_work: BTreeMap<usize, f64>,
}

impl Allowance {
    fn allot(&mut self, n: usize, lambdas: &[u64]) -> Vec<u64> {
        let sizes_left = self.cell_work.len() as f64;
        let Some(work) = self.cell_work.remove(&n) else {
            return Vec::new();
        };
        let affordable = self.work_left / sizes_left / work;
        let chosen = thinning::geometrically(lambdas, affordable as usize, |&lambda| lambda);
        self.work_left -= chosen.len() as f64 * work;
        chosen.into_iter().copied().collect()
    }
}

/// Whether `dynamic-flip` is defined for the question at this size.
pub(crate) fn has_dynamic_flip(question: &Question, n: usize) -> bool {
    let operator = "dynamic-flip".parse::<Operator>();
    operator.is_ok_and(|operator| operator.check(question, n).is_ok())
}

/// The cost of one cell's operators, taken as that of one runtime with all n strengths.
pub(super) fn operator_work(question: &Question, n: usize) -> f64 {
    question.problem.runtime_cost(n, n)
}

/// The cost of one cell's best distribution for each level, taken as that of √n such runtimes.
pub(super) fn distribution_policy_work(question: &Question, n: usize) -> f64 {
    operator_work(question, n) * (n as f64).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allotments(problem: &str, sizes: &[usize], lambdas: u64) -> Vec<Allotment> {
        let question = Question::new(problem.parse().unwrap());
        let lambdas: Vec<u64> = (1..=lambdas).collect();
        let mut budget = WorkBudget::new(&question, sizes);
        sizes.iter().map(|&n| budget.allot(n, &lambdas)).collect()
    }

    fn allotted(problem: &str, sizes: &[usize], lambdas: u64) -> Vec<usize> {
        let allotments = allotments(problem, sizes, lambdas);
        allotments.iter().map(|each| each.operators.len()).collect()
    }

    #[test]
    fn policies_go_to_the_sizes_that_have_them_and_can_afford_them() {
        let policies = |problem, sizes: &[usize]| {
            let allotments = allotments(problem, sizes, 15);
            Vec::from_iter(allotments.iter().map(|each| each.policies.len()))
        };
        let sizes = [100, 1000, 2000, 5000, 10_000];
        assert_eq!(policies("onemax", &sizes), [15, 1, 0, 0, 0]);
        assert_eq!(policies("plateau:3", &[10, 100]), [0, 0]);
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
