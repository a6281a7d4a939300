//! Optimal and greedy policies: against published values, closed forms, and all that they must beat.

use mutopt_core::{Control, Distribution, Error, Kernel, Mutation, Operator, Plan, Policy};
use mutopt_core::{Problem, Question, ZeroFlips, solve};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;

use crate::{assert_close, kernel, mutation, one_bit, onemax, question, seeded};

const KINDS: [ZeroFlips; 3] = [ZeroFlips::Keep, ZeroFlips::Shift, ZeroFlips::Resample];

pub(crate) fn rates(zero_flips: ZeroFlips) -> Control {
    Control::Rate {
        zero_flips,
        min_rate: 0.0,
    }
}

fn best(kernel: &Kernel, lambda: u64, control: &Control) -> Plan {
    kernel.best_policy(lambda, control, |_| {}).unwrap()
}

fn strength_at(plan: &Plan, level: usize) -> usize {
    let distribution = plan
        .policy
        .get(level)
        .unwrap()
        .distribution(plan.policy.n());
    distribution.unwrap().support()[0].0
}

fn everywhere(n: usize, mutation: impl Fn(usize) -> Mutation) -> Policy {
    Policy::new(n, (0..=n).map(|level| (level, mutation(level)))).unwrap()
}

#[test]
fn every_reference_policy_is_met() {
    for line in include_str!("../data/policies.csv").lines().skip(1) {
        let row = Vec::from_iter(line.split(','));
        let (kernel, lambda) = (
            kernel(row[0], row[1].parse().unwrap(), "", ""),
            row[2].parse().unwrap(),
        );
        let control = match (row[3], row[4]) {
            ("strength", "") => Control::Strength,
            ("strength", list) => {
                Control::Strengths(list.split(' ').map(|k| k.parse().unwrap()).collect())
            }
            ("sbm", _) => rates(ZeroFlips::Keep),
            ("sbm-shift", _) => rates(ZeroFlips::Shift),
            ("distribution", _) => Control::Distribution,
            _ => panic!("{line}"),
        };
        let plan = match row[5] {
            "true" => kernel.greedy_policy(lambda, &control, |_| {}).unwrap(),
            _ => best(&kernel, lambda, &control),
        };
        assert_close(plan.expectation, row[6].parse().unwrap(), 1e-9, line);
    }
}

#[test]
fn leading_ones_has_its_known_best_strengths_and_rates_for_one_offspring() {
    let (n, kernel) = (200, kernel("leadingones", 200, "", ""));
    let (strengths, sbm) = (
        best(&kernel, 1, &Control::Strength),
        best(&kernel, 1, &rates(ZeroFlips::Keep)),
    );
    for level in 0..n {
        // Where i + 1 divides n + 1, the next strength ties, and the smaller is taken.
        assert_eq!(strength_at(&strengths, level), n / (level + 1));
        let rate = sbm.policy.get(level).unwrap().rate(n).unwrap();
        assert_close(rate, 1.0 / (level + 1) as f64, 1e-6, level);
    }
}

#[test]
fn greedy_takes_the_smaller_of_two_strengths_that_tie() {
    let plan = onemax(100)
        .greedy_policy(1, &Control::Strength, |_| {})
        .unwrap();
    assert_eq!([65, 66].map(|level| strength_at(&plan, level)), [3, 1]);
}

#[test]
fn the_best_strengths_have_the_runtime_of_the_tuned_dynamic_flip() {
    for (start, target, lambda) in [("", "0.55n", 32), ("", "0.7n", 1 << 30), ("20", "0.9n", 3)] {
        let kernel = kernel("onemax", 400, start, target);
        let expected = kernel.dynamic_flip_runtime(lambda).unwrap();
        assert_close(
            best(&kernel, lambda, &Control::Strength).expectation,
            expected,
            1e-13,
            lambda,
        );
    }
}

#[test]
fn choices_far_before_a_wide_gap_are_not_lost_in_its_rounding() {
    // All times agree in their first 25 digits, and the edge of the gap acts as a target.
    let (n, lambda) = (300, 1);
    let jump = best(
        &kernel("jump:20", n, "", ""),
        lambda,
        &Control::Strengths(vec![1, 3, 5, 20]),
    );
    assert!(jump.expectation > 1e30);
    assert_eq!(
        [n - 21, n - 60].map(|level| strength_at(&jump, level)),
        [1, 1]
    );
}

