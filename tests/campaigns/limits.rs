//! Low limits on threads, open files and file size, and hosts with one version of IP.

use std::fs;
use std::net::TcpStream;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};

use rustix::process::geteuid;

use crate::harness::{Lab, MUTOPT, Process};
use crate::peer::Peer;

const GRID: &str = "--n 3 --lambda 1 --runs 2 --method newton";

/// The command, after `ulimit` with `limit`.
fn limited(program: &str, limit: &str, arguments: &str) -> Command {
    let mut command = Command::new("bash");
    let script = format!("ulimit {limit} && exec \"$0\" {arguments}");
    command.args(["-c", &script, program]);
    command
}

/// Whether it succeeded. If not, it must have ended with one error that holds `limit`.
#[track_caller]
fn works_or_names(process: &mut Process, limit: &str) -> bool {
    let (status, log) = (process.wait(), process.log());
    assert!(!log.contains("panicked") && !log.contains("disk"), "{log}");
    if status != Some(0) {
        let last = log.lines().last().unwrap_or_default();
        assert_eq!(status, Some(1));
        assert!(last.starts_with("error: ") && last.contains(limit), "{log}");
    }
    status == Some(0)
}

/// Starts the command under `ulimit -u`. That limit counts all of a user's processes and does not
/// bind root, so root runs the command as a user who has no others.
fn with_thread_limit(lab: &Lab, limit: u32, arguments: &str) -> Process {
    // Each test has a user of its own, since they run at the same time.
    static USERS: AtomicU32 = AtomicU32::new(0);
    thread_local!(static USER: u32 = USERS.fetch_add(1, Ordering::Relaxed));

    lab.open_to_other_users();
    let mut command = limited("./mutopt", &format!("-u {limit}"), arguments);
    if geteuid().is_root() {
        command.uid(40_000 + std::process::id() % 10_000 * 2 + USER.with(|user| *user));
    }
    lab.spawn(&mut command)
}

#[test]
fn under_a_tight_limit_on_threads_a_command_works_or_names_it() {
    let lab = Lab::new();
    let solve = "solve --n 5,6 --lambda 1..4 --threads 8";
    let expected = lab.expect(0, solve).output();
    for limit in [1, 2, 3, 5] {
        let solved = with_thread_limit(&lab, limit, solve).ends_with(0);
        assert_eq!(solved.says("of 8 threads").output(), expected);
    }
    for limit in 1..=3 {
        for command in [
            "worker --join out/join.toml --threads 2",
            &format!("run {GRID} --out out --threads 8"),
            &format!("coordinator {GRID} --out served --listen 127.0.0.1:0 --threads 4"),
        ] {
            let mut process = with_thread_limit(&lab, limit, command);
            assert!(!works_or_names(&mut process, "ulimit -u"), "{command}");
        }
    }
}

#[test]
#[ignore = "needs root, to run as a user who has no other processes"]
fn under_any_limit_on_threads_a_run_works_or_names_it() {
    assert!(geteuid().is_root(), "this test needs root");
    let (lab, run) = (Lab::new(), format!("run {GRID} --out out --threads 8"));
    let works = |limit| works_or_names(&mut with_thread_limit(&lab, limit, &run), "ulimit -u");
    assert!((1..=16).any(works));
    assert!(lab.path("out/report/index.html").exists());
}

#[test]
fn the_report_of_a_run_starts_no_threads_of_its_own() {
    let lab = Lab::new();
    // A finished run waits for a reader of its table, with every thread that it has used.
    let _unread = crate::terminal::Pipe::full(&lab, "table");
    let arguments = format!("run {GRID} --out out --threads 1 > table");
    let script = format!("echo $$ > pid && exec \"$0\" {arguments}");
    let run = lab.script(&script);
    run.wait_for_log("the report is");
    let threads = fs::read_dir(format!("/proc/{}/task", lab.read("pid").trim())).unwrap();
    let names = threads.filter_map(|task| fs::read_to_string(task.ok()?.path().join("comm")).ok());
    let names = Vec::from_iter(names);
    let count = |prefix| names.iter().filter(|name| name.starts_with(prefix)).count();
    assert_eq!((count("compute"), count("mutopt")), (1, 1), "{names:?}");
}

