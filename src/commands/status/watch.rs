//! Following a campaign until it is over, through any stops and restarts.

use std::fs::File;
use std::path::Path;
use std::thread::sleep;
use std::time::{Duration, Instant, SystemTime};

use mutopt_coordinator::Status;

use crate::failure::Failure;

const INTERVAL: Duration = Duration::from_secs(1);

/// Reading the status may fail while a coordinator starts or stops. This many failures in a row are an
/// error.
const MAX_FAILURES: u32 = 10;

/// Whatever changes a stopped campaign's status changes one of these files.
const FILES: [&str; 3] = ["store.sqlite", "status.json", "owner.lock"];

/// Calls `show` with the `view` of the campaign in `dir`, at first and whenever that changes.
pub(super) fn watch<V: PartialEq>(
    dir: &Path,
    view: impl Fn(&Status) -> V,
    mut show: impl FnMut(&V) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let (mut shown, mut failures) = (None, 0);
    loop {
        let (before, started) = (stamps(dir), Instant::now());
        let is_stopped = match mutopt_coordinator::status(dir) {
            Ok(status) => {
                failures = 0;
                let now = view(&status);
                if shown.as_ref() != Some(&now) {
                    show(&now)?;
                }
                if has_ended(&status) {
                    return Ok(());
                }
                shown = Some(now);
                !status.running
            }
            Err(error) if shown.is_none() || failures == MAX_FAILURES => return Err(error.into()),
            Err(_) => {
                failures += 1;
                false
            }
        };
        sleep(INTERVAL.max(started.elapsed()));
        // The status of a stopped campaign is read from its whole store, which may take seconds.
        while is_stopped && stamps(dir) == before {
            sleep(INTERVAL);
        }
    }
}

/// The coordinator must have gone too, so that the dataset is there for whoever waited.
pub(super) fn has_ended(status: &Status) -> bool {
    (status.is_over() || status.complete) && !status.running
}

fn stamps(dir: &Path) -> [Option<(u64, SystemTime)>; 3] {
    FILES.map(|name| {
        // Opening a file makes NFS ask its server, where `stat` may answer from a cache.
        let metadata = File::open(dir.join(name)).ok()?.metadata().ok()?;
        Some((metadata.len(), metadata.modified().ok()?))
    })
}
