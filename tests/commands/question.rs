//! `--problem`, `--fitness`, `--start` and `--target`, on `solve` and `simulate`.

use std::fs::{self, File};

use tempfile::TempDir;

use crate::{assert_fails, mutopt, numbers, stdout, text};

/// A folder with fitness files for n = 4. `trap.csv` leads away from its optimum.
fn files() -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    for (name, rows) in [
        ("trap.csv", "0,-0.5\n1,-1\n2,-2\n3,-3\n4,0.25\n"),
        ("linear.csv", "4,8\n3,6\n2,4\n1,2\n0,0\n"),
        ("gap.csv", "0,0\n1,1\n3,3\n4,4\n"),
        ("twice.csv", "0,0\n1,1\n2,2\n2,2\n3,3\n4,4\n"),
        ("short.csv", "0,0\n1,1\n2,2\n3,3\n"),
    ] {
        fs::write(dir.path().join(name), format!("ones,fitness\n{rows}")).unwrap();
    }
    dir
}

#[test]
fn a_question_with_no_answer_is_refused_before_any_work() {
    let dir = files();
    for (flags, cause) in [
        ("--problem jump:0", "jump:0"),
        ("--problem jump:5", "n = 4"),
        ("--problem sphere", "sphere"),
        ("--start 5", "n = 4"),
        ("--start -1", "-1"),
        ("--target n+1", "n+1"),
        ("--fitness trap.csv --target 0.5", "0.5"),
        ("--fitness gap.csv", "gap.csv has no row for ones = 2"),
        (
            "--fitness twice.csv",
            "twice.csv, line 5: ones = 2 is already",
        ),
        ("--fitness short.csv", "short.csv has no row for ones = 4"),
        ("--fitness absent.csv", "cannot read absent.csv"),
        ("--fitness trap.csv --problem onemax", "cannot be used with"),
    ] {
        for command in ["solve", "simulate --operator sbm"] {
            let mut command = mutopt(&format!("{command} --n 4 --lambda 2 {flags}"));
            assert_fails(command.current_dir(&dir), 2, cause);
        }
    }
}

#[test]
fn every_size_of_a_grid_is_checked_first() {
    let dir = files();
    for (flags, cause) in [
        ("--n 10,2001 --problem jump:2", "2,000"),
        ("--n 10,10001 --problem leadingones", "10,000"),
        ("--n 4,5 --fitness trap.csv", "no row for ones = 5"),
        (
            "--n 3,4 --fitness trap.csv",
            "trap.csv has rows up to ones = 4",
        ),
    ] {
        let mut command = mutopt(&format!("solve --lambda 2 {flags}"));
        assert_fails(command.current_dir(&dir), 2, cause);
    }
}

#[test]
fn a_rising_function_is_as_hard_as_onemax_from_a_file_or_a_pipe() {
    let dir = files();
    let runtime = |flags: &str| {
        let mut command = mutopt(&format!("solve --n 4 --lambda 5 --format csv {flags}"));
        command.stdin(File::open(dir.path().join("linear.csv")).unwrap());
        numbers(&stdout(command.current_dir(&dir)), "expectation")[0]
    };
    let onemax = runtime("--target 3");
    for flags in [
        "--fitness linear.csv --target 6",
        "--fitness - --target 4.5",
    ] {
        assert!((runtime(flags) / onemax - 1.0).abs() < 1e-12, "{flags}");
    }
}

#[test]
fn standard_input_holds_one_file() {
    let dir = files();
    let mut command = mutopt("simulate --n 4 --lambda 1 --fitness - --distribution -");
    command.stdin(File::open(dir.path().join("trap.csv")).unwrap());
    assert_fails(&mut command, 2, "`-` is given twice");
}

