//! What all commands have in common.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::{assert_fails, mutopt, stdout, text};

fn command_names() -> Vec<String> {
    let help = stdout(&mut mutopt("--help"));
    let listing = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let entries = listing
        .take_while(|line| !line.is_empty())
        .filter(|line| !line.starts_with("   "));
    let names = entries.filter_map(|line| line.split_whitespace().next());
    let names: Vec<String> = names
        .filter(|&name| name != "help")
        .map(str::to_owned)
        .collect();
    assert!(names.len() >= 4, "{help}");
    names
}

#[test]
fn every_command_shows_an_example_of_itself() {
    for name in command_names() {
        let help = stdout(&mut mutopt(&format!("{name} --help")));
        let (_, examples) = help.split_once("Example").unwrap_or_default();
        assert!(examples.contains(&format!("mutopt {name}")), "{help}");
    }
}

#[test]
fn completions_know_every_command_but_the_hidden_one() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = stdout(&mut mutopt(&format!("completions {shell}")));
        for word in command_names()
            .iter()
            .map(String::as_str)
            .chain(["lambda", "version"])
        {
            assert!(script.contains(word), "{shell} lacks {word}");
        }
        assert!(!script.contains("slurm-job"), "{shell}");
    }
}

#[test]
fn bad_usage_is_one_line_and_status_2() {
    for (line, cause) in [
        ("slove", "'solve'"),
        ("solve --n 3", "--lambda <LIST>"),
        ("policy --n 0 --lambda 1", "n is at least 1"),
        ("policy --n 2e6 --lambda 1", "at most 100,000 for policies"),
        ("solve --n 1.000 --lambda 1", "a number of thousands"),
        ("solve --n 3 --lambda -1", "λ goes from 1 to 2^40"),
        ("solve --n 8..3 --lambda 1", "write 3..8"),
        (
            "solve --n 3 --lambda 1..999999999999",
            "limit of 10 million",
        ),
        (
            "solve --n 1..10000 --lambda 1..10000",
            "limit of 10 million",
        ),
        ("solve --n 3 --lambda 1 --threads 0", "--threads"),
        ("solve --n 3 --lambda 1 --format xml", "table, csv, json"),
    ] {
        assert_fails(&mut mutopt(line), 2, cause);
    }
}

#[test]
fn whole_floats_are_whole_numbers() {
    assert_eq!(
        stdout(&mut mutopt(
            "policy --n 12.0 --lambda 1e3 --start 10.0 --strengths 1.0..2.0"
        )),
        stdout(&mut mutopt(
            "policy --n 12 --lambda 1000 --start 10 --strengths 1,2"
        ))
    );
}

#[test]
fn a_table_too_long_to_hold_has_one_header_and_every_row() {
    // Each row has the operator's name, so a long one makes a long table of few rows.
    let name = format!("sbm:0.5{}", "0".repeat(20_000));
    let table = stdout(&mut mutopt(&format!(
        "evaluate --n 1 --lambda 1..1000 --operator {name}"
    )));
    let lambdas = table
        .lines()
        .map(|line| line.split_whitespace().nth(1).unwrap());
    let expected = (1..=1000).map(|lambda| lambda.to_string());
    assert!(lambdas.eq(["lambda".to_owned()].into_iter().chain(expected)));
}

#[test]
fn a_reader_that_leaves_early_ends_the_command_quietly() {
    let mut command = mutopt("evaluate --n 2 --lambda 1..100000 --operator rls --format csv");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert!(first.unwrap().unwrap().starts_with("n,lambda"));
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(0));
    assert!(!text(&output.stderr).contains("error"));
}

#[test]
#[cfg(target_os = "linux")]
fn results_that_cannot_be_written_are_a_failure() {
    let full = std::fs::File::create("/dev/full").unwrap();
    assert_fails(
        mutopt("solve --n 3 --lambda 1").stdout(full),
        1,
        "so free some space",
    );
}
