//! What one look at `owner.lock` tells of its owner. Looking changes nothing.

use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::time::Duration;

use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};

use super::files::OWNER;
use super::owner::{Process, Tenure};

/// An owner whose counter stands still for this long is dead, or suspended.
pub(super) const SILENCE: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Life {
    Alive,
    Dead,
    /// It is on another host, or nothing here can tell. Only its counter can.
    Unknown,
}

pub(super) struct Sighting {
    pub(super) contents: Vec<u8>,
    /// `None` while the file is empty, and if it is damaged.
    pub(super) owner: Option<Process>,
    /// Whether the counter has moved within [`SILENCE`], by clocks that may disagree.
    pub(super) is_fresh: bool,
    file: File,
}

impl Sighting {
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
            owner: Process::parse(&contents),
            contents,
            is_fresh: age < SILENCE,
            file,
        }))
    }

    /// Whether the owner ran under the same kernel as `this`.
    pub(super) fn is_beside(&self, this: &Process) -> bool {
        (self.owner.as_ref())
            .is_some_and(|owner| (&owner.host, &owner.boot) == (&this.host, &this.boot))
    }

    /// Whether it ran on this host before a reboot, or else on another host of the same name.
    pub(super) fn may_predate_reboot(&self, this: &Process) -> bool {
        !self.is_fresh && (self.owner.as_ref()).is_some_and(|owner| owner.host == this.host)
    }

    /// The life of an owner on this host. Of a dead one this holds the lock, which keeps out rivals.
    pub(super) fn seize(&self) -> Life {
        self.life_here(File::try_lock)
    }

    fn life_here(&self, lock: fn(&File) -> Result<(), TryLockError>) -> Life {
        let Some(owner) = &self.owner else {
            return Life::Unknown;
        };
        match (!owner.unlocked).then(|| lock(&self.file)) {
            Some(Ok(())) => Life::Dead,
            Some(Err(TryLockError::WouldBlock)) => Life::Alive,
            // Lustre is often mounted without locks. A process id may be reused, so only its
            // absence proves anything.
            Some(Err(TryLockError::Error(_))) | None => {
                let pid = owner.pid.try_into().ok().and_then(Pid::from_raw);
                match pid.map(test_kill_process) {
                    Some(Err(Errno::SRCH)) => Life::Dead,
                    _ => Life::Unknown,
                }
            }
        }
    }
}

/// The kind of process that is at work in `dir`, if any. One that is suspended on another host is not,
/// after a while.
pub(crate) fn working_owner(dir: &Path) -> Option<Tenure> {
    let sighting = Sighting::of(dir).ok()??;
    let is_here = sighting.is_beside(&Process::this(Tenure::Brief));
    let is_working = match is_here.then(|| sighting.life_here(File::try_lock_shared)) {
        Some(Life::Alive) => true,
        Some(Life::Dead) => false,
        Some(Life::Unknown) | None => sighting.is_fresh,
    };
    Some(sighting.owner?.tenure).filter(|_| is_working)
}
