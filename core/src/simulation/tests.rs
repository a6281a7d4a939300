use std::panic::AssertUnwindSafe;

use super::*;
use crate::cancellation::Cancellation;
use crate::engine::kernel::Kernel;
use crate::spec::mutation::Mutation;
use crate::spec::operator::Operator;
use crate::spec::policy::Policy;
use crate::spec::problem::Problem;

const RUNS: u64 = 20_000;

/// `start` and `target` may be empty.
fn kernel(problem: Problem, n: usize, start: &str, target: &str) -> Kernel {
    let amount = |text: &str| (!text.is_empty()).then(|| text.parse().unwrap());
    let question = Question::new(problem)
        .with_start(amount(start))
        .with_target(amount(target));
    Kernel::for_question(&question, n).unwrap()
}

fn of_distribution(
    kernel: &Kernel,
    lambda: u64,
    distribution: &Distribution,
) -> Result<Simulation, Error> {
    kernel.process(lambda, distribution)?.simulation()
}

fn of_policy(kernel: &Kernel, lambda: u64, policy: &Policy) -> Result<Simulation, Error> {
    kernel.policy_process(lambda, policy)?.simulation()
}

#[track_caller]
fn assert_agrees(simulation: &Simulation, exact: f64, case: &str) {
    let sample: Vec<f64> = (0..RUNS)
        .map(|run| simulation.generations(1, run) as f64)
        .collect();
    let mean = sample.iter().sum::<f64>() / RUNS as f64;
    let squares: f64 = sample.iter().map(|x| (x - mean).powi(2)).sum();
    let standard_error = squares.sqrt() / RUNS as f64;
    assert!(standard_error < 0.01 * exact, "{case}: too noisy to tell");
    assert!(
        (mean - exact).abs() < 4.0 * standard_error,
        "{case}: {mean} ± {standard_error} against {exact}"
    );
}

#[track_caller]
fn assert_operator_agrees(kernel: &Kernel, lambda: u64, name: &str) {
    let operator: Operator = name.parse().unwrap();
    assert_agrees(
        &operator.simulation(kernel, lambda).unwrap(),
        operator.runtime(kernel, lambda).unwrap(),
        &format!(
            "{name} on {}, n = {}, λ = {lambda}",
            kernel.question(),
            kernel.n()
        ),
    );
}

#[test]
fn sample_means_agree_with_exact_runtimes() {
    for (name, n, lambda) in [
        ("rls", 1, 1),
        ("rls", 20, 1),
        ("sbm", 12, 3),
        ("sbm-shift:2/n", 16, 8),
        ("sbm-resample", 9, 2),
        ("pow:1.5", 30, 16),
        ("fast:1.3", 10, 4),
        ("fast-half:1.7", 11, 5),
        ("normal:2:1.5", 14, 6),
        ("uniform", 6, 4),
        ("dynamic-flip", 5, 1),
        ("dynamic-flip", 25, 10),
    ] {
        assert_operator_agrees(&Kernel::new(n).unwrap(), lambda, name);
    }
}

#[test]
fn they_agree_for_every_problem_start_and_target() {
    for (problem, n, start, target, lambda, name) in [
        ("onemax", 12, "0", "", 2, "sbm"),
        ("onemax", 10, "", "0.85n", 6, "flip:3"),
        ("onemax", 10, "4", "", 2, "flip:2"),
        ("onemax", 15, "n/2", "n-2", 3, "dynamic-flip"),
        ("leadingones", 8, "", "", 1, "sbm"),
        ("leadingones", 12, "", "", 10, "pow:1.5"),
        ("leadingones", 12, "3", "n-3", 5, "fast:1.5"),
        ("leadingones", 9, "n-1", "", 2, "rls"),
        ("leadingones", 10, "", "", 4, "dynamic-flip"),
        ("jump:2", 7, "", "", 3, "sbm"),
        ("jump:3", 7, "n-2", "", 4, "pow:1.5"),
        ("jump:3", 10, "2", "n", 2, "rls"),
        ("jump:3", 8, "", "", 4, "dynamic-flip"),
        ("plateau:2", 8, "", "", 4, "rls"),
        ("plateau:3", 8, "n-3", "", 6, "sbm"),
        ("ruggedness:1", 8, "", "", 4, "sbm"),
        ("ruggedness:1", 9, "1", "5", 3, "rls"),
        ("ruggedness:2", 7, "", "", 4, "fast:1.5"),
        ("ruggedness:2", 8, "0", "n-1", 3, "pow:1.5"),
        ("ruggedness:3", 7, "", "", 8, "pow:1.3"),
        ("ruggedness:3", 8, "", "", 4, "dynamic-flip"),
    ] {
        let kernel = kernel(problem.parse().unwrap(), n, start, target);
        assert_operator_agrees(&kernel, lambda, name);
    }
}

