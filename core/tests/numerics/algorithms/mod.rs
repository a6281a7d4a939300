//! The other algorithms and the rules that adapt: against an oracle, a plain chain and the simulation.

pub(crate) mod cases;
mod optima;
mod parameters;
mod plain;
mod refusals;
mod shortcuts;

use mutopt_core::{Kernel, Policy, Simulation};

use self::cases::{Case, algorithm, cases};
use crate::engines::check;
use crate::{assert_close, csv_rows, operator, question};

fn kernel(problem: &str, n: usize, name: &str, rule: &str) -> Kernel {
    let question = question(problem, "", "").with_algorithm(algorithm(name, "", rule));
    Kernel::for_question(&question, n).unwrap()
}

/// Within `tolerance` of `scale`, which is at least the value itself.
#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, tolerance: f64, scale: f64, what: &str) {
    let is_near = (found - expected).abs() <= tolerance * scale && expected.is_finite();
    assert!(
        found == expected || is_near,
        "{what}: {found} is not {expected}"
    );
}

#[test]
fn means_deviations_and_evaluations_are_those_of_the_oracle() {
    let rows = Vec::from_iter(csv_rows(include_str!("../../data/algorithms.csv")));
    assert_eq!(rows.len(), 96);
    for row in rows {
        let question =
            question(row[0], row[3], "").with_algorithm(algorithm(row[4], row[6], row[7]));
        let kernel = Kernel::for_question(&question, row[1].parse().unwrap()).unwrap();
        let process = (operator(row[5]).process(&kernel, row[2].parse().unwrap())).unwrap();
        let found = [
            process.expectation(),
            process.stddev(),
            process.evaluations(),
        ];
        for (found, expected) in found.into_iter().zip(&row[8..]) {
            assert_close(found, expected.parse().unwrap(), 1e-13, row.join(","));
        }
    }
}

#[test]
fn the_published_figures_come_out() {
    let ga = kernel("onemax", 1000, "ollga-mod", "");
    let choice = |level: usize| {
        let lambda = (1000.0 / (1000 - level) as f64).sqrt();
        (level, ga.question().mutation_with_lambda(lambda).unwrap())
    };
    let policy = Policy::new(1000, (0..1000).map(choice)).unwrap();
    let evaluations = ga.policy_process(1, &policy).unwrap().evaluations();
    assert_eq!(format!("{evaluations:.6}"), "6587.669638");

    let metropolis = kernel("cliff:32:3", 100, "metropolis:20", "");
    assert_eq!(
        format!("{:.2}", operator("rls").runtime(&metropolis, 1).unwrap()),
        "101877.94"
    );
}

fn agrees_with_the_plain_chain(case: Case) {
    let (kernel, lambda) = (case.kernel(), case.cell.lambda());
    if !case.is_exact() {
        return assert!(kernel.process_of(lambda, &case.mutator).is_err());
    }
    let process = kernel.process_of(lambda, &case.mutator).unwrap();
    let chain = case.plain.chain(case.target);
    let [mean, stddev, evaluations] = chain.moments();
    assert_near(process.expectation(), mean, 1e-12, mean, "mean");
    assert_eq!(
        kernel.runtime_of(lambda, &case.mutator),
        Ok(process.expectation())
    );
    assert_near(
        process.evaluations(),
        evaluations,
        1e-12,
        evaluations,
        "evaluations",
    );
    // The plain variance is a difference.
    let square = mean * mean + stddev * stddev;
    if square.is_finite() || mean.is_infinite() {
        assert_near(
            process.stddev().powi(2),
            stddev * stddev,
            1e-12,
            square,
            "variance",
        );
    }
    assert_eq!(process.stuck_level().is_some(), mean.is_infinite());

    for point in process.by_target().unwrap() {
        let [mean, _, evaluations] = chain.until(point.target).moments();
        assert_near(point.expectation, mean, 1e-12, mean, "time to a target");
        assert_near(
            point.evaluations,
            evaluations,
            1e-12,
            evaluations,
            "cost of a target",
        );
    }

    let plain = Vec::from_iter(chain.by_budget().take(41));
    for (point, &[success, fitness]) in process.by_budget(Some(40.0)).unwrap().iter().zip(&plain) {
        assert_near(
            point.success,
            success,
            1e-12,
            success.max(1e-3),
            "success on the curve",
        );
        assert_near(
            point.expected_fitness,
            fitness,
            1e-12,
            2.0 * case.cell.n() as f64,
            "fitness",
        );
    }
    for budget in [1, 7, 40] {
        let success = plain[budget][0];
        assert_near(
            process.success(budget as f64).unwrap(),
            success,
            1e-12,
            success,
            "success",
        );
    }
    let quantiles = process.quantiles(&[0.4321, 1.0]).unwrap();
    match plain.iter().position(|it| it[0] >= 0.4321) {
        Some(budget) => assert_eq!(quantiles[0], budget as f64),
        None => assert!(quantiles[0] > 40.0),
    }
    assert_eq!(quantiles[1], chain.longest(), "the longest run");
}

