//! Sole ownership of a campaign's folder, across hosts.
//!
//! The owner creates `owner.lock`, which is atomic on network file systems too, and keeps a counter
//! in it moving. On the same host a file lock tells at once whether the owner lives. From another,
//! only the counter can be trusted.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fmt, thread};

use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::folder::{self, OWNER};

const BEAT: Duration = Duration::from_millis(500);

/// An owner whose counter stands still for this long is taken for dead.
const SILENCE: Duration = Duration::from_secs(10);

/// How long an owner may take to go. A killed process keeps its lock for a moment.
const DEPARTURE: Duration = Duration::from_secs(1);

pub(crate) const POLL: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    /// Stays until the campaign ends, so others are refused.
    Coordinator,
    /// Reads or records, and soon goes, so others wait.
    Errand,
}

/// The first line of the file. The second is the counter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Identity {
    pub(crate) role: Role,
    host: String,
    /// Tells apart machines that have the same name.
    boot: String,
    pid: u32,
    nonce: u64,
}

impl Identity {
    fn new(role: Role) -> Self {
        let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
        Self {
            role,
            host: host_name(),
            boot: boot.trim().to_owned(),
            pid: std::process::id(),
            nonce: RandomState::new().hash_one(()),
        }
    }

    fn parse(contents: &[u8]) -> Option<Self> {
        serde_json::from_slice(contents.split(|&byte| byte == b'\n').next()?).ok()
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "process {} on {}", self.pid, self.host)
    }
}

/// The file is empty for a moment after it is made.
pub(crate) fn is_owner_file(contents: &[u8]) -> bool {
    contents.is_empty() || Identity::parse(contents).is_some()
}

pub(crate) fn host_name() -> String {
    rustix::system::uname()
        .nodename()
        .to_string_lossy()
        .into_owned()
}

/// Proof of ownership. Dropping it gives the folder up.
pub(crate) struct Owner {
    dir: PathBuf,
    identity: Identity,
    /// Whether the file system has locks. Lustre and NFS are often mounted without.
    pub(crate) has_locks: bool,
    /// The last owner was only presumed dead, so it may hold locks, or wake and write.
    pub(crate) displaced_another: bool,
    /// The counter stops when this is dropped.
    _beating: mpsc::Sender<()>,
}

impl Owner {
    /// Takes the folder, unless a live coordinator has it.
    pub(crate) fn claim(dir: &Path, role: Role) -> Result<Self, Error> {
        let mut claimant = Claimant::new(dir, role);
        let mut announced = false;
        loop {
            match claimant.attempt()? {
                Claim::Won(owner) => return Ok(owner),
                Claim::Alive(_) if claimant.started.elapsed() < DEPARTURE => {}
                Claim::Alive(other) if other.role == Role::Coordinator => {
                    let (dir, owner) = (dir.into(), other.to_string());
                    return Err(Error::InUse { dir, owner });
                }
                Claim::Alive(other) if !announced => {
                    tracing::info!("waiting for {other} to finish with {}", dir.display());
                    announced = true;
                }
                Claim::Alive(_) | Claim::Unsure => {}
            }
            thread::sleep(POLL);
        }
    }

    pub(crate) fn dir(&self) -> &Path {
        &self.dir
    }

    /// Fails if the folder is no longer ours, as after a freeze of more than [`SILENCE`].
    pub(crate) fn verify(&self) -> Result<(), Error> {
        let path = self.dir.join(OWNER);
        match fs::read(&path) {
            Ok(contents) if Identity::parse(&contents).as_ref() == Some(&self.identity) => Ok(()),
            Err(cause) if cause.kind() != ErrorKind::NotFound => Err(Error::file(&path)(cause)),
            _ => Err(Error::Deposed(self.dir.clone())),
        }
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        // If the file stays, the next claimant finds its owner dead.
        if self.verify().is_ok() {
            let _ = fs::remove_file(self.dir.join(OWNER));
        }
    }
}

pub(crate) enum Claim {
    Won(Owner),
    Alive(Identity),
    /// The owner is elsewhere, and has not been watched for long enough.
    Unsure,
}

