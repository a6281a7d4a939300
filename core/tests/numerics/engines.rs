//! The tuned models cut rare events and choose few starts. Here each of their answers is held against
//! a plain one, from extreme starts, to any target, with extreme weights.
//!
//! The ignored tests ask many more questions.

use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};

use mutopt_core::{Control, Distribution, Family, Kernel, Mutation, Policy, Process, solve};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::policies::rates;
use crate::{as_custom, kernel, mutation, operator, seeded};

/// Beyond this, and below its inverse, digits are lost to underflow.
const HUGE: f64 = 1e280;

#[derive(Clone, Debug)]
pub(crate) struct Ask {
    pub(crate) n: usize,
    pub(crate) lambda: u64,
    pub(crate) start: Option<usize>,
    target: usize,
}

impl Ask {
    pub(crate) fn kernel(&self, problem: &str) -> Kernel {
        let start = self.start.map_or(String::new(), |start| start.to_string());
        kernel(problem, self.n, &start, &self.target.to_string())
    }

    /// OneMax on the tuned model, and on the general one.
    fn kernels(&self) -> [Kernel; 2] {
        [self.kernel("onemax"), as_custom(&self.kernel("onemax"))]
    }
}

fn asks(sizes: impl Strategy<Value = usize>, most_lambda: u64) -> impl Strategy<Value = Ask> {
    let lambdas = [1, 2, 8, 32, 100, 1024, 1 << 14, 1 << 20, 1 << 40];
    let lambdas = Vec::from_iter(lambdas.into_iter().filter(|&lambda| lambda <= most_lambda));
    let starts = |n: usize| {
        let near_half = n / 2..=(n / 2 + n / 20).min(n - 1);
        let levels = prop_oneof![0..n.min(3), 0..n, Just(n / 2), near_half, n / 2..n];
        (Just(n), proptest::option::weighted(0.85, levels))
    };
    let ask = move |(n, start): (usize, Option<usize>)| {
        let targets = prop_oneof![1 => Just(n), 5 => start.unwrap_or(n / 3) + 1..=n];
        (select(lambdas.clone()), targets).prop_map(move |(lambda, target)| Ask {
            n,
            lambda,
            start,
            target,
        })
    };
    sizes.prop_flat_map(starts).prop_flat_map(ask)
}

/// Operators that flip few bits or nearly all, and a few strengths whose weights go down to 10⁻¹²⁰.
fn mutations(n: usize) -> impl Strategy<Value = Mutation> {
    let names = "rls sbm sbm:0.3 sbm:0.9 sbm:0.99 sbm-shift:1e-30 pow:8 pow:-8 pow:-60 fast:1.5 \
        uniform normal:2:0.1 normal:1000:20";
    let named = select(Vec::from_iter(names.split(' '))).prop_map(mutation);
    let strength = prop_oneof![1..=n.min(3), 0..=n, Just(n)];
    let weight = prop_oneof![0.1..1.0, (0.0..120.0).prop_map(|x: f64| 10_f64.powf(-x))];
    let weighted = (btree_map(strength, weight.clone(), 1..=3), weight).prop_map(
        move |(mut weights, one_bit)| {
            // Most have a way from every level, so that the runtime is finite.
            weights.extend((one_bit < 0.7).then_some((1, one_bit)));
            Distribution::from_weights(n, weights).unwrap().into()
        },
    );
    prop_oneof![1 => named, 2 => weighted]
}

pub(crate) fn with_mutations(
    sizes: impl Strategy<Value = usize>,
) -> impl Strategy<Value = (Ask, Vec<Mutation>)> {
    asks(sizes, 1 << 40).prop_flat_map(|ask| {
        (vec(mutations(ask.n), 1..=3), Just(ask)).prop_map(|(all, ask)| (ask, all))
    })
}

