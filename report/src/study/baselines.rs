//! The runtimes of the operators and policies that the optimum is compared with.

use std::collections::BTreeMap;

use mutopt_core::{Control, Error, Kernel, Operator, Question};
use rayon::prelude::*;

use super::budget::{Allotment, distribution_policy_work, has_dynamic_flip, operator_work};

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

/// From about this much work, someone waiting would wonder what for.
const NOTICEABLE_WORK: f64 = 1e7;

pub(crate) struct Baseline {
    /// In the order of [`OPERATORS`]. Any may be infinite.
    pub(crate) operators: Vec<f64>,
    /// Absent where the fitness does not tell the level.
    pub(crate) dynamic_flip: Option<f64>,
    /// With the best distribution for each fitness. Absent there too, and in costly cells.
    pub(crate) dynamic_distribution: Option<f64>,
}

pub(super) fn compute(
    question: &Question,
    n: usize,
    allotment: &Allotment,
) -> Result<BTreeMap<u64, Baseline>, Error> {
    let lambdas = &allotment.operators;
    if lambdas.is_empty() {
        return Ok(BTreeMap::new());
    }
    let work = lambdas.len() as f64 * operator_work(question, n)
        + allotment.policies.len() as f64 * distribution_policy_work(question, n);
    if work >= NOTICEABLE_WORK {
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
        let dynamic_flip = || has_dynamic_flip.then(|| kernel.dynamic_flip_runtime(lambda));
        let plan = || {
            let is_allotted = allotment.policies.contains(&lambda);
            is_allotted.then(|| kernel.best_policy(lambda, &Control::Distribution, |_| {}))
        };
        let (plan, (operators, dynamic_flip)) = rayon::join(plan, || {
            rayon::join(|| runtimes.collect::<Result<_, _>>(), dynamic_flip)
        });
        Ok((
            lambda,
            Baseline {
                operators: operators?,
                dynamic_flip: dynamic_flip.transpose()?,
                dynamic_distribution: plan.transpose()?.map(|plan| plan.expectation),
            },
        ))
    };
    lambdas.par_iter().map(baseline).collect()
}