/// Watches a folder's owner over repeated attempts to take its place.
pub(crate) struct Claimant {
    dir: PathBuf,
    identity: Identity,
    started: Instant,
    /// The file as last seen, and since when it has been so.
    seen: Option<(Vec<u8>, Instant)>,
    announced: bool,
}

impl Claimant {
    pub(crate) fn new(dir: &Path, role: Role) -> Self {
        Self {
            dir: dir.into(),
            identity: Identity::new(role),
            started: Instant::now(),
            seen: None,
            announced: false,
        }
    }

    pub(crate) fn attempt(&mut self) -> Result<Claim, Error> {
        let path = self.dir.join(OWNER);
        if let Some(owner) = self.create(false).map_err(Error::file(&self.dir))? {
            return Ok(Claim::Won(owner));
        }
        // NFS grants an exclusive lock only on a file that is open for writing.
        let mut file = match OpenOptions::new().read(true).write(true).open(&path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(Claim::Unsure),
            opened => opened.map_err(Error::file(&path))?,
        };
        let mut contents = Vec::new();
        file.read_to_end(&mut contents)
            .map_err(Error::file(&path))?;
        let other = Identity::parse(&contents);
        let has_moved = self.observe(&contents);
        let lives_here = other
            .as_ref()
            .and_then(|other| self.lives_here(other, &file));
        match (other, lives_here) {
            (Some(other), Some(true)) => Ok(Claim::Alive(other)),
            (_, Some(false)) => self.displace(&contents, false),
            (Some(other), None) if has_moved => Ok(Claim::Alive(other)),
            _ if self.is_silent() => self.displace(&contents, true),
            (other, _) => {
                self.announce_wait(other.as_ref());
                Ok(Claim::Unsure)
            }
        }
    }

    /// Whether the owner's counter has stood still for as long as a dead one's would.
    pub(crate) fn is_silent(&self) -> bool {
        self.stillness() >= SILENCE
    }

    fn stillness(&self) -> Duration {
        self.seen
            .as_ref()
            .map_or(Duration::ZERO, |(_, since)| since.elapsed())
    }

    fn observe(&mut self, contents: &[u8]) -> bool {
        let is_new = self.seen.as_ref().is_none_or(|(seen, _)| seen != contents);
        is_new
            && self
                .seen
                .replace((contents.to_vec(), Instant::now()))
                .is_some()
    }

    /// Whether an owner on this host lives, or `None` for one that may be elsewhere.
    fn lives_here(&self, other: &Identity, file: &File) -> Option<bool> {
        let has_rebooted = || !was_written_lately(file.metadata());
        if other.host != self.identity.host || (other.boot != self.identity.boot && !has_rebooted())
        {
            return None;
        }
        match file.try_lock() {
            Ok(()) => Some(false),
            Err(TryLockError::WouldBlock) => Some(true),
            // Lustre is often mounted without locks. A process id may be reused, so only its
            // absence proves anything.
            Err(TryLockError::Error(_)) => {
                let pid = Pid::from_raw(other.pid.try_into().ok()?)?;
                (test_kill_process(pid) == Err(Errno::SRCH)).then_some(false)
            }
        }
    }

    fn announce_wait(&mut self, other: Option<&Identity>) {
        if self.stillness() > 2 * BEAT && !std::mem::replace(&mut self.announced, true) {
            tracing::info!(
                "{} was last held by {}; waiting {} s to be sure that it is dead",
                self.dir.display(),
                other.map_or("another process".to_owned(), Identity::to_string),
                SILENCE.as_secs()
            );
        }
    }

    fn displace(&mut self, contents: &[u8], presumed_dead: bool) -> Result<Claim, Error> {
        let path = self.dir.join(OWNER);
        if !fs::read(&path).is_ok_and(|now| now == contents) {
            return Ok(Claim::Unsure);
        }
        folder::remove_if_present(&path)?;
        let owner = self.create(presumed_dead).map_err(Error::file(&self.dir))?;
        if presumed_dead {
            // No lock keeps out a rival that reached the same verdict. Let it show itself.
            thread::sleep(BEAT);
        }
        Ok(owner
            .filter(|owner| owner.verify().is_ok())
            .map_or(Claim::Unsure, Claim::Won))
    }

