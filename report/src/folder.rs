//! The report's files on disk.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use mutopt_dataset::Staging;

use crate::Error;
use crate::exhibit::{Content, Exhibit};

/// Lists the figures and tables of the current report, so that the next can remove stale ones.
const RECEIPT: &str = ".mutopt-files";

const PAGE: &str = "index.html";

/// A file that the page offers for download.
pub(crate) struct Download {
    pub(crate) label: &'static str,
    pub(crate) path: String,
}

pub(crate) struct Folder {
    dir: PathBuf,
    staging: Staging,
    paths: BTreeSet<String>,
}

impl Folder {
    pub(crate) fn begin(dir: &Path) -> Result<Self, Error> {
        Ok(Self {
            dir: dir.to_owned(),
            staging: Staging::begin(dir)?,
            paths: BTreeSet::new(),
        })
    }

    pub(crate) fn add(&mut self, exhibit: &Exhibit) -> Result<Vec<Download>, Error> {
        let stem = exhibit.heading.stem();
        let files = match &exhibit.content {
            Content::Figure { svg, csv } => vec![
                ("SVG", format!("figures/{stem}.svg"), svg),
                ("CSV", format!("figures/{stem}.csv"), csv),
            ],
            Content::Numbers { csv } => vec![("CSV", format!("figures/{stem}.csv"), csv)],
            Content::Plot { svg } => vec![("SVG", format!("figures/{stem}.svg"), svg)],
            Content::Table {
                latex, markdown, ..
            } => {
                let markdown = markdown
                    .iter()
                    .map(|it| ("Markdown", format!("tables/{stem}.md"), it));
                [("LaTeX", format!("tables/{stem}.tex"), latex)]
                    .into_iter()
                    .chain(markdown)
                    .collect()
            }
        };
        let mut downloads = Vec::new();
        for (label, path, contents) in files {
            self.staging.write(&path, contents.as_bytes())?;
            self.paths.insert(path.clone());
            downloads.push(Download { label, path });
        }
        Ok(downloads)
    }

    /// Puts everything in place, the page after all that it links to.
    pub(crate) fn finish(mut self, page: &str) -> Result<(), Error> {
        let earlier = fs::read_to_string(self.dir.join(RECEIPT)).unwrap_or_default();
        let receipt: String = self.paths.iter().flat_map(|path| [path, "\n"]).collect();
        self.staging.write(RECEIPT, receipt.as_bytes())?;
        self.staging.write(PAGE, page.as_bytes())?;
        self.staging.commit()?;
        for path in earlier
            .lines()
            .filter(|path| is_exhibit(path) && !self.paths.contains(*path))
        {
            // Nothing links to it any more, so it does no harm if it has to stay.
            let _ = fs::remove_file(self.dir.join(path));
        }
        Ok(())
    }
}

/// Refuses a folder that holds no report, but a page that one would replace.
pub fn require_room(report_dir: &Path) -> Result<(), Error> {
    let path = report_dir.join(PAGE);
    if path.exists() && !report_dir.join(RECEIPT).exists() {
        return Err(mutopt_dataset::Error::Foreign { path }.into());
    }
    Ok(())
}

/// Keeps a damaged receipt from naming files elsewhere.
fn is_exhibit(path: &str) -> bool {
    matches!(path.split_once('/'), Some(("figures" | "tables", name)) if !name.contains('/'))
}