#[test]
fn the_quick_score_of_a_choice_is_that_of_its_distribution() {
    for (problem, n, lambda) in [
        ("onemax", 300, 8),
        ("leadingones", 120, 100),
        ("ruggedness:3", 61, 3),
    ] {
        let kernel = kernel(problem, n, "", "");
        let plan = best(&kernel, lambda, &Control::Strength);
        let operators = [1e-200, 1e-9, 0.01, 0.2, 0.5, 0.77, 0.999, 1.0].into_iter();
        let operators = operators
            .flat_map(|rate| KINDS.map(|kind| Operator::standard_bit(kind, rate).unwrap()));
        let quick = Vec::from_iter(operators.map(|operator| Mutation::try_from(operator).unwrap()));
        let slow = Vec::from_iter(
            quick
                .iter()
                .map(|mutation| mutation.distribution(n).unwrap().into()),
        );
        for level in [0, 1, n / 3, n / 2, n - 7, n - 1] {
            let [found, expected] =
                [&quick, &slow].map(|all| kernel.losses(lambda, &plan, level, all).unwrap());
            for ((found, expected), mutation) in found.into_iter().zip(expected).zip(&quick) {
                let time = expected + plan.remaining[level];
                let is_close = (found - expected).abs() <= 1e-10 * time;
                assert!(
                    found == expected || is_close,
                    "{problem}, level {level}, {mutation:?}: {found} against {expected}"
                );
            }
        }
    }
}

#[test]
fn a_rare_fall_into_a_slow_level_counts_beside_a_nearly_sure_jump_to_the_target() {
    // From no ones, a rate below 1 spares a few bits and lands before the gap now and then.
    let kernel = kernel("jump:12", 100, "0", "");
    let plan = best(&kernel, 1, &Control::Strength);
    let quick =
        Mutation::try_from(Operator::standard_bit(ZeroFlips::Keep, 0.9985).unwrap()).unwrap();
    let slow = quick.distribution(100).unwrap().into();
    let losses = kernel.losses(1, &plan, 0, &[quick, slow]).unwrap();
    assert_close(losses[0], losses[1], 1e-10, "loss");
}

#[test]
fn a_level_far_quicker_than_the_next_better_one_gets_its_best_choice() {
    // The level above the start is behind a gap of 10⁸⁸ generations, and all bits lead past it.
    let fitness = |y: usize| match y {
        300 => 9999.0,
        151.. if y % 2 == 1 => 1000.0 - y as f64,
        149 => 2.0,
        0 => 1.0,
        _ => -(y as f64),
    };
    let problem = Problem::from_fitness((0..=300).map(fitness).collect()).unwrap();
    let kernel =
        Kernel::for_question(&Question::new(problem).with_start("0".parse().ok()), 300).unwrap();
    for control in [
        Control::Strength,
        rates(ZeroFlips::Keep),
        Control::Distribution,
    ] {
        let plan = best(&kernel, 8, &control);
        assert!(plan.remaining[149] > 1e80);
        assert_close(plan.expectation, 1.0, 1e-14, format!("{control:?}"));
    }
}

#[test]
fn a_level_whose_time_overflows_still_gets_a_rate() {
    let kernel = kernel("jump:550", 1100, "n/2", "");
    let plan = best(&kernel, 1, &rates(ZeroFlips::Keep));
    assert_eq!(plan.expectation, f64::INFINITY);
    assert_eq!(
        plan.policy.control(kernel.question()),
        Ok(rates(ZeroFlips::Keep))
    );
}

#[test]
fn a_policys_kind_comes_from_the_levels_that_a_run_needs() {
    let policy = |names: [&str; 4]| everywhere(3, |level| mutation(names[level]));
    for (names, start, kind) in [
        (["flip:3", "flip:2", "rls", "sbm"], "", Control::Strength),
        (["sbm", "sbm", "sbm", "rls"], "", rates(ZeroFlips::Keep)),
        (
            ["sbm", "sbm-shift", "rls", "rls"],
            "1",
            rates(ZeroFlips::Shift),
        ),
        (
            ["sbm", "sbm-shift", "rls", "rls"],
            "",
            Control::Distribution,
        ),
    ] {
        assert_eq!(
            policy(names).control(&question("onemax", start, "")),
            Ok(kind)
        );
    }
}

#[test]
fn a_least_rate_binds() {
    let control = Control::Rate {
        zero_flips: ZeroFlips::Shift,
        min_rate: 0.01,
    };
    let kernel = onemax(50);
    let rate_at_the_end = |control| best(&kernel, 4, control).policy.get(49).unwrap().rate(50);
    assert_eq!(rate_at_the_end(&control), Some(0.01));
    assert_eq!(rate_at_the_end(&rates(ZeroFlips::Shift)), Some(0.0));
}

#[test]
fn a_list_of_strengths_avoids_its_traps_where_it_can() {
    let from = |start| kernel("onemax", 12, start, "");
    let control = Control::Strengths(vec![2, 3]);
    let plan = best(&from("4"), 1 << 40, &control);
    assert!(
        plan.expectation.is_finite()
            && plan.remaining[11].is_infinite()
            && plan.remaining[3].is_nan()
    );
    assert_eq!(strength_at(&plan, 8), 2);
    assert_eq!(best(&from(""), 1, &control).expectation, f64::INFINITY);
}

#[test]
fn distributions_are_proven_where_time_falls_as_fitness_rises() {
    let plan = best(&onemax(30), 8, &Control::Distribution);
    assert!(plan.proven[16..].iter().all(|&proven| proven) && !plan.proven[5]);
}

