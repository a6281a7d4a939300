//! Stand-ins for the tools of Slurm and PBS, which fail on request. `tests/slurm/run` tries the real Slurm.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use crate::{mutopt, stdout};

/// Sets the least patience with Slurm, for a test that has to use it up.
pub(crate) const IMPATIENT: [(&str, &str); 1] = [("MUTOPT_SLURM_TIMEOUT", "1")];

/// A folder in which the stand-ins keep their records.
pub(crate) struct Cluster(pub(crate) TempDir);

impl Cluster {
    /// A cluster with Slurm.
    pub(crate) fn new() -> Self {
        Self::with("fake-slurm", &["sbatch", "squeue", "scancel", "scontrol"])
    }

    pub(crate) fn pbs() -> Self {
        Self::with(
            "fake-pbs",
            &["qsub", "qselect", "qstat", "qdel", "pbsnodes"],
        )
    }

    fn with(stand_in: &str, tools: &[&str]) -> Self {
        let cluster = Self(tempfile::tempdir().unwrap());
        cluster.install(stand_in, tools);
        fs::create_dir(cluster.path("jobs")).unwrap();
        cluster
    }

    pub(crate) fn install(&self, stand_in: &str, tools: &[&str]) {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/commands");
        for tool in tools {
            symlink(folder.join(stand_in), self.path(tool)).unwrap();
        }
    }

    /// A cluster with the coordinator of the folder `runs` as job 1, and its workers as job 2.
    pub(crate) fn launched(arguments: &str) -> Self {
        let cluster = Self::new();
        stdout(&mut cluster.submit(&format!("--out runs {arguments}")));
        cluster
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    /// Has the next calls of `tool` misbehave, one word for each. Its stand-in lists the words.
    pub(crate) fn faults(&self, tool: &str, faults: &str) {
        let lines: String = faults
            .split_whitespace()
            .flat_map(|it| [it, "\n"])
            .collect();
        self.write(&format!("{tool}.faults"), &lines);
    }

    pub(crate) fn calls(&self, tool: &str) -> usize {
        let calls = self.read("calls");
        calls.lines().filter(|call| call.starts_with(tool)).count()
    }

    pub(crate) fn queue(&self) -> Vec<u32> {
        let is_queued = |job: &u32| self.path(&format!("jobs/{job}/state")).exists();
        (1..20).filter(is_queued).collect()
    }

    /// Queues a job as if something else had submitted it.
    pub(crate) fn plant(&self, job: u32, name: &str, dir: &str) {
        fs::create_dir(self.path(&format!("jobs/{job}"))).unwrap();
        let dir = self.path(dir).display().to_string();
        for (file, text) in [
            ("name", name),
            ("dir", &dir),
            ("cluster", ""),
            ("state", "RUNNING"),
        ] {
            self.write(&format!("jobs/{job}/{file}"), text);
        }
    }

    pub(crate) fn remove(&self, jobs: &[u32]) {
        for job in jobs {
            fs::remove_file(self.path(&format!("jobs/{job}/state"))).unwrap();
        }
    }

    pub(crate) fn submit(&self, arguments: &str) -> Command {
        self.mutopt(&format!("submit --n 3 --lambda 1 --workers 3 {arguments}"))
    }

    pub(crate) fn mutopt(&self, arguments: &str) -> Command {
        self.within(mutopt(arguments))
    }

    /// Has `command` find the stand-ins, and nothing of a real scheduler that the tests may run under.
    pub(crate) fn within(&self, mut command: Command) -> Command {
        let path = format!("{}:/usr/bin:/bin", self.0.path().display());
        command.current_dir(&self.0).env_clear();
        command.env("PATH", path).env("SLURM_CONF", "/dev/null");
        command.env("PBS_CONF_FILE", "/dev/null");
        command
    }
}

/// A process that does not outlive its test.
pub(crate) struct Background(pub(crate) Child);

impl Background {
    pub(crate) fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap())
    }

    pub(crate) fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
    }

    pub(crate) fn exit_code(&mut self) -> Option<i32> {
        eventually(|| self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        if let Ok(None) = self.0.try_wait() {
            self.signal(Signal::TERM);
            let _ = self.0.wait();
        }
    }
}

#[track_caller]
pub(crate) fn eventually(mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed().as_secs() < 120, "gave up waiting");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[track_caller]
pub(crate) fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in {text}");
}