#[test]
fn they_agree_on_a_function_with_distant_ties_and_two_optima() {
    let fitness = vec![4.5, -3.0, 0.0, -1.25, 0.0, -1.25, 0.0, 2.0, 4.5];
    let problem = Problem::from_fitness(fitness).unwrap();
    let distribution = Distribution::from_weights(8, [(0, 2.0), (1, 1.0), (2, 2.0)]).unwrap();
    for (start, target) in [("", ""), ("4", "0.5"), ("1", "-1")] {
        let kernel = kernel(problem.clone(), 8, start, target);
        assert_agrees(
            &of_distribution(&kernel, 3, &distribution).unwrap(),
            kernel.runtime(3, &distribution).unwrap(),
            &kernel.question().to_string(),
        );
    }
}

/// The operators in turn, at each of `levels`.
fn policy(n: usize, levels: std::ops::Range<usize>, names: &str) -> Policy {
    let mutation = |name: &str| Mutation::try_from(name.parse::<Operator>().unwrap()).unwrap();
    Policy::new(n, levels.zip(names.split(' ').map(mutation).cycle())).unwrap()
}

#[test]
fn they_agree_for_policies() {
    for (problem, n, start, target, levels, lambda, names) in [
        ("onemax", 10, "", "", 0..10, 3, "flip:2 rls"),
        ("onemax", 12, "3", "n-2", 3..10, 2, "sbm:0.4 sbm:0.4 pow:2"),
        ("leadingones", 9, "", "", 0..9, 1, "sbm:0.2 rls sbm-shift"),
        ("leadingones", 8, "2", "6", 2..6, 4, "flip:3 fast:1.5"),
        (
            "jump:3",
            7,
            "",
            "",
            0..7,
            4,
            "rls flip:3 sbm:0.4 rls flip:3",
        ),
        (
            "ruggedness:2",
            7,
            "",
            "",
            0..8,
            3,
            "sbm:2/n pow:1.5 uniform",
        ),
    ] {
        let kernel = kernel(problem.parse().unwrap(), n, start, target);
        let policy = policy(n, levels, names);
        assert_agrees(
            &of_policy(&kernel, lambda, &policy).unwrap(),
            kernel.policy_runtime(lambda, &policy, |_| {}).unwrap(),
            &format!("{names} on {}", kernel.question()),
        );
    }
}

#[test]
fn a_policy_is_refused_only_if_a_run_can_come_where_it_is_stuck() {
    // Two-bit flips from even levels never come to the odd ones, where nothing is flipped.
    let policy = policy(8, 0..8, "flip:2 flip:0");
    let from = |start| of_policy(&kernel(Problem::default(), 8, start, ""), 2, &policy);
    assert_eq!(from("").err(), Some(Error::TargetOutOfReach));
    assert!(from("2").unwrap().generations(1, 0) >= 3);
}

#[test]
fn both_definitions_of_each_problem_give_the_same_fitness() {
    let names = "onemax leadingones jump:1 jump:4 plateau:1 plateau:4 \
                 ruggedness:1 ruggedness:2 ruggedness:3 cliff:1 cliff:4 cliff:4:2.5 \
                 hurdle:1 hurdle:3 twomax trap needle";
    for name in names.split(' ') {
        let question = Question::new(name.parse().unwrap());
        for n in question.problem.k().unwrap_or(1)..=21 {
            let fitness = Landscape::new(&question, n).fitness;
            assert_eq!(
                fitness,
                question.problem.fitness(n).unwrap(),
                "{name}, n = {n}"
            );
        }
    }
}

#[test]
fn a_start_that_meets_the_target_takes_no_generation() {
    for problem in ["onemax", "leadingones"] {
        for (start, target) in [("n", ""), ("4", "4")] {
            let kernel = kernel(problem.parse().unwrap(), 6, start, target);
            let idle = of_distribution(&kernel, 2, &Distribution::flip(6, 0).unwrap());
            assert_eq!(idle.unwrap().generations(1, 0), 0);
        }
    }
}

#[test]
fn a_run_depends_on_its_seed_and_number_alone() {
    let simulation = Simulation::new(2, &Distribution::flip(50, 1).unwrap()).unwrap();
    let runs = |seed| [0, 1, 2, 3].map(|run| simulation.generations(seed, run));
    assert_eq!(runs(1), runs(1));
    assert_ne!(runs(1), runs(2));
    assert_ne!(runs(1)[..2], runs(1)[2..]);
}

