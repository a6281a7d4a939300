//! `submit` against stand-ins for Slurm's tools. `tests/slurm/run` tries the real ones.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::{assert_fails, mutopt, stdout};

/// A folder in which the stand-ins record their calls.
struct Cluster(TempDir);

impl Cluster {
    fn new() -> Self {
        let cluster = Self(tempfile::tempdir().unwrap());
        let stand_in = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/commands/fake-slurm");
        for tool in ["sbatch", "squeue", "scancel"] {
            symlink(&stand_in, cluster.path(tool)).unwrap();
        }
        cluster
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    fn submit(&self, arguments: &str) -> Command {
        self.mutopt(&format!("submit --n 3 --lambda 1 --workers 3 {arguments}"))
    }

    fn mutopt(&self, arguments: &str) -> Command {
        let mut command = mutopt(arguments);
        let path = format!("{}:/usr/bin:/bin", self.0.path().display());
        command.current_dir(&self.0).env("PATH", path);
        command
    }
}

#[test]
fn options_reach_both_jobs_and_the_ids_are_printed() {
    let cluster = Cluster::new();
    let arguments = "--out runs --partition p --account a --time 1:00 --cpus 4 -- --qos=low";
    let answer = stdout(&mut cluster.submit(arguments));
    assert!(
        answer.contains("scancel 1 2") && answer.contains("mutopt status"),
        "{answer}"
    );
    let [coordinator, workers] = ["1.arguments", "2.arguments"].map(|name| cluster.read(name));
    for job in [&coordinator, &workers] {
        assert!(
            job.contains("\n--partition=p\n--account=a\n--time=1:00\n--qos=low\n"),
            "{job}"
        );
    }
    assert!(
        coordinator.ends_with("--cpus-per-task=1\n"),
        "{coordinator}"
    );
    assert!(
        workers.ends_with("--array=0-2\n--cpus-per-task=4\n"),
        "{workers}"
    );
}

#[test]
fn a_dry_run_prints_what_would_be_submitted_and_touches_nothing() {
    let cluster = Cluster::new();
    let scripts = stdout(&mut cluster.submit("--out runs --dry-run"));
    assert!(!cluster.path("runs").exists() && !cluster.path("1.script").exists());
    stdout(&mut cluster.submit("--out runs"));
    assert_eq!(
        scripts,
        format!("{}\n{}", cluster.read("1.script"), cluster.read("2.script"))
    );
}

#[test]
fn a_dry_run_warns_of_a_long_campaign() {
    let cluster = Cluster::new();
    let mut submit = cluster.submit("--out runs --dry-run --runs 10000000");
    let log = String::from_utf8(submit.output().unwrap().stderr).unwrap();
    assert!(log.contains("of CPU time; `--method newton`"), "{log}");
}

#[test]
fn a_path_stays_text_in_the_script() {
    let cluster = Cluster::new();
    for name in ["it's \"$(touch ran)\" `touch ran` *", "two\ntouch ran #\\λ"] {
        let scripts = stdout(cluster.submit("--dry-run --out").arg(name));
        let (settings, _) = scripts.split_once("\ncommand=").unwrap();
        let mut shell = Command::new("bash");
        shell
            .current_dir(&cluster.0)
            .args(["-c", &format!("{settings}\nprintf %s \"$dir\"")]);
        assert_eq!(Path::new(&stdout(&mut shell)), cluster.path(name));
        assert!(!cluster.path("ran").exists());
    }
}

#[test]
fn a_refused_job_leaves_no_other_behind() {
    for (refused, cause, cancelled) in [("1", "coordinator", ""), ("2", "workers", "1\n")] {
        let cluster = Cluster::new();
        let cause = format!("cannot submit the {cause}: sbatch failed: over quota");
        assert_fails(
            cluster.submit("--out runs").env("REFUSE_JOB", refused),
            1,
            &cause,
        );
        assert_eq!(cluster.read("cancelled"), cancelled);
    }
}

#[test]
fn a_campaign_is_submitted_again_only_once_its_jobs_are_gone() {
    let cluster = Cluster::new();
    stdout(&mut cluster.submit("--out runs"));
    fs::write(
        cluster.path("queue"),
        format!("PENDING {}\n", cluster.path("runs").display()),
    )
    .unwrap();
    assert_fails(&mut cluster.submit("--out runs"), 2, "`scancel 1 2`");
    fs::remove_file(cluster.path("queue")).unwrap();
    assert!(stdout(&mut cluster.submit("--out runs")).contains("scancel 3 4"));
}

#[test]
fn nothing_is_submitted_in_vain() {
    let cluster = Cluster::new();
    stdout(mutopt("run --n 3 --lambda 1 --out done").current_dir(&cluster.0));
    assert!(stdout(&mut cluster.submit("--out done")).contains("nothing was submitted"));
    assert_fails(&mut cluster.submit("--out done --seed 2"), 2, "seed");
    assert_fails(
        &mut cluster.submit("--out runs -- -a0-9"),
        2,
        "cannot pass -a0-9",
    );
    assert!(!cluster.path("1.script").exists());
}

#[test]
fn a_campaign_that_the_first_release_finished_needs_no_cluster() {
    let cluster = Cluster::new();
    let store = include_bytes!("../campaigns/fixtures/store-1-finished.sqlite");
    fs::create_dir(cluster.path("old")).unwrap();
    fs::write(cluster.path("old/store.sqlite"), store).unwrap();
    // The first time migrates the store.
    for _ in 0..2 {
        let answer = stdout(&mut cluster.mutopt("submit --workers 3 --out old"));
        assert!(
            answer.contains("nothing was submitted. To refine its cells"),
            "{answer}"
        );
    }
    let answer = stdout(&mut cluster.mutopt("submit --workers 3 --out old --runs 1"));
    assert!(answer.contains("scancel 1 2"), "{answer}");
}

#[test]
fn a_machine_without_slurm_says_so() {
    assert_fails(
        Cluster::new().submit("--out runs").env("PATH", "/nowhere"),
        1,
        "cannot run sbatch",
    );
}