#[test]
fn solve_names_the_question_and_may_do_without_one_bit_flips() {
    let table = stdout(&mut mutopt("solve --n 20 --lambda 1 --problem jump:3"));
    assert!(
        table.starts_with("jump:3, n = 20, λ = 1: 1169.438743 generations expected\n"),
        "{table}"
    );
    let bars: Vec<&str> = table.lines().filter(|line| line.contains('█')).collect();
    assert!(
        bars.len() == 1 && bars[0].trim().starts_with("3 "),
        "{table}"
    );

    let table = stdout(&mut mutopt("solve --n 9 --lambda 2 --start n-2 --target 7"));
    assert!(
        table.starts_with("onemax, from level n-2, to fitness 7, n = 9, λ = 2: 0 generations"),
        "{table}"
    );
}

#[test]
fn solve_says_when_its_starts_disagreed_and_keeps_its_columns() {
    let solve = |flags: &str| {
        let output = mutopt(&format!("solve {flags}")).output().unwrap();
        assert!(output.status.success(), "{}", text(&output.stderr));
        (text(&output.stdout), text(&output.stderr))
    };
    let rugged = "--n 8 --lambda 8 --problem ruggedness:1";
    let (table, _) = solve(rugged);
    assert!(table.contains("\nstarts disagreed: "), "{table}");
    let (csv, warnings) = solve(&format!("{rugged} --format csv"));
    assert!(csv.starts_with("n,lambda,expectation,kkt_gap,flat,k,probability\n8,8,"));
    assert!(!csv.contains("starts") && warnings.contains("n = 8, λ = 8: starts disagreed: "));

    let (table, warnings) = solve("--n 5 --lambda 1 --problem leadingones");
    assert!(!(table + &warnings).contains("disagreed"));
}

#[test]
fn simulate_agrees_with_the_exact_runtime_of_each_question() {
    let dir = files();
    // From its local optimum, the trap takes one lucky offspring in 16 to leave.
    for (flags, exact) in [
        ("--n 10 --problem leadingones --operator rls", 50.0),
        ("--n 6 --problem jump:2 --start n-2 --operator flip:2", 15.0),
        ("--n 10 --start 8 --target 0.9n --operator rls", 5.0),
        (
            "--n 4 --fitness trap.csv --start 0 --operator sbm:0.5",
            16.0,
        ),
        (
            "--n 4 --fitness trap.csv --start 2 --target -1 --operator rls",
            2.0,
        ),
    ] {
        let mut command = mutopt(&format!(
            "simulate --lambda 1 --runs 20000 --format csv {flags}"
        ));
        let csv = stdout(command.current_dir(&dir));
        let [mean, error, expectation] =
            ["mean", "standard_error", "expectation"].map(|name| numbers(&csv, name)[0]);
        assert!((expectation / exact - 1.0).abs() < 1e-12, "{flags}: {csv}");
        assert!(
            error < 0.01 * exact && (mean - exact).abs() < 4.0 * error,
            "{flags}: {csv}"
        );
    }
}

#[test]
fn simulate_says_why_it_cannot_run() {
    for (flags, cause) in [
        ("--problem jump:3 --operator rls", "short of the target"),
        ("--problem jump:20 --operator sbm", "practically never end"),
        (
            "--problem plateau:3 --operator dynamic-flip",
            "dynamic-flip: the fitness does not tell the level",
        ),
    ] {
        assert_fails(
            &mut mutopt(&format!("simulate --n 30 --lambda 2 {flags}")),
            2,
            cause,
        );
    }
}

#[test]
fn a_cell_whose_runtimes_overflow_costs_no_other_its_answer() {
    // Crossing the gap takes C(n, 500) generations, which is past a double's range at n = 1200.
    let line = "solve --problem jump:500 --start n-500 --n 500,1200 --lambda 1 --format json";
    let output = mutopt(line).output().unwrap();
    let error = text(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{error}");
    assert!(error.contains("no answer in 1 of 2 cells, first at n = 1200"));
    let rows: Vec<serde_json::Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert!(!rows.is_empty() && rows.iter().all(|row| row["n"] == 500));
}
