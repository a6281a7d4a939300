//! The tuned models' shortcuts, each against the plain computation that it saves.

use mutopt_core::{Control, Distribution, Kernel, Method, Mutation, Newton, Operator, Plan};
use mutopt_core::{Policy, Problem, Question, Refinement, VectorLevel, ZeroFlips, solve};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{as_custom, assert_close, kernel, on_threads, onemax, operator, outcome, seeded};

const KINDS: [ZeroFlips; 3] = [ZeroFlips::Keep, ZeroFlips::Shift, ZeroFlips::Resample];

fn lambdas() -> impl Strategy<Value = u64> {
    select(vec![1, 2, 3, 8, 32, 1000, 1 << 20, 1 << 40])
}

/// OneMax from any start to any target, and the same on the model that rules out nothing by a stretch.
fn both_models(n: usize, start: Option<f64>, target: Option<f64>) -> [Kernel; 2] {
    let level = |share: Option<f64>| {
        share.map_or(String::new(), |it| ((it * n as f64) as usize).to_string())
    };
    let tuned = kernel("onemax", n, &level(start), &level(target));
    [as_custom(&tuned), tuned]
}

fn plan(kernel: &Kernel, lambda: u64, control: &Control, is_greedy: bool) -> Plan {
    match is_greedy {
        true => kernel.greedy_policy(lambda, control, |_| {}).unwrap(),
        false => kernel.best_policy(lambda, control, |_| {}).unwrap(),
    }
}

fn assert_same_times([found, expected]: [&Plan; 2], tolerance: f64) {
    for (level, (&found, &expected)) in found.remaining.iter().zip(&expected.remaining).enumerate()
    {
        if expected > 0.0 {
            assert_close(found, expected, tolerance, level);
        }
    }
}

fn ends() -> impl Strategy<Value = (Option<f64>, Option<f64>)> {
    (
        prop::option::weighted(0.3, 0.0..0.6),
        prop::option::weighted(0.4, 0.3..1.0),
    )
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn no_stretch_rules_out_the_best_strength(
        n in 2..330_usize, lambda in lambdas(), (start, target) in ends(), is_greedy: bool,
    ) {
        let [_, tuned] = both_models(n, start, target);
        let every = Control::Strengths((1..=n).collect());
        let [found, expected] = [Control::Strength, every].map(|it| plan(&tuned, lambda, &it, is_greedy));
        prop_assert_eq!(found.policy, expected.policy);
    }

    #[test]
    fn no_stretch_rules_out_the_best_rate(
        n in 2..330_usize, lambda in lambdas(), (start, target) in ends(), zero_flips in select(&KINDS[..]),
        min_rate in select(vec![0.0, 1e-30, 0.01, 0.6]),
    ) {
        let control = Control::Rate { zero_flips, min_rate };
        let [expected, found] = both_models(n, start, target).map(|it| plan(&it, lambda, &control, false));
        assert_same_times([&found, &expected], 1e-12);
    }

    #[test]
    fn no_stretch_hides_a_strength_from_the_best_distribution(
        n in 129..200_usize, lambda in select(vec![2, 8, 32, 1000]), (start, target) in ends(),
    ) {
        let [expected, found] = both_models(n, start, target).map(|it| plan(&it, lambda, &Control::Distribution, false));
        assert_same_times([&found, &expected], 1e-12);
    }

    #[test]
    fn a_start_that_ends_early_would_have_reached_the_best(
        n in 8..40_usize, lambda in select(vec![1, 4, 32, 1000]),
        problem in select(vec!["jump:3", "plateau:4", "ruggedness:3", "leadingones"]),
    ) {
        // A refinement takes the same starts to their ends, and then that of the run, which is the solution.
        let kernel = kernel(problem, n, "", "");
        let found = solve(&kernel, lambda).unwrap();
        let mut refinement = Refinement::new(&kernel, lambda, &found.distribution).unwrap();
        let refined = std::iter::repeat_with(|| refinement.step(&kernel).unwrap()).flatten().next();
        assert_close(found.expectation, refined.unwrap().solution.expectation, 1e-13, problem);
    }

    #[test]
    fn a_policy_of_rates_has_the_runtime_of_their_distributions(
        n in 2..400_usize, lambda in lambdas(), (start, target) in ends(),
        rates in prop::collection::vec((select(&KINDS[..]), -30.0..0.0_f64, 0..3), 7),
    ) {
        let [_, tuned] = both_models(n, start, target);
        let at = |level: usize| {
            let (kind, exponent, shape) = rates[level % rates.len()];
            let rate = [exponent.exp2(), (exponent / 4.0).exp2(), 1.0 - (exponent / 4.0).exp2()][shape as usize];
            Mutation::try_from(Operator::standard_bit(kind, rate).unwrap()).unwrap()
        };
        let listed = |level: usize| at(level).distribution(n).unwrap().into();
        let [found, expected] = [&at as &dyn Fn(usize) -> Mutation, &listed].map(|mutation| {
            let policy = Policy::new(n, (0..n).map(|level| (level, mutation(level)))).unwrap();
            tuned.policy_runtime(lambda, &policy, |_| {}).unwrap()
        });
        // Near the largest double, underflow takes digits.
        if expected > 0.0 && expected < 1e280 {
            assert_close(found, expected, 1e-13, "runtime");
        }
    }
}

