//! What one look at `owner.lock` tells of its owner. Looking changes nothing.

use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::time::Duration;

use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};

use super::files::OWNER;
use super::owner::{OwnerKind, ProcessId};

/// An owner whose counter stands still for this long is dead, or suspended.
pub(super) const HEARTBEAT_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Liveness {
    Alive,
    Dead,
    /// It is on another host, or nothing here can tell. Only its counter can.
    Unknown,
}

pub(super) struct OwnerFile {
    pub(super) contents: Vec<u8>,
    /// `None` while the file is empty, and if it is damaged.
    pub(super) owner: Option<ProcessId>,
    /// Whether the counter has moved within [`HEARTBEAT_TIMEOUT`], by clocks that may disagree.
    pub(super) is_fresh: bool,
    file: File,
}

impl OwnerFile {
    /// `None` if the folder has no owner.
    pub(super) fn of(dir: &Path) -> io::Result<Option<Self>> {
        let path = dir.join(OWNER);
        // NFS grants an exclusive lock only on a file that is open for writing.
        let writable = File::options().read(true).write(true).open(&path);
        let mut file = match writable.or_else(|_| File::open(&path)) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            opened => opened?,
        };
        let mut contents = Vec::new();
        file.read_to_end(&mut contents)?;
        let age = file.metadata()?.modified()?.elapsed().unwrap_or_default();
        Ok(Some(Self {
            owner: ProcessId::parse(&contents),
            contents,
            is_fresh: age < HEARTBEAT_TIMEOUT,
            file,
        }))
    }

    /// Whether the owner ran under the same kernel as `this`.
    pub(super) fn is_on_host_of(&self, this: &ProcessId) -> bool {
        (self.owner.as_ref())
            .is_some_and(|owner| (&owner.host, &owner.boot) == (&this.host, &this.boot))
    }

    /// Whether it ran on this host before a reboot, or else on another host of the same name.
    pub(super) fn may_predate_reboot(&self, this: &ProcessId) -> bool {
        !self.is_fresh && (self.owner.as_ref()).is_some_and(|owner| owner.host == this.host)
    }

    /// Tests whether an owner on this host is alive, by trying its file lock. If it is dead we keep the
    /// lock, so that no other process takes the folder meanwhile.
    pub(super) fn probe_lock(&self) -> Liveness {
        self.liveness_here(File::try_lock)
    }

    fn liveness_here(&self, lock: fn(&File) -> Result<(), TryLockError>) -> Liveness {
        let Some(owner) = &self.owner else {
            return Liveness::Unknown;
        };
        match (!owner.unlocked).then(|| lock(&self.file)) {
            Some(Ok(())) => Liveness::Dead,
            Some(Err(TryLockError::WouldBlock)) => Liveness::Alive,
            // Lustre is often mounted without locks. A process id may be reused, so only its
            // absence proves anything.
            Some(Err(TryLockError::Error(_))) | None => {
                let pid = owner.pid.try_into().ok().and_then(Pid::from_raw);
                match pid.map(test_kill_process) {
                    Some(Err(Errno::SRCH)) => Liveness::Dead,
                    _ => Liveness::Unknown,
                }
            }
        }
    }
}

/// The kind of process that is at work in `dir`, if any. An owner that is suspended on another host
/// stops counting once its heartbeat times out.
pub(crate) fn working_owner(dir: &Path) -> Option<OwnerKind> {
    let file = OwnerFile::of(dir).ok()??;
    let is_here = file.is_on_host_of(&ProcessId::this(OwnerKind::Brief));
    let is_working = match is_here.then(|| file.liveness_here(File::try_lock_shared)) {
        Some(Liveness::Alive) => true,
        Some(Liveness::Dead) => false,
        Some(Liveness::Unknown) | None => file.is_fresh,
    };
    Some(file.owner?.kind).filter(|_| is_working)
}
