//! Writing the dataset: at a campaign's end, and on demand whether or not it runs.

mod catch_up;
mod earlier;
mod findings;
mod merge;
mod request;
mod spread;
mod sweep;

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

use mutopt_core::Question;
use mutopt_dataset::{SweepWriter, Writer};
use rustix::io::Errno;

pub(crate) use self::catch_up::LiveCampaign;
pub(crate) use self::earlier::{MissingResults, exported_campaign, require_all_results};
pub use self::findings::Findings;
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
/// A search's cells are first refined from their best run so far, if they have not been and that takes seconds.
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
    fs::create_dir_all(dataset).map_err(Error::file(dataset))?;
    let is_idle = || folder::working_owner(dir).is_none();
    let (was_idle, (store, header)) = (is_idle(), Store::copy(dir, dataset)?);
    match header.campaign {
        Campaign::Search(_) => Writer::require_room(dataset),
        Campaign::Sweep(_) => SweepWriter::require_room(dataset),
    }?;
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
    let catch_up =
        |snapshot: Snapshot, question: &_| catch_up::refine_missing(snapshot, question, live);
    write(dataset, store, campaign, catch_up).map(drop)
}

/// Writes the dataset of a campaign that has ended, and computes nothing.
pub(crate) fn write_final(
    dataset: &Path,
    store: &Store,
    campaign: &Campaign,
) -> Result<Findings, Error> {
    write(dataset, store, campaign, |_, _| Ok(()))
}

/// It replaces no dataset that has results which the store lacks. `prepare` is called for a search.
fn write(
    dataset: &Path,
    store: &Store,
    campaign: &Campaign,
    prepare: impl FnOnce(Snapshot, &Question) -> Result<(), Error>,
) -> Result<Findings, Error> {
    let may_replace = || {
        MissingResults::of(store, campaign, dataset)?.require_none(dataset)?;
        store.verify_ownership()
    };
    match campaign {
        Campaign::Search(search) => {
            // One snapshot for both, so that no later run makes a new refinement stale.
            let snapshot = Snapshot::take(store, &search.grid)?;
            prepare(snapshot, search.question())?;
            merge::write_dataset(dataset, search, snapshot, may_replace)
        }
        Campaign::Sweep(sweep) => sweep::write_dataset(dataset, sweep, store, may_replace),
    }
}
