//! The rows of a mutopt dataset, with their one writer and one reader.
//!
//! The dataset of a search is a folder of seven sorted CSV files and a manifest. That of a sweep has one
//! CSV file, and is opened as a [`SweepDataset`]. Both directions stream, so memory does not grow with
//! the number of rows.
//!
//! ```
//! use mutopt_dataset::{Campaign, Dataset, RunRow, Writer};
//!
//! # let dir = tempfile::tempdir()?;
//! let campaign = Campaign {
//!     n: vec![3],
//!     lambda: vec![1],
//!     runs: 2,
//!     seed: 1,
//!     method: "newton".into(),
//!     settings: None,
//! };
//! let mut writer = Writer::create(dir.path(), campaign)?;
//! writer.write(&RunRow {
//!     n: 3,
//!     lambda: 1,
//!     run: 0,
//!     expectation: 3.5,
//!     selected: true,
//!     evaluations: 1,
//!     stop_reason: "converged".into(),
//! })?;
//! writer.finish([])?;
//!
//! let dataset = Dataset::open(dir.path())?;
//! assert_eq!(dataset.manifest().missing_count, 1);
//! assert_eq!(dataset.rows::<RunRow>()?.count(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod authors;
mod checksum;
mod column;
mod coverage;
mod error;
mod field;
mod manifest;
mod question;
mod reader;
mod rows;
mod sink;
mod staging;
mod sweep;
mod writer;

pub use authors::write_authors_layout;
pub use column::Column;
pub use error::Error;
pub use field::Shortest;
pub use manifest::{
    AnyManifest, Campaign, CmaSettings, FORMAT_VERSION, FailedRun, Manifest, MissingRuns,
};
pub use reader::{Dataset, Rows};
pub use rows::{
    DistributionRow, OptimalRow, RefinedRow, Row, RunRow, SummaryRow, TimingRow, TraceRow,
};
pub use staging::{Staging, scratch_folder};
pub use sweep::{Gaps, MissingCells, SweepDataset, SweepManifest, SweepWriter};
pub use writer::Writer;
