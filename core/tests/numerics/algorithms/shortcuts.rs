//! What the general engine skips at a large n, against ways that skip nothing.

use std::cell::RefCell;
use std::sync::Mutex;

use mutopt_core::{Bookmark, Kernel, Problem, Process, VectorLevel};

use super::cases::algorithm;
use super::kernel;
use crate::{assert_close, on_threads, operator, question};

fn usual(kernel: &Kernel, lambda: u64) -> Process<'_> {
    let operator = kernel.question().algorithm.default_operator();
    operator.process(kernel, lambda).unwrap()
}

#[test]
fn strict_selection_is_the_tuned_engines_plus_where_no_levels_tie() {
    for (problem, n, start, name, lambda) in [
        ("onemax", 2000, "", "sbm", 1),
        ("onemax", 700, "0", "pow:1.5", 100),
        ("onemax", 700, "0", "sbm", 1 << 40),
        ("onemax", 1000, "", "uniform", 3),
        ("leadingones", 500, "", "fast:1.5", 12),
        ("jump:40", 300, "", "sbm", 1000),
        ("trap", 120, "n-1", "sbm-shift", 7),
        ("cliff:20", 400, "", "sbm:3/n", 5),
    ] {
        let [plus, strict] = ["plus", "strict"].map(|own| {
            let question = question(problem, start, "").with_algorithm(algorithm(own, "", ""));
            let kernel = Kernel::for_question(&question, n).unwrap();
            let process = operator(name).process(&kernel, lambda).unwrap();
            [process.expectation(), process.stddev()]
        });
        (0..2).for_each(|which| assert_close(strict[which], plus[which], 2e-13, problem));
    }
}

/// A tie between the two lowest levels changes nothing for runs that start above them. But the problem is
/// then not OneMax, so no state is skipped.
#[test]
fn skipping_the_states_that_runs_hardly_visit_changes_no_digit_that_counts() {
    let n = 130;
    for (name, rule) in [("ollga-mod", "lambda:1.5:4"), ("ollga", "rate:2:1")] {
        let fitness = Vec::from_iter((0..=n).map(|level| level.max(1) as f64));
        let problems = [Problem::default(), Problem::from_fitness(fitness).unwrap()];
        let [skipping, whole] = problems.map(|problem| {
            let mut question =
                question("onemax", "20", "").with_algorithm(algorithm(name, "", rule));
            question.problem = problem;
            let kernel = Kernel::for_question(&question, n).unwrap();
            let process = usual(&kernel, 50);
            let halfway = process
                .by_target()
                .unwrap()
                .into_iter()
                .find(|it| it.target == 70.0);
            [
                process.expectation(),
                process.evaluations(),
                process.stddev(),
                halfway.unwrap().evaluations,
            ]
        });
        (0..4).for_each(|which| assert_close(skipping[which], whole[which], 1e-14, rule));
    }
}

#[test]
fn a_target_that_nearly_every_start_meets_keeps_its_digits() {
    let question = question("onemax", "", "100").with_algorithm(algorithm("ollga", "", ""));
    let kernel = Kernel::for_question(&question, 800).unwrap();
    let near = usual(&kernel, 4).expectation();
    let curve = usual(&super::kernel("onemax", 800, "ollga", ""), 4)
        .by_target()
        .unwrap();
    assert!(near < 1e-100);
    assert_close(near, curve[100].expectation, 1e-13, "the time to 100 ones");
}

/// Long after the start, the time is exponential, and the level is spread as in an endless run.
#[test]
fn a_runtime_of_a_googol_has_its_quantiles_and_its_curve() {
    let (n, base) = (80, 20.0);
    let question = question("jump:2", "n/2", "").with_algorithm(algorithm("metropolis:20", "", ""));
    let kernel = Kernel::for_question(&question, n).unwrap();
    let process = operator("rls").process(&kernel, 1).unwrap();
    let mean = process.expectation();
    assert!(mean > 1e100);
    assert_close(process.stddev(), mean, 1e-13, "the deviation");
    assert_close(
        process.quantiles(&[0.5]).unwrap()[0],
        mean * 2_f64.ln(),
        1e-11,
        "the median",
    );
    let weight = |level: usize| super::plain::choose(n, level) * f64::powi(base, level as i32);
    let total: f64 = (0..n - 1).map(weight).sum();
    let fitness: f64 = (0..n - 1)
        .map(|level| weight(level) / total * (level + 2) as f64)
        .sum();
    let last = process.by_budget(Some(1e50)).unwrap().pop().unwrap();
    assert_close(last.expected_fitness, fitness, 1e-12, "the fitness");
    assert_close(last.success, 1e50 / mean, 1e-11, "the success");
}

