//! Sole ownership of a campaign's folder, across hosts.
//!
//! The owner creates `owner.lock`, which is atomic on network file systems too, and keeps a counter
//! in it moving. On the same host a file lock tells at once whether the owner lives. From another,
//! only the counter can be trusted.
//!
//! An owner that wakes from a freeze to find itself replaced stops.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{fmt, thread};

use serde::{Deserialize, Serialize};

use super::files::OWNER;
use crate::error::Error;

/// How often the owner moves its counter.
pub(super) const HEARTBEAT_INTERVAL: Duration = Duration::from_millis(500);

/// How long a process means to own the folder.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum OwnerKind {
    /// Stays until the campaign ends, so others are refused.
    Coordinator,
    /// Reads or records, and soon goes, so others wait.
    #[serde(rename = "errand")]
    Brief,
}

/// The first line of the file. The second is the counter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ProcessId {
    #[serde(rename = "role")]
    pub(crate) kind: OwnerKind,
    pub(super) host: String,
    /// Tells apart machines that have the same name.
    pub(super) boot: String,
    pub(super) pid: u32,
    nonce: u64,
    /// It holds no lock on the file, so a free lock does not show that it is dead.
    #[serde(default)]
    pub(super) unlocked: bool,
}

impl ProcessId {
    pub(super) fn this(kind: OwnerKind) -> Self {
        let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
        Self {
            kind,
            host: mutopt_text::host_name(),
            boot: boot.trim().to_owned(),
            pid: std::process::id(),
            nonce: RandomState::new().hash_one(()),
            unlocked: false,
        }
    }

    pub(super) fn parse(contents: &[u8]) -> Option<Self> {
        serde_json::from_slice(contents.split(|&byte| byte == b'\n').next()?).ok()
    }
}

impl fmt::Display for ProcessId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "process {} on {}", self.pid, self.host)
    }
}

/// The file is empty for a moment after it is made.
pub(super) fn is_owner_file(contents: &[u8]) -> bool {
    contents.is_empty() || ProcessId::parse(contents).is_some()
}

/// Proof of ownership. Dropping it gives the folder up.
pub(crate) struct Owner {
    dir: PathBuf,
    process: ProcessId,
    /// Whether the file system has locks. Lustre and NFS are often mounted without.
    pub(crate) has_locks: bool,
    /// The last owner was only presumed dead, so it may hold locks, or wake and write.
    pub(crate) displaced_another: bool,
    /// The counter stops when this is dropped.
    _beating: mpsc::Sender<()>,
}

impl Owner {
    /// Gives `None` if the folder has an owner, dead or alive.
    pub(super) fn create(
        dir: &Path,
        process: &ProcessId,
        displaced_another: bool,
    ) -> io::Result<Option<Self>> {
        let path = dir.join(OWNER);
        let file = match File::create_new(&path) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => return Ok(None),
            created => created?,
        };
        // No claimant locks the file while it is empty.
        let has_locks = lock_readably(&file, &path);
        let process = ProcessId {
            unlocked: !has_locks,
            ..process.clone()
        };
        let line = serde_json::to_string(&process)?;
        // Through the open file, so that an owner that was displaced cannot overwrite the next.
        let beat = move |count: u64| {
            file.write_all_at(format!("{line}\n{count:020}\n").as_bytes(), 0)?;
            file.sync_data()
        };
        let (beating, stopped) = mpsc::channel();
        let first_beat = beat(0);
        let keep_beating = move || {
            let is_due = |_: &u64| {
                stopped.recv_timeout(HEARTBEAT_INTERVAL) == Err(RecvTimeoutError::Timeout)
            };
            (1..).take_while(is_due).for_each(|count| drop(beat(count)));
        };
        first_beat
            .and_then(|()| {
                thread::Builder::new()
                    .name("owner".into())
                    .spawn(keep_beating)
            })
            .inspect_err(|_| drop(fs::remove_file(&path)))?;
        Ok(Some(Self {
            dir: dir.into(),
            process,
            has_locks,
            displaced_another,
            _beating: beating,
        }))
    }

    pub(crate) fn dir(&self) -> &Path {
        &self.dir
    }

    /// Fails if the folder is no longer ours, as after a long freeze.
    pub(crate) fn verify(&self) -> Result<(), Error> {
        let path = self.dir.join(OWNER);
        match fs::read(&path) {
            Ok(contents) if ProcessId::parse(&contents).as_ref() == Some(&self.process) => Ok(()),
            Err(cause) if cause.kind() != ErrorKind::NotFound => Err(Error::file(&path)(cause)),
            _ => Err(Error::Deposed(self.dir.clone())),
        }
    }
}

/// Locks the file, unless that keeps others from reading it, as on an SMB mount.
fn lock_readably(file: &File, path: &Path) -> bool {
    let is_barred = |cause: io::Error| cause.kind() == ErrorKind::PermissionDenied;
    file.try_lock().is_ok() && !(fs::read(path).is_err_and(is_barred) && file.unlock().is_ok())
}

impl Drop for Owner {
    fn drop(&mut self) {
        // If the file stays, the next claimant finds its owner dead.
        if self.verify().is_ok() {
            let _ = fs::remove_file(self.dir.join(OWNER));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_format_is_read() {
        let line = r#"{"role":"coordinator","host":"node7","boot":"b","pid":42,"nonce":9}"#;
        let process =
            ProcessId::parse(format!("{line}\n00000000000000000003\n").as_bytes()).unwrap();
        assert_eq!(
            (process.kind, process.to_string()),
            (OwnerKind::Coordinator, "process 42 on node7".into())
        );
    }

    #[test]
    fn the_first_release_can_read_who_owns_a_folder() {
        let line = serde_json::to_string(&ProcessId::this(OwnerKind::Brief)).unwrap();
        assert!(line.starts_with(r#"{"role":"errand","host":"#), "{line}");
    }
}
