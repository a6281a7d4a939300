//! The derivatives, the static optima and the policies of every algorithm.

use mutopt_core::{
    Control, Distribution, Family, Kernel, Mutation, Mutator, Planning, Policy, ZeroFlips, solve,
};
use rand::rngs::ChaCha8Rng;
use rand::{Rng, SeedableRng};

use super::cases::{Case, algorithm, cases};
use super::{assert_near, kernel};
use crate::engines::check;
use crate::{assert_close, operator, question, weights};

/// What the optimisers minimise.
fn objective(kernel: &Kernel, lambda: u64, mutator: impl Into<Mutator>) -> f64 {
    let process = kernel.process_of(lambda, &mutator.into()).unwrap();
    match process.generation_cost() {
        Some(_) => process.expectation(),
        None => process.evaluations(),
    }
}

fn random(n: usize, strengths: &[usize], dice: &mut ChaCha8Rng) -> Distribution {
    let weight = |&k: &usize| (k, f64::from(1 + dice.next_u32() % 100));
    weights(n, &Vec::from_iter(strengths.iter().map(weight)))
}

/// A little more of one strength, and as much less of strength 0.
fn moved(distribution: &Distribution, k: usize, mass: f64) -> Distribution {
    let change = |own: usize| mass * (f64::from(own == k) - f64::from(own == 0));
    let pairs = distribution
        .support()
        .iter()
        .map(|&(own, p)| (own, p + change(own)));
    weights(distribution.n(), &Vec::from_iter(pairs))
}

/// The derivative at 0, from a central difference of the sixth order.
fn slope(step: f64, f: impl Fn(f64) -> f64) -> f64 {
    let central = |times: f64| f(times * step) - f(-times * step);
    (45.0 * central(1.0) - 9.0 * central(2.0) + central(3.0)) / (60.0 * step)
}

fn assert_derivatives(
    kernel: &Kernel,
    lambda: u64,
    distribution: &Distribution,
    strengths: &[usize],
) {
    let value = objective(kernel, lambda, distribution.clone());
    let gradient = kernel.gradient(lambda, distribution).unwrap();
    let hessian = kernel.hessian(lambda, distribution, strengths).unwrap();
    let least = distribution
        .support()
        .iter()
        .map(|it| it.1)
        .fold(1.0, f64::min);
    let (step, steepest) = (
        2e-3 * least / lambda.ilog2().max(1) as f64,
        gradient.iter().fold(value, |a, b| a.max(b.abs())),
    );
    for (i, &k) in strengths.iter().enumerate() {
        let found = slope(step, |mass| {
            objective(kernel, lambda, moved(distribution, k, mass))
        });
        assert_near(
            gradient[k],
            found,
            1e-13,
            value / step + 1e4 * steepest,
            "a slope",
        );
        for (j, &other) in strengths.iter().enumerate() {
            let found = slope(step, |mass| {
                kernel
                    .gradient(lambda, &moved(distribution, k, mass))
                    .unwrap()[other]
            });
            assert_near(
                hessian[i][j],
                found,
                1e-11,
                steepest / step + 1e3 * found.abs(),
                "a curvature",
            );
        }
    }
}

fn is_optimisable(case: &Case) -> bool {
    let question = &case.question;
    question
        .check_optimisable(case.cell)
        .and(question.check_solvable(case.cell.n()))
        .is_ok()
}

#[test]
fn derivatives_are_the_limits_of_differences() {
    let compared = std::cell::Cell::new(0);
    check(400, cases(2..=7), |case| {
        let (kernel, n, lambda) = (case.kernel(), case.cell.n(), case.cell.lambda());
        let all = Vec::from_iter(0..=n);
        let distribution = random(n, &all, &mut ChaCha8Rng::seed_from_u64(compared.get()));
        if is_optimisable(&case) && kernel.runtime(lambda, &distribution).unwrap().is_finite() {
            assert_derivatives(&kernel, lambda, &distribution, &[1, n.min(4)]);
            compared.set(compared.get() + 1);
        }
    });
    assert!(compared.get() > 200, "{}", compared.get());
}

