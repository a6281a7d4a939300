//! `submit` and its jobs on a stand-in for PBS.

use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process_group};

use crate::cluster::{Background, Cluster, assert_has, eventually};
use crate::{assert_fails, stdout};

const IMPATIENT: [(&str, &str); 1] = [("MUTOPT_PBS_TIMEOUT", "1")];
const SUBMIT: &str = "--scheduler pbs --out runs";

fn launched(arguments: &str) -> Cluster {
    let cluster = Cluster::pbs();
    stdout(&mut cluster.submit(&format!("{SUBMIT} {arguments}")));
    cluster
}

/// A job, or a member of an array like `2[1]`, whose processes do not outlive its test.
struct Job(Background);

impl Job {
    /// As PBS does it: a shell in the home folder reads the script's path from its input, after a profile
    /// that may have reset `PATH`. That shell dies of TERM, so tests go by the log and not by its status.
    fn start(cluster: &Cluster, id: &str) -> Self {
        let (number, index) = id.split_once('[').unwrap_or((id, ""));
        let script = format!("jobs/{number}/script");
        // The test's coordinator stays on loopback.
        let local = "coordinator --listen 127.0.0.1:0 --out";
        let text = cluster.read(&script).replace("coordinator --out", local);
        let name = format!("{id}.head.SC");
        cluster.write(&name, &text);
        cluster.write("input", &format!("bash './{name}'\n"));
        let mut shell = cluster.within(Command::new("/bin/bash"));
        shell.stdin(File::open(cluster.path("input")).unwrap());
        fs::remove_file(cluster.path("input")).unwrap();
        shell.process_group(0).stdout(Stdio::null());
        shell.envs([("PATH", "/usr/bin:/bin"), ("NCPUS", "1")]);
        shell.env("PBS_JOBID", format!("{id}.head"));
        shell.envs(index.strip_suffix(']').map(|it| ("PBS_ARRAY_INDEX", it)));
        Self(Background::start(&mut shell))
    }

    /// PBS signals each process of a job.
    fn signal(&self, signal: Signal) {
        let _ = kill_process_group(Pid::from_child(&self.0.0), signal);
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.signal(Signal::KILL);
    }
}

/// Waits until a job's supervisor has ended, and gives its log.
fn final_log(cluster: &Cluster, name: &str) -> String {
    let log = || cluster.read(&format!("runs/pbs/{name}.log"));
    eventually(|| log().contains("ended with exit status"));
    log()
}

fn start_coordinator(cluster: &Cluster) -> Job {
    let job = Job::start(cluster, "1");
    eventually(|| cluster.path("runs/join.toml").exists());
    job
}

#[test]
fn options_reach_both_jobs_and_the_workers_wait_for_the_coordinator() {
    let cluster = Cluster::pbs();
    let flags = "--partition workq --account a --time 4:00:00 --cpus 8";
    let flags = format!("{SUBMIT} {flags} -- -l select=1:mem=4gb -P mine");
    let scripts = stdout(&mut cluster.submit(&format!("--dry-run {flags}")));
    assert!(!cluster.path("runs").exists() && cluster.calls("q") == 0);
    let answer = stdout(&mut cluster.submit(&flags));
    assert_has(&answer, "scheduler PBS\n");
    assert_has(&answer, "qdel 1 '2[]'\n");
    let shared = "-S /bin/bash -V -o /dev/null -q workq -A a -j oe -f -l select=1:";
    for (job, own) in [
        (1, "ncpus=1:ompthreads=1:mem=4gb -l walltime=14400"),
        (
            2,
            "ncpus=8:ompthreads=8:mem=4gb -l walltime=14400 -J 1-3 -W depend=after:1",
        ),
    ] {
        let arguments = cluster.read(&format!("jobs/{job}/arguments"));
        assert_has(&arguments, &format!("{shared}{own} -P mine\n"));
        let script = cluster.read(&format!("jobs/{job}/script"));
        assert_has(&script, "--stop-after 14340 ");
        assert_has(&scripts, &script);
    }
}

#[test]
fn a_campaign_runs_to_its_end_in_a_folder_of_any_name() {
    let cluster = Cluster::pbs();
    let name = "it's \"$(touch ran)\" `touch ran`,a:b\\\n#PBS -h";
    stdout(cluster.submit("--scheduler pbs --runs 2 --out").arg(name));
    assert!(!cluster.read("jobs/1/script").contains("\n#PBS"));
    let jobs = ["1", "2[3]"].map(|id| Job::start(&cluster, id));
    for mut job in jobs {
        assert_eq!(job.0.exit_code(), Some(0));
    }
    assert_has(
        &cluster.read(&format!("{name}/pbs/worker-3.log")),
        "job 2[3]: the campaign is over",
    );
    assert_has(
        &cluster.read(&format!("{name}/dataset/manifest.json")),
        "\"complete\": true",
    );
    assert_eq!(cluster.queue(), [1]);
    assert!(!cluster.path("ran").exists());
}