    /// Gives `None` if the folder has an owner, dead or alive.
    fn create(&self, displaced_another: bool) -> io::Result<Option<Owner>> {
        let path = self.dir.join(OWNER);
        let file = match File::create_new(&path) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => return Ok(None),
            created => created?,
        };
        // No claimant locks the file while it is empty.
        let has_locks = file.try_lock().is_ok();
        let line = serde_json::to_string(&self.identity)?;
        // Through the open file, so that an owner that was displaced cannot overwrite the next.
        let beat = move |count: u64| {
            file.write_all_at(format!("{line}\n{count:020}\n").as_bytes(), 0)?;
            file.sync_data()
        };
        beat(0).inspect_err(|_| drop(fs::remove_file(&path)))?;
        let (beating, stopped) = mpsc::channel();
        thread::Builder::new().name("owner".into()).spawn(move || {
            let is_due = |_: &u64| stopped.recv_timeout(BEAT) == Err(RecvTimeoutError::Timeout);
            (1..).take_while(is_due).for_each(|count| drop(beat(count)));
        })?;
        Ok(Some(Owner {
            dir: self.dir.clone(),
            identity: self.identity.clone(),
            has_locks,
            displaced_another,
            _beating: beating,
        }))
    }
}

/// Whether a folder's owner seems alive, judged at a glance and by clocks that may disagree.
pub(crate) fn seems_owned(dir: &Path) -> bool {
    was_written_lately(File::open(dir.join(OWNER)).and_then(|file| file.metadata()))
}

fn was_written_lately(metadata: io::Result<fs::Metadata>) -> bool {
    let modified = metadata.and_then(|metadata| metadata.modified());
    modified.is_ok_and(|time| time.elapsed().unwrap_or_default() < SILENCE)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plant(dir: &Path, host: &str, count: u64) {
        let identity = Identity {
            host: host.into(),
            nonce: 0,
            ..Identity::new(Role::Coordinator)
        };
        let line = serde_json::to_string(&identity).unwrap();
        fs::write(dir.join(OWNER), format!("{line}\n{count}\n")).unwrap();
    }

    #[test]
    fn the_first_format_is_read() {
        let line = r#"{"role":"coordinator","host":"node7","boot":"b","pid":42,"nonce":9}"#;
        let identity =
            Identity::parse(format!("{line}\n00000000000000000003\n").as_bytes()).unwrap();
        assert_eq!(
            (identity.role, identity.to_string()),
            (Role::Coordinator, "process 42 on node7".into())
        );
    }

    #[test]
    fn a_dead_owner_on_this_host_is_replaced_at_the_first_attempt() {
        let dir = tempfile::tempdir().unwrap();
        plant(dir.path(), &host_name(), 0);
        let claim = Claimant::new(dir.path(), Role::Coordinator)
            .attempt()
            .unwrap();
        assert!(matches!(claim, Claim::Won(owner) if !owner.displaced_another));
    }

    #[test]
    fn an_owner_elsewhere_lives_while_its_counter_moves() {
        let dir = tempfile::tempdir().unwrap();
        let mut claimant = Claimant::new(dir.path(), Role::Coordinator);
        plant(dir.path(), "elsewhere", 0);
        assert!(matches!(claimant.attempt().unwrap(), Claim::Unsure));
        plant(dir.path(), "elsewhere", 1);
        assert!(matches!(claimant.attempt().unwrap(), Claim::Alive(_)));
        claimant.seen.as_mut().unwrap().1 -= SILENCE;
        assert!(
            matches!(claimant.attempt().unwrap(), Claim::Won(owner) if owner.displaced_another)
        );
    }

    #[test]
    fn a_displaced_owner_notices_and_leaves_its_successor_alone() {
        let dir = tempfile::tempdir().unwrap();
        let first = Owner::claim(dir.path(), Role::Coordinator).unwrap();
        fs::remove_file(dir.path().join(OWNER)).unwrap();
        let second = Owner::claim(dir.path(), Role::Coordinator).unwrap();
        assert!(matches!(first.verify(), Err(Error::Deposed(_))));
        drop(first);
        second.verify().unwrap();
    }
}
