//! One folder has one set of jobs, however Slurm answers and however `submit` is called.

use std::fs;
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use crate::cluster::{Background, Cluster, IMPATIENT, assert_has};
use crate::{assert_fails, stdout, text};

fn submit_impatiently(cluster: &Cluster) -> Command {
    let mut submit = cluster.submit("--out runs");
    submit.envs(IMPATIENT);
    submit
}

fn assert_launched(cluster: &Cluster, [coordinator, workers]: [u32; 2], case: &str) {
    assert_eq!(cluster.queue(), [coordinator, workers], "{case}");
    let recorded =
        ["coordinator", "workers"].map(|it| cluster.read(&format!("runs/slurm/{it}.id")));
    assert_eq!(
        recorded,
        [coordinator, workers].map(|id| format!("{id}\n")),
        "{case}"
    );
    assert!(!cluster.path("runs/slurm/submitting").exists(), "{case}");
}

#[test]
fn a_campaign_is_submitted_again_only_once_its_jobs_are_gone() {
    let cluster = Cluster::launched("");
    for faults in [
        "",
        "silent",
        "timeout",
        "timeout-with-0 timeout-with-0",
        "banner",
    ] {
        cluster.faults("squeue", faults);
        assert_fails(&mut cluster.submit("--out runs"), 2, "`scancel 1 2`");
    }
    for faults in ["timeout!", "noise!", "unlabelled-timeout!"] {
        cluster.faults("squeue", faults);
        assert_fails(&mut submit_impatiently(&cluster), 1, "cannot tell whether");
    }
    cluster.faults("squeue", "noise-and-header!");
    cluster.remove(&[1, 2]);
    assert!(stdout(&mut cluster.submit("--out runs")).contains("scancel 3 4"));
}

