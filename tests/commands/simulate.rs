use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::{assert_fails, column, mutopt, numbers, stdout, text};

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
fn runs_are_written_as_a_budget_is_and_runs_that_begin_at_the_target_cost_no_offspring() {
    for (flags, runs) in [
        ("--n 3 --lambda 1 --runs 1e2", "100"),
        ("--n 3 --lambda 1 --runs 2^5", "32"),
        (
            "--n 20000 --lambda 2^40 --start 7 --target 7 --runs 2.0",
            "2",
        ),
    ] {
        let line = format!("simulate --operator rls --format csv {flags}");
        assert_eq!(column(&stdout(&mut mutopt(&line)), "runs"), [runs]);
    }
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
        ("--n 3 --lambda 1 --operator rls,sbm", "one operator"),
        ("--n 3 --lambda 1 --operator rls --runs 0", "--runs"),
        (
            "--n 3 --lambda 1 --operator rls --runs 2.5",
            "from 1 to 1000000000",
        ),
        (
            "--n 3 --lambda 1 --operator rls --runs 1e30",
            "from 1 to 1000000000",
        ),
        // Listing this operator would take minutes.
        (
            "--n 1000000 --lambda 1 --operator fast:1.5 --runs 1e9",
            "at least 1.0e15 random draws",
        ),
        (
            "--n 1000000 --lambda 2^40 --operator fast:1.5",
            "at least 5.5e14 random draws",
        ),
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

/// The names of the algorithms below `dir`, one for each sample, in order.
fn algorithms(dir: &Path) -> Vec<String> {
    let indexes = files(dir)
        .into_values()
        .filter(|text| text.starts_with('{'));
    let name = |text: String| {
        let index: Value = serde_json::from_str(&text).unwrap();
        index["algorithm"]["name"]
            .as_str()
            .unwrap()
            .replace("(1+1) EA, ", "")
    };
    let mut names = Vec::from_iter(indexes.map(name));
    names.sort();
    names
}

/// Gives `input` to a small simulation in `dir`, and returns its status and its messages.
fn simulate_on(input: &str, dir: &Path, flags: &str) -> (i32, String) {
    let mut command = simulate_in(dir, &format!("--n 2 --lambda 1 --runs 20 {flags}"));
    command.env("MUTOPT_LOG", "warn").stdin(Stdio::piped());
    let mut child = command
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    (output.status.code().unwrap(), text(&output.stderr))
}

const ONE_FLIP: &str = "k,probability\n1,1\n";
const MIXED: &str = "k,probability\n1,0.5\n2,0.5\n";

#[test]
fn what_is_piped_in_is_named_by_its_checksum() {
    let dir = tempfile::tempdir().unwrap();
    let status = |input, flags| simulate_on(input, dir.path(), &format!("--ioh runs {flags}")).0;
    assert_eq!(status(ONE_FLIP, "--distribution -"), 0);
    assert_eq!(status(MIXED, "--distribution -"), 0);
    assert_eq!(status(MIXED, "--distribution /dev/stdin"), 2);
    assert_eq!(status(MIXED, "--distribution /dev/fd/0 --seed 2"), 0);
    assert_eq!(status("level,k\n0,2\n1,1\n", "--policy -"), 0);
    // From zlib's CRC-32 of each level, strength and probability, as the Python package has them.
    let expected = [
        "distribution 21dcc358",
        "distribution 21dcc358",
        "distribution af739731",
        "policy 431deb2c",
    ];
    assert_eq!(algorithms(dir.path()), expected);
}

#[test]
fn a_file_whose_content_has_changed_is_another_algorithm() {
    let dir = tempfile::tempdir().unwrap();
    let simulate = |content, seed| {
        fs::write(dir.path().join("w"), content).unwrap();
        simulate_on(
            "",
            dir.path(),
            &format!("--distribution w --ioh runs --seed {seed}"),
        )
    };
    assert_eq!(simulate(ONE_FLIP, 1), (0, String::new()));
    for seed in [1, 2] {
        let (status, warning) = simulate(MIXED, seed);
        assert!(
            status == 0 && warning.contains("has runs of another w"),
            "{warning}"
        );
    }
    assert_eq!((simulate(MIXED, 2).0, simulate(ONE_FLIP, 1).0), (2, 2));
    assert_eq!(simulate(ONE_FLIP, 2), (0, String::new()));
    let renamed = "w, distribution 21dcc358";
    assert_eq!(
        algorithms(&dir.path().join("runs")),
        ["w", "w", renamed, renamed]
    );
}

#[test]
fn no_path_has_a_word_that_the_upload_takes_for_an_index() {
    let (dir, name) = (tempfile::tempdir().unwrap(), "info.txt.json.csv");
    fs::write(dir.path().join(name), ONE_FLIP).unwrap();
    let simulate = |out| {
        simulate_on(
            "",
            dir.path(),
            &format!("--distribution {name} --ioh {out}"),
        )
    };
    assert_eq!(simulate("runs"), (0, String::new()));
    let paths = Vec::from_iter(files(&dir.path().join("runs")).into_keys());
    assert_eq!(paths.len(), 2);
    for path in paths {
        let path = path.to_str().unwrap().trim_end_matches(".json");
        let has_word = ["info", "csv", "txt", "json"].map(|word| path.contains(word));
        assert_eq!(has_word, [false; 4], "{path}");
    }
    let (status, warning) = simulate("my-csv/runs");
    assert!(
        status == 0 && warning.contains("my-csv/runs; take `csv` out"),
        "{warning}"
    );
}

#[test]
fn samples_of_the_second_release_are_added_to_and_not_repeated() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("best.csv"), MIXED).unwrap();
    let runs = dir.path().join("runs");
    let (of_file, of_pipe) = (
        "OneMax_n2_lambda1_best-csv_seed1_6e9696bf",
        "OneMax_n2_lambda1_-_seed1_96142fae",
    );
    for folder in [of_file, of_pipe] {
        fs::create_dir_all(runs.join(folder)).unwrap();
    }
    let simulate = |flags| {
        simulate_on(
            "",
            dir.path(),
            &format!("--ioh runs --distribution best.csv {flags}"),
        )
    };
    assert_eq!(simulate("").0, 2);
    assert_eq!(
        simulate_on(MIXED, dir.path(), "--ioh runs --distribution -").0,
        2
    );
    let (status, warning) = simulate("--seed 2");
    assert!(
        status == 0 && warning.contains(&format!("{of_file}; take `csv` out")),
        "{warning}"
    );
    assert_eq!(algorithms(&runs), ["best.csv"]);

    fs::rename(runs.join(of_file), runs.join(of_file.replace("csv", ""))).unwrap();
    assert_eq!(simulate("").0, 2);
    assert_eq!(simulate("--seed 3"), (0, String::new()));
}

