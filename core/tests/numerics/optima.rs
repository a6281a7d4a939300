//! The optimisers beyond plain OneMax: what they find, and how they stop and continue.

use mutopt_core::{Cell, Distribution, Error, Kernel, Method, Newton};
use mutopt_core::{Question, Search, Solution, passes_filter, solve, solve_from};

use crate::refinement::refine_resuming;
use crate::{assert_close, brief_cma, cma, csv_rows, finish, kernel, one_bit, outcome, weights};

/// The solution, and how many steps and which minima it took.
fn solve_by_steps(kernel: &Kernel, lambda: u64) -> (Solution, usize, Vec<f64>) {
    let mut newton = Newton::from_default_starts(kernel, lambda).unwrap();
    let step = |steps| Some((newton.step(kernel).unwrap()?, steps));
    let (solution, steps) = (1..).find_map(step).unwrap();
    assert_eq!(newton.minima().len(), newton.start_count());
    (solution, steps, newton.minima().to_vec())
}

fn strengths(solution: &Solution) -> Vec<usize> {
    (solution.distribution.support().iter().map(|&(k, _)| k)).collect()
}

#[test]
fn solve_reaches_every_best_known_optimum() {
    for row in csv_rows(include_str!("../data/problem-optima.csv")) {
        let kernel = kernel(row[0], row[1].parse().unwrap(), "", "");
        let solution = solve(&kernel, row[2].parse().unwrap()).unwrap();
        assert!(solution.converged(), "{row:?}");
        assert_close(
            solution.expectation,
            row[3].parse().unwrap(),
            1e-9,
            row.join(","),
        );
    }
}

#[test]
fn starts_that_end_in_other_minima_are_on_record() {
    let (solution, _, minima) = solve_by_steps(&kernel("ruggedness:1", 8, "", ""), 32);
    let agrees = |minimum: &f64| passes_filter(*minimum, solution.expectation);
    assert!(minima.iter().any(agrees) && !minima.iter().all(agrees));
    assert_eq!(strengths(&solution), [1, 2, 7, 8]);
}

#[test]
fn from_a_fixed_start_the_best_strengths_may_avoid_levels_that_they_could_not_leave() {
    for (problem, start, n, lambda, expected) in [
        ("onemax", "0", 1000, 32, vec![1000]),
        ("onemax", "11", 21, 1024, vec![2, 10]),
        ("jump:3", "1", 11, 4, vec![10]),
        ("plateau:3", "1", 11, 2, vec![2, 10]),
    ] {
        let solution = solve(&kernel(problem, n, start, ""), lambda).unwrap();
        assert!(solution.converged());
        assert_eq!(strengths(&solution), expected, "{problem} from {start}");
    }
}

/// The values are the general model's, which has many more starts.
#[test]
fn from_a_fixed_start_the_search_leaves_the_parities_that_it_began_with() {
    for (n, lambda, start, target, best) in [
        (200, 100, "105", "179", 27.544),
        (150, 1, "75", "83", 6.5267),
        (145, 100, "73", "102", 5.1141),
        (253, 1 << 14, "179", "205", 4.1941),
    ] {
        let kernel = kernel("onemax", n, start, target);
        let (solution, _, minima) = solve_by_steps(&kernel, lambda);
        assert_close(solution.expectation, best, 2e-5, n);
        assert!(solution.converged() && minima[0] > best * 1.0005, "n = {n}");

        assert_eq!(
            refine_resuming(&kernel, lambda, &one_bit(n)).solution,
            solution
        );
    }
}

#[test]
fn the_gap_closes_before_wide_gaps_on_plateaus_and_beside_traps() {
    for (problem, start, n, lambda) in [
        ("jump:8", "", 200, 4),
        ("jump:20", "", 100, 1),
        ("plateau:20", "", 100, 8),
        ("ruggedness:2", "5", 40, 1024),
        ("leadingones", "", 300, 1 << 20),
    ] {
        let solution = solve(&kernel(problem, n, start, ""), lambda).unwrap();
        assert!(solution.converged(), "{problem}: {solution:?}");
    }
}

#[test]
fn random_starts_converge_where_most_strengths_are_nothing_beside_the_runtime() {
    let kernel = kernel("jump:60", 200, "", "");
    let best = solve(&kernel, 1).unwrap().expectation;
    for run in 1..4 {
        let found = outcome(&kernel, 1, Method::Newton, run);
        assert_close(found.expectation, best, 1e-12, run);
    }
}

#[test]
fn a_target_near_the_middle_takes_few_steps_to_its_large_strengths() {
    let (solution, steps, _) = solve_by_steps(&kernel("onemax", 3000, "", "0.55n"), 32);
    assert!(solution.converged() && steps < 25, "{steps} steps");
    assert!(strengths(&solution)[0] > 100);
}

