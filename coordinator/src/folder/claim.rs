//! Taking a folder, which may mean judging whether its owner is dead.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};

use super::files::{OWNER, remove_if_present};
use super::owner::{BEAT, Owner, Process, Tenure};
use crate::Error;

/// An owner whose counter stands still for this long is taken for dead.
const SILENCE: Duration = Duration::from_secs(10);

/// How long an owner may take to go. A killed process keeps its lock for a moment.
const DEPARTURE: Duration = Duration::from_secs(1);

/// The pause between a claimant's attempts.
pub(crate) const POLL: Duration = Duration::from_millis(50);

/// Takes the folder, unless a live coordinator has it.
pub(crate) fn claim(dir: &Path, tenure: Tenure) -> Result<Owner, Error> {
    let mut claimant = Claimant::new(dir, tenure);
    let mut announced = false;
    loop {
        match claimant.attempt()? {
            Claim::Won(owner) => return Ok(owner),
            Claim::Alive(_) if claimant.started.elapsed() < DEPARTURE => {}
            Claim::Alive(other) if other.tenure == Tenure::Coordinator => {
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

pub(crate) enum Claim {
    Won(Owner),
    Alive(Process),
    /// The owner is elsewhere, and has not been watched for long enough.
    Unsure,
}

/// Watches a folder's owner over repeated attempts to take its place.
pub(crate) struct Claimant {
    dir: PathBuf,
    process: Process,
    started: Instant,
    /// The file as last seen, and since when it has been so.
    seen: Option<(Vec<u8>, Instant)>,
    announced: bool,
}

impl Claimant {
    pub(crate) fn new(dir: &Path, tenure: Tenure) -> Self {
        Self {
            dir: dir.into(),
            process: Process::this(tenure),
            started: Instant::now(),
            seen: None,
            announced: false,
        }
    }

    pub(crate) fn attempt(&mut self) -> Result<Claim, Error> {
        let path = self.dir.join(OWNER);
        if let Some(owner) = self.create(false)? {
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
        let other = Process::parse(&contents);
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
    fn lives_here(&self, other: &Process, file: &File) -> Option<bool> {
        let has_rebooted = || !was_written_lately(file.metadata());
        if other.host != self.process.host || (other.boot != self.process.boot && !has_rebooted()) {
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

    fn announce_wait(&mut self, other: Option<&Process>) {
        if self.stillness() > 2 * BEAT && !std::mem::replace(&mut self.announced, true) {
            tracing::info!(
                "{} was last held by {}; waiting {} s to be sure that it is dead",
                self.dir.display(),
                other.map_or("another process".to_owned(), Process::to_string),
                SILENCE.as_secs()
            );
        }
    }

    fn displace(&mut self, contents: &[u8], presumed_dead: bool) -> Result<Claim, Error> {
        let path = self.dir.join(OWNER);
        if !fs::read(&path).is_ok_and(|now| now == contents) {
            return Ok(Claim::Unsure);
        }
        remove_if_present(&path)?;
        let owner = self.create(presumed_dead)?;
        if presumed_dead {
            // No lock keeps out a rival that reached the same verdict. Let it show itself.
            thread::sleep(BEAT);
        }
        Ok(owner
            .filter(|owner| owner.verify().is_ok())
            .map_or(Claim::Unsure, Claim::Won))
    }

    fn create(&self, displaced_another: bool) -> Result<Option<Owner>, Error> {
        Owner::create(&self.dir, &self.process, displaced_another).map_err(Error::file(&self.dir))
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
    use super::super::host_name;
    use super::*;

    fn plant(dir: &Path, host: &str, count: u64) {
        let mut process = Process::this(Tenure::Coordinator);
        process.host = host.into();
        let line = serde_json::to_string(&process).unwrap();
        fs::write(dir.join(OWNER), format!("{line}\n{count}\n")).unwrap();
    }

    #[test]
    fn a_dead_owner_on_this_host_is_replaced_at_the_first_attempt() {
        let dir = tempfile::tempdir().unwrap();
        plant(dir.path(), &host_name(), 0);
        let attempt = Claimant::new(dir.path(), Tenure::Coordinator)
            .attempt()
            .unwrap();
        assert!(matches!(attempt, Claim::Won(owner) if !owner.displaced_another));
    }

    #[test]
    fn an_owner_elsewhere_lives_while_its_counter_moves() {
        let dir = tempfile::tempdir().unwrap();
        let mut claimant = Claimant::new(dir.path(), Tenure::Coordinator);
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
        let first = claim(dir.path(), Tenure::Coordinator).unwrap();
        fs::remove_file(dir.path().join(OWNER)).unwrap();
        let second = claim(dir.path(), Tenure::Coordinator).unwrap();
        assert!(matches!(first.verify(), Err(Error::Deposed(_))));
        drop(first);
        second.verify().unwrap();
    }
}
