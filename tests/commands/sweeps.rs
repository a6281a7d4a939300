//! Sweeps over problems, functions of n and optima, each held against the single commands.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::{assert_fails, column, mutopt, numbers, stdout, text};

fn csv(line: &str) -> String {
    stdout(&mut mutopt(&format!("{line} --format csv")))
}

/// The CSV and the notes of a command that must succeed.
pub(crate) fn csv_and_notes(line: &str) -> (String, String) {
    let mut command = mutopt(&format!("{line} --format csv"));
    let output = command.output().unwrap();
    let notes = text(&output.stderr);
    assert!(output.status.success(), "{line}: {notes}");
    let notes = notes.lines().filter(|line| !line.starts_with('['));
    (text(&output.stdout), Vec::from_iter(notes).join("\n"))
}

#[test]
fn a_sweep_prints_the_rows_of_the_single_commands_by_problem_as_typed() {
    for command in [
        "solve",
        "solve --family pow",
        "policy --control sbm",
        "evaluate --operator sbm,optimal,fast:1.5 --ratio --regret --stddev",
        "profile --operator sbm,optimal:sbm --by target",
    ] {
        let mut expected = String::new();
        for problem in ["leadingones", "jump:2", "jump:4", "onemax"] {
            for (n, lambda) in [(6, 1), (6, 3), (12, 1), (12, 6)] {
                let single = csv(&format!(
                    "{command} --problem {problem} --n {n} --lambda {lambda}"
                ));
                let (header, rows) = single.split_once('\n').unwrap();
                if expected.is_empty() {
                    expected = format!("problem,{header}\n");
                }
                expected.extend(rows.lines().map(|row| format!("{problem},{row}\n")));
            }
        }
        let grid =
            "--problem LeadingOnes,jump:2..5:2 --problem onemax,jump:2 --n 6..13:6 --lambda n/2,1";
        for threads in [1, 3] {
            assert_eq!(
                csv(&format!("{command} {grid} --threads {threads}")),
                expected
            );
        }
    }
}

#[test]
fn one_problem_has_no_column_however_it_is_written() {
    let rows = csv("evaluate --problem jump:3..3,jump:3 --n 9 --lambda 1 --operator sbm");
    assert!(rows.starts_with("n,lambda,operator,") && rows.lines().count() == 2);
}

#[test]
fn a_rate_follows_each_k_and_each_lambda() {
    let runtimes = |line: &str| column(&csv(&format!("evaluate --n 20 {line}")), "expectation");
    let swept =
        runtimes("--problem jump:2,plateau:5 --lambda 3,4 --operator sbm:k/n,sbm-shift:lambda/n");
    let mut expected = Vec::new();
    for (problem, k) in [("jump", 2), ("plateau", 5)] {
        for lambda in [3, 4] {
            expected.extend(runtimes(&format!(
                "--problem {problem}:{k} --lambda {lambda} --operator sbm:{k}/n,sbm-shift:{lambda}/n"
            )));
        }
    }
    assert_eq!(swept, expected);

    let policy = |rate| {
        csv(&format!(
            "policy --problem jump:3 --n 9 --lambda 2 --control sbm --min-rate {rate}"
        ))
    };
    assert_eq!(policy("k/n"), policy("3/n"));
    assert_eq!(policy("lambda/n"), policy("2/n"));

    let dir = tempfile::tempdir().unwrap();
    let file = dir.path().join("policy.csv");
    let levels = String::from_iter((0..20).map(|level| format!("{level},sbm:k/n\n")));
    std::fs::write(&file, levels).unwrap();
    let line = format!(
        "--problem jump:2..3 --lambda 3 --operator sbm:k/n --policy {}",
        file.display()
    );
    for pair in runtimes(&line).chunks(2) {
        let [operator, policy] = [0, 1].map(|at| pair[at].parse::<f64>().unwrap());
        assert!((operator / policy - 1.0).abs() < 1e-13);
    }
}

#[test]
fn the_optimal_operators_are_what_solve_finds() {
    let grid = "--problem onemax,jump:3,leadingones --n 14 --lambda 1,40";
    let rows = csv(&format!("evaluate {grid} --operator optimal --ratio"));
    let mut solved = column(&csv(&format!("solve {grid}")), "expectation");
    solved.dedup();
    assert_eq!(column(&rows, "expectation"), solved);
    assert_eq!(numbers(&rows, "ratio"), [1.0; 6]);
    for family in ["sbm-resample", "fast"] {
        assert_eq!(
            column(
                &csv(&format!("evaluate {grid} --operator optimal:{family}")),
                "expectation"
            ),
            column(
                &csv(&format!("solve {grid} --family {family}")),
                "expectation"
            )
        );
    }
    let sample = csv("simulate --n 14 --lambda 40 --operator optimal --runs 3");
    assert_eq!(column(&sample, "expectation"), solved[1..2]);
}