/// Takes the mutations in turn.
pub(crate) fn policy(n: usize, mutations: &[Mutation]) -> Policy {
    Policy::new(n, (0..n).zip(mutations.iter().cycle().cloned())).unwrap()
}

#[track_caller]
pub(crate) fn assert_same(found: f64, plain: f64, tolerance: f64, what: impl std::fmt::Display) {
    let is_extreme = found.min(plain) > HUGE || found.max(plain) < 1.0 / HUGE;
    assert!(
        is_extreme || (found / plain - 1.0).abs() <= tolerance,
        "{what}: {found:e} against {plain:e}"
    );
}

/// Times that agree in all their digits may still differ by a rounding of the mean.
fn assert_same_deviation(found: &Process<'_>, plain: &Process<'_>) {
    let [found, plain] = [found, plain].map(|own| own.stddev() + 1e-6 * own.expectation());
    assert_same(found, plain, 1e-10, "deviation");
}

fn assert_same_answers(found: &Process<'_>, plain: &Process<'_>) {
    let mean = plain.expectation();
    assert_same(found.expectation(), mean, 1e-12, "mean");
    assert_same_deviation(found, plain);
    let [curve, plain_curve] = [found, plain].map(|process| process.by_target().unwrap());
    for (point, plain) in curve.iter().zip(plain_curve) {
        let what = format!("target {}", plain.target);
        assert_same(point.expectation, plain.expectation, 1e-12, what);
    }
    for budget in [1.0, 30.0, mean.min(1e60).floor()] {
        let [found, plain] = [found, plain].map(|process| process.success(budget).unwrap());
        assert_same(found, plain, 1e-11, format!("success by {budget:e}"));
    }
    let qs = [1e-9, 0.37, 0.999_999_7];
    let [times, plain_times] = [found, plain].map(|process| process.quantiles(&qs).unwrap());
    for (time, plain) in times.into_iter().zip(plain_times) {
        assert_same(time, plain, 1e-9, "quantile");
    }
    let [curve, plain_curve] = [found, plain].map(|process| process.by_budget(Some(20.0)).unwrap());
    for (point, plain) in curve.iter().zip(plain_curve) {
        assert_same(
            point.expected_fitness,
            plain.expected_fitness,
            1e-12,
            "fitness",
        );
        assert_same(point.success, plain.success, 1e-11, "the curve's success");
    }
}

