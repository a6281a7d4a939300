//! Running a job's program, and passing the scheduler's signals on to it.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::process::{Command, ExitStatus, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant, SystemTime};

use rustix::process::{Pid, Signal, kill_process};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGTSTP, SIGUSR1, SIGUSR2};
use signal_hook::iterator::Signals;

use crate::decision::Exit;
use crate::job::Role;
use crate::pipe::{drain, nonblocking};

const POLL: Duration = Duration::from_millis(50);

/// Workers are warned at the same moment as the coordinator, and need it to take their checkpoints.
const HANDOVER: Duration = Duration::from_secs(6);

/// Enough of a log to hold all that is written as a job stops.
const TAIL: usize = 16 * 1024;

/// A coordinator's exit status does not tell whether it lost the folder, but its last line does.
const DISPLACED: [&str; 2] = [" is in use by ", " has taken over "];

/// When the job itself was told that it is being ended or suspended.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Signalled {
    pub(crate) terminated: Option<SystemTime>,
    pub(crate) suspended: Option<SystemTime>,
}

/// USR1 warns a job, TSTP comes before Slurm suspends it, and TERM or USR2 before it is killed.
/// None of them ends this process, since requeueing sends TERM too.
pub(crate) struct Listener {
    signals: Signals,
    /// The job's log, and how much of it earlier runs wrote.
    log: Option<(File, u64)>,
    last_poll: SystemTime,
    warned: Option<Instant>,
    /// When the job warns itself, if the scheduler will not.
    alarm: Option<Instant>,
    signalled: Signalled,
}

impl Listener {
    pub(crate) fn start(stop_after: Option<Duration>) -> io::Result<Self> {
        let path = "/proc/self/fd/2";
        let file = fs::metadata(path).ok().filter(fs::Metadata::is_file);
        Ok(Self {
            log: file.and_then(|file| Some((File::open(path).ok()?, file.len()))),
            signals: Signals::new([SIGUSR1, SIGUSR2, SIGTSTP, SIGTERM, SIGINT, SIGHUP])?,
            last_poll: SystemTime::now(),
            warned: None,
            alarm: stop_after.and_then(|span| Instant::now().checked_add(span)),
            signalled: Signalled::default(),
        })
    }

    /// The last of what this run of the job has in its log, where the scheduler may write too.
    pub(crate) fn end_of_log(&mut self) -> Option<String> {
        let (file, earlier) = self.log.as_mut()?;
        let start = file.metadata().ok()?.len().saturating_sub(TAIL as u64);
        file.seek(SeekFrom::Start(start.max(*earlier))).ok()?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).ok()?;
        Some(String::from_utf8_lossy(&bytes).into_owned())
    }

    pub(crate) fn poll(&mut self) -> Signalled {
        let now = SystemTime::now();
        for signal in self.signals.pending() {
            match signal {
                SIGUSR1 => self.warned = self.warned.or(Some(Instant::now())),
                // It may be hours later by now.
                SIGTSTP => self.signalled.suspended = Some(self.last_poll),
                _ => self.signalled.terminated = self.signalled.terminated.or(Some(now)),
            }
        }
        self.last_poll = now;
        self.signalled
    }

    pub(crate) fn is_out_of_time(&self) -> bool {
        self.alarm.is_some_and(|alarm| alarm <= Instant::now())
    }

    fn wants_stop(&mut self, role: Role) -> bool {
        if self.is_out_of_time() {
            self.warned = self.warned.or(self.alarm);
        }
        let is_due = |warned: Instant| role == Role::Workers || warned.elapsed() >= HANDOVER;
        self.poll().terminated.is_some() || self.warned.is_some_and(is_due)
    }
}

/// Runs `program` to its end, and copies its log to ours.
pub(crate) fn run(
    role: Role,
    program: &OsStr,
    arguments: &[OsString],
    listener: &mut Listener,
) -> io::Result<(Exit, ExitStatus)> {
    let mut command = Command::new(program);
    let mut child = command.args(arguments).stderr(Stdio::piped()).spawn()?;
    let mut log = nonblocking(child.stderr.take())?;
    let (mut tail, mut is_told) = (Vec::new(), false);
    loop {
        let status = child.try_wait()?;
        tail.drain(..tail.len().saturating_sub(TAIL));
        let copied = tail.len();
        drain(&mut log, &mut tail);
        // A full disk must not stop the campaign for the sake of its log.
        let _ = io::stderr().write_all(&tail[copied..]);
        if let Some(status) = status {
            let exit = exit(role, status.code(), &String::from_utf8_lossy(&tail));
            return Ok((exit, status));
        }
        if listener.wants_stop(role) && !is_told {
            is_told = kill_process(Pid::from_child(&child), Signal::TERM).is_ok();
        }
        sleep(POLL);
    }
}

fn exit(role: Role, code: Option<i32>, log: &str) -> Exit {
    let error = log.lines().rfind(|line| line.starts_with("error: "));
    let is_displaced = error.is_some_and(|line| DISPLACED.iter().any(|sign| line.contains(sign)));
    match (role, code) {
        (_, Some(0)) => Exit::Over,
        (Role::Coordinator, Some(1 | 2)) if is_displaced => Exit::Displaced,
        (Role::Coordinator, Some(1)) | (_, Some(2)) => Exit::Failed,
        _ => Exit::Interrupted,
    }
}

#[cfg(test)]
mod tests {
    use mutopt_coordinator::Error;

    use super::*;

    #[test]
    fn a_coordinator_that_lost_its_folder_is_told_from_one_that_failed() {
        let exit = |error: Error| exit(Role::Coordinator, Some(1), &format!("error: {error}\n"));
        assert_eq!(exit(Error::Deposed("runs".into())), Exit::Displaced);
        assert_eq!(exit(Error::NoCampaign("runs".into())), Exit::Failed);
    }
}
