//! Adding a sample's runs to a folder in IOHanalyzer's format.
//!
//! Each sample gets a subfolder of its own, so nothing that is there is ever rewritten. Until the last
//! run, its files have no names, so whatever ends the process leaves nothing behind.

mod format;
mod labels;

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Seek, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use mutopt_core::{Process, Trajectory};

use self::format::RunText;
use self::labels::Labels;
use super::SampleError;

/// iohinspector holds a dimension in 16 bits, and one that is larger fails the whole folder.
const MAX_N: usize = u16::MAX as usize;
/// The readers hold all of a folder in memory, several times over.
const MAX_BYTES: f64 = 4e9;
/// About how much text is held in memory before it is written.
const BATCH_BYTES: f64 = 8e6;

/// The files of one sample, while they are written.
pub(super) struct Log {
    dir: PathBuf,
    labels: Labels,
    n: usize,
    lambda: u64,
    /// The `.json` file, with an entry for each run.
    index: BufWriter<File>,
    /// The `.dat` file, with a table for each run.
    data: BufWriter<File>,
}

impl Log {
    /// Makes `dir` if need be, and refuses one that cannot take these runs.
    pub(super) fn open(
        dir: &Path,
        process: &Process<'_>,
        mutation: &str,
        seed: u64,
    ) -> Result<Self, SampleError> {
        let (n, lambda) = (process.kernel().n(), process.lambda());
        if n > MAX_N {
            return Err(SampleError::Input(format!(
                "n = {n} is past the limit of 65,535 for --ioh, which is the most that iohinspector reads"
            )));
        }
        if dir.as_os_str().is_empty() {
            return Err(SampleError::Input(
                "--ioh needs the name of a folder".into(),
            ));
        }
        let labels = Labels::new(process.kernel().question(), n, lambda, mutation, seed);
        let unusable = |source| SampleError::Folder {
            dir: dir.to_owned(),
            source,
        };
        let own = dir.join(&labels.folder);
        match own.symlink_metadata() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(unusable(error)),
            // The readers would take the same runs twice for twice as many.
            Ok(_) => {
                return Err(SampleError::Input(format!(
                    "{} already has runs of {mutation} with seed {seed}: remove it, or give another --seed or folder",
                    own.display()
                )));
            }
        }
        fs::create_dir_all(dir).map_err(unusable)?;
        let nameless = || {
            tempfile::tempfile_in(dir)
                .map(BufWriter::new)
                .map_err(unusable)
        };
        let (mut index, data) = (nameless()?, nameless()?);
        let head = format::index_head(&labels, n, lambda, seed);
        index.write_all(head.as_bytes()).map_err(unusable)?;
        Ok(Self {
            dir: dir.to_owned(),
            labels,
            n,
            lambda,
            index,
            data,
        })
    }

    /// Refuses `runs` of `expectation` generations if their files would be too large to read.
    pub(super) fn check_size(&self, expectation: f64, runs: u64) -> Result<(), SampleError> {
        let bytes = format::record_bytes(self.n, 1.0 + self.lambda as f64 * expectation);
        let most = (MAX_BYTES / bytes).floor();
        if most >= runs as f64 {
            return Ok(());
        }
        Err(SampleError::Input(format!(
            "--ioh would write up to about {:.1} GB, past the limit of {} GB; lower --runs to {most} or fewer",
            bytes * runs as f64 / 1e9,
            MAX_BYTES / 1e9
        )))
    }

    /// How many records to hold in memory at once.
    pub(super) fn batch(&self) -> usize {
        (BATCH_BYTES / format::record_bytes(self.n, f64::INFINITY)) as usize
    }

    pub(super) fn record(&self, run: u64, trajectory: &Trajectory) -> RunText {
        RunText::new(run, self.lambda, trajectory)
    }

    /// The records must come in the order of their runs.
    pub(super) fn append(&mut self, record: &RunText) -> Result<(), SampleError> {
        (self.index.write_all(record.entry.as_bytes()))
            .and_then(|()| self.data.write_all(record.table.as_bytes()))
            .map_err(|source| cannot_write(&self.dir, source))
    }

    /// Gives the files their names, all at once.
    pub(super) fn publish(self) -> Result<(), SampleError> {
        let dir = self.dir.clone();
        (self.copy_into_place()).map_err(|source| cannot_write(&dir, source))
    }

    fn copy_into_place(mut self) -> io::Result<()> {
        self.index.write_all(format::INDEX_TAIL.as_bytes())?;
        let staging = tempfile::Builder::new()
            .prefix(".partial-")
            .permissions(Permissions::from_mode(0o777))
            .tempdir_in(&self.dir)?;
        fs::create_dir(staging.path().join(&self.labels.data_folder))?;
        copy(self.data, &staging.path().join(&self.labels.data))?;
        // The readers take every `.json` for an index, so only a whole one may be called so.
        let unfinished = staging.path().join("index");
        copy(self.index, &unfinished)?;
        fs::rename(unfinished, staging.path().join(&self.labels.index))?;
        // This fails if another process has put the same runs there meanwhile.
        fs::rename(staging.path(), self.dir.join(&self.labels.folder))?;
        drop(staging.keep());
        Ok(())
    }
}

fn copy(from: BufWriter<File>, to: &Path) -> io::Result<()> {
    let (mut from, mut to) = (from.into_inner()?, File::create_new(to)?);
    from.rewind()?;
    io::copy(&mut from, &mut to)?;
    to.sync_all()
}

fn cannot_write(dir: &Path, source: io::Error) -> SampleError {
    let dir = dir.to_owned();
    SampleError::Write { dir, source }
}