#[test]
fn what_does_not_fit_is_refused_with_its_level() {
    let one = || Mutation::from(one_bit(5));
    assert_eq!(
        Policy::new(5, [(2, one()), (2, one())]),
        Err(Error::RepeatedLevel(2))
    );
    assert!(Policy::new(5, [(6, one())]).is_err() && Policy::new(6, [(0, one())]).is_err());
    let policy = Policy::new(5, [2, 3].map(|level| (level, one()))).unwrap();
    assert_eq!(
        policy.check(&question("onemax", "2", "")),
        Err(Error::MissingLevel(4))
    );
    assert_eq!(policy.check(&question("onemax", "2", "4")), Ok(()));
    for (control, question, n) in [
        (Control::Distribution, question("plateau:2", "", ""), 5),
        (Control::Strength, Question::default(), 100_001),
        (Control::Strengths(vec![6]), Question::default(), 5),
    ] {
        assert!(control.check(&question, n).is_err(), "{control:?}, n = {n}");
    }
}

/// Questions whose fitness tells the level, with λ.
fn cases() -> impl Strategy<Value = (Question, usize, u64)> {
    (2..=14_usize).prop_flat_map(|n| {
        let names = [
            "onemax",
            "onemax",
            "leadingones",
            "leadingones",
            "jump:2",
            "ruggedness:3",
        ];
        let shuffled = Just(Vec::from_iter((0..=n).map(|level| level as f64))).prop_shuffle();
        let problem = prop_oneof![
            3 => proptest::sample::select(names.to_vec()).prop_map(|name| name.parse().unwrap()),
            1 => shuffled.prop_map(|values| Problem::from_fitness(values).unwrap()),
        ];
        let amount = || option::of((0..=n).prop_map(|value| value.to_string().parse().unwrap()));
        let lambda = proptest::sample::select(vec![1, 2, 5, 50, 3000]);
        (problem, amount(), amount(), lambda).prop_map(move |(problem, start, target, lambda)| {
            (
                Question::new(problem).with_start(start).with_target(target),
                n,
                lambda,
            )
        })
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_plan_has_its_policys_runtime_and_beats_all_that_it_should(
        (question, n, lambda) in cases(),
        draws in vec(0.001..1.0_f64, 15),
    ) {
        let kernel = Kernel::for_question(&question, n).unwrap();
        let runtime = |policy: &Policy| kernel.policy_runtime(lambda, policy, |_| {}).unwrap();
        let k_at = |level: usize| 1 + (draws[level] * n as f64) as usize;
        let mixture = |level: usize| Distribution::from_weights(n, (1..=n).map(|k| (k, draws[(k + level) % 15].powi(8)))).unwrap();
        let mut rivals = vec![
            (Control::Distribution, everywhere(n, |level| mixture(level).into())),
            (Control::Strength, everywhere(n, |level| Distribution::flip(n, k_at(level)).unwrap().into())),
        ];
        for kind in KINDS {
            let operator = |level: usize| Operator::standard_bit(kind, draws[level]).unwrap();
            rivals.push((rates(kind), everywhere(n, |level| operator(level).try_into().unwrap())));
        }
        let lowest = best(&kernel, lambda, &Control::Distribution).expectation / (1.0 + 1e-10);
        prop_assert!(lowest <= solve(&kernel, lambda).unwrap().expectation);
        for (control, random) in rivals {
            let (plan, greedy) = (best(&kernel, lambda, &control), kernel.greedy_policy(lambda, &control, |_| {}).unwrap());
            prop_assert_eq!([plan.expectation, greedy.expectation], [runtime(&plan.policy), runtime(&greedy.policy)]);
            prop_assert!(lowest <= plan.expectation, "{:?}", control);
            prop_assert!(plan.expectation <= (1.0 + 1e-10) * greedy.expectation.min(runtime(&random)), "{:?}", control);
            // Nor does any other choice at one level.
            for (level, _) in plan.policy.iter() {
                let others = Vec::from_iter(random.iter().map(|(_, mutation)| mutation.clone()));
                let losses = kernel.losses(lambda, &plan, level, &others).unwrap();
                prop_assert!(losses.iter().all(|&loss| loss >= -1e-10 * plan.remaining[level]), "{:?} at {}", control, level);
            }
        }
    }

    #[test]
    fn a_policy_that_never_changes_has_the_static_runtime((question, n, lambda) in cases(), k in 0..4_usize) {
        let kernel = Kernel::for_question(&question, n).unwrap();
        let distribution = Distribution::from_weights(n, (k.min(n)..=n).step_by(k + 1).map(|k| (k, 1.0))).unwrap();
        let found = kernel.policy_runtime(lambda, &everywhere(n, |_| distribution.clone().into()), |_| {}).unwrap();
        let expected = kernel.runtime(lambda, &distribution).unwrap();
        prop_assert!(found == expected || (found / expected - 1.0).abs() < 1e-13, "{} against {}", found, expected);
    }
}
