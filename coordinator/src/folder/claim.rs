//! Taking a folder, which may mean judging whether its owner is dead.

use std::fs;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use super::files::{OWNER, remove_if_present};
use super::liveness::{HEARTBEAT_TIMEOUT, Liveness, OwnerFile};
use super::owner::{HEARTBEAT_INTERVAL, Owner, OwnerKind, ProcessId};
use crate::error::Error;

/// How long an owner may take to go. A killed process keeps its lock for a moment.
const EXIT_GRACE: Duration = Duration::from_secs(1);

/// The pause between a claimant's attempts.
pub(crate) const POLL: Duration = Duration::from_millis(50);

/// Takes the folder, unless a live coordinator has it. An owner elsewhere that has fallen silent is
/// deposed, so this is not for a command that only looks.
pub(crate) fn claim(dir: &Path, kind: OwnerKind) -> Result<Owner, Error> {
    let mut claimant = Claimant::new(dir, kind);
    let (started, mut announced) = (Instant::now(), false);
    loop {
        let mut announce = |news: String| {
            if !std::mem::replace(&mut announced, true) {
                tracing::info!("{news}");
            }
        };
        match claimant.attempt()? {
            Claim::Won(owner) => return Ok(owner),
            Claim::Alive(_) if started.elapsed() < EXIT_GRACE => {}
            Claim::Alive(other) if other.kind == OwnerKind::Coordinator => {
                let (dir, owner) = (dir.into(), other.to_string());
                return Err(Error::InUse { dir, owner });
            }
            // An export that is suspended must not keep the campaign from running.
            Claim::Alive(_) | Claim::Unsure(_) if claimant.stillness() >= HEARTBEAT_TIMEOUT => {
                if let Some(owner) = claimant.depose()? {
                    return Ok(owner);
                }
            }
            Claim::Alive(other) => {
                announce(format!(
                    "waiting for {other} to finish with {}",
                    dir.display()
                ));
            }
            Claim::Unsure(other) if claimant.stillness() > 2 * HEARTBEAT_INTERVAL => {
                announce(format!(
                    "{} was last held by {}; waiting {} s to be sure that it is dead",
                    dir.display(),
                    other.map_or("another process".to_owned(), |other| other.to_string()),
                    HEARTBEAT_TIMEOUT.as_secs()
                ))
            }
            Claim::Unsure(_) => {}
        }
        thread::sleep(POLL);
    }
}

pub(crate) enum Claim {
    Won(Owner),
    Alive(ProcessId),
    /// The owner is elsewhere and has given no sign of life since the last attempt, or is changing.
    Unsure(Option<ProcessId>),
}

/// Watches a folder's owner over repeated attempts to take its place.
pub(crate) struct Claimant {
    dir: PathBuf,
    process: ProcessId,
    /// The file as last seen, and since when it has been so.
    seen: Option<(Vec<u8>, Instant)>,
    /// Whether that was written lately.
    is_fresh: bool,
}

impl Claimant {
    pub(crate) fn new(dir: &Path, kind: OwnerKind) -> Self {
        Self {
            dir: dir.into(),
            process: ProcessId::this(kind),
            seen: None,
            is_fresh: true,
        }
    }

    /// Takes the folder if it has no owner, or one that is certainly dead.
    pub(crate) fn attempt(&mut self) -> Result<Claim, Error> {
        if let Some(owner) = self.create(false)? {
            return Ok(Claim::Won(owner));
        }
        let file = OwnerFile::of(&self.dir).map_err(Error::file(&self.dir.join(OWNER)))?;
        let Some(file) = file else {
            (self.seen, self.is_fresh) = (None, true);
            return Ok(Claim::Unsure(None));
        };
        let has_moved = self.observe(&file);
        // An owner with our host name and another boot id died in a reboot, or is on another host of
        // the same name. Only a coordinator assumes the reboot.
        let is_here = file.is_on_host_of(&self.process)
            || (self.process.kind == OwnerKind::Coordinator
                && file.may_predate_reboot(&self.process));
        let liveness = if is_here {
            file.probe_lock()
        } else {
            Liveness::Unknown
        };
        Ok(match (liveness, file.owner.clone()) {
            (Liveness::Dead, _) => self
                .displace(false)?
                .map_or(Claim::Unsure(None), Claim::Won),
            (Liveness::Alive, Some(other)) => Claim::Alive(other),
            (Liveness::Unknown, Some(other)) if has_moved => Claim::Alive(other),
            (_, other) => Claim::Unsure(other),
        })
    }

    /// Whether the owner seems dead or suspended, by this host's clock or by the file's.
    pub(crate) fn is_silent(&self) -> bool {
        !self.is_fresh || self.stillness() >= HEARTBEAT_TIMEOUT
    }

