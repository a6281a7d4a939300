//! Writing the dataset: at a campaign's end, and on demand whether or not it runs.

mod catch_up;
mod findings;
mod merge;
mod request;
mod spread;

use std::path::Path;
use std::time::{Duration, Instant};
use std::{io, thread};

pub(crate) use self::catch_up::LiveCampaign;
pub use self::findings::Findings;
pub(crate) use self::merge::write_dataset;
use self::request::Request;
pub(crate) use self::request::Requests;
use crate::folder::{self, Claim, Claimant, POLL, Tenure};
use crate::store::{Snapshot, Store};
use crate::{Campaign, Error};

/// A shorter wait for a running coordinator is not worth a word.
const QUIET_WAIT: Duration = Duration::from_secs(3);

/// Writes the dataset of the campaign in `dir` from its results so far.
///
/// Cells with n up to 10,000 are first refined from their best run so far, if they have not been.
/// A running coordinator does that on one thread; otherwise it runs on the current rayon pool.
pub fn export(dir: &Path) -> Result<(), Error> {
    folder::require_campaign(dir)?;
    let mut claimant = Claimant::new(dir, Tenure::Brief);
    let mut request: Option<Request> = None;
    let mut notice_due = Some(Instant::now() + QUIET_WAIT);
    loop {
        if let Some(answer) = request.as_ref().and_then(Request::answer) {
            return answer;
        }
        match claimant.attempt()? {
            Claim::Won(owner) => {
                let (mut store, header) = Store::open(owner)?;
                store.migrate(&header)?;
                return refine_and_write(dir, &store, &header.campaign, None);
            }
            Claim::Alive(other) if claimant.is_silent() => {
                let (dir, owner) = (dir.into(), other.to_string());
                return Err(Error::Unresponsive { dir, owner });
            }
            Claim::Alive(other) if other.tenure == Tenure::Coordinator && request.is_none() => {
                request = Some(Request::leave(dir)?);
            }
            Claim::Alive(other) => {
                if notice_due.take_if(|due| *due <= Instant::now()).is_some() {
                    tracing::info!("waiting for {other}, which has {}", dir.display());
                }
            }
            Claim::Unsure => {}
        }
        thread::sleep(POLL);
    }
}

/// Exports for a coordinator that is serving the campaign, and so has only a thread to spare.
pub(crate) fn export_beside(
    live: &dyn LiveCampaign,
    dir: &Path,
    store: &Store,
    campaign: &Campaign,
) -> Result<(), Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let pool = pool.map_err(io::Error::other).map_err(Error::file(dir))?;
    pool.install(|| refine_and_write(dir, store, campaign, Some(live)))
}

fn refine_and_write(
    dir: &Path,
    store: &Store,
    campaign: &Campaign,
    live: Option<&dyn LiveCampaign>,
) -> Result<(), Error> {
    // One snapshot for both, so that no later run makes a new refinement stale.
    let snapshot = Snapshot::take(store, &campaign.grid)?;
    catch_up::refine_missing(snapshot, live)?;
    write_dataset(dir, campaign, snapshot).map(drop)
}