#[test]
fn under_any_limit_on_open_files_a_command_works_or_names_it() {
    let lab = Lab::new();
    let run = format!("run {GRID} --out out");
    for command in [&run, "status out", "export out", "report out"] {
        let works = |limit: &u32| {
            let mut process = lab.spawn(&mut limited(MUTOPT, &format!("-n {limit}"), command));
            works_or_names(&mut process, "open files")
        };
        assert!((4..64).any(|limit| works(&limit)), "{command}");
        assert!(lab.path("out/report/index.html").exists());
    }
}

#[test]
fn the_limit_that_a_coordinator_asks_for_has_room_for_a_worker() {
    let lab = Lab::new();
    let ports = "--listen 127.0.0.1:0 --health-listen 127.0.0.1:0";
    let arguments = format!("coordinator {GRID} --out out {ports}");
    let start = |limit: &str| lab.spawn(&mut limited(MUTOPT, &format!("-n {limit}"), &arguments));
    let refusal = start("20").ends_with(1).log();
    let (_, rest) = refusal.split_once("needs ").unwrap();
    let coordinator = start(rest.split(';').next().unwrap());
    lab.worker("w").ends_with(0);
    coordinator.ends_with(0);
}

#[test]
fn a_coordinator_short_of_descriptors_turns_workers_away_and_finishes() {
    let lab = Lab::new();
    let arguments = format!("coordinator {GRID} --out out --listen 127.0.0.1:0");
    let coordinator = lab.spawn(&mut limited(MUTOPT, "-n 48", &arguments));
    coordinator.wait_for_log("tasks done");
    let mut admitted = Peer::refining(&lab);
    let join = lab.join_file();
    let connect = |_| TcpStream::connect(&join.addresses[0]).unwrap();
    let crowd = Vec::from_iter((0..60).map(connect));
    coordinator.wait_for_log("turning workers away");
    // With a copy of the join file, only the coordinator can tell it of the end.
    lab.write("copy.toml", join.to_toml());
    let surplus = lab.start("worker --join copy.toml --threads 1");
    surplus.wait_for_log("limit on open files");

    let refinement = admitted.take_refinement();
    (admitted.deliver_refinement(crate::peer::refine(&refinement))).unwrap();
    coordinator.wait_for_log("the report is");
    drop((crowd, admitted));
    surplus.ends_with(0).says("the campaign is over");
    let log = coordinator.ends_with(0).log();
    assert_eq!(log.matches("turning workers away").count(), 1);
    lab.assert_same_as_clean(GRID);
}

#[test]
fn a_limit_on_file_size_is_named() {
    let lab = Lab::after(GRID);
    for command in [
        "solve --n 20 --lambda 1..40 --format csv",
        "completions bash",
        "run --help",
        "report out",
    ] {
        let mut process = lab.spawn(&mut limited(MUTOPT, "-f 1", command));
        assert!(!works_or_names(&mut process, "file size"), "{command}");
    }
}

#[test]
#[ignore = "needs unshare, ip and a network namespace with IPv4 and IPv6, which may take root"]
fn a_host_with_one_version_of_ip_serves_its_workers() {
    let isolated = |script: &str| {
        let mut command = Command::new("unshare");
        let script = format!("PATH=$PATH:/usr/sbin:/sbin; ip link set lo up && {script}");
        command.args(["--map-root-user", "--net", "sh", "-ec", &script, MUTOPT]);
        command
    };
    let removals = ["127.0.0.1/8", "::1/128"].map(|ip| format!("ip address del {ip} dev lo"));
    let trial = isolated(&removals.join(" && ")).output();
    assert!(
        trial.as_ref().is_ok_and(|trial| trial.status.success()),
        "cannot make a network namespace with IPv4 and IPv6: {trial:?}"
    );
    for removal in removals {
        let lab = Lab::new();
        // The host's name is left out, so that no name server is asked.
        let script = format!(
            "{removal}
            timeout 170 \"$0\" coordinator {GRID} --out out &
            until [ -e out/join.toml ]; do sleep 0.05; done
            sed 's/^addresses = .\"[^\"]*\",/addresses = [/' out/join.toml > join.toml
            \"$0\" worker --join join.toml --threads 1 --patience 30
            wait $!"
        );
        lab.spawn(&mut isolated(&script)).ends_with(0);
    }
}
