//! What `solve` and `policy` print, in any format, is a file that `evaluate` reads.

use std::fs;

use crate::{mutopt, numbers, stdout, text};

/// The runtime of `file` in each cell. There is no warning.
fn evaluate(flag: &str, file: &str, cells: &str) -> Vec<f64> {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("file"), file).unwrap();
    let mut command = mutopt(&format!("evaluate {cells} {flag} file --format csv"));
    let output = command.current_dir(&dir).env("MUTOPT_LOG", "warn");
    let output = output.output().unwrap();
    assert_eq!(text(&output.stderr), "", "{file}");
    numbers(&text(&output.stdout), "expectation")
}

/// CSV and JSON give the printed runtimes exactly, and a table gives them to its ten digits.
fn assert_reads_back(command: &str, flag: &str) {
    for cells in [
        "--n 8 --lambda 8",
        "--n 4,9 --lambda 1,8",
        "--n 7,8 --lambda 3 --problem jump:2 --start 2",
    ] {
        let print = |format| stdout(&mut mutopt(&format!("{command} {cells} --format {format}")));
        let csv = print("csv");
        let mut expected = numbers(&csv, "expectation");
        expected.dedup();
        assert_eq!(evaluate(flag, &csv, cells), expected, "{csv}");
        assert_eq!(evaluate(flag, &print("json"), cells), expected, "{csv}");
        let table = print("table");
        let found = evaluate(flag, &table, cells);
        let is_close = |(a, b): (&f64, &f64)| (a / b - 1.0).abs() < 1e-9;
        assert_eq!(found.len(), expected.len(), "{table}");
        assert!(found.iter().zip(&expected).all(is_close), "{table}");
    }
}

#[test]
fn what_solve_prints_is_a_distribution_file() {
    for flags in ["", "--family sbm-shift", "--family fast"] {
        assert_reads_back(&format!("solve {flags}"), "--distribution");
    }
}

#[test]
fn what_policy_prints_is_a_policy_file() {
    for control in [
        "strength",
        "strength --strengths 1,2 --greedy",
        "distribution",
        "sbm",
        "sbm-shift",
        "sbm-resample --min-rate 1/n^2",
    ] {
        assert_reads_back(&format!("policy --control {control}"), "--policy");
    }
}

#[test]
fn a_start_that_meets_the_target_needs_no_rows() {
    for (sizes, expected) in [("4", &[0.0][..]), ("4,5", &[0.0, 5.0])] {
        let cells = format!("--n {sizes} --lambda 1 --start 4");
        for format in ["table", "csv", "json"] {
            let file = stdout(&mut mutopt(&format!("policy {cells} --format {format}")));
            let found = evaluate("--policy", &file, &cells);
            let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-14 * b;
            assert_eq!(found.len(), expected.len(), "{file}");
            assert!(found.iter().zip(expected).all(is_close), "{file}");
        }
    }
}

#[test]
fn joined_tables_keep_their_problems_apart() {
    let cells = ["jump:2", "jump:3"].map(|it| format!("--n 9 --lambda 1 --problem {it}"));
    let tables = cells
        .clone()
        .map(|it| stdout(&mut mutopt(&format!("solve {it}"))));
    for (cells, table) in cells.iter().zip(&tables) {
        assert_eq!(
            evaluate("--distribution", &tables.concat(), cells),
            evaluate("--distribution", table, cells)
        );
    }
}

#[test]
fn a_target_that_a_table_rounded_up_draws_a_warning() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("f.csv"), "ones,fitness\n0,0\n1,2/3\n2,1\n").unwrap();
    for (target, warns) in [
        ("0.6666666667", true),
        ("0.6666666666666666", false),
        ("0.7", false),
    ] {
        let mut command = mutopt(&format!(
            "evaluate --n 2 --lambda 1 --operator rls --fitness f.csv --target {target}"
        ));
        let log = text(&command.current_dir(&dir).output().unwrap().stderr);
        let warning = "the fitness 0.6666666666666666 falls just short";
        assert_eq!(log.contains(warning), warns, "{target}: {log}");
    }
}
