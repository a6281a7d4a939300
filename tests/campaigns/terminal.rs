//! Terminals that stall or hang up, and pipes that nobody reads.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::process::Signal;

use crate::harness::{Lab, MUTOPT, Process, wait_until};

const GRID: &str = "--n 3,5 --lambda 1 --runs 2 --method newton";
const ENDLESS: &str = "--n 300 --lambda 32 --runs 1 --checkpoint-seconds 3600";

/// A named pipe in the lab, which is read only on demand.
pub(crate) struct Pipe {
    file: File,
    text: Vec<u8>,
}

impl Pipe {
    pub(crate) fn full(lab: &Lab, name: &str) -> Self {
        lab.shell(&format!("mkfifo {name}"));
        let flags = OFlags::RDWR | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let mut file = File::from(rustix::fs::open(lab.path(name), flags, Mode::empty()).unwrap());
        while file.write(&[0; 4096]).is_ok() {}
        let text = Vec::new();
        Self { file, text }
    }

    /// Gives all that has been written.
    fn read_until(&mut self, end: &str) -> String {
        wait_until(&format!("the pipe has {end:?}"), || {
            let _ = self.file.read_to_end(&mut self.text);
            self.text.retain(|&byte| byte != 0);
            String::from_utf8_lossy(&self.text).contains(end)
        });
        String::from_utf8_lossy(&self.text).into_owned()
    }
}

/// A shell script on a terminal of its own, which hangs up when this is dropped.
struct Terminal(Child);

impl Terminal {
    /// It is stalled, as by Ctrl-S, before the script begins.
    fn stalled(lab: &Lab, script: &str) -> Self {
        let script = format!("read -r go; stty cols 80 rows 24; {script}");
        let mut command = Command::new("script");
        command
            .args(["--quiet", "--command", &script, "/dev/null"])
            .envs([("SHELL", "/bin/sh"), ("TERM", "xterm"), ("MUTOPT", MUTOPT)])
            .current_dir(lab.path(""));
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::null());
        let child = piped.spawn().unwrap();
        child.stdin.as_ref().unwrap().write_all(b"\x13\n").unwrap();
        Self(child)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// `arguments` may hold redirections.
fn start(lab: &Lab, arguments: &str) -> Process {
    lab.script(&format!("exec \"$0\" {arguments}"))
}

fn wait_until_released(lab: &Lab) {
    wait_until("the report is written and the folder is free", || {
        lab.path("out/report/index.html").exists() && !lab.path("out/owner.lock").exists()
    });
}

fn recorded_status(lab: &Lab) -> String {
    let status = || std::fs::read_to_string(lab.path("status")).unwrap_or_default();
    wait_until("the command ends", || status().ends_with('\n'));
    status().trim().to_owned()
}

#[test]
fn a_late_reader_holds_up_no_work_and_misses_no_line() {
    let lab = Lab::new();
    let mut pipe = Pipe::full(&lab, "pipe");
    let run = start(&lab, &format!("run {GRID} --out out > pipe 2>&1"));
    wait_until_released(&lab);
    // Longer than any wait for a line that may be left out.
    sleep(Duration::from_secs(1));
    let text = pipe.read_until("n = 5\n");
    run.ends_with(0);
    let landmarks = ["seed 1", "the dataset is in", "the report is", "Optimal"];
    let places = landmarks.map(|landmark| text.find(landmark).unwrap());
    assert!(places.is_sorted(), "{text}");
}

#[test]
fn a_coordinator_and_its_worker_finish_unread_and_a_signal_ends_their_wait() {
    let lab = Lab::new();
    let _pipe = Pipe::full(&lab, "pipe");
    let coordinator = format!("coordinator {GRID} --out out --listen 127.0.0.1:0");
    let coordinator = start(&lab, &format!("{coordinator} > pipe 2>&1"));
    let worker = start(&lab, "worker --join out/join.toml --threads 1 2> pipe");
    wait_until_released(&lab);
    for mut process in [coordinator, worker] {
        process.signal(Signal::TERM);
        // A starved worker may not have heard of the end yet.
        assert!(matches!(process.wait(), Some(0 | 75)));
    }
    assert_eq!(lab.status()["complete"], true);
}

#[test]
fn a_hang_up_checkpoints_even_if_nothing_reads_the_log() {
    let lab = Lab::new();
    let _pipe = Pipe::full(&lab, "pipe");
    // The tests themselves may be under `nohup`.
    let script = format!("exec env --default-signal=HUP \"$0\" run {ENDLESS} --out out 2> pipe");
    let mut time = Duration::from_millis(200);
    wait_until("a hang-up leaves a checkpoint", || {
        let run = lab.script(&script);
        lab.wait_for("leased", 1);
        sleep(time);
        time *= 2;
        run.stop(Signal::HUP);
        lab.count("checkpoints") == 1
    });
}

#[test]
fn under_nohup_a_campaign_outlives_its_terminal() {
    let lab = Lab::new();
    let coordinator = format!("coordinator {GRID} --out out --listen 127.0.0.1:0");
    let script =
        format!("trap '' HUP; \"$MUTOPT\" {coordinator} & echo $! > new; mv new pid; wait $!");
    let terminal = Terminal::stalled(&lab, &format!("{script}; echo $? > status"));
    wait_until("it listens", || {
        lab.path("out/join.toml").exists() && lab.path("pid").exists()
    });
    drop(terminal);
    lab.shell("kill -HUP $(cat pid)");
    lab.worker("w").ends_with(0);
    assert_eq!(recorded_status(&lab), "0");
}

#[test]
fn a_stalled_terminal_stops_no_campaign() {
    let lab = Lab::new();
    let _terminal = Terminal::stalled(&lab, &format!("\"$MUTOPT\" run {GRID} --out out"));
    wait_until_released(&lab);
}

#[test]
fn a_stalled_line_of_progress_stops_no_evaluation() {
    let lab = Lab::new();
    let mut results = Pipe::full(&lab, "results");
    let evaluate = "evaluate --n 3,4 --lambda 1 --operator rls --format csv";
    let script = format!("\"$MUTOPT\" {evaluate} > results; echo $? > status");
    let _terminal = Terminal::stalled(&lab, &script);
    // Progress is shown from the first second on.
    sleep(Duration::from_millis(1500));
    results.read_until("\n4,1,");
    assert_eq!(recorded_status(&lab), "0");
}

#[test]
fn an_unknown_log_level_is_warned_of() {
    let lab = Lab::new();
    let log = |level: &str| {
        let solve = format!("MUTOPT_LOG={level} \"$0\" solve --n=3 --lambda=1");
        lab.script(&solve).ends_with(0).log()
    };
    assert!(log("verbose").starts_with(
        "warning: ignoring MUTOPT_LOG=verbose; write one of off, error, warn, info, debug and trace\n"
    ));
    assert_eq!(log("WARN"), "");
}
