//! A scratch folder in which to start, watch and signal `mutopt`.

use std::collections::HashMap;
use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread::sleep;
use std::time::{Duration, Instant};

use mutopt_proto::JoinFile;
use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) const MUTOPT: &str = env!("CARGO_BIN_EXE_mutopt");

const NOBODY: u32 = 65534;

/// Only a hang takes this long, however loaded the machine is.
const PATIENCE: Duration = Duration::from_secs(180);

pub(crate) type Row = HashMap<String, String>;

pub(crate) fn csv_rows(text: impl AsRef<[u8]>) -> Vec<Row> {
    let mut reader = csv::Reader::from_reader(text.as_ref());
    reader.deserialize().map(Result::unwrap).collect()
}

pub(crate) fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

pub(crate) fn same_cell(a: &Row, b: &Row) -> bool {
    (&a["n"], &a["lambda"]) == (&b["n"], &b["lambda"])
}

#[track_caller]
pub(crate) fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(
            started.elapsed() < PATIENCE,
            "timed out waiting until {what}"
        );
        sleep(Duration::from_millis(25));
    }
}

/// The campaign under test is in its subfolder `out`.
pub(crate) struct Lab {
    dir: TempDir,
    processes: AtomicU32,
}

impl Lab {
    pub(crate) fn new() -> Self {
        Self {
            dir: tempfile::tempdir().unwrap(),
            processes: AtomicU32::new(0),
        }
    }

    /// A lab in which a campaign with these flags has run to its end.
    #[track_caller]
    pub(crate) fn after(flags: &str) -> Self {
        let lab = Self::new();
        lab.run(flags);
        lab
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn join_file(&self) -> JoinFile {
        JoinFile::read(&self.path("out/join.toml")).unwrap()
    }

    pub(crate) fn store_bytes(&self) -> Vec<u8> {
        fs::read(self.path("out/store.sqlite")).unwrap()
    }

    pub(crate) fn edit_store(&self, sql: &str) {
        let store = rusqlite::Connection::open(self.path("out/store.sqlite")).unwrap();
        store.execute_batch(sql).unwrap();
    }

    /// The one number that `sql` selects from the store.
    pub(crate) fn ask_store(&self, sql: &str) -> f64 {
        let store = rusqlite::Connection::open(self.path("out/store.sqlite")).unwrap();
        store.query_row(sql, [], |row| row.get(0)).unwrap()
    }

    pub(crate) fn spawn(&self, command: &mut Command) -> Process {
        let number = self.processes.fetch_add(1, Ordering::Relaxed);
        let [stdout, stderr] =
            ["stdout", "stderr"].map(|name| self.path(&format!("{number}.{name}")));
        command
            .current_dir(&self.dir)
            .env_remove("MUTOPT_LOG")
            .stdin(Stdio::null());
        command
            .stdout(File::create(&stdout).unwrap())
            .stderr(File::create(&stderr).unwrap());
        Process {
            child: command.spawn().unwrap(),
            stdout,
            stderr,
        }
    }

    pub(crate) fn start(&self, arguments: &str) -> Process {
        self.spawn(Command::new(MUTOPT).args(arguments.split_whitespace()))
    }

    /// Starts a shell script, in which `$0` is mutopt.
    pub(crate) fn script(&self, script: &str) -> Process {
        self.spawn(Command::new("sh").args(["-c", script, MUTOPT]))
    }

    /// Lets any user write here, and gives a binary that any can run. They may be unable to reach
    /// the one that was built.
    pub(crate) fn open_to_other_users(&self) -> PathBuf {
        let binary = self.path("mutopt");
        if !binary.exists() && fs::hard_link(MUTOPT, &binary).is_err() {
            // Not `fs::copy`: a child forked meanwhile would hold the file open for writing.
            self.spawn(Command::new("install").args([MUTOPT, "mutopt"]))
                .ends_with(0);
        }
        fs::set_permissions(&self.dir, fs::Permissions::from_mode(0o777)).unwrap();
        binary
    }

    /// Starts a command as a user whom permissions bind, even if the tests run as root.
    pub(crate) fn start_unprivileged(&self, arguments: &str) -> Process {
        let mut command = Command::new(MUTOPT);
        if rustix::process::geteuid().is_root() {
            command = Command::new(self.open_to_other_users());
            command.uid(NOBODY).gid(NOBODY);
        }
        self.spawn(command.args(arguments.split_whitespace()))
    }

    /// Runs a shell command, which must succeed.
    #[track_caller]
    pub(crate) fn shell(&self, command: &str) {
        self.spawn(Command::new("sh").args(["-ec", command]))
            .ends_with(0);
    }

    /// Runs a command, which must end with `status`.
    #[track_caller]
    pub(crate) fn expect(&self, status: i32, arguments: &str) -> Process {
        self.start(arguments).ends_with(status)
    }

    /// Runs the campaign in `out` with these flags, which must succeed.
    #[track_caller]
    pub(crate) fn run(&self, flags: &str) -> Process {
        self.expect(0, &format!("run --out out {flags}"))
    }

    pub(crate) fn coordinator(&self, arguments: &str) -> Process {
        let coordinator = self.start(&format!(
            "coordinator --out out --listen 127.0.0.1:0 {arguments}"
        ));
        coordinator.wait_for_log("tasks done");
        coordinator
    }

    pub(crate) fn worker(&self, name: &str) -> Process {
        self.start(&format!(
            "worker --join out/join.toml --threads 1 --name {name}"
        ))
    }

    pub(crate) fn status(&self) -> Value {
        serde_json::from_str(&self.expect(0, "status out --format json").output()).unwrap()
    }

    /// The status must have each field of `expected`, with its value.
    #[track_caller]
    pub(crate) fn assert_status(&self, expected: Value) {
        let status = self.status();
        for (field, value) in expected.as_object().unwrap() {
            assert_eq!(status[field], *value, "{field}");
        }
    }

    pub(crate) fn count(&self, field: &str) -> u64 {
        self.status()[field].as_u64().unwrap()
    }

    #[track_caller]
    pub(crate) fn wait_for(&self, field: &str, least: u64) {
        let reached = || self.path("out/status.json").exists() && self.count(field) >= least;
        wait_until(&format!("{field} is {least}"), reached);
    }

    /// Waits for one more run or refinement. False if the campaign is complete, so none will come.
    #[track_caller]
    pub(crate) fn wait_for_new_result(&self) -> bool {
        let results =
            |status: &Value| [&status["done"], &status["refinements_done"]].map(Value::clone);
        let before = self.status();
        wait_until("a new result comes", || {
            let now = self.status();
            now["complete"] == true || results(&now) != results(&before)
        });
        before["complete"] != true
    }

    /// Waits until a worker has a task, or it is too late for that.
    #[track_caller]
    pub(crate) fn wait_for_lease_or_end(&self) {
        wait_until("a task is leased", || {
            let status = self.status();
            status["leased"] != 0 || status["complete"] == true
        });
    }

    /// Starts over with no campaign until `attempt` gives something. No test can keep a campaign
    /// from running ahead of it, so one that must catch it midway may need several attempts.
    #[track_caller]
    pub(crate) fn catch_midway<T>(&self, mut attempt: impl FnMut() -> Option<T>) -> T {
        let mut caught = None;
        wait_until("the campaign is caught midway", || {
            let _ = fs::remove_dir_all(self.path("out"));
            caught = attempt();
            caught.is_some()
        });
        caught.unwrap()
    }

    /// Leaves the only run of `campaign` half done, with a checkpoint. Gives the exit status.
    #[track_caller]
    pub(crate) fn interrupt(&self, campaign: &str, signal: Signal) -> Option<i32> {
        self.catch_midway(|| {
            let mut run = self.start(&format!(
                "run --out out --checkpoint-seconds 0.02 {campaign}"
            ));
            run.wait_for_log("tasks done");
            wait_until("the run is under way", || {
                self.count("checkpoints") + self.count("done") > 0
            });
            run.signal(signal);
            let status = run.wait();
            // Once the run is done, a checkpoint is its refinement's.
            ((self.count("checkpoints"), self.count("done")) == (1, 0)).then_some(status)
        })
    }

    pub(crate) fn manifest(&self) -> Value {
        serde_json::from_str(&self.read("out/dataset/manifest.json")).unwrap()
    }

    pub(crate) fn rows(&self, file: &str) -> Vec<Row> {
        csv_rows(self.read(&format!("out/dataset/{file}")))
    }

    /// The dataset must be, byte for byte, that of an undisturbed `run` of `grid`.
    #[track_caller]
    pub(crate) fn assert_same_as_clean(&self, grid: &str) {
        let _ = fs::remove_dir_all(self.path("clean"));
        self.expect(0, &format!("run --out clean --threads 2 {grid}"));
        let files = fs::read_dir(self.path("clean/dataset")).unwrap();
        let files = files.map(|file| file.unwrap().file_name().into_string().unwrap());
        for file in files.filter(|file| file != "timings.csv") {
            let [ours, clean] =
                ["out", "clean"].map(|dir| self.read(&format!("{dir}/dataset/{file}")));
            assert!(ours == clean, "{file} differs from a clean run's");
        }
    }
}

/// Killed when dropped.
pub(crate) struct Process {
    child: Child,
    stdout: PathBuf,
    stderr: PathBuf,
}

impl Process {
    pub(crate) fn output(&self) -> String {
        fs::read_to_string(&self.stdout).unwrap()
    }