#[test]
fn a_job_that_cannot_leave_its_node_holds_up_a_submit_only_if_it_is_the_coordinator() {
    let cluster = Cluster::launched("");
    assert!(stdout(&mut cluster.mutopt("status runs")).contains("waiting in Slurm's queue"));
    cluster.write("jobs/1/state", "COMPLETING");
    cluster.write("jobs/2/state", "COMPLETING");
    let refused = submit_impatiently(&cluster).output().unwrap();
    let cause = "job 1 of this campaign is still in the queue; it is COMPLETING";
    assert_has(&text(&refused.stderr), cause);
    cluster.remove(&[1]);
    assert!(stdout(&mut submit_impatiently(&cluster)).contains("scancel 3 4"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_that_ends_submit_ends_its_sbatch_too() {
    let cluster = Cluster::new();
    cluster.faults("sbatch", "interrupt");
    assert_eq!(
        Background::start(&mut cluster.submit("--out runs")).exit_code(),
        None
    );
    // A process that is dead has no command line, even if nobody has reaped it.
    let command_line = format!("/proc/{}/cmdline", cluster.read("pid").trim());
    crate::cluster::eventually(|| fs::read(&command_line).unwrap_or_default().is_empty());
}

#[test]
fn every_spelling_of_a_folder_is_the_same_folder() {
    let spellings = [
        "runs/",
        "jobs/../runs",
        "link",
        "absent/../runs/.",
        "here/runs",
    ];
    for (index, first) in spellings.iter().enumerate() {
        let cluster = Cluster::new();
        symlink("runs", cluster.path("link")).unwrap();
        symlink(".", cluster.path("here")).unwrap();
        stdout(cluster.submit("--out").arg(first));
        assert_eq!(
            cluster.read("jobs/1/dir").trim_end(),
            cluster.path("runs").to_str().unwrap()
        );
        let second = spellings[(index + 1) % spellings.len()];
        assert_fails(cluster.submit("--out").arg(second), 2, "`scancel 1 2`");
        assert!(!cluster.path("absent").exists());
    }
}

#[test]
fn jobs_are_found_without_their_records_and_strangers_are_ignored() {
    for options in ["", "-- --job-name=mine"] {
        let cluster = Cluster::new();
        cluster.plant(7, "mine", "runs");
        cluster.plant(8, "mutopt-workers", "other");
        stdout(&mut cluster.submit(&format!("--out runs {options}")));
        fs::remove_dir_all(cluster.path("runs/slurm")).unwrap();
        assert_fails(&mut cluster.submit("--out runs"), 2, "`scancel 1 2`");
        cluster.remove(&[7, 8]);
        assert_launched(&cluster, [1, 2], options);
    }
}

#[test]
fn the_jobs_of_the_first_release_are_recognised() {
    let cluster = Cluster::new();
    fs::create_dir_all(cluster.path("runs/slurm")).unwrap();
    for (job, role) in [(5, "coordinator"), (6, "workers")] {
        cluster.plant(job, "renamed", "jobs/../runs/");
        cluster.write(&format!("runs/slurm/{role}.id"), &format!("{job}\n"));
    }
    assert_fails(&mut cluster.submit("--out runs"), 2, "`scancel 5 6`");
}

#[test]
fn jobs_on_the_cluster_that_the_environment_named_are_not_forgotten() {
    let cluster = Cluster::new();
    stdout(cluster.submit("--out runs").env("SLURM_CLUSTERS", "far"));
    assert_fails(&mut cluster.submit("--out runs"), 2, "SLURM_CLUSTERS=far");
    cluster.remove(&[1, 2]);
    stdout(&mut cluster.submit("--out runs"));
    assert_launched(&cluster, [3, 4], "");
}

#[test]
fn of_racing_submits_one_wins() {
    let cluster = Cluster::new();
    cluster.faults("sbatch", "slow!");
    let mut racers = ["runs", "runs/", "./runs", "runs/."].map(|out| {
        let mut submit = cluster.submit("--out");
        Background::start(submit.arg(out).stdout(Stdio::null()).stderr(Stdio::null()))
    });
    let mut codes = racers.each_mut().map(Background::exit_code);
    codes.sort();
    assert_eq!(codes, [0, 2, 2, 2].map(Some));
    assert_launched(&cluster, [1, 2], "");
}

#[test]
fn a_refusal_is_final_and_leaves_no_job() {
    for (faults, role, calls, sequel) in [
        ("refuse", "coordinator", 1, ""),
        ("ok refuse", "workers", 2, "; job 1 is cancelled"),
    ] {
        let cluster = Cluster::new();
        cluster.faults("sbatch", faults);
        cluster.faults("scancel", "timeout");
        let cause = format!("cannot submit the {role}: sbatch failed: over quota{sequel}");
        assert_fails(&mut cluster.submit("--out runs"), 1, &cause);
        assert_eq!((cluster.queue(), cluster.calls("sbatch")), (vec![], calls));
    }
}

#[test]
fn a_job_that_sbatch_did_not_report_is_found_in_the_queue() {
    for fault in ["act-timeout!", "act-silent!", "act-refuse!", "banner!"] {
        let cluster = Cluster::new();
        cluster.faults("sbatch", fault);
        assert!(stdout(&mut cluster.submit("--out runs")).contains("scancel 1 2"));
        assert_launched(&cluster, [1, 2], fault);
    }
}

#[test]
fn a_job_that_appears_late_is_not_queued_twice() {
    let cluster = Cluster::new();
    cluster.faults("sbatch", "late");
    cluster.faults("squeue", "ok ok ok ok timeout ok ok arrive");
    stdout(&mut cluster.submit("--out runs"));
    assert_launched(&cluster, [1, 2], "before a second try");

    let cluster = Cluster::new();
    cluster.faults("sbatch", "late arrive");
    stdout(&mut submit_impatiently(&cluster));
    assert_launched(&cluster, [1, 3], "after a second try");
}

#[test]
fn an_sbatch_that_hangs_or_does_nothing_is_tried_again() {
    let cluster = Cluster::new();
    cluster.faults("sbatch", "timeout silent ok act-hang");
    stdout(&mut submit_impatiently(&cluster));
    assert_launched(&cluster, [1, 2], "");
}

#[test]
fn a_submit_that_gave_up_or_was_killed_is_completed_by_the_next() {
    for faults in ["timeout!", "act-kill", "ok kill"] {
        let cluster = Cluster::new();
        cluster.faults("sbatch", faults);
        let first = submit_impatiently(&cluster).output().unwrap();
        assert!(!first.status.success(), "{}", text(&first.stderr));
        cluster.faults("sbatch", "");
        if faults == "act-kill" {
            let mut other = cluster.submit("--out runs --runs 7");
            assert_fails(other.envs(IMPATIENT), 2, "`scancel 1`");
        }
        stdout(&mut submit_impatiently(&cluster));
        assert_launched(&cluster, [1, 2], faults);
    }
}

#[test]
fn added_workers_are_queued_once_too() {
    let cluster = Cluster::launched("");
    cluster.faults("sbatch", "act-timeout act-kill");
    let mut add = cluster.mutopt("submit --out runs --add-workers 1");
    assert!(stdout(&mut add).contains("as job 3"));
    assert!(!add.output().unwrap().status.success());
    add.env("MUTOPT_SLURM_TIMEOUT", "12");
    assert!(stdout(&mut add).contains("it queued job 4, so nothing was submitted"));
    assert_eq!(cluster.queue(), [1, 2, 3, 4]);

    cluster.faults("sbatch", "act-kill");
    assert!(!add.output().unwrap().status.success());
    let intent = fs::File::open(cluster.path("runs/slurm/submitting")).unwrap();
    intent.set_modified(std::time::UNIX_EPOCH).unwrap();
    assert!(
        stdout(add.envs(IMPATIENT)).contains("as job 6"),
        "long after, it is a new wish"
    );
}