#[test]
fn a_target_that_nearly_every_start_meets_is_solved_at_its_lower_bound() {
    let kernel = kernel("onemax", 1000, "", "10");
    let solution = solve(&kernel, 4).unwrap();
    assert_eq!((strengths(&solution), solution.kkt_gap), (vec![1000], 0.0));
    // P(Bin(1000, ½) < 10), in exact arithmetic.
    assert_close(
        solution.expectation,
        2.503319603882797e-280,
        1e-14,
        "runtime",
    );
    let run = outcome(&kernel, 4, Method::Newton, 1);
    assert_close(
        run.expectation,
        solution.expectation,
        1e-14,
        "a random start",
    );
}

#[test]
fn a_start_at_the_target_takes_no_generation() {
    for problem in ["onemax", "leadingones", "plateau:2"] {
        let kernel = kernel(problem, 9, "7", "6");
        let solution = solve(&kernel, 3).unwrap();
        assert_eq!((solution.expectation, solution.flat), (0.0, true));
        assert_eq!(
            kernel.gradient(3, &solution.distribution),
            Ok(vec![0.0; 10])
        );
        assert_eq!(outcome(&kernel, 3, cma(), 0).expectation, 0.0);
    }
}

#[test]
fn a_runtime_that_always_overflows_is_an_error() {
    let kernel = kernel("jump:550", 1100, "n/2", "");
    assert_eq!(solve(&kernel, 1), Err(Error::NoFiniteRuntime));
    let mut run = Search::for_kernel(&kernel, 1, Method::Newton, 1, 0).unwrap();
    assert_eq!(run.step(&kernel), Err(Error::NoFiniteRuntime));
}

#[test]
fn both_methods_find_an_optimum_without_one_bit_flips_and_resume_to_the_same_bits() {
    let (cell, kernel) = (Cell::new(12, 2).unwrap(), kernel("jump:3", 12, "", ""));
    let best = solve_from(&kernel, 2, &weights(12, &[(1, 1.0), (3, 1.0)])).unwrap();
    assert_eq!(best.distribution, Distribution::flip(12, 3).unwrap());
    for method in [Method::Newton, cma()] {
        let fresh = Search::for_kernel(&kernel, 2, method, 7, 1).unwrap();
        let mut search = fresh.clone();
        let outcome = loop {
            if let Some(outcome) = search.step(&kernel).unwrap() {
                break outcome;
            }
            let bytes = search.checkpoint();
            search =
                Search::resume_for_question(kernel.question(), cell, method, 7, 1, &bytes).unwrap();
        };
        assert_eq!(outcome, finish(fresh, &kernel));
        assert_close(outcome.expectation, best.expectation, 1e-9, method.name());
    }
}

#[test]
fn a_refinement_resumes_to_the_digits_of_solve() {
    let kernel = kernel("ruggedness:1", 8, "", "");
    let refined = refine_resuming(&kernel, 32, &weights(8, &[(0, 1.0), (1, 1.0)]));
    assert_eq!(refined.solution, solve(&kernel, 32).unwrap());
}

#[test]
fn a_checkpoint_of_format_2_serves_its_own_question_alone() {
    let (cell, own) = (Cell::new(16, 8).unwrap(), kernel("jump:2", 16, "3", "n+2"));
    let fresh = Search::for_kernel(&own, 8, Method::Newton, 1, 2).unwrap();
    let stored = include_bytes!("../data/newton-v2.checkpoint");
    let resume = |question: &Question| {
        Search::resume_for_question(question, cell, Method::Newton, 1, 2, stored)
    };
    let resumed = resume(own.question()).unwrap();
    assert!(resumed.evaluations() > 0 && resumed.checkpoint() == stored);
    assert_eq!(finish(resumed, &own), finish(fresh.clone(), &own));
    for other in [kernel("jump:2", 16, "4", ""), kernel("onemax", 16, "", "")] {
        assert!(resume(other.question()).is_err());
        assert_eq!(fresh.clone().step(&other), Err(Error::QuestionMismatch));
    }
}

/// Workers of every release must agree on these, or the numerical version must change.
#[test]
fn the_bits_of_each_model_are_pinned() {
    for row in csv_rows(include_str!("../data/pinned-problems-v1.csv")) {
        let [problem, start, target, n, lambda, bits] = row[..] else {
            panic!("{row:?}");
        };
        let (kernel, lambda) = (
            kernel(problem, n.parse().unwrap(), start, target),
            lambda.parse().unwrap(),
        );
        let brief = brief_cma(20);
        let run = |method| outcome(&kernel, lambda, method, 1);
        let (solution, mut hasher) = (solve(&kernel, lambda).unwrap(), crc32fast::Hasher::new());
        for (runtime, distribution) in [run(brief), run(Method::Newton)]
            .map(|outcome| (outcome.expectation, outcome.distribution))
            .into_iter()
            .chain([(solution.expectation, solution.distribution)])
        {
            let numbers = distribution
                .support()
                .iter()
                .flat_map(|&(k, p)| [k as f64, p]);
            numbers
                .chain([runtime])
                .for_each(|number| hasher.update(&number.to_le_bytes()));
        }
        assert_eq!(format!("{:08x}", hasher.finalize()), bits, "{row:?}");
    }
}
