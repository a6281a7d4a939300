//! Adding a sample's runs to a folder in IOHanalyzer's format.
//!
//! Each sample gets a subfolder of its own, so nothing that is there is ever rewritten. Until the last
//! run, its files have no names, so whatever ends the process leaves nothing behind.

mod analyzer;
mod folder;
mod format;
mod labels;

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Seek, Write};
use std::path::Path;

use self::analyzer::Extent;
use self::folder::Folder;
pub(super) use self::format::RunText;
use self::labels::{About, Labels};
use super::name::Name;
use crate::error::Error;

/// iohinspector holds a dimension in 16 bits, and one that is larger fails the whole folder.
const MAX_N: usize = u16::MAX as usize;
/// The readers hold all of a folder in memory, several times over.
const MAX_BYTES: f64 = 4e9;
/// About how much text is held in memory before it is written.
const BATCH_BYTES: f64 = 8e6;

/// The files of one sample, while they are written.
pub(super) struct Log {
    folder: Folder,
    labels: Labels,
    n: usize,
    /// The `.json` file, with an entry for each run.
    index: BufWriter<File>,
    /// The `.dat` file, with a table for each run.
    data: BufWriter<File>,
    extent: Extent,
    warnings: Vec<String>,
}

impl Log {
    pub(super) fn check_n(n: usize) -> Result<(), Error> {
        if n > MAX_N {
            return Err(Error::Input(format!(
                "n = {n} is past the limit of 65,535 for --ioh, which is the most that iohinspector reads"
            )));
        }
        Ok(())
    }

    /// Refuses a folder that cannot take these runs. It leaves the disk as it was.
    pub(super) fn open(
        dir: &Path,
        about: About<'_>,
        name: Name<'_>,
        seed: u64,
    ) -> Result<Self, Error> {
        let (n, lambda) = (about.1.n(), about.1.lambda());
        if dir.as_os_str().is_empty() {
            return Err(Error::Input("--ioh needs the name of a folder".into()));
        }
        let unusable = |cause: io::Error| {
            let message = format!(
                "cannot use {} as the folder for the runs: {cause}",
                dir.display()
            );
            Error::Path(cause.kind(), message)
        };
        let folder = Folder::find(dir).map_err(unusable)?;
        let (labels, renaming) = labels_in(&folder, about, name, seed)?;
        let upload = analyzer::upload_warning(dir, &folder.names());
        let nameless = || folder.nameless_file().map(BufWriter::new).map_err(unusable);
        let (mut index, data) = (nameless()?, nameless()?);
        let head = format::index_head(&labels, n, lambda, seed);
        index.write_all(head.as_bytes()).map_err(unusable)?;
        Ok(Self {
            folder,
            labels,
            n,
            index,
            data,
            extent: Extent::default(),
            warnings: renaming.into_iter().chain(upload).collect(),
        })
    }

    /// Refuses `runs` of so many `evaluations` if their files would be too large to read.
    pub(super) fn check_size(&self, evaluations: f64, runs: u64) -> Result<(), Error> {
        let bytes = format::record_bytes(self.n, evaluations);
        let most = (MAX_BYTES / bytes).floor();
        if most >= runs as f64 {
            return Ok(());
        }
        Err(Error::Input(format!(
            "--ioh would write up to about {:.1} GB, past the limit of {} GB; lower --runs to {most} or fewer",
            bytes * runs as f64 / 1e9,
            MAX_BYTES / 1e9
        )))
    }

    /// How many records to hold in memory at once.
    pub(super) fn batch(&self) -> usize {
        (BATCH_BYTES / format::record_bytes(self.n, f64::INFINITY)) as usize
    }

    /// The records must come in the order of their runs.
    pub(super) fn append(&mut self, record: &RunText) -> Result<(), Error> {
        self.extent.add_run(record.rows, record.found);
        (self.index.write_all(record.entry.as_bytes()))
            .and_then(|()| self.data.write_all(record.table.as_bytes()))
            .map_err(|source| cannot_write(&self.folder.path, source))
    }

    /// Gives the files their names, all at once. Returns what the user should know about them.
    pub(super) fn publish(mut self) -> Result<Vec<String>, Error> {
        let labels = &self.labels;
        let added = self.folder.add(&labels.folder, |staging| {
            self.index.write_all(format::INDEX_TAIL.as_bytes())?;
            fs::create_dir(staging.join(&labels.data_folder))?;
            copy(self.data, &staging.join(&labels.data))?;
            // The readers take every `.json` for an index, so only a whole one may be called so.
            let unfinished = staging.join("index");
            copy(self.index, &unfinished)?;
            fs::rename(unfinished, staging.join(&labels.index))
        });
        added.map_err(|source| cannot_write(&self.folder.path, source))?;
        self.warnings.extend(self.extent.warning());
        Ok(self.warnings)
    }
}

/// The labels under which the readers pool these runs with those of the same mutation only, and a
/// warning if a file could not keep its name. Refuses runs that the folder already has.
fn labels_in(
    folder: &Folder,
    about: About<'_>,
    name: Name<'_>,
    seed: u64,
) -> Result<(Labels, Option<String>), Error> {
    let names = folder.names();
    // The labels under one name, and whether that name is taken by another content.
    let under = |mutation: &str, content: Option<u32>| {
        let labels = Labels::new(about, mutation, content, seed);
        let mut is_taken = false;
        for earlier in names.iter().filter_map(|name| labels.pooled(name)) {
            if (earlier.content.zip(content)).is_some_and(|(old, new)| old != new) {
                is_taken = true;
            } else if earlier.seed == seed {
                // The readers would take the same runs twice for twice as many.
                return Err(Error::Input(format!(
                    "{} already has runs of {mutation} with seed {seed}: remove it, or give another --seed or folder",
                    folder.path.join(earlier.folder).display()
                )));
            }
        }
        Ok((labels, is_taken))
    };
    let (labels, is_taken) = under(name.text, name.content.map(|content| content.value))?;
    match name.content {
        Some(content) if name.is_stream() => Ok((under(&content.to_string(), None)?.0, None)),
        Some(content) if is_taken => {
            let (path, dir) = (name.text, folder.path.display());
            let renamed = format!("{path}, {content}");
            let warning =
                format!("{dir} has runs of another {path}, so these are named `{renamed}`");
            Ok((under(&renamed, None)?.0, Some(warning)))
        }
        _ => Ok((labels, None)),
    }
}

fn copy(from: BufWriter<File>, to: &Path) -> io::Result<()> {
    let (mut from, mut to) = (from.into_inner()?, File::create_new(to)?);
    from.rewind()?;
    io::copy(&mut from, &mut to)?;
    to.sync_all()
}

fn cannot_write(dir: &Path, source: io::Error) -> Error {
    let cause = match source.kind() {
        ErrorKind::DirectoryNotEmpty => "another process has added the same runs meanwhile".into(),
        ErrorKind::FileTooLarge => format!("{source}; raise the limit on file size (`ulimit -f`)"),
        _ => source.to_string(),
    };
    let message = format!("cannot write the runs to {}: {cause}", dir.display());
    Error::Write(source.kind(), message)
}
