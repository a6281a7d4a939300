//! From a sweep's stored answers to its dataset. It holds only a few answers at a time.

use std::path::Path;

use mutopt_dataset::{Gaps, SweepWriter};
use mutopt_proto::TaskKind;
use mutopt_query::Note;

use super::findings::Findings;
use crate::campaign::Sweep;
use crate::error::Error;
use crate::store::Store;

/// Writes the dataset of the answers so far. `may_replace` is asked just before it takes the place of the
/// one that is there.
pub(super) fn write_dataset(
    dataset: &Path,
    sweep: &Sweep,
    store: &Store,
    may_replace: impl FnOnce() -> Result<(), Error>,
) -> Result<Findings, Error> {
    let (mut writer, plan) = (SweepWriter::create(dataset)?, sweep.plan());
    let set_aside = store.set_aside(TaskKind::Run)?;
    let (mut gaps, mut failed) = (Gaps::default(), 0);
    let answer = |place, cell| {
        let task = sweep.task(place, cell);
        let answer = store.answer_of(task)?;
        gaps.record(
            &plan.problems()[place],
            cell.n(),
            cell.lambda(),
            answer.is_none(),
        );
        failed += u64::from(answer.is_none() && set_aside.binary_search(&task).is_ok());
        Ok::<_, Error>(answer)
    };
    let written = writer.append(|out| plan.write_csv(out, &Note::log, answer))??;
    may_replace()?;
    let manifest = writer.finish(sweep.words(), sweep.json(), gaps, failed)?;
    Ok(Findings {
        failed: manifest.missing_count,
        rows: written.rows,
        shortfall: written.shortfall,
        ..Findings::default()
    })
}