#[test]
fn what_cannot_exist_is_left_out_with_one_note() {
    for (line, cells, note) in [
        (
            "solve --family sbm --problem jump:5..6 --n 4..6 --lambda 1",
            "5 6 6",
            "left out 3 combinations that cannot exist, the first because jump:5 needs n of at least 5, not n = 4",
        ),
        (
            "evaluate --problem onemax,jump:2 --n 5 --lambda 1 --operator sbm,sbm:k/n",
            "5 5 5",
            "needs a problem with a K",
        ),
        (
            "evaluate --n 4,8 --lambda 6 --operator sbm:lambda/n",
            "8",
            "needs n of at least 6",
        ),
        (
            "evaluate --n 1,3 --lambda ln(n) --operator rls",
            "3",
            "at n = 1, λ = 0 is out of range",
        ),
        (
            "evaluate --n 3,9 --lambda 1 --operator rls --start 5",
            "9",
            "is not a level at n = 3",
        ),
        (
            "policy --problem plateau:2,onemax --n 2 --lambda 1 --control distribution",
            "2 2",
            "does not tell the level",
        ),
    ] {
        let (rows, notes) = csv_and_notes(line);
        assert_eq!(column(&rows, "n").join(" "), cells, "{line}");
        assert!(
            notes.contains(note) && notes.lines().count() == 1,
            "{line}: {notes}"
        );
    }
}

#[test]
fn a_sweep_with_nothing_left_or_past_a_limit_is_refused_at_once() {
    for (flags, cause) in [
        (
            "--problem jump:6..7 --n 4,5 --lambda 1",
            "jump:6 needs n of at least 6, not n = 4",
        ),
        (
            "--problem onemax,jump:3 --n 10,3000 --lambda 1",
            "past the limit of 2,000",
        ),
        (
            "--problem jump:1..11 --n 1..1000 --lambda 1..1000",
            "11000000 cells, past the limit of 10 million",
        ),
        ("--problem jump:4..2 --n 9 --lambda 1", "write 2..4"),
        (
            "--problem jump:1..1e9 --n 9 --lambda 1",
            "K = 1e9 is out of range",
        ),
        ("--problem onemax:1..2 --n 9 --lambda 1", "is not a problem"),
        ("--n 9 --lambda log(n)", "write one like n/2"),
        ("--n 9..20:0 --lambda 1", "bad step"),
        (
            "--n 9 --lambda 1 --operator optimal:rls",
            "there is no family",
        ),
        ("--n 9 --lambda 1 --operator best", "or optimal[:FAMILY]"),
        (
            "--n 9 --lambda 1 --operator sbm:k/n",
            "needs a problem with a K",
        ),
    ] {
        assert_fails(
            &mut mutopt(&format!("evaluate --operator sbm {flags}")),
            2,
            cause,
        );
    }
    let several = "--problem jump:2..3 --n 9 --lambda 1";
    assert_fails(
        &mut mutopt(&format!("simulate --operator sbm {several}")),
        2,
        "one value for --problem",
    );
}

#[test]
fn what_a_sweep_prints_is_read_back_by_problem() {
    let dir = tempfile::tempdir().unwrap();
    let (file, grid) = (
        dir.path().join("optima"),
        "--problem jump:3,onemax,jump:2 --n 2,10 --lambda 1,9",
    );
    for (command, flag) in [("solve", "--distribution"), ("policy", "--policy")] {
        for format in ["csv", "table"] {
            let printed = stdout(&mut mutopt(&format!("{command} {grid} --format {format}")));
            std::fs::write(&file, printed).unwrap();
            let ratios = numbers(
                &csv(&format!(
                    "evaluate {grid} --ratio {flag} {}",
                    file.display()
                )),
                "ratio",
            );
            assert_eq!(ratios.len(), 10);
            assert!(
                ratios.iter().all(|ratio| (ratio - 1.0).abs() < 1e-9),
                "{ratios:?}"
            );
        }
    }
}

/// All of it would take hours.
#[test]
fn rows_come_long_before_the_sweep_ends() {
    let line = "evaluate --problem jump:2..9 --n 10..2000:10 --lambda 1..500 --operator optimal --format csv";
    let mut child = (mutopt(line)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn())
    .unwrap();
    let row = BufReader::new(child.stdout.take().unwrap()).lines().nth(1);
    assert!(row.unwrap().unwrap().starts_with("jump:2,10,1,optimal,"));
    assert!(child.wait().unwrap().success());
}