#[test]
fn every_answer_is_that_of_the_chain_on_all_strings() {
    check(1500, cases(1..=4), agrees_with_the_plain_chain);
    check(60, cases(5..=5), agrees_with_the_plain_chain);
}

#[test]
fn every_answer_is_that_of_the_uncut_chain_on_levels() {
    check(120, cases(6..=16), agrees_with_the_plain_chain);
    let is_quick = |case: &Case| case.plain.rule.is_empty();
    let large =
        proptest::strategy::Strategy::prop_filter(cases(30..=44), "rules take long", is_quick);
    check(25, large, agrees_with_the_plain_chain);
}

/// LeadingOnes is among the cases, where only the plain chain knows the truth for most algorithms.
#[test]
fn the_simulation_agrees_with_the_plain_chain() {
    const RUNS: u64 = 3000;
    let compared = std::cell::Cell::new(0);
    check(500, cases(2..=7), |case| {
        let [mean, stddev, evaluations] = case.plain.chain(case.target).moments();
        if !(0.5..100.0).contains(&mean) || stddev > 3.0 * mean {
            return;
        }
        let simulation =
            Simulation::open_ended(&case.question, case.cell, &case.mutator, u64::MAX).unwrap();
        let runs = Vec::from_iter((0..RUNS).map(|run| simulation.length(1, run, |_| {})));
        let samples = [(mean, 0), (evaluations, 1)].map(|(exact, which)| {
            (
                exact,
                Vec::from_iter(
                    runs.iter()
                        .map(|it| [it.generations, it.evaluations][which] as f64),
                ),
            )
        });
        for (exact, sample) in samples {
            let average = sample.iter().sum::<f64>() / RUNS as f64;
            let error = sample
                .iter()
                .map(|x| (x - average).powi(2))
                .sum::<f64>()
                .sqrt()
                / RUNS as f64;
            // The last term is for events too rare for the sample to show.
            assert_near(
                average,
                exact,
                1.0,
                4.5 * error + 2e-3 * exact,
                "the simulated mean",
            );
        }
        compared.set(compared.get() + 1);
    });
    assert!(compared.get() > 200, "{}", compared.get());
}

#[test]
fn a_trajectory_is_the_same_run_and_ends_with_its_best_string() {
    check(400, cases(4..=12), |case| {
        let simulation =
            Simulation::open_ended(&case.question, case.cell, &case.mutator, 3000).unwrap();
        let trajectory = simulation.trajectory(3, 1, |_| {});
        assert_eq!(trajectory.length, simulation.length(3, 1, |_| {}));
        let improvements = &trajectory.improvements;
        assert!(improvements.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1));
        let (evaluation, fitness) = improvements[improvements.len() - 1];
        let bits = trajectory.best.iter();
        let level = match &*case.question.problem.to_string() {
            "leadingones" => bits.take_while(|&&bit| bit).count(),
            _ => bits.filter(|&&bit| bit).count(),
        };
        assert_eq!(
            case.question.problem.fitness(case.cell.n()).unwrap()[level],
            fitness
        );
        assert!(evaluation <= trajectory.length.evaluations);
        assert!(!trajectory.length.has_ended || fitness >= case.target);
    });
}