    fn stillness(&self) -> Duration {
        self.seen
            .as_ref()
            .map_or(Duration::ZERO, |(_, since)| since.elapsed())
    }

    /// Notes the file, and says whether it has changed since the last attempt.
    fn observe(&mut self, file: &OwnerFile) -> bool {
        self.is_fresh = file.is_fresh;
        let contents = &file.contents;
        let is_new = self.seen.as_ref().is_none_or(|(seen, _)| seen != contents);
        is_new && (self.seen.replace((contents.clone(), Instant::now()))).is_some()
    }

    /// Takes the place of an owner that is only presumed dead.
    fn depose(&self) -> Result<Option<Owner>, Error> {
        let owner = self.displace(true)?;
        // Another process may be taking the folder at this moment too, and no lock stops it. Wait, and
        // see who got it.
        thread::sleep(HEARTBEAT_INTERVAL);
        Ok(owner.filter(|owner| owner.verify().is_ok()))
    }

    /// Replaces the file, if it is still as last seen.
    fn displace(&self, presumed_dead: bool) -> Result<Option<Owner>, Error> {
        let path = self.dir.join(OWNER);
        if fs::read(&path).ok().as_ref() != self.seen.as_ref().map(|(seen, _)| seen) {
            return Ok(None);
        }
        remove_if_present(&path)?;
        Ok(self
            .create(presumed_dead)?
            .filter(|owner| owner.verify().is_ok()))
    }

    fn create(&self, displaced_another: bool) -> Result<Option<Owner>, Error> {
        Owner::create(&self.dir, &self.process, displaced_another).map_err(Error::file(&self.dir))
    }
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::OwnerKind::{Brief, Coordinator};
    use super::*;

    fn plant(dir: &Path, count: u64, adjust: impl FnOnce(&mut ProcessId)) {
        let mut process = ProcessId::this(OwnerKind::Coordinator);
        adjust(&mut process);
        let line = serde_json::to_string(&process).unwrap();
        fs::write(dir.join(OWNER), format!("{line}\n{count}\n")).unwrap();
    }

    fn attempt(dir: &TempDir, kind: OwnerKind) -> Claim {
        Claimant::new(dir.path(), kind).attempt().unwrap()
    }

    #[test]
    fn a_dead_owner_on_this_host_is_replaced_at_the_first_attempt() {
        let dir = tempfile::tempdir().unwrap();
        plant(dir.path(), 0, |_| ());
        let attempt = attempt(&dir, Brief);
        assert!(matches!(attempt, Claim::Won(owner) if !owner.displaced_another));
    }

    #[test]
    fn an_owner_that_could_not_lock_its_file_is_not_taken_for_dead() {
        let dir = tempfile::tempdir().unwrap();
        plant(dir.path(), 0, |process| process.unlocked = true);
        assert!(matches!(attempt(&dir, Coordinator), Claim::Unsure(_)));
    }

    #[test]
    fn only_a_coordinator_believes_in_a_reboot() {
        let dir = tempfile::tempdir().unwrap();
        plant(dir.path(), 0, |process| process.boot = "earlier".into());
        assert!(matches!(attempt(&dir, Coordinator), Claim::Unsure(_)));
        let file = fs::File::open(dir.path().join(OWNER)).unwrap();
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
        assert!(matches!(attempt(&dir, Brief), Claim::Unsure(_)));
        assert!(matches!(attempt(&dir, Coordinator), Claim::Won(_)));
    }

    #[test]
    fn an_owner_elsewhere_lives_while_its_counter_moves_and_no_attempt_deposes_it() {
        let dir = tempfile::tempdir().unwrap();
        let beat = |count| {
            plant(dir.path(), count, |process| {
                process.host = "elsewhere".into()
            })
        };
        let mut claimant = Claimant::new(dir.path(), OwnerKind::Coordinator);
        beat(0);
        assert!(matches!(claimant.attempt().unwrap(), Claim::Unsure(_)));
        beat(1);
        assert!(matches!(claimant.attempt().unwrap(), Claim::Alive(_)));
        claimant.seen.as_mut().unwrap().1 -= HEARTBEAT_TIMEOUT;
        assert!(matches!(claimant.attempt().unwrap(), Claim::Unsure(_)));
        assert!(claimant.is_silent());
        assert!(claimant.depose().unwrap().unwrap().displaced_another);
    }

    #[test]
    fn a_displaced_owner_notices_and_leaves_its_successor_alone() {
        let dir = tempfile::tempdir().unwrap();
        let first = claim(dir.path(), OwnerKind::Coordinator).unwrap();
        fs::remove_file(dir.path().join(OWNER)).unwrap();
        let second = claim(dir.path(), OwnerKind::Coordinator).unwrap();
        assert!(matches!(first.verify(), Err(Error::Deposed(_))));
        drop(first);
        second.verify().unwrap();
    }
}
