//! Runs `mutopt`, and reads what it costs from `/proc`.

#![allow(dead_code, reason = "each benchmark uses a part")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::{NamedTempFile, TempDir};

const POLL: Duration = Duration::from_millis(10);

/// The unit of the times in `/proc`, which Linux fixes for user programs.
const TICKS_PER_SECOND: f64 = 100.0;

/// The benchmarks that the command line names, or all if it names none.
pub(crate) fn chosen<T>(
    named: impl IntoIterator<Item = (&'static str, T)>,
) -> impl Iterator<Item = T> {
    let words = std::env::args().skip(1);
    let wanted: Vec<_> = words.filter(|word| !word.starts_with('-')).collect();
    let is_wanted = move |name: &str| wanted.is_empty() || wanted.iter().any(|word| word == name);
    (named.into_iter()).filter_map(move |(name, benchmark)| is_wanted(name).then_some(benchmark))
}

/// A build of `mutopt`.
pub(crate) struct Build {
    pub(crate) name: &'static str,
    program: PathBuf,
}

impl Build {
    pub(crate) fn this() -> Self {
        let program = env!("CARGO_BIN_EXE_mutopt").into();
        Self {
            name: "this",
            program,
        }
    }

    /// The one that `MUTOPT_BASELINE` names, to be measured side by side.
    pub(crate) fn baseline() -> Option<Self> {
        let program = fs::canonicalize(std::env::var_os("MUTOPT_BASELINE")?);
        let program = program.expect("MUTOPT_BASELINE should be the path of a mutopt");
        Some(Self {
            name: "baseline",
            program,
        })
    }

    /// A coordinator of `grid` on loopback, in the folder `out` of `dir`.
    pub(crate) fn coordinator(&self, dir: &Path, grid: &str) -> Metered {
        self.start(
            dir,
            &format!("coordinator --out out --listen 127.0.0.1:0 {grid}"),
        )
    }

    /// A coordinator of `grid` and one worker, in a new folder.
    pub(crate) fn campaign(&self, grid: &str, threads: usize) -> (TempDir, Metered, Metered) {
        let dir = tempfile::tempdir().unwrap();
        let coordinator = self.coordinator(dir.path(), grid);
        let work = format!("worker --join out/join.toml --threads {threads}");
        let worker = self.start(dir.path(), &work);
        (dir, coordinator, worker)
    }

    /// What the one worker of a whole campaign uses.
    pub(crate) fn work(&self, grid: &str, threads: usize) -> Usage {
        let (_dir, coordinator, worker) = self.campaign(grid, threads);
        let usage = worker.finish();
        coordinator.finish();
        usage
    }

    pub(crate) fn start(&self, dir: &Path, arguments: &str) -> Metered {
        let (started, log) = (Instant::now(), NamedTempFile::new().unwrap());
        let mut command = Command::new(&self.program);
        command
            .args(arguments.split_whitespace())
            .current_dir(dir)
            .stdout(Stdio::null());
        let mut child = command.stderr(log.reopen().unwrap()).spawn().unwrap();
        let pid = Pid::from_child(&child);
        let watcher = thread::spawn(move || {
            let mut usage = Usage::default();
            // A process that has exited has no memory, but keeps its times until it is reaped.
            while let Some(peak) = peak_mib(child.id()) {
                usage.peak_mib = peak;
                thread::sleep(POLL);
            }
            usage.wall_seconds = started.elapsed().as_secs_f64();
            usage.cpu_seconds = cpu_seconds(child.id());
            (usage, child.wait().unwrap().success())
        });
        Metered {
            pid,
            started,
            log,
            watcher,
        }
    }

    /// The tasks that the campaign in `dir` has done: its runs, and its refinements if it has any.
    pub(crate) fn tasks_done(&self, dir: &Path) -> u64 {
        let mut command = Command::new(&self.program);
        let output = command
            .args(["status", "out", "--format", "json"])
            .current_dir(dir)
            .output();
        let status: serde_json::Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
        ["done", "refinements_done"]
            .iter()
            .filter_map(|field| status[field].as_u64())
            .sum()
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    pub(crate) wall_seconds: f64,
    pub(crate) cpu_seconds: f64,
    pub(crate) peak_mib: f64,
}

impl Usage {
    /// The mean times, and the highest peak.
    pub(crate) fn mean(usages: &[Self]) -> Self {
        let mean =
            |value: fn(&Self) -> f64| usages.iter().map(value).sum::<f64>() / usages.len() as f64;
        Self {
            wall_seconds: mean(|usage| usage.wall_seconds),
            cpu_seconds: mean(|usage| usage.cpu_seconds),
            peak_mib: usages
                .iter()
                .map(|usage| usage.peak_mib)
                .fold(0.0, f64::max),
        }
    }
}

pub(crate) struct Metered {
    pid: Pid,
    started: Instant,
    log: NamedTempFile,
    /// Gives the usage, and whether the process succeeded.
    watcher: JoinHandle<(Usage, bool)>,
}

impl Metered {
    pub(crate) fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    pub(crate) fn seconds_until_logged(&self, text: &str) -> f64 {
        while !self.log().contains(text) {
            assert!(!self.watcher.is_finished(), "{}", self.log());
            thread::sleep(POLL);
        }
        self.started.elapsed().as_secs_f64()
    }

    /// The CPU time so far. The process must not have ended.
    pub(crate) fn cpu_seconds(&self) -> f64 {
        cpu_seconds(self.pid.as_raw_pid().cast_unsigned())
    }

    pub(crate) fn finish(self) -> Usage {
        let (usage, succeeded) = self.watcher.join().unwrap();
        assert!(succeeded, "{}", fs::read_to_string(&self.log).unwrap());
        usage
    }

    pub(crate) fn stop(self) {
        if !self.watcher.is_finished() {
            kill_process(self.pid, Signal::TERM).unwrap();
        }
        self.watcher.join().unwrap();
    }
}

fn peak_mib(pid: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1024.0)
}

/// User and system time, which are the 12th and 13th fields after the program's name.
fn cpu_seconds(pid: u32) -> f64 {
    seconds_in_stat(pid, 11)
}

/// That of all children that have ended. Unlike a sum over many brief ones, it is rounded only once.
pub(crate) fn children_cpu_seconds() -> f64 {
    seconds_in_stat(std::process::id(), 13)
}

fn seconds_in_stat(pid: u32, first_field: usize) -> f64 {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
    let fields = stat.rsplit_once(')').unwrap().1.split_whitespace();
    let ticks = fields.skip(first_field).take(2);
    ticks.map(|it| it.parse::<f64>().unwrap()).sum::<f64>() / TICKS_PER_SECOND
}
