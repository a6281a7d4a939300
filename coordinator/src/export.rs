//! Writing the dataset on demand, whether or not the campaign runs.
//!
//! Only a folder's owner may open the store. So if a coordinator runs, an exporter leaves it an
//! empty file as a request. The coordinator exports, and then removes the file or writes into it
//! what went wrong. That needs nothing but the shared disk.

use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::{fs, thread};

use crate::owner::{Claim, Claimant, POLL, Role};
use crate::store::Store;
use crate::{Campaign, Error, folder, merge};

const REQUEST_PREFIX: &str = ".export-request-";

/// Writes the dataset of the campaign in `dir` from its results so far.
pub fn export(dir: &Path) -> Result<(), Error> {
    folder::require_campaign(dir)?;
    let mut claimant = Claimant::new(dir, Role::Errand);
    let mut request: Option<Request> = None;
    loop {
        if let Some(answer) = request.as_ref().and_then(Request::answer) {
            return answer;
        }
        match claimant.attempt()? {
            Claim::Won(owner) => {
                let (store, header) = Store::open(owner)?;
                return write(dir, &store, &header.campaign);
            }
            Claim::Alive(other) if claimant.is_silent() => {
                let (dir, owner) = (dir.into(), other.to_string());
                return Err(Error::Unresponsive { dir, owner });
            }
            Claim::Alive(other) if other.role == Role::Coordinator && request.is_none() => {
                request = Some(Request::leave(dir)?);
            }
            Claim::Alive(_) | Claim::Unsure => {}
        }
        thread::sleep(POLL);
    }
}

/// The owner's side: one export answers every request that is waiting.
pub(crate) fn answer_requests(dir: &Path, store: &Store, campaign: &Campaign) {
    let is_waiting = |entry: &fs::DirEntry| {
        entry
            .file_name()
            .to_string_lossy()
            .starts_with(REQUEST_PREFIX)
            && entry.metadata().is_ok_and(|metadata| metadata.len() == 0)
    };
    let entries = fs::read_dir(dir).into_iter().flatten().flatten();
    let requests: Vec<_> = entries
        .filter(is_waiting)
        .map(|entry| entry.path())
        .collect();
    if requests.is_empty() {
        return;
    }
    let outcome = write(dir, store, campaign);
    for request in requests {
        // A request that stays empty is tried again, by this process or by its sender.
        let _ = match &outcome {
            Ok(()) => fs::remove_file(request),
            Err(Error::Stopped) => Ok(()),
            Err(error) => fs::write(request, error.to_string()),
        };
    }
}

fn write(dir: &Path, store: &Store, campaign: &Campaign) -> Result<(), Error> {
    merge::write_dataset(dir, store, campaign, |_| Ok(())).map(drop)
}

struct Request(PathBuf);

impl Request {
    fn leave(dir: &Path) -> Result<Self, Error> {
        let path = dir.join(format!(
            "{REQUEST_PREFIX}{:016x}",
            RandomState::new().hash_one(())
        ));
        fs::write(&path, "").map_err(Error::file(dir))?;
        Ok(Self(path))
    }

    fn answer(&self) -> Option<Result<(), Error>> {
        match fs::read_to_string(&self.0) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Some(Ok(())),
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
