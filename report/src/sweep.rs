//! The report of a campaign that ran a sweep.

use std::path::Path;

use crate::comparison::Comparison;
use crate::error::Error;
use crate::exhibit::{Content, Exhibit, Heading, Section};
use crate::folder::Folder;
use crate::page::Page;

/// What to show of a sweep.
pub struct SweepReport {
    /// The command line that gives the same rows.
    pub command: String,
    /// How many tasks have no answer yet.
    pub missing: u64,
    /// The runtimes for its table.
    pub comparison: Option<Comparison>,
    /// Its figure, as SVG.
    pub figure: Option<String>,
    /// Why a table or a figure is left out, in sentences of plain text.
    pub remarks: Vec<String>,
}

impl SweepReport {
    /// Writes `index.html`, `figures/` and `tables/`. Files of an earlier report are replaced, and any
    /// others are left alone.
    pub fn write(&self, report_dir: &Path) -> Result<(), Error> {
        let (mut folder, mut page) = (Folder::begin(report_dir)?, Page::default());
        let figure = self.figure.clone().map(|svg| Exhibit {
            heading: Heading::new(Section::Runtimes, "sweep", "Figure")
                .say("Its numbers are in the dataset's results.csv."),
            content: Content::Plot { svg },
        });
        for exhibit in (figure.into_iter()).chain(self.comparison.iter().map(Comparison::exhibit)) {
            page.add(&exhibit, &folder.add(&exhibit)?);
        }
        folder.finish(&page.render_sweep(&self.command, self.missing, &self.remarks))
    }
}
