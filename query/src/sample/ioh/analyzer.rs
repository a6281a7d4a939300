//! What IOHanalyzer cannot load, although the files are in its format.

use std::path::Path;

/// Its upload takes any file whose path has one of these for an index, and then loads nothing.
pub(super) const INDEX_WORDS: [&str; 4] = ["info", "csv", "txt", "json"];
/// What its reader needs for each cell of its matrices. 1,000 runs on LeadingOnes at n = 200 took 4.4 GB.
const BYTES_PER_CELL: f64 = 150.0;
/// A sample that needs more of its memory gets a warning.
const MUCH_MEMORY: f64 = 1e9;

/// A warning if the upload would fail on the name of `dir`, or on that of a sample among its `names`.
pub(super) fn upload_warning(dir: &Path, names: &[String]) -> Option<String> {
    // An archive seldom has the folders above an absolute path.
    let own = match dir.is_absolute() {
        true => Path::new(dir.file_name().unwrap_or_default()),
        false => dir,
    };
    let samples = names.iter().filter(|name| name.contains("_seed"));
    let mut paths = [own.to_owned()]
        .into_iter()
        .chain(samples.map(|name| own.join(name)));
    paths.find_map(|path| {
        let path = path.to_string_lossy();
        let word = INDEX_WORDS.into_iter().find(|word| path.contains(word))?;
        Some(format!(
            "IOHanalyzer's upload loads nothing from an archive with {path}; take `{word}` out of that name"
        ))
    })
}

/// The size of a sample, as the reader sees it.
#[derive(Default)]
pub(super) struct Extent {
    runs: u64,
    rows: u64,
    last_evaluation: u64,
}

impl Extent {
    /// A run with so many rows, the last of which is at this evaluation.
    pub(super) fn add_run(&mut self, rows: usize, last_evaluation: u64) {
        self.runs += 1;
        self.rows += rows as u64;
        self.last_evaluation = self.last_evaluation.max(last_evaluation);
    }

    /// A warning if the reader would fail on the sample, or need much memory for it.
    pub(super) fn warning(&self) -> Option<String> {
        if self.rows == self.runs {
            return Some(
                "every run starts at the target, and IOHanalyzer fails on such a sample".into(),
            );
        }
        // A matrix has a column for each run, and a row for each evaluation at which any run improved.
        let cells = self.runs as f64 * self.rows.min(self.last_evaluation) as f64;
        let bytes = BYTES_PER_CELL * cells;
        (bytes > MUCH_MEMORY).then(|| {
            format!(
                "IOHanalyzer may need up to about {:.0} GB of memory to read these {} runs; fewer runs suit it better",
                bytes / 1e9,
                self.runs
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_large_sample_gets_a_warning_of_memory() {
        let warning = |runs| {
            let mut extent = Extent::default();
            (0..runs).for_each(|_| extent.add_run(100, 28_000));
            extent.warning()
        };
        assert_eq!(warning(100), None);
        assert!(warning(1000).unwrap().contains("about 4 GB"));
    }
}