#[test]
fn threads_and_vectors_change_no_policy() {
    let (n, lambda) = (1500, 32);
    for problem in ["onemax", "ruggedness:3"] {
        let n = if problem == "onemax" { n } else { 300 };
        let best = |kernel: Kernel| plan(&kernel, lambda, &Control::Strength, false);
        let expected = best(kernel(problem, n, "", ""));
        for level in VectorLevel::available() {
            let shared = kernel(problem, n, "", "")
                .with_vector_level(level)
                .parallel();
            let found = on_threads(3, || best(shared));
            assert!(found.policy == expected.policy && found.remaining == expected.remaining);
        }
    }
}

#[test]
fn a_policy_past_n_10_000_is_that_of_the_old_dynamic_programme() {
    // From commit 5b10b99, which scored every strength at every likely level.
    let found = onemax(12_000).dynamic_flip_runtime(32).unwrap();
    assert_close(found, 5812.883886595086, 1e-13, "runtime");
}

#[test]
fn the_fast_operators_keep_the_digits_of_their_least_probabilities() {
    let n = 600;
    for (name, beta, last) in [
        ("fast", 1.5, n),
        ("fast", 90.0, n),
        ("fast", -40.0, n),
        ("fast-half", 1.5, n / 2),
    ] {
        let shares = operator(&format!("pow:{beta}"))
            .distribution(last)
            .unwrap()
            .unwrap();
        let mut plain = vec![0.0; n + 1];
        for &(alpha, share) in shares.support() {
            let binomial =
                Operator::standard_bit(ZeroFlips::Keep, alpha as f64 / n as f64).unwrap();
            for &(k, probability) in binomial.distribution(n).unwrap().unwrap().support() {
                plain[k] += share * probability;
            }
        }
        let found = operator(&format!("{name}:{beta}"))
            .distribution(n)
            .unwrap()
            .unwrap();
        for (k, &plain) in plain.iter().enumerate().filter(|it| *it.1 > 1e-280) {
            assert_close(
                found.probability(k),
                plain,
                1e-13,
                format!("{name}:{beta}, k = {k}"),
            );
        }
    }
}

#[test]
fn a_sketch_leads_to_the_optimum_of_the_exact_method() {
    for (n, lambda) in [(10_001, 1), (10_003, 9), (12_345, 100), (10_500, 1 << 12)] {
        let kernel = onemax(n);
        let (found, plain) = (
            solve(&kernel, lambda).unwrap(),
            outcome(&kernel, lambda, Method::Newton, 0),
        );
        assert_close(found.expectation, plain.expectation, 1e-14, lambda);
        for &(k, probability) in plain.distribution.support() {
            assert!(
                (found.distribution.probability(k) - probability).abs() < 1e-8,
                "λ = {lambda}, k = {k}"
            );
        }
        let gap = kernel.assess(lambda, &found.distribution).unwrap().kkt_gap;
        assert!(
            found.converged() && (found.kkt_gap - gap).abs() < 1e-15,
            "{} against {gap}",
            found.kkt_gap
        );
    }
}

#[test]
fn a_sketch_gives_the_gap_far_from_the_optimum_too() {
    let (n, lambda) = (10_007, 32);
    let kernel = onemax(n);
    // With so few one-bit flips the sketch is too far off, and is not used.
    for one_bit in [0.9, 1e-9] {
        let start = Distribution::from_weights(n, [(1, one_bit), (2, 0.1), (n, 0.01)]).unwrap();
        let mut newton = Newton::new(&kernel, lambda, &start).unwrap();
        newton.step(&kernel).unwrap();
        assert_close(
            newton.kkt_gap(),
            kernel.assess(lambda, &start).unwrap().kkt_gap,
            1e-8,
            one_bit,
        );
    }
}

#[test]
fn a_start_that_is_all_but_impossible_counts_if_it_is_slow_enough() {
    // Only a flip of 100 bits leads on from no ones. Runs start there as often as they fall there from one one.
    let n = 300;
    let fitness = (0..=n).map(|ones| if ones == 0 { 99.5 } else { ones as f64 });
    let trap = Kernel::for_question(
        &Question::new(Problem::from_fitness(fitness.collect::<Vec<_>>()).unwrap()),
        n,
    )
    .unwrap();
    let rare = Distribution::from_weights(n, [(1, 1.0), (100, 1e-200)]).unwrap();
    assert_close(
        trap.runtime(1, &rare).unwrap(),
        2.0 * 0.5_f64.powi(300) * 1e200,
        1e-13,
        "runtime",
    );
}

#[test]
fn leaving_out_the_rarest_starts_keeps_the_runtime_and_the_gradient() {
    let (n, tuned) = (700, onemax(700));
    let general = as_custom(&tuned);
    for (lambda, one_bit) in [(1, 0.5), (32, 0.5), (1 << 30, 1e-6)] {
        let own = Distribution::from_weights(n, [(1, one_bit), (6, 0.3), (350, 0.1), (699, 0.1)])
            .unwrap();
        let [found, expected] = [&general, &tuned].map(|it| it.runtime(lambda, &own).unwrap());
        assert_close(found, expected, 1e-13, lambda);
        let [found, plain] = [&general, &tuned].map(|it| it.gradient(lambda, &own).unwrap());
        for (k, (found, plain)) in found.into_iter().zip(plain).enumerate() {
            assert!(
                (found - plain).abs() <= 1e-11 * plain.abs().max(expected),
                "λ = {lambda}, k = {k}"
            );
        }
    }
}
