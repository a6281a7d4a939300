use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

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

fn simulate_in(dir: impl AsRef<Path>, flags: &str) -> Command {
    let mut command = mutopt(&format!("simulate --format csv {flags}"));
    command.current_dir(dir);
    command
}

/// The text of each file below `dir`, by its path from there.
fn files(dir: &Path) -> BTreeMap<PathBuf, String> {
    let (mut files, mut pending) = (BTreeMap::new(), vec![dir.to_owned()]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else {
            let text = fs::read_to_string(&path).unwrap();
            files.insert(path.strip_prefix(dir).unwrap().to_owned(), text);
        }
    }
    files
}

/// The index and the data of the one sample in `dir`.
fn only_sample(dir: &Path) -> (Value, String) {
    let files = files(dir);
    assert_eq!(files.len(), 2);
    let is_index = |path: &Path| path.extension().unwrap() == "json";
    let (path, text) = files.iter().find(|(path, _)| is_index(path)).unwrap();
    assert!(text.is_ascii());
    let index: Value = serde_json::from_str(text).unwrap();
    let data = path.with_file_name(index["scenarios"][0]["path"].as_str().unwrap());
    (index, files[&data].clone())
}

#[test]
fn the_ioh_files_of_a_sure_run_are_known_in_full() {
    let dir = tempfile::tempdir().unwrap();
    let flags = "--n 3 --lambda 4 --operator flip:3 --start 0 --runs 2 --seed 9 --ioh a/b";
    stdout(&mut simulate_in(&dir, flags));
    let (index, data) = only_sample(&dir.path().join("a/b"));
    assert_eq!(data, "evaluations raw_y\n1 0\n2 3\n".repeat(2));
    let run = json!({"instance": 1, "evals": 5, "best": {"evals": 2, "y": 3, "x": [1, 1, 1]}});
    let path = "data_f1_OneMax/IOHprofiler_f1_DIM3.dat";
    let expected = json!({
        "version": "0.3.3",
        "suite": "unknown_suite",
        "function_id": 1,
        "function_name": "OneMax",
        "maximization": true,
        "algorithm": {"name": "(1+4) EA, flip:3, from level 0", "info": "mutopt simulate, seed 9"},
        "experiment_attributes": [{"lambda": "4"}],
        "attributes": ["evaluations", "raw_y"],
        "scenarios": [{"dimension": 3, "path": path, "runs": [run, run]}],
    });
    assert_eq!(index, expected);
}

#[test]
fn a_run_that_starts_at_the_target_has_one_row() {
    let dir = tempfile::tempdir().unwrap();
    let flags = "--n 4 --lambda 3 --operator rls --start n --runs 3 --ioh .";
    stdout(&mut simulate_in(&dir, flags));
    let (index, data) = only_sample(dir.path());
    assert_eq!(data, "evaluations raw_y\n1 4\n".repeat(3));
    assert_eq!(index["scenarios"][0]["runs"][2]["evals"], 1);
}

#[test]
fn ioh_changes_no_run_and_its_files_do_not_depend_on_the_threads() {
    let dir = tempfile::tempdir().unwrap();
    // More runs than one batch has.
    let flags = "--n 400 --lambda 3 --operator sbm --target 205 --runs 3000";
    let csv = stdout(&mut simulate_in(&dir, flags));
    for threads in [1, 3] {
        let flags = format!("{flags} --threads {threads} --ioh {threads}");
        assert_eq!(stdout(&mut simulate_in(&dir, &flags)), csv);
    }
    assert!(files(&dir.path().join("1")) == files(&dir.path().join("3")));

    let (index, data) = only_sample(&dir.path().join("1"));
    let runs = index["scenarios"][0]["runs"].as_array().unwrap();
    let tables = Vec::from_iter(data.split("evaluations raw_y\n").skip(1));
    assert_eq!((runs.len(), tables.len()), (3000, 3000));
    let mut generations = 0;
    for (run, table) in runs.iter().zip(tables) {
        let best = &run["best"];
        let bits = best["x"].as_array().unwrap();
        assert_eq!(bits.len(), 400);
        assert_eq!(best["y"], bits.iter().filter(|&bit| bit == 1).count());
        let row = format!("{} {}", best["evals"], best["y"]);
        assert!(table.starts_with("1 ") && table.lines().last() == Some(&row));
        generations += (run["evals"].as_u64().unwrap() - 1) / 3;
    }
    assert_eq!(numbers(&csv, "mean"), [generations as f64 / 3000.0]);
}

