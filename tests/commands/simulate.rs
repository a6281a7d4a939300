use std::fs;

use crate::{assert_fails, column, mutopt, numbers, stdout};

#[test]
fn the_mean_is_near_the_exact_runtime() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(
        dir.path().join("w.csv"),
        "k,probability\n0,0.1\n1,0.6\n20,0.3\n",
    )
    .unwrap();
    for subject in [
        "--operator sbm",
        "--operator dynamic-flip",
        "--distribution w.csv",
    ] {
        let mut command = mutopt(&format!(
            "simulate --n 20 --lambda 2^2 --runs 5000 --format csv {subject}"
        ));
        let csv = stdout(command.current_dir(&dir));
        assert!(csv.starts_with("n,lambda,operator,runs,mean,standard_error,expectation\n20,4,"));
        let [mean, error, exact] =
            ["mean", "standard_error", "expectation"].map(|name| numbers(&csv, name)[0]);
        assert!(
            error < 0.01 * exact && (mean - exact).abs() < 4.0 * error,
            "{csv}"
        );
    }
}

#[test]
fn the_result_depends_on_the_seed_and_not_on_the_threads() {
    let simulate = |flags| {
        stdout(&mut mutopt(&format!(
            "simulate --n 30 --lambda 3 --operator pow:2 {flags}"
        )))
    };
    assert_eq!(simulate("--threads 1"), simulate("--threads 4 --seed 1"));
    assert_ne!(simulate("--seed 1"), simulate("--seed 2"));
}

#[test]
fn one_run_has_no_standard_error() {
    let csv = stdout(&mut mutopt(
        "simulate --n 5 --lambda 1 --operator rls --runs 1 --format csv",
    ));
    assert_eq!(column(&csv, "standard_error"), [""]);
}

#[test]
fn endless_and_ill_formed_simulations_are_refused() {
    for (arguments, cause) in [
        ("--n 10 --lambda 1 --operator flip:2", "never end"),
        (
            "--n 100 --lambda 8 --operator uniform",
            "practically never end",
        ),
        ("--n 2000 --lambda 8 --operator uniform", "never end"),
        (
            "--n 10 --lambda 2^40 --operator rls",
            "`mutopt evaluate` gives",
        ),
        (
            "--n 30 --lambda 1 --operator uniform",
            "lower --runs to 58 or fewer",
        ),
        ("--n 3,4 --lambda 1 --operator rls", "one value for --n"),
        ("--n 3 --lambda 1 --operator rls --runs 0", "--runs"),
        (
            "--n 3 --lambda 1 --operator rls --distribution w.csv",
            "cannot be used with",
        ),
    ] {
        assert_fails(&mut mutopt(&format!("simulate {arguments}")), 2, cause);
    }
}

#[test]
fn a_seed_gives_the_runs_that_it_gave_in_the_first_release() {
    for (operator, mean) in [("sbm", "153.366"), ("dynamic-flip", "72.131")] {
        let line = format!("simulate --n 100 --lambda 8 --operator {operator} --format csv");
        assert_eq!(column(&stdout(&mut mutopt(&line)), "mean"), [mean]);
    }
}