#[test]
fn derivatives_keep_their_digits_where_runs_return_to_a_level_for_ages() {
    for (problem, n, name, lambda, strengths) in [
        ("jump:6", 40, "metropolis:20", 1, [0, 1, 2]),
        ("needle", 70, "comma", 3, [0, 1, 4]),
        ("plateau:25", 80, "ollga-mod", 2, [0, 1, 5]),
        ("cliff:20", 90, "comma", 200, [0, 1, 3]),
    ] {
        let kernel = kernel(problem, n, name, "");
        let distribution = weights(n, &Vec::from_iter(strengths.map(|k| (k, 1.0))));
        assert!(
            kernel.runtime(lambda, &distribution).unwrap() > 1e18,
            "{problem}"
        );
        assert_derivatives(&kernel, lambda, &distribution, &strengths[1..]);
    }
}

#[test]
fn no_other_distribution_beats_the_optimum() {
    let solved = std::cell::Cell::new(0);
    check(250, cases(2..=9), |case| {
        let (kernel, n, lambda) = (case.kernel(), case.cell.n(), case.cell.lambda());
        if !is_optimisable(&case) {
            return assert!(solve(&kernel, lambda).is_err());
        }
        let solution = solve(&kernel, lambda);
        let best = solution.as_ref().map_or(f64::INFINITY, |it| {
            objective(&kernel, lambda, it.distribution.clone())
        });
        if let Ok(solution) = solution {
            assert!(solution.converged(), "a gap of {}", solution.kkt_gap);
            assert_eq!(
                kernel.runtime(lambda, &solution.distribution),
                Ok(solution.expectation)
            );
            solved.set(solved.get() + 1);
        }
        let mut dice = ChaCha8Rng::seed_from_u64(solved.get());
        for _ in 0..40 {
            let mask = dice.next_u32() | 1 << (dice.next_u32() as usize % (n + 1));
            let other = random(
                n,
                &Vec::from_iter((0..=n).filter(|k| mask >> k & 1 == 1)),
                &mut dice,
            );
            assert!(best <= objective(&kernel, lambda, other) * (1.0 + 1e-12));
        }
        if let Ok(member) = kernel.best_member(lambda, Family::Sbm, |_| {}) {
            let own = |name: &str| objective(&kernel, lambda, operator(name).mutator(n).unwrap());
            let value = own(&member.operator.to_string());
            assert!(
                best <= value * (1.0 + 1e-12)
                    && value <= own("sbm").min(own("sbm:0.4")) * (1.0 + 1e-12)
            );
            assert_eq!(
                member.operator.runtime(&kernel, lambda),
                Ok(member.expectation)
            );
        }
    });
    assert!(solved.get() > 150, "{}", solved.get());
}

/// A copy of the parent among the offspring is all that a comma strategy lacks.
#[test]
fn the_best_comma_strategy_copies_its_parent_and_is_slower_than_plus() {
    let [plus, comma] =
        ["plus", "comma"].map(|name| solve(&kernel("onemax", 60, name, ""), 3).unwrap());
    assert!(comma.converged() && comma.distribution.probability(0) > 0.3);
    assert!(comma.expectation > plus.expectation);
    let strict = solve(&kernel("onemax", 60, "strict", ""), 3).unwrap();
    assert_close(strict.expectation, plus.expectation, 1e-13, "strict");
}

fn with_choice(policy: &Policy, level: usize, mutation: &Mutation) -> Policy {
    let choice =
        |(at, own): (usize, &Mutation)| (at, if at == level { mutation } else { own }.clone());
    Policy::new(policy.n(), policy.iter().map(choice)).unwrap()
}

