//! The job scripts, run as Slurm would run them.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

use rustix::process::Signal;

use crate::cluster::{Background, Cluster, IMPATIENT, assert_has, eventually};
use crate::stdout;

const CRASH: &str = "kill -KILL $$";
const WAIT: &str = "trap 'exit 75' TERM; touch waiting; while :; do sleep 0.05; done";
const ON_LOOPBACK: &str = r#"set -- "$@" --listen 127.0.0.1:0"#;
const CANCELLED: &str = "COMPLETING|None|0|N/A|";

/// The script of `job`, with the shell code `program` before its coordinator or worker.
fn job(cluster: &Cluster, job: u32, program: &str) -> Command {
    let real = env!("CARGO_BIN_EXE_mutopt");
    let wrapper = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/commands/fake-program");
    let script = cluster.read(&format!("jobs/{job}/script"));
    let line = script.lines().find(|line| line.starts_with("mutopt="));
    let script = script.replace(line.unwrap(), "mutopt=$WRAPPER");
    let mut options = File::options();
    let log = options.create(true).append(true).open(cluster.path("log"));
    let mut bash = cluster.within(Command::new("bash"));
    bash.args(["-c", &script])
        .stdout(Stdio::null())
        .stderr(log.unwrap());
    bash.env("WRAPPER", wrapper)
        .env("REAL", real)
        .env("PROGRAM", program);
    bash.env("SLURM_JOB_ID", job.to_string());
    if job == 2 {
        bash.envs([("SLURM_ARRAY_JOB_ID", "2"), ("SLURM_ARRAY_TASK_ID", "0")]);
    }
    bash
}

fn run(job: &mut Command) -> Option<i32> {
    Background::start(job).exit_code()
}

fn run_until(cluster: &Cluster, job: &mut Command, signals: &[Signal]) {
    let mut job = Background::start(job);
    eventually(|| fs::remove_file(cluster.path("waiting")).is_ok());
    signals.iter().for_each(|&signal| job.signal(signal));
    assert_eq!(job.exit_code(), Some(75), "{}", cluster.read("log"));
}

/// What `scontrol` was made to do, and which jobs are left.
#[track_caller]
fn assert_outcome(cluster: &Cluster, obeyed: &str, queue: &[u32]) {
    let found = (cluster.read("obeyed"), cluster.queue());
    assert_eq!(
        found,
        (obeyed.into(), queue.into()),
        "{}",
        cluster.read("log")
    );
}

#[test]
fn at_the_end_every_array_is_cancelled_and_no_other_job() {
    let cluster = Cluster::launched("");
    stdout(&mut cluster.mutopt("submit --out runs --add-workers 2"));
    cluster.plant(4, "analysis", "runs");
    cluster.plant(5, "mutopt-workers", "other");
    fs::remove_dir_all(cluster.path("runs/slurm")).unwrap();
    cluster.faults("squeue", "silent timeout");
    cluster.faults("scancel", "timeout timeout-with-0");
    assert_eq!(run(&mut job(&cluster, 1, "exit 0")), Some(0));
    assert_outcome(&cluster, "", &[1, 4, 5]);
}

#[test]
fn a_warned_worker_requeues_itself_behind_the_coordinator() {
    let cluster = Cluster::launched("");
    cluster.faults("scontrol", "timeout refuse");
    run_until(&cluster, &mut job(&cluster, 2, WAIT), &[Signal::USR1]);
    let obeyed = "requeue 2_0\nupdate JobId=2_0 Dependency=after:1\n";
    assert_outcome(&cluster, obeyed, &[1, 2]);
}

#[test]
fn no_answer_is_not_taken_for_cancelled() {
    for fault in ["timeout!", "silent!", "hang!"] {
        let cluster = Cluster::launched("");
        cluster.faults("squeue", fault);
        run_until(
            &cluster,
            job(&cluster, 1, WAIT).envs(IMPATIENT),
            &[Signal::TERM],
        );
        assert_outcome(&cluster, "requeue 1\n", &[1, 2]);
    }
}

