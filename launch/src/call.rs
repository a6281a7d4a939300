//! Running a scheduler's command with a deadline, and telling a refusal from no answer.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};

use crate::deferral::Deferral;
use crate::pipe::{drain, nonblocking};
use crate::schedulers::Kind;

const POLL: Duration = Duration::from_millis(5);
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
const SHORTEST_DEADLINE: Duration = Duration::from_secs(3);

/// A command that fails this often with no transient error will not do better.
const MAX_REFUSALS: u32 = 3;

/// More output than the queue of any cluster makes.
const MAX_OUTPUT: usize = 1 << 28;

#[derive(Debug, thiserror::Error)]
pub(crate) enum CallError {
    #[error(
        "cannot run {program}: {source}; submit from a {scheduler} login node, name another --scheduler, or see the scripts with --dry-run"
    )]
    Unavailable {
        scheduler: &'static str,
        program: String,
        source: io::Error,
    },
    #[error("{program} failed: {message}")]
    Refused { program: String, message: String },
    /// The command may have acted all the same.
    #[error("{program} got no answer from {scheduler} ({message})")]
    NoAnswer {
        scheduler: &'static str,
        program: String,
        message: String,
    },
}

impl CallError {
    pub(crate) fn no_answer(kind: &Kind, program: &str, message: impl Into<String>) -> Self {
        let (scheduler, program, message) = (kind.title, program.into(), message.into());
        Self::NoAnswer {
            scheduler,
            program,
            message,
        }
    }

    /// Whether this is a refusal with any of these lower-case phrases in it.
    pub(crate) fn says(&self, phrases: &[&str]) -> bool {
        matches!(self, Self::Refused { message, .. } if mentions(message, phrases))
    }
}

/// What a command that exited with 0 printed.
pub(crate) struct Reply {
    pub(crate) output: String,
    pub(crate) remarks: String,
}

pub(crate) fn mentions(text: &str, phrases: &[&str]) -> bool {
    let text = text.to_lowercase();
    phrases.iter().any(|phrase| text.contains(phrase))
}

/// Runs `command` with `input`, and kills it after `deadline`, or before a signal ends this process.
pub(crate) fn call(
    kind: &Kind,
    command: &mut Command,
    input: &str,
    deadline: Duration,
) -> Result<Reply, CallError> {
    let program = command.get_program().display().to_string();
    let deferral = Deferral::begin();
    // In a group of its own, so that killing a site's wrapper kills the real command too.
    let spawned = command
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn();
    let mut child = match spawned {
        Ok(child) => child,
        Err(source) => {
            return Err(CallError::Unavailable {
                scheduler: kind.title,
                program,
                source,
            });
        }
    };
    match converse(&mut child, input.as_bytes(), deadline, &deferral) {
        Ok((status, reply)) if status.success() => Ok(reply),
        Ok((status, reply)) => Err(classify(kind, program, status.code(), &reply)),
        Err(error) => {
            let _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
            // A process that is stuck on a dead disk survives even KILL, so we do not wait for it.
            sleep(POLL);
            let _ = child.try_wait();
            Err(CallError::no_answer(kind, &program, error.to_string()))
        }
    }
}

fn converse(
    child: &mut Child,
    mut input: &[u8],
    deadline: Duration,
    deferral: &Deferral,
) -> io::Result<(ExitStatus, Reply)> {
    let started = Instant::now();
    let mut stdin = Some(nonblocking(child.stdin.take())?);
    let mut stdout = nonblocking(child.stdout.take())?;
    let mut stderr = nonblocking(child.stderr.take())?;
    let (mut output, mut remarks) = (Vec::new(), Vec::new());
    loop {
        match stdin.as_mut().map(|stdin| stdin.write(input)) {
            Some(Ok(count)) if count < input.len() => input = &input[count..],
            Some(Err(error)) if error.kind() == ErrorKind::WouldBlock => {}
            // A failed write is ignored: a command that refuses its options reads no input, and prints
            // the reason.
            _ => stdin = None,
        }
        let status = child.try_wait()?;
        let is_busy = drain(&mut stdout, &mut output) | drain(&mut stderr, &mut remarks);
        if let Some(status) = status {
            let [output, remarks] =
                [output, remarks].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
            return Ok((status, Reply { output, remarks }));
        }
        if started.elapsed() > deadline
            || deferral.holds_signal()
            || output.len() + remarks.len() > MAX_OUTPUT
        {
            let seconds = started.elapsed().as_secs();
            return Err(io::Error::other(format!("stopped after {seconds} s")));
        }
        if !is_busy {
            sleep(POLL);
        }
    }
}

