//! Tables and figures from a mutopt dataset, comparisons of operators, and the plots of policies and
//! profiles.
//!
//! The dataset is read one n at a time and thinned to a bounded grid, so neither memory nor the
//! number of files grows with the campaign.

mod chart;
mod comparison;
mod error;
mod exhibit;
mod figures;
mod folder;
mod markup;
mod names;
mod number;
mod page;
mod policy;
mod profile;
mod study;
mod sweep;
mod table;
mod tables;
mod thinning;
mod wording;

use std::path::Path;

use mutopt_dataset::Dataset;

pub use crate::chart::MAX_CURVES;
pub use crate::comparison::{Comparison, Entry};
pub use crate::error::Error;
use crate::folder::Folder;
pub use crate::folder::require_room;
use crate::page::Page;
pub use crate::policy::{MAX_PANELS, PolicyPanel, policy_plot};
pub use crate::profile::{Curve, fixed_budget_plot, fixed_target_plot};
use crate::study::Study;
pub use crate::sweep::SweepReport;

/// Writes the report of the dataset in `dataset_dir` to `report_dir`: `index.html`, `figures/` and
/// `tables/`. Files of an earlier report are replaced, and any others are left alone.
///
/// The runtimes of the comparison operators are computed on rayon's current pool.
pub fn write(dataset_dir: &Path, report_dir: &Path) -> Result<(), Error> {
    if !dataset_dir.is_dir() {
        let dir = dataset_dir.to_owned();
        return Err(mutopt_dataset::Error::NoDataset { dir }.into());
    }
    // This may wait for another report, so it comes first: the later report gets the later data.
    let mut folder = Folder::begin(report_dir)?;
    let dataset = Dataset::open(dataset_dir)?;
    let mut study = Study::plan(&dataset)?;
    // The study has its own descriptors of the files, and a coordinator may have few to spare.
    let manifest = dataset.manifest().clone();
    drop(dataset);
    let question = study.question().clone();
    let mut page = Page::default();

    let mut sizes = Vec::new();
    while let Some((size, detail)) = study.next_size()? {
        let table = tables::probabilities(&size, &detail);
        for exhibit in figures::of_size(&size, &detail).into_iter().chain([table]) {
            page.add(&exhibit, &folder.add(&exhibit)?);
        }
        sizes.push(size);
    }
    if !sizes.is_empty() {
        let tables = tables::of_grid(&question, &sizes, manifest.campaign.runs);
        for exhibit in tables
            .into_iter()
            .chain(figures::across_sizes(&question, &sizes))
        {
            page.add(&exhibit, &folder.add(&exhibit)?);
        }
    }
    folder.finish(&page.render(&manifest, &question, &sizes, study.extent()))
}
