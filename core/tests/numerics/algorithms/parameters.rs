//! The best λ, the best four parameters and the best crossover of the GAs.

use mutopt_core::{
    Control, Distribution, Kernel, Mutation, Mutator, Newton, Plan, Planning, Simulation, solve,
};
use proptest::option;
use proptest::sample::select;

use super::assert_near;
use super::cases::{algorithm, with_phases};
use crate::engines::check;
use crate::{assert_close, csv_rows, question, weights};

fn kernel(
    problem: &str,
    n: usize,
    [name, crossover]: [&str; 2],
    [start, target]: [&str; 2],
) -> Kernel {
    let question = question(problem, start, target).with_algorithm(algorithm(name, crossover, ""));
    Kernel::for_question(&question, n).unwrap()
}

/// With a checkpoint after each step.
fn plan(kernel: &Kernel, control: &Control) -> Plan {
    let mut planning = Planning::best(kernel, 1, control).unwrap();
    loop {
        match planning.step(kernel).unwrap() {
            Some(plan) => return plan,
            None => planning = Planning::resume(kernel, 1, &planning.checkpoint()).unwrap(),
        }
    }
}

/// The general engine gives the plan's totals, and no rival lowers one.
fn assert_is_best(kernel: &Kernel, plan: &Plan, rivals: &[Mutation]) {
    for (level, _) in plan.policy.iter() {
        let from_here = kernel
            .question()
            .clone()
            .with_start(level.to_string().parse().ok());
        let from_here = Kernel::for_question(&from_here, kernel.n()).unwrap();
        let total = from_here
            .policy_process(1, &plan.policy)
            .unwrap()
            .evaluations()
            - 1.0;
        assert_near(plan.remaining[level], total, 1e-12, total, "a total");
        for (loss, rival) in kernel
            .losses(1, plan, level, rivals)
            .unwrap()
            .iter()
            .zip(rivals)
        {
            assert!(
                *loss >= -1e-11 * total,
                "{level}: {rival:?} gains {loss} of {total}"
            );
        }
    }
}

fn text(number: Option<usize>) -> String {
    number.map_or(String::new(), |it| it.to_string())
}

#[test]
fn the_best_known_policies_are_matched() {
    let rows = Vec::from_iter(csv_rows(include_str!("../../data/ga-policies.csv")));
    assert_eq!(rows.len(), 13);
    for row in rows {
        let most = row[0].parse().unwrap();
        let control = if row[2] == "all" {
            Control::All { most }
        } else {
            Control::Lambda { most }
        };
        let plan = plan(
            &kernel("onemax", most as usize, [row[1], ""], [row[3], ""]),
            &control,
        );
        assert_close(
            plan.evaluations,
            row[4].parse().unwrap(),
            1e-10,
            row.join(","),
        );
        assert_eq!(plan.proven[most as usize - 1], row[2] == "all");
    }
}

#[test]
fn no_lambda_at_one_level_beats_the_best() {
    let names = (
        select(
            &[
                "onemax",
                "onemax",
                "jump:2",
                "plateau:3",
                "trap",
                "cliff:3",
                "ruggedness:2",
            ][..],
        ),
        select(&["ollga", "ollga-mod"][..]),
        select(&["", "", "take:1", "pow:1.5"][..]),
    );
    let try_all = |kernel: &Kernel, most: u64| {
        let lambdas = (0..most.min(kernel.n() as u64))
            .flat_map(|it| [0.5, 0.7, 1.0, 1.25, 1.499_999].map(|own| it as f64 + own));
        let lambdas = lambdas.filter(|it| (1.0..=most.min(kernel.n() as u64) as f64).contains(it));
        let rivals =
            Vec::from_iter(lambdas.map(|it| kernel.question().mutation_with_lambda(it).unwrap()));
        let plan = plan(kernel, &Control::Lambda { most });
        assert!(
            plan.policy
                .iter()
                .all(|it| it.1.lambda().unwrap() <= most as f64)
        );
        assert_is_best(kernel, &plan, &rivals);
    };
    let cases = (
        names,
        4..=16_usize,
        1..=20_u64,
        option::of(0..4_usize),
        option::weighted(0.3, 1..3_usize),
    );
    check(
        120,
        cases,
        |((problem, name, crossover), n, most, start, short)| {
            let target = short.map_or(String::new(), |it| format!("n-{}", it + 2));
            try_all(
                &kernel(problem, n, [name, crossover], [&text(start), &target]),
                most,
            );
        },
    );
    // Here the bound rules out most sizes.
    for name in ["ollga", "ollga-mod"] {
        try_all(&kernel("onemax", 48, [name, ""], ["", ""]), 48);
    }
}