/// `code` is `None` for a command that a signal ended.
fn classify(kind: &Kind, program: String, code: Option<i32>, reply: &Reply) -> CallError {
    let text = match reply.remarks.trim() {
        "" => reply.output.trim(),
        remarks => remarks,
    };
    let message = text.lines().collect::<Vec<_>>().join("; ");
    // A banner may say anything, so the scheduler's own last error counts, if there is one.
    let verdict = text.lines().rfind(|line| line.contains("error:"));
    match code {
        Some(code)
            if !kind.killed.contains(&code)
                && !text.is_empty()
                && !mentions(verdict.unwrap_or(text), kind.transient_errors) =>
        {
            CallError::Refused { program, message }
        }
        Some(code) if text.is_empty() => {
            CallError::no_answer(kind, &program, format!("status {code}"))
        }
        None => CallError::no_answer(kind, &program, "ended by a signal"),
        Some(_) => CallError::no_answer(kind, &program, message),
    }
}

/// Ever longer pauses between attempts, within a span of time.
pub(crate) struct Backoff {
    end: Instant,
    pause: Duration,
}

impl Backoff {
    pub(crate) fn within(span: Duration) -> Self {
        Self {
            end: Instant::now() + span,
            pause: FIRST_PAUSE,
        }
    }

    /// Waits for the next attempt, or gives false if the time is up.
    pub(crate) fn pause(&mut self) -> bool {
        let left = self.end.saturating_duration_since(Instant::now());
        // An array's workers reach their time limit together, and should not all ask together.
        let share = 0.5 + f64::from(RandomState::new().hash_one(()) as u8) / 512.0;
        sleep(self.pause.mul_f64(share).min(left));
        self.pause = LONGEST_PAUSE.min(2 * self.pause);
        !left.is_zero()
    }
}

/// The deadline of one call, which leaves time for another within `span`.
pub(crate) fn deadline_within(span: Duration) -> Duration {
    SHORTEST_DEADLINE.max(span / 2)
}

/// Retries `attempt` for about `span`, passing it a deadline each time. It must be safe to repeat.
pub(crate) fn retry<T>(
    span: Duration,
    mut attempt: impl FnMut(Duration) -> Result<T, CallError>,
) -> Result<T, CallError> {
    let (mut backoff, mut refusals) = (Backoff::within(span), 0);
    loop {
        let left = backoff.end.saturating_duration_since(Instant::now());
        let error = match attempt(deadline_within(span).min(left.max(SHORTEST_DEADLINE))) {
            Ok(answer) => return Ok(answer),
            Err(error) => error,
        };
        refusals += u32::from(!matches!(error, CallError::NoAnswer { .. }));
        if refusals == MAX_REFUSALS || !backoff.pause() {
            return Err(error);
        }
        tracing::debug!("{error}; trying again");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_reasoned_failure_is_a_refusal() {
        let failed = "sbatch: error: Batch job submission failed:";
        for (code, remarks, is_refusal) in [
            (Some(1), format!("{failed} Invalid partition name"), true),
            (Some(255), "sbatch: error: Invalid --time".into(), true),
            (Some(255), "sbatch: unrecognized option '--x'".into(), true),
            (Some(1), "over quota".into(), true),
            (Some(1), format!("Try again in May!\n{failed} No QOS"), true),
            (
                Some(1),
                "sbatch: error: Socket count specification invalid".into(),
                true,
            ),
            (Some(1), format!("{failed} Socket timed out on send"), false),
            (Some(1), format!("{failed} Unable to contact slurm"), false),
            (Some(1), format!("{failed} Zero Bytes were sent"), false),
            (Some(1), String::new(), false),
            (Some(124), "Welcome".into(), false),
            (Some(137), "Killed".into(), false),
            (None, "Welcome".into(), false),
        ] {
            let output = String::new();
            let error = classify(
                Kind::ALL[0],
                "sbatch".into(),
                code,
                &Reply { output, remarks },
            );
            let found = matches!(error, CallError::Refused { .. });
            assert_eq!(found, is_refusal, "{error}");
        }
    }
}