#[test]
fn a_run_that_might_never_end_is_refused_with_its_cause() {
    let flip = |k| Distribution::flip(8, k).unwrap();
    assert_eq!(Simulation::new(4, &flip(2)).err(), Some(Error::Endless));
    let jump = kernel("jump:2".parse().unwrap(), 8, "", "");
    let refusal = of_distribution(&jump, 4, &flip(1));
    assert_eq!(refusal.err(), Some(Error::TargetOutOfReach));
}

#[test]
fn a_long_run_reports_its_generations_as_it_goes() {
    let simulation = Simulation::new(1 << 19, &Distribution::flip(12, 1).unwrap()).unwrap();
    let reported = std::cell::Cell::new(0);
    let report = |generations| reported.set(reported.get() + generations);
    let generations = simulation.generations_with_progress(1, 0, report);
    assert!(generations > 1 && reported.get() == generations / 2 * 2);
}

#[test]
fn a_trajectory_is_of_the_same_run_and_ends_with_a_string_of_its_fitness() {
    let kernel = kernel("leadingones".parse().unwrap(), 30, "", "20");
    let operator: Operator = "sbm:3/n".parse().unwrap();
    let simulation = operator.simulation(&kernel, 7).unwrap();
    for run in 0..200 {
        let trajectory = simulation.trajectory(1, run, |_| {});
        assert_eq!(trajectory.generations, simulation.generations(1, run));
        let steps = &trajectory.improvements;
        assert_eq!(steps[0].0, 1);
        assert!(steps.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1));
        let &(evaluation, fitness) = steps.last().unwrap();
        assert_eq!((evaluation - 1).div_ceil(7), trajectory.generations);
        let leading = trajectory.best.iter().take_while(|&&bit| bit).count();
        assert!(leading >= 20 && leading as f64 == fitness);
    }
}

#[test]
fn an_improvement_counts_at_the_offspring_that_made_it() {
    // Each offspring mends the one wrong bit of four with probability ¼, whatever λ is.
    let kernel = kernel(Problem::default(), 4, "n-1", "");
    let simulation = of_distribution(&kernel, 10, &Distribution::flip(4, 1).unwrap()).unwrap();
    let evaluation = |run| simulation.trajectory(1, run, |_| {}).improvements[1].0;
    let mean = (0..RUNS).map(evaluation).sum::<u64>() as f64 / RUNS as f64;
    let standard_error = (12.0 / RUNS as f64).sqrt();
    assert!((mean - 5.0).abs() < 4.0 * standard_error, "{mean}");
}

/// Whether `work` unwinds, on a thread that obeys the cancellation that it is given.
fn is_cancelled<T>(work: impl FnOnce(&Cancellation) -> T + Send) -> bool {
    let obeying = || {
        let cancellation = Cancellation::default();
        cancellation.obey_on_this_thread();
        Cancellation::catch(AssertUnwindSafe(|| work(&cancellation))).is_none()
    };
    std::thread::scope(|scope| scope.spawn(obeying).join().unwrap())
}

#[test]
fn a_cancellation_ends_a_run_within_a_generation_and_before_the_next_run() {
    // The first report comes as the first generation of 2⁴⁰ offspring begins.
    let endless = Simulation::new(1 << 40, &Distribution::flip(100, 1).unwrap()).unwrap();
    assert!(is_cancelled(|cancellation| {
        endless.generations_with_progress(1, 0, |_| cancellation.cancel())
    }));
    let short = Simulation::new(1, &Distribution::flip(1, 1).unwrap()).unwrap();
    assert!(is_cancelled(|cancellation| {
        cancellation.cancel();
        short.generations(1, 0)
    }));
}

#[test]
fn a_cancellation_ends_the_listing_of_an_operator() {
    for (name, n) in [("fast:1.5", 1000), ("normal:3:1e6", 1_000_000)] {
        assert!(is_cancelled(|cancellation| {
            cancellation.cancel();
            name.parse::<Operator>().unwrap().distribution(n)
        }));
    }
}

#[test]
fn a_cancellation_ends_the_powers_of_a_process() {
    let kernel = Kernel::new(50).unwrap();
    assert!(is_cancelled(|cancellation| {
        let process = kernel.process(1, &Distribution::flip(50, 1)?)?;
        process.expectation();
        // The first matrix of so few states reports nothing, so this is after the first stride.
        let cancel = |_| cancellation.cancel();
        process.with_progress(&cancel).success(100.0)
    }));
}
