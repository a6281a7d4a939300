//! Writing the dataset: at a campaign's end, and on demand whether or not it runs.

mod catch_up;
mod earlier;
mod findings;
mod merge;
mod request;
mod spread;

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

use rustix::io::Errno;

pub(crate) use self::catch_up::LiveCampaign;
pub(crate) use self::earlier::{MissingResults, exported_campaign, require_all_results};
pub use self::findings::Findings;
pub(crate) use self::merge::write_dataset;
use self::request::Request;
pub(crate) use self::request::Requests;
use crate::campaign::Campaign;
use crate::error::Error;
use crate::folder::{self, Claim, Claimant, OwnerKind, POLL, STORE, dataset_dir, may_write};
use crate::store::{Header, Snapshot, Store};

/// A wait for the folder's owner is logged once it has lasted this long.
const QUIET_WAIT: Duration = Duration::from_secs(3);

/// Writes the dataset of the campaign in `dir` from its results so far. It deposes no coordinator.
///
/// Cells are first refined from their best run so far, if they have not been and that takes seconds.
/// A running coordinator does that on one thread; otherwise it runs on the current rayon pool.
pub fn export(dir: &Path) -> Result<(), Error> {
    folder::require_campaign(dir)?;
    let dataset = dataset_dir(dir);
    let needed = [dir.into(), dir.join(STORE), dataset.clone()];
    if let Some(path) = needed.into_iter().find(|path| !may_write(path)) {
        return Err(Error::ReadOnly(path));
    }
    let mut claimant = Claimant::new(dir, OwnerKind::Brief);
    let mut request: Option<Request> = None;
    let mut notice_due = Some(Instant::now() + QUIET_WAIT);
    loop {
        if let Some(answer) = request.as_ref().and_then(Request::answer) {
            return answer;
        }
        match claimant.attempt()? {
            Claim::Won(owner) => return write_from(Store::open(owner)?, &dataset),
            // The owner may be dead, or only suspended.
            _ if claimant.is_silent() => return write_from(Store::copy(dir, dir)?, &dataset),
            Claim::Alive(other) if other.kind == OwnerKind::Coordinator && request.is_none() => {
                request = Some(Request::leave(dir)?);
            }
            Claim::Alive(other) | Claim::Unsure(Some(other)) => {
                if notice_due.take_if(|due| *due <= Instant::now()).is_some() {
                    tracing::info!("waiting for {other}, which has {}", dir.display());
                }
            }
            Claim::Unsure(None) => {}
        }
        thread::sleep(POLL);
    }
}

/// Writes that dataset to the folder `dataset` instead, and nothing in `dir`. While it works, a copy
/// of the store takes room there too.
pub fn export_to(dir: &Path, dataset: &Path) -> Result<(), Error> {
    folder::require_campaign(dir)?;
    mutopt_dataset::Writer::require_room(dataset)?;
    fs::create_dir_all(dataset).map_err(Error::file(dataset))?;
    let is_idle = || folder::working_owner(dir).is_none();
    let (was_idle, (store, header)) = (is_idle(), Store::copy(dir, dataset)?);
    // A coordinator makes this check itself, and may have exported more than the copy has.
    if was_idle && is_idle() {
        require_all_results(&store, &header, &dataset_dir(dir))?;
    }
    write_from((store, header), dataset).map_err(|error| match error.spares_dataset() {
        true => Error::OtherExport(dataset.into()),
        false => error,
    })
}

fn write_from((mut store, header): (Store, Header), dataset: &Path) -> Result<(), Error> {
    store.migrate(&header)?;
    refine_and_write(dataset, &store, &header.campaign, None)
}

/// Exports for a coordinator that is serving the campaign, and so has only a thread to spare.
pub(crate) fn export_beside(
    live: &dyn LiveCampaign,
    dir: &Path,
    store: &Store,
    campaign: &Campaign,
) -> Result<(), Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let pool = pool.map_err(|_| Error::file(dir)(Errno::AGAIN.into()))?;
    pool.install(|| refine_and_write(&dataset_dir(dir), store, campaign, Some(live)))
}

fn refine_and_write(
    dataset: &Path,
    store: &Store,
    campaign: &Campaign,
    live: Option<&dyn LiveCampaign>,
) -> Result<(), Error> {
    // One snapshot for both, so that no later run makes a new refinement stale.
    let snapshot = Snapshot::take(store, &campaign.grid)?;
    catch_up::refine_missing(snapshot, campaign.question(), live)?;
    write_dataset(dataset, campaign, snapshot).map(drop)
}