#[test]
fn no_random_policy_and_no_change_at_one_level_beats_the_best() {
    let planned = std::cell::Cell::new(0);
    check(500, cases(2..=9), |case| {
        let (kernel, n, lambda) = (case.kernel(), case.cell.n(), case.cell.lambda());
        let flips = |ks: &[usize]| {
            Vec::from_iter(
                ks.iter()
                    .map(|&k| Mutation::from(Distribution::flip(n, k).unwrap())),
            )
        };
        let rates = ["sbm:0.03", "sbm:0.2", "sbm:0.5", "sbm:0.9"]
            .map(|name| operator(name).try_into().unwrap());
        let (control, choices) = match planned.get() % 4 {
            0 => (Control::Strengths(vec![n, 2]), flips(&[2, n])),
            1 => (
                Control::Rate {
                    zero_flips: ZeroFlips::Keep,
                    min_rate: 0.01,
                },
                rates.to_vec(),
            ),
            _ => (Control::Strength, flips(&Vec::from_iter(1..=n))),
        };
        if control.check(&case.question, n).is_err() {
            return;
        }
        planned.set(planned.get() + 1);
        let mut planning = Planning::best(&kernel, lambda, &control).unwrap();
        let plan = loop {
            match planning.step(&kernel).unwrap() {
                Some(plan) => break plan,
                None => {
                    planning = Planning::resume(&kernel, lambda, &planning.checkpoint()).unwrap()
                }
            }
        };
        let process = kernel.policy_process(lambda, &plan.policy).unwrap();
        assert_eq!(
            [plan.expectation, plan.evaluations],
            [process.expectation(), process.evaluations()]
        );
        if let Some(start) = case.question.start.map(|it| it.at(n) as usize) {
            let total = process
                .generation_cost()
                .map_or(plan.evaluations - 1.0, |_| plan.expectation);
            assert_near(
                plan.remaining[start],
                total,
                1e-12,
                total,
                "the time that remains",
            );
        }
        let best = objective(&kernel, lambda, plan.policy.clone());
        let (mut dice, mut random) = (
            ChaCha8Rng::seed_from_u64(planned.get()),
            plan.policy.clone(),
        );
        for (level, _) in plan
            .policy
            .iter()
            .chain(plan.policy.iter())
            .chain(plan.policy.iter())
        {
            random = with_choice(
                &random,
                level,
                &choices[dice.next_u32() as usize % choices.len()],
            );
            let others = choices
                .iter()
                .map(|it| with_choice(&plan.policy, level, it))
                .chain([random.clone()]);
            others.for_each(|other| {
                assert!(best <= objective(&kernel, lambda, other) * (1.0 + 1e-11))
            });
        }
    });
    assert!(planned.get() > 100, "{}", planned.get());
}

/// From a well that a run falls back into 10³⁰ times, the best choices differ by a few generations a visit.
#[test]
fn a_policy_is_the_best_even_where_its_times_agree_in_all_their_digits() {
    let question = question("jump:8", "", "").with_algorithm(algorithm("metropolis:8", "", ""));
    let (kernel, n) = (Kernel::for_question(&question, 40).unwrap(), 40);
    let plan = kernel
        .best_policy(2, &Control::Strengths(vec![1, 2, 3]), |_| {})
        .unwrap();
    assert!(plan.expectation > 1e25);
    for (level, k) in (0..n).flat_map(|level| [1, 2, 3].map(|k| (level, k))) {
        let other = with_choice(
            &plan.policy,
            level,
            &Distribution::flip(n, k).unwrap().into(),
        );
        assert!(
            plan.expectation <= objective(&kernel, 2, other) * (1.0 + 1e-11),
            "{level}: {k}"
        );
    }
}

#[test]
fn strict_selection_has_the_policies_of_plus_where_no_levels_tie() {
    for (problem, n, lambda) in [("onemax", 120, 8), ("jump:12", 60, 1), ("trap", 30, 100)] {
        let [plus, strict] = ["plus", "strict"].map(|name| {
            let kernel = kernel(problem, n, name, "");
            let best = kernel
                .best_policy(lambda, &Control::Strength, |_| {})
                .unwrap();
            assert_close(
                operator("dynamic-flip").runtime(&kernel, lambda).unwrap(),
                best.expectation,
                1e-13,
                name,
            );
            let loss = kernel
                .losses(
                    lambda,
                    &best,
                    n / 2,
                    &[Distribution::flip(n, 2).unwrap().into()],
                )
                .unwrap();
            let greedy = kernel
                .greedy_policy(lambda, &Control::Strength, |_| {})
                .unwrap();
            [best.expectation, greedy.expectation, loss[0]]
        });
        (0..3).for_each(|which| {
            assert_close(
                strict[which],
                plus[which],
                1e-10,
                format!("{problem} {which}"),
            )
        });
    }
}
