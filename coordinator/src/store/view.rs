//! Reading a store without owning its folder, which may be read-only or another process's.
//!
//! Nothing here locks or changes the store, so its owner may be dead, suspended or at work.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use super::guard::Stamp;
use super::header::Header;
use super::salvage::RawStore;
use super::{Store, file};
use crate::error::Error;
use crate::folder::{self, STORE};

impl Store {
    /// Reads the store where it lies if that is at rest and whole, and otherwise a copy.
    pub(crate) fn inspect<T>(
        dir: &Path,
        read: impl Fn(&Self, &Header) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let path = dir.join(STORE);
        let before = stamp(&path)?;
        let in_place = file::open_read_only(&path).and_then(|opened| Self::over(&path, opened));
        let answer = in_place.and_then(|(store, header)| read(&store, &header));
        // The store needs a rollback or a repair, which a read-only connection cannot do.
        let needs_writing = matches!(answer, Err(Error::File { .. }));
        if !needs_writing && stamp(&path)? == before {
            return answer;
        }
        let scratch = std::env::temp_dir();
        let (store, header) = Self::copy(dir, &scratch).map_err(|error| match error {
            Error::File { path, cause } if path.starts_with(&scratch) && !path.starts_with(dir) => {
                Error::NoScratch { scratch, cause }
            }
            other => other,
        })?;
        read(&store, &header)
    }

    /// The header of a store that a coordinator is writing to, straight from its page.
    pub(crate) fn peek(dir: &Path) -> Result<Header, Error> {
        RawStore::open(&dir.join(STORE))?.require_header()
    }

    /// A private copy of the store, which may be written to. It is made in `scratch` and unlinked at
    /// once, so its space is freed when it is closed.
    pub(crate) fn copy(dir: &Path, scratch: &Path) -> Result<(Self, Header), Error> {
        let path = dir.join(STORE);
        let room = mutopt_dataset::scratch_folder(scratch).map_err(Error::file(scratch))?;
        let copy = room.path().join(STORE);
        if folder::working_owner(dir).is_some() || !copy_at_rest(&path, &copy)? {
            // No copy of a changing file is a whole database, but each result in it can be verified.
            let raw = RawStore::open(&path)?;
            raw.rebuild(&copy, &raw.require_header()?, |_| Ok(()))?;
        }
        Self::over(&path, file::open_copy(&copy, &path)?)
    }
}

/// Copies a store with its journal, and says whether it stayed the same meanwhile.
fn copy_at_rest(store: &Path, copy: &Path) -> Result<bool, Error> {
    let before = stamp(store)?;
    for (from, to) in [
        (store.into(), copy.into()),
        (file::journal(store), file::journal(copy)),
    ] {
        let mut original = match File::open(&from) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => continue,
            opened => opened.map_err(Error::file(&from))?,
        };
        // `fs::copy` would also copy a lack of permission to write.
        let copied = File::create(&to).and_then(|mut to| io::copy(&mut original, &mut to));
        copied.map_err(Error::file(&to))?;
    }
    Ok(stamp(store)? == before)
}

/// NFS revalidates what it has cached of a file only when that is opened.
fn stamp(path: &Path) -> Result<Stamp, Error> {
    let metadata = File::open(path).and_then(|file| file.metadata());
    metadata.map(Stamp::from).map_err(Error::file(path))
}