#[test]
fn before_the_time_limit_jobs_stop_and_the_log_says_what_to_type() {
    let cluster = launched("--time 0:10:00 --cpus 2 -- -P a'$b");
    let script = cluster.read("jobs/1/script");
    cluster.write(
        "jobs/1/script",
        &script.replace("--stop-after 540", "--stop-after 1"),
    );
    assert_eq!(Job::start(&cluster, "1").0.exit_code(), Some(75));
    let log = final_log(&cluster, "coordinator");
    assert_has(&log, "stopped ahead of the time limit");
    assert_has(&log, "PBS cannot requeue a job");
    assert_eq!(cluster.queue(), [1]);

    cluster.remove(&[1]);
    let command = log
        .lines()
        .find_map(|line| line.split_once("resume it with: "));
    let mut shell = cluster.within(Command::new("bash"));
    let function = r#"mutopt() { "$0" "$@"; }"#;
    shell.args([
        "-c",
        &format!("{function}; {}", command.unwrap().1),
        env!("CARGO_BIN_EXE_mutopt"),
    ]);
    assert_has(&stdout(&mut shell), "qdel 3 '4[]'");
    assert_eq!(cluster.read("jobs/4/script"), cluster.read("jobs/2/script"));
}

#[test]
fn a_cancelled_coordinator_takes_the_workers_along_and_a_preempted_one_does_not() {
    for (substate, fault, news, queue) in [
        ("42", "", "cancelled, or ended at a limit", &[1][..]),
        ("60", "", "requeued by PBS", &[1, 2]),
        ("42", "silent!", "resume it with", &[1, 2]),
    ] {
        let cluster = launched("");
        cluster.write("jobs/1/substate", substate);
        cluster.faults("qstat", fault);
        let job = start_coordinator(&cluster);
        job.signal(Signal::TERM);
        assert_has(&final_log(&cluster, "coordinator"), news);
        assert_eq!(cluster.queue(), queue);
    }
}

#[test]
fn one_added_worker_is_no_array_and_has_its_cpus_as_threads() {
    let cluster = launched("");
    let answer = stdout(&mut cluster.mutopt(&format!("submit {SUBMIT} --add-workers 1")));
    assert_has(&answer, "qdel 1 '2[]' 3\n");
    assert_has(
        &cluster.read("jobs/3/arguments"),
        "ompthreads=1 -W depend=after:1\n",
    );
    let _coordinator = start_coordinator(&cluster);
    assert_eq!(Job::start(&cluster, "3").0.exit_code(), Some(0));
    assert_has(&cluster.read("runs/pbs/worker-3_1.log"), "threads: 1\n");
}

#[test]
fn a_folder_has_one_set_of_jobs_whatever_pbs_answers() {
    let cluster = launched("");
    assert_has(
        &stdout(&mut cluster.mutopt("status runs")),
        "waiting in PBS's queue",
    );
    fs::remove_dir_all(cluster.path("runs/pbs")).unwrap();
    for faults in ["", "banner banner", "down", "error-with-0"] {
        cluster.faults("qselect", faults);
        assert_fails(&mut cluster.submit(SUBMIT), 2, "`qdel 1 '2[]'`");
    }
    cluster.faults("qselect", "down!");
    assert_fails(
        cluster.submit(SUBMIT).envs(IMPATIENT),
        1,
        "got no answer from PBS",
    );
    cluster.faults("qselect", "");
    cluster.faults("qstat", "finished");
    assert_fails(&mut cluster.submit(SUBMIT), 2, "`qdel '2[]'`");
    cluster.write("jobs/2/state", "E");
    let answer = stdout(cluster.submit(SUBMIT).envs(IMPATIENT));
    assert_has(&answer, "qdel 3 '4[]'");
}

#[test]
fn each_job_is_queued_once_or_not_at_all() {
    for faults in ["act-down act-down", "down", "banner banner"] {
        let cluster = Cluster::pbs();
        cluster.faults("qsub", faults);
        assert_has(
            &stdout(cluster.submit(SUBMIT).envs(IMPATIENT)),
            "qdel 1 '2[]'",
        );
        assert_eq!(cluster.queue(), [1, 2], "{faults}");
    }
    let cluster = Cluster::pbs();
    let mut submit = cluster.submit(&format!("{SUBMIT} --partition absent"));
    assert_fails(&mut submit, 1, "qsub failed: qsub: Unknown queue");
    assert_eq!((cluster.queue(), cluster.calls("qsub")), (vec![], 1));
}

#[test]
fn what_pbs_would_misread_is_refused() {
    let cluster = Cluster::pbs();
    for (flags, cause) in [
        ("--time 10", "hours:minutes:seconds"),
        ("--time 0:00:10", "at least 30 seconds"),
        ("--partition workq@far", "PBS_SERVER"),
        ("--pe smp", "--pe is for Grid Engine"),
        ("-- -J 1-9", "--workers sets the array"),
    ] {
        assert_fails(&mut cluster.submit(&format!("{SUBMIT} {flags}")), 2, cause);
    }
    assert!(!cluster.path("runs").exists());
}