/// Many wells in a row. The time is far too long for differences of means.
#[test]
fn many_long_waits_in_a_row_keep_the_deviation() {
    let (wells, n) = (150, 300);
    let fitness = (0..=n).map(|level: usize| (level / 2 * 200) as f64 - (level % 2 * 100) as f64);
    let question = question("onemax", "0", "").with_algorithm(algorithm("metropolis:2", "", ""));
    let mut question = question;
    question.problem = Problem::from_fitness(fitness.collect()).unwrap();
    let kernel = Kernel::for_question(&question, n).unwrap();
    let process = operator("rls").process(&kernel, 1).unwrap();
    // From level y, a run must step into the dip, and then on and not back.
    let wait = |y: usize| 2_f64.powi(100) * (n * n) as f64 / ((n - y) * (n - y - 1)) as f64;
    let waits = (0..wells).map(|well| wait(2 * well));
    assert_close(
        process.expectation(),
        waits.clone().sum(),
        1e-13,
        "the mean",
    );
    assert_close(
        process.stddev(),
        waits.map(|it| it * it).sum::<f64>().sqrt(),
        1e-12,
        "the deviation",
    );
}

#[test]
fn a_time_past_the_largest_double_is_infinite_and_names_the_local_optimum() {
    let kernel = kernel("jump:3", 300, "metropolis:20", "");
    let process = operator("rls").process(&kernel, 1).unwrap();
    assert_eq!(
        [
            process.expectation(),
            process.evaluations(),
            process.stddev()
        ],
        [f64::INFINITY; 3]
    );
    assert_eq!(process.stuck_level(), Some(297));
}

#[test]
fn threads_and_vectors_change_no_bit() {
    for (problem, name, rule) in [
        ("cliff:9", "comma", ""),
        ("onemax", "ollga-mod", "lambda-pow:2"),
        ("jump:2", "plus", "rate:2:1"),
    ] {
        let answers = |kernel: Kernel| {
            let process = usual(&kernel, 6);
            [
                process.expectation(),
                process.evaluations(),
                process.stddev(),
            ]
        };
        let kernel = || kernel(problem, 210, name, rule);
        let expected = answers(kernel());
        assert_eq!(on_threads(3, || answers(kernel().parallel())), expected);
        for level in VectorLevel::available() {
            assert_eq!(answers(kernel().with_vector_level(level)), expected);
        }
    }
}

#[test]
fn the_mean_has_the_same_bits_from_any_bookmark_and_its_progress_never_falls() {
    struct Kept(Vec<f64>, RefCell<Vec<Vec<f64>>>);
    impl Bookmark for Kept {
        fn state(&self) -> Vec<f64> {
            self.0.clone()
        }

        fn offer(&self, _: bool, state: &dyn Fn() -> Vec<f64>) {
            self.1.borrow_mut().push(state());
        }
    }
    let kernel = kernel("cliff:3", 200, "ollga-mod", "");
    let run = |state: Vec<f64>| {
        let (kept, shares) = (Kept(state, RefCell::default()), Mutex::new(Vec::new()));
        let note = |share| shares.lock().unwrap().push(share);
        let process = usual(&kernel, 3).with_progress(&note);
        let means = [process.expectation_from(&kept), process.evaluations()];
        assert!(shares.lock().unwrap().is_sorted());
        (means, kept.1.into_inner())
    };
    let (means, states) = run(Vec::new());
    assert!(states.len() >= 200);
    for done in [0, 3, 100, states.len() - 1] {
        let (resumed, later) = run(states[done].clone());
        assert_eq!((resumed, later.len()), (means, states.len() - 1 - done));
    }
    assert_eq!(run(vec![4.0, 1e9, 1.0]).0, means);
}

#[test]
fn the_matrix_of_a_comma_strategy_goes_down_too() {
    let (kernel, mut rows) = (kernel("onemax", 2, "comma", ""), Vec::new());
    let process = operator("rls").process(&kernel, 2).unwrap();
    process
        .transitions(|_, row| rows.push(row.to_vec()))
        .unwrap();
    assert_eq!(rows, [[0.0, 1.0, 0.0], [0.25, 0.0, 0.75], [0.0, 0.0, 1.0]]);
}
