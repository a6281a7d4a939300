//! `--policy FILE` in `evaluate`, `simulate` and `profile`.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::{assert_fails, column, mutopt, numbers, stdout};

/// A folder of files, in which commands run.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    /// Writes a file with the header `level,{columns}`, and `row` at each level below n.
    fn policy(&self, name: &str, columns: &str, n: usize, row: impl Fn(usize) -> String) {
        let rows = (0..n).map(|level| format!("{level},{}\n", row(level)));
        self.write(
            name,
            &format!("level,{columns}\n{}", String::from_iter(rows)),
        );
    }

    fn command(&self, line: &str) -> Command {
        let mut command = mutopt(&format!("{line} --format csv"));
        command.current_dir(&self.0);
        command
    }

    fn csv(&self, line: &str) -> String {
        stdout(&mut self.command(line))
    }
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-11 * expected.abs(),
        "{found} is not {expected}"
    );
}

#[test]
fn what_policy_prints_evaluates_to_its_own_value() {
    let folder = Folder::new();
    for question in [
        "onemax",
        "leadingones --start 2",
        "jump:3",
        "ruggedness:2 --target n-1",
    ] {
        let grid = format!("--n 7,12 --lambda 1,20 --problem {question}");
        for (control, is_best) in [
            ("strength", true),
            ("strength --strengths 2,3", false),
            ("strength --greedy", false),
            ("distribution", true),
            ("sbm", true),
            ("sbm-shift", true),
            ("sbm-resample --min-rate 1/n", false),
        ] {
            let printed = folder.csv(&format!("policy {grid} --control {control}"));
            folder.write("p.csv", &printed);
            let evaluated = folder.csv(&format!("evaluate {grid} --policy p.csv --regret"));
            let by_cell = |csv: &str| {
                let [n, lambda, value] =
                    ["n", "lambda", "expectation"].map(|name| column(csv, name));
                BTreeSet::from_iter(n.into_iter().zip(lambda).zip(value))
            };
            assert_eq!(
                by_cell(&printed),
                by_cell(&evaluated),
                "{question}, {control}"
            );
            let fits = |regret: &f64| {
                if is_best {
                    *regret == 0.0
                } else {
                    *regret >= 0.0
                }
            };
            assert!(
                numbers(&evaluated, "regret").iter().all(fits),
                "{question}, {control}: {evaluated}"
            );
        }
    }
}

#[test]
fn a_policy_that_never_changes_is_its_operator() {
    let folder = Folder::new();
    folder.policy("p.csv", "operator", 12, |_| "sbm:2/n".into());
    let both = "--problem jump:2 --n 12 --lambda 3 --policy p.csv --operator sbm:2/n";
    let csv = folder.csv(&format!(
        "evaluate {both} --stddev --budget 50 --quantile 0.9"
    ));
    assert_eq!(column(&csv, "operator"), ["sbm:2/n", "p.csv"]);
    for name in ["expectation", "stddev", "success", "quantile_0.9"] {
        assert_close(numbers(&csv, name)[1], numbers(&csv, name)[0]);
    }
    for (by, name) in [
        ("target", "expectation"),
        ("budget --budget 30", "expected_fitness"),
    ] {
        let values = numbers(&folder.csv(&format!("profile {both} --by {by}")), name);
        let (operator, policy) = values.split_at(values.len() / 2);
        (policy.iter().zip(operator)).for_each(|(&found, &expected)| assert_close(found, expected));
    }
}

