//! The commands that need no campaign, `submit` and `status --watch`, through the real binary.

mod algorithms;
mod cluster;
mod comparing;
mod evaluate;
mod frame;
mod optimisers;
mod pbs;
mod policy;
mod policy_files;
mod profile;
mod question;
mod read_back;
mod schedulers;
mod simulate;
mod slurm_job;
mod solve;
mod submit;
mod submit_once;
mod sweeps;
mod watch;

use std::process::{Command, Output};

/// The binary, with `line` split at spaces as its arguments.
fn mutopt(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mutopt"));
    command
        .args(line.split_whitespace())
        .env_remove("MUTOPT_LOG");
    command
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8(bytes.to_vec()).unwrap()
}

/// What a command that must succeed prints.
fn stdout(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}: {}",
        text(&output.stderr)
    );
    text(&output.stdout)
}

/// The command ends with `status`, no results, and one line of error that holds `cause`.
fn assert_fails(command: &mut Command, status: i32, cause: &str) {
    let Output {
        status: actual,
        stdout,
        stderr,
    } = command.output().unwrap();
    let message = text(&stderr);
    assert_eq!(actual.code(), Some(status), "{command:?}: {message}");
    assert_eq!(text(&stdout), "", "{command:?}");
    assert_eq!(message.lines().count(), 1, "{command:?}: {message}");
    assert!(
        message.starts_with("error: ") && message.contains(cause),
        "{command:?}: {message}"
    );
}

/// The fields under `name` in some CSV.
fn column(csv: &str, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let index = reader
        .headers()
        .unwrap()
        .iter()
        .position(|title| title == name)
        .unwrap();
    reader
        .records()
        .map(|record| record.unwrap()[index].to_owned())
        .collect()
}

fn numbers(csv: &str, name: &str) -> Vec<f64> {
    column(csv, name)
        .iter()
        .map(|field| field.parse().unwrap())
        .collect()
}
