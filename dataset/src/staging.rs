//! Replaces a folder's files so that nobody ever sees half of one.
//!
//! Files are written in a hidden `.mutopt-staging-*` folder and then renamed, the manifest last. Two
//! exports on one host take turns, unless one keeps the other waiting for 10 s. The next export removes
//! what a killed one has left: at once on the same host, and after a day from another.

use std::fs::{self, File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::error::Error;

const PREFIX: &str = ".mutopt-staging-";

/// No lock tells whether a writer on another host is alive, so its files are left for this long.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);

/// A writer that keeps its turn for longer may be suspended, and must not hold up the others for ever.
const LONGEST_WAIT: Duration = Duration::from_secs(10);
const POLL: Duration = Duration::from_millis(20);

/// A hidden folder in `dir`. If its process is killed, a [`Staging`] of `dir` removes it after a day.
pub fn scratch_folder(dir: &Path) -> io::Result<TempDir> {
    TempDir::with_prefix_in(PREFIX, dir)
}

/// Files written in a hidden subfolder and then renamed into place, in the order of their creation.
///
/// Writers on one host take turns. Dropping a `Staging` discards its files, and what a killed
/// process leaves is removed by the next writer.
#[derive(Debug)]
pub struct Staging {
    dir: PathBuf,
    scratch: PathBuf,
    names: Vec<String>,
    /// The open folder, locked if its file system can do so.
    handle: File,
}

impl Staging {
    /// Creates `dir` if need be, and waits a while for any other writer of it on this host.
    pub fn begin(dir: &Path) -> Result<Self, Error> {
        fs::create_dir_all(dir).map_err(Error::writing(dir))?;
        let handle = File::open(dir).map_err(Error::writing(dir))?;
        // Lustre is often mounted without locks. Each file is still replaced atomically there.
        let is_alone = take_turn(&handle, File::try_lock);
        // Only the lock's holder puts its host in its staging folder's name. So the next holder on this
        // host knows that such a folder is a dead writer's.
        let ours = prefix_of_this_host();
        remove_abandoned(dir, is_alone.then_some(&ours));
        let prefix = if is_alone { &ours } else { PREFIX };
        let scratch = dir.join(format!("{prefix}{:016x}", RandomState::new().hash_one(())));
        fs::create_dir(&scratch).map_err(Error::writing(dir))?;
        Ok(Self {
            dir: dir.to_owned(),
            scratch,
            names: Vec::new(),
            handle,
        })
    }

    /// Stages a whole file. `name` is relative to the folder, and may have subfolders.
    pub fn write(&mut self, name: &str, contents: &[u8]) -> Result<(), Error> {
        let mut file = self.create_file(name)?;
        file.write_all(contents)
            .map_err(Error::writing(&self.destination(name)))
    }

    /// Moves the staged files into place.
    pub fn commit(&mut self) -> Result<(), Error> {
        for (index, name) in std::mem::take(&mut self.names).iter().enumerate() {
            let destination = self.destination(name);
            if let Some((subfolder, _)) = name.rsplit_once('/') {
                let subfolder = self.destination(subfolder);
                fs::create_dir_all(&subfolder).map_err(Error::writing(&subfolder))?;
            }
            fs::rename(self.staged(index), &destination).map_err(Error::writing(&destination))?;
        }
        // Some network file systems cannot sync a folder, and their renames are durable anyway.
        let _ = self.handle.sync_all();
        Ok(())
    }

    pub(crate) fn create_file(&mut self, name: &str) -> Result<File, Error> {
        let file = File::create(self.staged(self.names.len()))
            .map_err(Error::writing(&self.destination(name)))?;
        self.names.push(name.to_owned());
        Ok(file)
    }

    pub(crate) fn destination(&self, name: &str) -> PathBuf {
        self.dir.join(name)
    }

    /// Staged files are numbered, so that no search for `*.csv` finds an unfinished one.
    fn staged(&self, index: usize) -> PathBuf {
        self.scratch.join(index.to_string())
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        // If this fails, the next writer tries again.
        let _ = fs::remove_dir_all(&self.scratch);
    }
}

/// Locks a folder, and says whether that worked in time.
pub(crate) fn take_turn(folder: &File, lock: fn(&File) -> Result<(), TryLockError>) -> bool {
    let started = Instant::now();
    loop {
        match lock(folder) {
            Err(TryLockError::WouldBlock) if started.elapsed() < LONGEST_WAIT => {
                std::thread::sleep(POLL)
            }
            outcome => return outcome.is_ok(),
        }
    }
}

/// How the folder of the writer that holds the lock on this host is named.
fn prefix_of_this_host() -> String {
    let host = mutopt_text::host_name().replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    format!("{PREFIX}{host}@")
}

/// Removes old staging folders, and all whose names start with `known_dead`.
fn remove_abandoned(dir: &Path, known_dead: Option<&str>) {
    for entry in fs::read_dir(dir).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let name = name.to_string_lossy();
        let is_old = || {
            let modified = entry.metadata().and_then(|metadata| metadata.modified());
            modified.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > ABANDONED_AFTER))
        };
        if known_dead.is_some_and(|ours| name.starts_with(ours))
            || (name.starts_with(PREFIX) && is_old())
        {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_next_writer_clears_up_after_a_dead_one_but_not_another_host() {
        let dir = tempfile::tempdir().unwrap();
        let dead = dir.path().join(prefix_of_this_host() + "0");
        let remote = dir.path().join(format!("{PREFIX}another.host@0"));
        let old = dir.path().join(format!("{PREFIX}another.host@1"));
        for folder in [&dead, &remote, &old] {
            fs::create_dir(folder).unwrap();
            fs::write(folder.join("0"), "half a fi").unwrap();
        }
        File::open(&old)
            .unwrap()
            .set_modified(std::time::UNIX_EPOCH)
            .unwrap();
        drop(Staging::begin(dir.path()).unwrap());
        let left: Vec<_> = fs::read_dir(dir.path())
            .unwrap()
            .map(|e| e.unwrap().path())
            .collect();
        assert_eq!(left, [remote]);
    }
}
