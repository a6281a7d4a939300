//! How an exporter has a running coordinator export for it.
//!
//! Only a folder's owner may write to the store, so the exporter leaves an empty file as a request. The
//! coordinator exports, and then removes the file or writes into it what went wrong. That needs
//! nothing but the shared disk.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::error::Error;

const PREFIX: &str = ".export-request-";

/// The exporter's side. Dropping it withdraws the request.
pub(super) struct Request(PathBuf);

impl Request {
    pub(super) fn leave(dir: &Path) -> Result<Self, Error> {
        let path = dir.join(format!("{PREFIX}{:016x}", RandomState::new().hash_one(())));
        fs::write(&path, "").map_err(Error::file(dir))?;
        // The coordinator may be another user's. Not every file system has permissions.
        let _ = fs::set_permissions(&path, fs::Permissions::from_mode(0o666));
        Ok(Self(path))
    }

    pub(super) fn answer(&self) -> Option<Result<(), Error>> {
        match fs::read_to_string(&self.0) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Some(Ok(())),
            Ok(message) if message == Error::CatchingUp.to_string() => Some(Err(Error::CatchingUp)),
            Ok(message) if !message.is_empty() => Some(Err(Error::Relayed(message))),
            _ => None,
        }
    }
}

impl Drop for Request {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

/// The coordinator's side: the requests that wait. One export answers them all.
pub(crate) struct Requests(Vec<PathBuf>);

impl Requests {
    pub(crate) fn waiting_in(dir: &Path) -> Option<Self> {
        let is_waiting = |entry: &fs::DirEntry| {
            entry.file_name().to_string_lossy().starts_with(PREFIX)
                && entry.metadata().is_ok_and(|metadata| metadata.len() == 0)
        };
        let entries = fs::read_dir(dir).into_iter().flatten().flatten();
        let paths: Vec<_> = entries
            .filter(is_waiting)
            .map(|entry| entry.path())
            .collect();
        (!paths.is_empty()).then_some(Self(paths))
    }

    pub(crate) fn answer(self, outcome: &Result<(), Error>) {
        for path in self.0 {
            // A request that stays empty is tried again, by this process or by its sender.
            let _ = match outcome {
                Ok(()) => fs::remove_file(path),
                Err(Error::Stopped) => Ok(()),
                Err(Error::OlderStore { .. }) => fs::write(path, Error::CatchingUp.to_string()),
                Err(error) => fs::write(path, error.to_string()),
            };
        }
    }
}