#[test]
fn no_four_parameters_at_one_level_beat_the_best() {
    let cases = (
        1..=14_usize,
        select(&[1, 2, 5, 9][..]),
        option::of(0..100_usize),
        option::weighted(0.3, 0..100_usize),
    );
    let try_all = |kernel: &Kernel, most: usize| {
        let (n, mut rivals) = (kernel.n(), Vec::new());
        for (k, mutants) in (1..=n).flat_map(|k| (1..=most).map(move |it| (k, it))) {
            let crossing = (1..k).flat_map(|take| (1..=most).map(move |it| (take, it)));
            rivals.extend(
                crossing
                    .chain([(0, 0)])
                    .map(|it| with_phases(n, [k, mutants, it.0, it.1])),
            );
        }
        assert_is_best(
            kernel,
            &plan(kernel, &Control::All { most: most as u64 }),
            &rivals,
        );
    };
    check(40, cases, |(n, most, start, target)| {
        let ends = [start, target].map(|it| text(it.map(|it| it % (n + 1))));
        try_all(
            &kernel("onemax", n, ["ollga-mod", ""], [&ends[0], &ends[1]]),
            most,
        );
    });
    // Here crossovers pay.
    try_all(&kernel("onemax", 40, ["ollga-mod", ""], ["33", ""]), 10);
}

#[test]
fn a_pair_is_its_distribution_under_its_crossover() {
    let (strengths, counts) = (
        weights(12, &[(1, 1.0), (2, 1.0), (5, 3.0)]),
        weights(12, &[(1, 2.0), (3, 1.0), (12, 1.0)]),
    );
    let pair = Mutator::Pair(strengths.clone().into(), counts.clone().into());
    for name in ["ollga", "ollga-mod"] {
        let seeking = kernel("jump:2", 12, [name, "optimal"], ["", ""]);
        let algorithm = algorithm(name, "", "").with_crossover(counts.clone().into());
        let named = Kernel::for_question(&seeking.question().clone().with_algorithm(algorithm), 12)
            .unwrap();
        let processes = [
            seeking.process_of(3, &pair).unwrap(),
            named.process(3, &strengths).unwrap(),
        ];
        let [ours, theirs] = processes.map(|it| {
            let simulation: Simulation = it.simulation().unwrap();
            (
                [it.expectation(), it.evaluations(), it.stddev()],
                simulation.length(1, 2, |_| {}),
            )
        });
        assert_eq!(ours, theirs);
        let refusal = seeking.runtime(3, &strengths).unwrap_err().to_string();
        assert!(refusal.contains("solve for both"), "{refusal}");
    }
}

#[test]
fn the_best_crossover_beats_the_named_ones_and_resumes() {
    for (problem, n, name, start) in [
        ("onemax", 30, "ollga", ""),
        ("onemax", 30, "ollga-mod", "20"),
        ("jump:3", 14, "ollga", ""),
        ("onemax", 5, "ollga-mod", "n"),
        ("onemax", 1, "ollga", ""),
    ] {
        let seeking = kernel(problem, n, [name, "optimal"], [start, ""]);
        let mut newton = Newton::from_default_starts(&seeking, 4).unwrap();
        let best = loop {
            match newton.step(&seeking).unwrap() {
                Some(best) => break best,
                None => newton = Newton::resume(&seeking, 4, &newton.checkpoint()).unwrap(),
            }
        };
        assert!(
            best.converged() && best.crossover.as_ref().map(Distribution::n) == Some(n),
            "{best:?}"
        );
        assert_eq!(solve(&seeking, 4).unwrap(), best);
        let process = seeking.process_of(4, &best.mutator()).unwrap();
        assert_eq!(process.expectation(), best.expectation);
        for crossover in ["bias:1/lambda", "take:1", "take:3", "pow:1.5"] {
            let named = kernel(problem, n, [name, crossover], [start, ""]);
            let Ok(rival) = solve(&named, 4) else {
                continue;
            };
            let rival = named.process(4, &rival.distribution).unwrap().evaluations();
            assert!(
                process.evaluations() <= rival * (1.0 + 1e-12),
                "{problem} {name} {crossover}"
            );
        }
    }
}