    pub(crate) fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.stderr).unwrap()).into_owned()
    }

    #[track_caller]
    pub(crate) fn wait_for_log(&self, text: &str) {
        wait_until(&format!("the log says {text:?}"), || {
            self.log().contains(text)
        });
    }

    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        assert!(self.log().contains(text), "no {text:?} in the log");
        self
    }

    #[track_caller]
    pub(crate) fn prints(&self, text: &str) {
        let output = self.output();
        assert!(output.contains(text), "no {text:?} in {output}");
    }

    pub(crate) fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Suspends the process, and waits until all its threads have stopped.
    pub(crate) fn freeze(&self) {
        self.signal(Signal::STOP);
        waitpid(Some(Pid::from_child(&self.child)), WaitOptions::UNTRACED).unwrap();
    }

    #[track_caller]
    pub(crate) fn wait(&mut self) -> Option<i32> {
        wait_until("the process ends", || {
            self.child.try_wait().unwrap().is_some()
        });
        self.child.wait().unwrap().code()
    }

    #[track_caller]
    pub(crate) fn ends_with(mut self, status: i32) -> Self {
        assert_eq!(self.wait(), Some(status));
        self
    }

    /// Sends a signal twice, as Slurm may, and expects a clean stop.
    #[track_caller]
    pub(crate) fn stop(self, signal: Signal) -> Self {
        self.signal(signal);
        self.signal(signal);
        self.ends_with(75)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("--- {}\n{}", self.stderr.display(), self.log());
        }
    }
}