#[test]
fn only_a_refused_requeue_ends_the_campaign() {
    for (fault, queue) in [("timeout!", &[1, 2][..]), ("disabled!", &[1])] {
        let cluster = Cluster::launched("");
        cluster.faults("scontrol", fault);
        run(job(&cluster, 1, CRASH).envs(IMPATIENT));
        assert_outcome(&cluster, "", queue);
    }
}

#[test]
fn scancel_stops_a_job_that_was_suspended_and_preemption_does_not() {
    for (signals, obeyed, queue) in [
        (&[Signal::TSTP, Signal::TERM][..], "", &[1][..]),
        (&[Signal::TERM], "requeue 1\n", &[1, 2]),
    ] {
        let cluster = Cluster::launched("");
        let now = humantime::format_rfc3339_seconds(std::time::SystemTime::now());
        cluster.write("fate", &format!("COMPLETING|None|0|{now}|{now}|"));
        run_until(&cluster, &mut job(&cluster, 1, WAIT), signals);
        assert_outcome(&cluster, obeyed, queue);
    }
}

#[test]
fn a_cancelled_coordinator_takes_the_workers_along_unless_there_is_another() {
    let cluster = Cluster::launched("");
    cluster.write("fate", CANCELLED);
    cluster.plant(3, "mutopt-coordinator", "runs/");
    run_until(&cluster, &mut job(&cluster, 1, WAIT), &[Signal::TERM]);
    assert_outcome(&cluster, "", &[1, 2, 3]);
    cluster.remove(&[3]);
    run_until(&cluster, &mut job(&cluster, 1, WAIT), &[Signal::TERM]);
    assert_outcome(&cluster, "", &[1]);
}

#[test]
fn a_coordinator_that_finds_the_folder_in_use_leaves_the_workers() {
    let cluster = Cluster::launched("");
    let mut by_hand = cluster.mutopt("coordinator --out runs --listen 127.0.0.1:0");
    let _owner = Background::start(by_hand.stderr(Stdio::null()));
    eventually(|| cluster.path("runs/join.toml").exists());
    assert_eq!(run(&mut job(&cluster, 1, ON_LOOPBACK)), Some(2));
    assert_outcome(&cluster, "", &[1, 2]);
    assert_has(&cluster.read("log"), "has another coordinator");
}

#[test]
fn a_deposed_coordinator_with_no_successor_requeues() {
    let cluster = Cluster::launched("");
    let mut coordinator = Background::start(&mut job(&cluster, 1, ON_LOOPBACK));
    eventually(|| cluster.path("runs/join.toml").exists());
    fs::remove_file(cluster.path("runs/owner.lock")).unwrap();
    assert_eq!(coordinator.exit_code(), Some(1));
    assert_outcome(&cluster, "requeue 1\n", &[1, 2]);
}

#[test]
fn requeues_without_progress_are_counted() {
    let cluster = Cluster::launched("--max-requeues 2");
    for _ in 0..3 {
        assert_eq!(run(&mut job(&cluster, 1, CRASH)), Some(1));
    }
    assert_outcome(&cluster, "requeue 1\nrequeue 1\n", &[1]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_preemption_that_only_the_log_tells_of_counts_for_that_run_alone() {
    let cluster = Cluster::launched("");
    cluster.write("fate", CANCELLED);
    let notice = "slurmstepd: error: *** JOB 1 ON node7 CANCELLED AT noon DUE TO PREEMPTION ***";
    let program = format!("echo '{notice}' >>log; {WAIT}");
    run_until(&cluster, &mut job(&cluster, 1, &program), &[Signal::TERM]);
    assert_outcome(&cluster, "requeue 1\n", &[1, 2]);
    run_until(&cluster, &mut job(&cluster, 1, WAIT), &[Signal::TERM]);
    assert_outcome(&cluster, "requeue 1\n", &[1]);
}

#[test]
fn a_job_opens_its_own_log_in_a_folder_with_a_backslash() {
    let cluster = Cluster::new();
    stdout(&mut cluster.submit(r"--out back\slash"));
    assert_has(&cluster.read("jobs/2/arguments"), "--output=/dev/null\n");
    assert_eq!(run(&mut job(&cluster, 2, "exit 0")), Some(0));
    let log = cluster.read(r"back\slash/slurm/worker-0.log");
    assert_has(&log, "the campaign is over");
}