#[test]
fn a_sample_that_iohanalyzer_cannot_read_gets_a_warning() {
    let dir = tempfile::tempdir().unwrap();
    let (status, warning) = simulate_on("", dir.path(), "--operator rls --start n --ioh runs");
    assert!(
        status == 0 && warning.contains("every run starts at the target"),
        "{warning}"
    );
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
        ("--n 9 --ioh file/below", "runs: file is not a folder"),
        ("--n 9 --problem jump:3 --ioh out/below", "never end"),
        ("--n 65536 --ioh out", "limit of 65,535"),
        ("--n 100 --runs 100000000 --ioh out", "limit of 4 GB"),
    ] {
        let flags = format!("--lambda 1 --operator rls {flags}");
        assert_fails(&mut simulate_in(&dir, &flags), 2, cause);
    }
    assert_eq!(files(dir.path()), [("file".into(), "kept".into())].into());
    assert_eq!(dir.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_failed_write_leaves_no_folder() {
    let dir = tempfile::tempdir().unwrap();
    let script = r#"ulimit -f 8; exec "$0" simulate --n 50 --lambda 1 --operator rls --ioh a/b"#;
    let mut command = Command::new("sh");
    command.args(["-c", script, env!("CARGO_BIN_EXE_mutopt")]);
    // No line of progress may come before the error.
    command.env("MUTOPT_LOG", "error").current_dir(&dir);
    assert_fails(&mut command, 1, "cannot write the runs to a/b");
    assert_eq!(dir.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_kill_leaves_no_folder() {
    let dir = tempfile::tempdir().unwrap();
    let flags = "--n 1000 --lambda 100 --operator rls --runs 200000 --threads 1 --ioh a/b";
    let mut child = (simulate_in(&dir, flags).stderr(Stdio::piped()).spawn()).unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    let has_begun = lines.any(|line| line.unwrap().contains("runs done"));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(has_begun);
    assert_eq!(dir.path().read_dir().unwrap().count(), 0);
}
