//! `mutopt report`, on the real binary.

use std::fs;
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use assert_cmd::Command;
use tempfile::tempdir;

const MUTOPT: &str = env!("CARGO_BIN_EXE_mutopt");

/// Runs a command line in `dir`, checks its status, and returns what it printed on both streams.
fn mutopt(dir: &Path, line: &str, status: i32) -> [String; 2] {
    let assertion = Command::new(MUTOPT)
        .current_dir(dir)
        .args(line.split(' '))
        .assert();
    let output = assertion.code(status).get_output().clone();
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

fn page(campaign: &Path) -> String {
    fs::read_to_string(campaign.join("report/index.html")).unwrap()
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn a_dataset_on_its_own_gives_the_campaigns_report() {
    let dir = tempdir().unwrap();
    let (campaign, copy) = (dir.path().join("campaign"), dir.path().join("copy"));
    mutopt(
        dir.path(),
        "run --n 2,3 --lambda 1,8 --runs 2 --out campaign",
        0,
    );
    fs::create_dir(&copy).unwrap();
    fs::rename(campaign.join("dataset"), copy.join("dataset")).unwrap();

    assert_eq!(
        mutopt(dir.path(), "report copy", 0)[0],
        "copy/report/index.html\n"
    );
    assert!(page(&copy).contains(">3.50<"));
    assert!(page(&copy) == page(&campaign));

    fs::remove_file(copy.join("dataset/timings.csv")).unwrap();
    mutopt(dir.path(), "report copy", 0);
    assert!(page(&copy).contains("The dataset has no timings."));

    fs::write(copy.join("dataset/runs.csv"), "n").unwrap();
    let [_, error] = mutopt(dir.path(), "report copy", 1);
    assert!(
        error.starts_with("error: copy/dataset/runs.csv is damaged"),
        "{error}"
    );
    assert!(page(&copy).contains(">3.50<"));
}

#[test]
fn a_report_that_cannot_be_written_leaves_the_old_one_whole() {
    let dir = tempdir().unwrap();
    mutopt(dir.path(), "run --n 3 --lambda 1,8 --runs 2 --out a", 0);
    mutopt(dir.path(), "run --n 3 --lambda 2,8 --runs 2 --out b", 0);
    fs::create_dir(dir.path().join("only")).unwrap();
    fs::rename(
        dir.path().join("b/dataset"),
        dir.path().join("only/dataset"),
    )
    .unwrap();
    let files = || {
        let names = ["index.html", "figures/regret-n3.svg", "tables/runtimes.tex"];
        names.map(|name| fs::read(dir.path().join("a/report").join(name)).unwrap())
    };
    let before = files();
    // Every figure and table fits in 20 kB, and the page does not.
    let script = r#"ulimit -f 40; exec "$0" report only --to a/report"#;
    let mut limited = Command::new("sh");
    let failed = limited
        .args(["-c", script, MUTOPT])
        .current_dir(&dir)
        .assert()
        .code(1);
    assert!(String::from_utf8_lossy(&failed.get_output().stderr).contains("index.html"));
    assert!(files() == before);
}

#[test]
fn an_unfinished_campaign_shows_its_results_so_far() {
    let dir = tempdir().unwrap();
    let campaign = dir.path().join("out");
    mutopt(dir.path(), "run --n 3 --lambda 1 --runs 2 --out out", 0);
    // With no workers, the new cell never gets a result.
    let line = "coordinator --n 3 --lambda 1,2 --runs 2 --out out --listen 127.0.0.1:0";
    let mut command = std::process::Command::new(MUTOPT);
    command
        .current_dir(&dir)
        .args(line.split(' '))
        .stderr(Stdio::null());
    let coordinator = Running(command.spawn().unwrap());
    let deadline = Instant::now() + Duration::from_secs(120);
    while !campaign.join("join.toml").exists() {
        assert!(Instant::now() < deadline, "the coordinator never listened");
        std::thread::sleep(Duration::from_millis(10));
    }

    let check = || {
        fs::remove_dir_all(campaign.join("dataset")).unwrap();
        mutopt(dir.path(), "report out", 0);
        assert!(page(&campaign).contains("It lacks 2 runs.") && page(&campaign).contains(">3.50<"));
    };
    check();
    drop(coordinator);
    check();
}

#[test]
fn a_folder_with_no_results_is_bad_input() {
    let dir = tempdir().unwrap();
    fs::write(dir.path().join("file"), "").unwrap();
    for line in ["report absent", "report .", "report file"] {
        let [_, error] = mutopt(dir.path(), line, 2);
        assert!(
            error.starts_with("error: there is no dataset in"),
            "{error}"
        );
    }
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 1);
}

#[test]
fn a_dataset_on_its_own_knows_its_question() {
    let dir = tempdir().unwrap();
    let flags = "--problem jump:2 --start n-2 --n 6 --lambda 1 --method newton";
    mutopt(dir.path(), &format!("run {flags} --out campaign"), 0);
    let (campaign, copy) = (dir.path().join("campaign"), dir.path().join("copy"));
    fs::create_dir(&copy).unwrap();
    fs::rename(campaign.join("dataset"), copy.join("dataset")).unwrap();
    mutopt(dir.path(), "report copy", 0);
    // One of the 15 pairs of bits crosses the gap.
    assert!(page(&copy).contains("EA on Jump with gap 2") && page(&copy).contains(">15.00<"));
    assert!(page(&copy) == page(&campaign));
}