#[test]
fn further_samples_leave_the_earlier_ones_alone_and_a_repeat_is_refused() {
    let dir = tempfile::tempdir().unwrap();
    let simulate = |flags| simulate_in(&dir, &format!("--runs 3 --ioh . {flags}"));
    let first = "--n 8 --lambda 2 --operator sbm";
    let mut before = BTreeMap::new();
    for flags in [
        first,
        "--n 9 --lambda 2 --operator sbm",
        "--n 8 --lambda 3 --operator sbm",
        "--n 8 --lambda 2 --operator rls",
        "--n 8 --lambda 2 --operator sbm --seed 2",
        "--n 8 --lambda 2 --operator sbm --start 2",
        "--n 8 --lambda 2 --operator sbm --target 7",
        "--n 8 --lambda 2 --operator sbm --problem jump:2",
    ] {
        stdout(&mut simulate(flags));
        let after = files(dir.path());
        assert_eq!(after.len(), before.len() + 2, "{flags}");
        assert!(before.iter().all(|(path, text)| after[path] == *text));
        before = after;
    }
    assert_fails(
        &mut simulate(first),
        2,
        "already has runs of sbm with seed 1",
    );
    assert_eq!(files(dir.path()), before);
}

#[test]
fn a_file_name_stays_text_in_the_index() {
    let (dir, name) = (tempfile::tempdir().unwrap(), "λ😀 \"a\\b\"\n{1}.json");
    fs::write(dir.path().join(name), "k,probability\n1,1\n").unwrap();
    stdout(simulate_in(&dir, "--n 5 --lambda 1 --ioh out --distribution").arg(name));
    let (index, _) = only_sample(&dir.path().join("out"));
    assert_eq!(index["algorithm"]["name"], format!("(1+1) EA, {name}"));
}

#[test]
fn an_unusable_folder_and_files_past_the_limits_are_refused() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("file"), "kept").unwrap();
    for (flags, cause) in [
        ("--n 9 --ioh file", "cannot use file as the folder"),
        ("--n 9 --ioh file/below", "cannot use file/below"),
        ("--n 65536 --ioh out", "limit of 65,535"),
        ("--n 100 --runs 100000000 --ioh out", "limit of 4 GB"),
    ] {
        let flags = format!("--lambda 1 --operator rls {flags}");
        assert_fails(&mut simulate_in(&dir, &flags), 2, cause);
    }
    assert_eq!(files(dir.path()), [("file".into(), "kept".into())].into());
}

#[test]
fn a_failed_write_leaves_the_folder_empty() {
    let dir = tempfile::tempdir().unwrap();
    let script = r#"ulimit -f 8; exec "$0" simulate --n 50 --lambda 1 --operator rls --ioh ."#;
    let mut command = Command::new("sh");
    command.args(["-c", script, env!("CARGO_BIN_EXE_mutopt")]);
    // No line of progress may come before the error.
    command.env("MUTOPT_LOG", "error").current_dir(&dir);
    assert_fails(&mut command, 1, "cannot write the runs to .");
    assert_eq!(dir.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_kill_leaves_the_folder_empty() {
    let dir = tempfile::tempdir().unwrap();
    let flags = "--n 1000 --lambda 100 --operator rls --runs 200000 --threads 1 --ioh .";
    let mut child = (simulate_in(&dir, flags).stderr(Stdio::piped()).spawn()).unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    let has_begun = lines.any(|line| line.unwrap().contains("runs done"));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(has_begun);
    assert_eq!(dir.path().read_dir().unwrap().count(), 0);
}