#[test]
fn the_regret_is_against_the_best_policy_of_the_same_kind() {
    // On LeadingOnes with one offspring, level i costs 1/(2p), where p is its chance to improve.
    let folder = Folder::new();
    folder.policy("k.csv", "k", 4, |_| "1".into());
    folder.policy("rate.csv", "operator", 4, |_| "sbm:1/2".into());
    let csv = folder.csv(
        "evaluate --problem leadingones --n 4 --lambda 1 --regret \
         --policy k.csv --policy rate.csv --operator rls",
    );
    let best_strengths = (1.0 + 3.0 + 4.0 + 4.0) / 2.0;
    let best_rates = (1.0 + 4.0 + 27.0 / 4.0 + 256.0 / 27.0) / 2.0;
    let (optimum, regret) = (numbers(&csv, "optimum"), numbers(&csv, "regret"));
    let solved = folder.csv("solve --problem leadingones --n 4 --lambda 1");
    assert_eq!(optimum[0], numbers(&solved, "expectation")[0]);
    assert_close(optimum[1], best_strengths);
    assert_close(optimum[2], best_rates);
    assert_close(regret[1], 8.0 - best_strengths);
    assert_close(regret[2], 15.0 - best_rates);
}

#[test]
fn a_policy_that_gets_stuck_is_infinite_from_there_on_and_is_not_simulated() {
    let folder = Folder::new();
    folder.policy("p.csv", "k", 6, |level| usize::from(level != 3).to_string());
    let subject = "--n 6 --lambda 2 --policy p.csv";
    let csv = folder.csv(&format!(
        "evaluate {subject} --regret --stddev --budget 1e9"
    ));
    for name in ["expectation", "regret", "stddev"] {
        assert_eq!(column(&csv, name), ["inf"]);
    }
    assert_close(numbers(&csv, "success")[0], 22.0 / 64.0);
    let curve = numbers(
        &folder.csv(&format!("profile {subject} --by target")),
        "expectation",
    );
    assert_eq!(curve.iter().position(|time| time.is_infinite()), Some(4));
    assert_fails(
        &mut folder.command(&format!("simulate {subject}")),
        2,
        "might never end",
    );
}

#[test]
fn the_simulated_mean_is_near_the_exact_runtime() {
    let folder = Folder::new();
    let row = |level: usize| format!("1,0.5\n{level},{},0.5", 21 - level.max(1));
    folder.policy("p.csv", "k,probability", 20, row);
    let subject = "--n 20 --lambda 4 --policy p.csv";
    let csv = folder.csv(&format!("simulate {subject} --runs 5000"));
    let [mean, error, exact] =
        ["mean", "standard_error", "expectation"].map(|name| numbers(&csv, name)[0]);
    assert!(
        error < 0.01 * exact && (mean - exact).abs() < 4.0 * error,
        "{csv}"
    );
    assert_eq!(
        numbers(&folder.csv(&format!("evaluate {subject}")), "expectation"),
        [exact]
    );
}

#[test]
fn a_simulation_costs_the_flips_of_the_levels_where_it_stays() {
    // A run takes 2³⁰ generations at level 29, each of one draw and 15 flips, and 30 to start.
    let folder = Folder::new();
    folder.policy("p.csv", "operator", 30, |level| {
        if level == 29 { "sbm:0.5" } else { "rls" }.into()
    });
    let mut command = folder.command("simulate --n 30 --lambda 1 --policy p.csv");
    assert_fails(&mut command, 2, "lower --runs to 58 or fewer");
}

#[test]
fn a_file_that_does_not_fit_is_refused_before_any_result() {
    let folder = Folder::new();
    folder.policy("p.csv", "k", 8, |_| "1".into());
    folder.write("twice.csv", "level,k\n0,1\n1,1\n0,2\n");
    for command in ["evaluate", "simulate", "profile --by target"] {
        for (arguments, cause) in [
            ("--n 9 --policy p.csv", "level 8"),
            (
                "--n 6 --policy p.csv",
                "p.csv, line 9: level 7 is more than n = 6",
            ),
            (
                "--n 2 --policy twice.csv",
                "twice.csv, line 4: level 0 is already on line 2",
            ),
            ("--n 100001 --policy p.csv", "past the limit"),
            ("--n 8 --policy none.csv", "none.csv"),
        ] {
            assert_fails(
                &mut folder.command(&format!("{command} --lambda 1 {arguments}")),
                2,
                cause,
            );
        }
    }
    assert_fails(
        &mut folder.command("evaluate --n 8,9 --lambda 1 --policy p.csv"),
        2,
        "level 8",
    );
}
