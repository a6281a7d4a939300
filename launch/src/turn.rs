//! One `submit` at a time in a folder, across hosts and without file locks.
//!
//! Turns are numbered files, and whoever creates one has that turn, which is atomic on network file
//! systems too. The next may be taken once the last is finished or its counter stands still. No
//! file is ever removed, so two that give up on the same holder still compete for the same name.
//!
//! A `submit` that was killed holds up the next for 10 s.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

const HEARTBEAT_INTERVAL: Duration = Duration::from_millis(200);
const POLL: Duration = Duration::from_millis(50);
const FINISHED: &str = "finished";

pub(crate) struct Turn {
    next: PathBuf,
    /// The thread finishes the turn when the sender goes.
    beating: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Turn {
    /// Waits for those that came first. One that is quiet for `silence` is taken for dead.
    pub(crate) fn take(folder: &Path, silence: Duration) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let mut number = 0_u64;
        loop {
            let [path, next] = [number, number + 1].map(|number| folder.join(number.to_string()));
            match File::create_new(&path) {
                Ok(file) => return Self::hold(file, next),
                Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error),
                Err(_) => wait_out(&path, &next, silence),
            }
            number += 1;
        }
    }

    fn hold(file: File, next: PathBuf) -> io::Result<Self> {
        let write = move |text: &str| {
            let line = format!("{text:20}\n");
            let _ = (file.write_all_at(line.as_bytes(), 0)).and_then(|()| file.sync_data());
        };
        let (sender, dropped) = mpsc::channel();
        let thread = thread::Builder::new().name("turn".into()).spawn(move || {
            let mut count = 0_u64;
            while dropped.recv_timeout(HEARTBEAT_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                count += 1;
                write(&count.to_string());
            }
            write(FINISHED);
        });
        let beating = Some((sender, thread?));
        Ok(Self { next, beating })
    }

    /// Whether another `submit` has presumed this one dead and taken the next turn, as after Ctrl-Z.
    pub(crate) fn is_lost(&self) -> bool {
        self.next.exists()
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.beating.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}

fn wait_out(path: &Path, next: &Path, silence: Duration) {
    let (started, mut is_announced) = (Instant::now(), false);
    let (mut seen, mut since) = (String::new(), started);
    while !next.exists() {
        let text = fs::read_to_string(path).unwrap_or_default();
        if text != seen {
            (seen, since) = (text, Instant::now());
        }
        if seen.trim() == FINISHED || since.elapsed() >= silence.max(5 * HEARTBEAT_INTERVAL) {
            return;
        }
        if started.elapsed() > 10 * HEARTBEAT_INTERVAL
            && !std::mem::replace(&mut is_announced, true)
        {
            tracing::info!("waiting for another `mutopt submit` in this folder to end");
        }
        thread::sleep(POLL);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_holder_that_was_taken_for_dead_knows_it() {
        let folder = tempfile::tempdir().unwrap();
        let first = Turn::take(folder.path(), Duration::ZERO).unwrap();
        assert!(!first.is_lost());
        // Its counter goes on in a file that nobody sees.
        let path = folder.path().join("0");
        fs::remove_file(&path).unwrap();
        fs::write(&path, "1").unwrap();
        let second = Turn::take(folder.path(), Duration::ZERO).unwrap();
        assert!(first.is_lost() && !second.is_lost());
    }
}