/// Goes on after a failure, so that a long run lists them all.
pub(crate) fn check<T: Debug + Clone>(
    count: u32,
    cases: impl Strategy<Value = T>,
    test: impl Fn(T),
) {
    let mut runner = TestRunner::new(seeded(count));
    let cases = (0..count).map(|_| cases.new_tree(&mut runner).unwrap().current());
    let fails = |case: &T| catch_unwind(AssertUnwindSafe(|| test(case.clone()))).is_err();
    let failures = Vec::from_iter(cases.filter(fails).map(|case| format!("{case:?}")));
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn answers_on_onemax(count: u32) {
    let sizes = prop_oneof![9 => 2..=100_usize, 1 => 100..=300_usize];
    check(count, with_mutations(sizes), |(ask, mutations)| {
        let ([tuned, general], lambda) = (ask.kernels(), ask.lambda);
        let distribution = mutations[0].distribution(ask.n).unwrap();
        let dynamic = operator("dynamic-flip");
        let [found, plain] = [&tuned, &general].map(|kernel| match mutations.len() {
            2 => kernel
                .policy_process(lambda, &policy(ask.n, &mutations))
                .unwrap(),
            _ => kernel.process(lambda, &distribution).unwrap(),
        });
        assert_same_answers(&found, &plain);
        let [found, plain] =
            [&tuned, &general].map(|kernel| dynamic.runtime(kernel, lambda).unwrap());
        assert_same(found, plain, 1e-13, "dynamic-flip");
    });
}

/// No general model has LeadingOnes. But a policy bounds what it leaves out by its own waits, and a
/// runtime to a nearer target is cut afresh.
fn answers_on_leading_ones(count: u32) {
    check(count, with_mutations(2..=150_usize), |(ask, mutations)| {
        let (kernel, lambda) = (ask.kernel("leadingones"), ask.lambda);
        let distribution = mutations[0].distribution(ask.n).unwrap();
        let found = kernel.process(lambda, &distribution).unwrap();
        let plain = kernel
            .policy_process(lambda, &policy(ask.n, &mutations[..1]))
            .unwrap();
        assert_same(found.expectation(), plain.expectation(), 1e-12, "mean");
        assert_same_deviation(&found, &plain);
        for point in found.by_target().unwrap().into_iter().rev().step_by(7) {
            let nearer = Ask {
                target: point.target as usize,
                ..ask
            };
            let runtime = nearer.kernel("leadingones").runtime(lambda, &distribution);
            assert_same(point.expectation, runtime.unwrap(), 1e-12, point.target);
        }
    });
}

/// Neither model may lose to the other, or to an operator that needs no search.
fn static_optima(count: u32, sizes: std::ops::RangeInclusive<usize>, most_lambda: u64) {
    check(count, asks(sizes, most_lambda), |ask| {
        let ([tuned, general], lambda) = (ask.kernels(), ask.lambda);
        let [found, plain] = [&tuned, &general].map(|kernel| solve(kernel, lambda).unwrap());
        assert_same(found.expectation, plain.expectation, 1e-9, "optimum");
        for name in ["rls", "flip:2", "sbm-resample:3/n", "pow:1.5"] {
            let stock = operator(name).runtime(&general, lambda);
            assert!(
                found.expectation <= stock.unwrap() * (1.0 + 1e-12),
                "{name}"
            );
        }
        let gap = general.assess(lambda, &found.distribution).unwrap().kkt_gap;
        assert!(!found.converged() || gap < 1e-9, "the gap is {gap:e}");
    });
}

fn best_members_and_policies(count: u32) {
    let families = select(Family::ALL);
    check(
        count,
        (asks(3..=200_usize, 1 << 20), families),
        |(ask, family)| {
            let (kernels, lambda) = (ask.kernels(), ask.lambda);
            let [found, plain] = (kernels.each_ref()).map(|kernel| {
                kernel
                    .best_member(lambda, family, |_| {})
                    .unwrap()
                    .expectation
            });
            assert_same(found, plain, 1e-9, family);
            let control = family.zero_flips().map_or(Control::Strength, rates);
            let [best, plain] = (kernels.each_ref()).map(|kernel| {
                kernel
                    .best_policy(lambda, &control, |_| {})
                    .unwrap()
                    .expectation
            });
            assert_same(best, plain, 1e-12, "policy");
            assert!(family.zero_flips().is_none() || best <= found * (1.0 + 1e-12));
        },
    );
}

#[test]
fn onemax_has_the_answers_of_the_general_model() {
    answers_on_onemax(150);
}

#[test]
fn leading_ones_has_the_same_answers_by_other_cuts() {
    answers_on_leading_ones(100);
}

#[test]
fn onemax_has_the_optimum_of_the_general_model() {
    static_optima(16, 200..=260, 1024);
    static_optima(30, 3..=100, 1 << 14);
}

#[test]
fn onemax_has_the_best_members_and_policies_of_the_general_model() {
    best_members_and_policies(20);
}

#[test]
#[ignore = "takes minutes"]
fn many_answers() {
    answers_on_onemax(4000);
    answers_on_leading_ones(2000);
}

#[test]
#[ignore = "takes minutes"]
fn many_best_members_and_policies() {
    best_members_and_policies(1000);
}

#[test]
#[ignore = "takes minutes"]
fn many_small_optima() {
    static_optima(2000, 3..=200, 1 << 20);
}

#[test]
#[ignore = "takes minutes"]
fn many_large_optima() {
    static_optima(1000, 200..=400, 1 << 14);
}
