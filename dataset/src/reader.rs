//! The one reader of datasets.

use std::cmp::Ordering;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use csv::StringRecord;

use crate::checksum;
use crate::error::Error;
use crate::manifest::Manifest;
use crate::rows::{FILES, Key, RefinedRow, Row, SummaryRow, TimingRow};
use crate::staging::take_turn;

/// A dataset whose files match its manifest.
///
/// It keeps them open, so a later export does not change what it reads.
#[derive(Debug)]
pub struct Dataset {
    dir: PathBuf,
    manifest: Manifest,
    /// In the order of [`FILES`]. Only the timings and the refinements may be absent.
    files: Vec<Option<File>>,
}

impl Dataset {
    /// Opens the dataset in `dir` and verifies its checksums.
    pub fn open(dir: &Path) -> Result<Self, Error> {
        once_at_rest(dir, || Self::open_now(dir))
    }

    fn open_now(dir: &Path) -> Result<Self, Error> {
        let manifest = Manifest::read(dir)?;
        let is_refined = manifest.sha256.contains_key(RefinedRow::FILE);
        // All are opened before any is verified, which leaves an export little time to come between.
        let mut files = Vec::new();
        for (name, _) in FILES {
            files.push(match name {
                // If a release without refinements exported last, `refined.csv` is a leftover that its
                // manifest does not list.
                RefinedRow::FILE if !is_refined => None,
                _ => open_file(dir, name)?,
            });
        }
        for ((name, _), file) in FILES.into_iter().zip(&files) {
            if let Some(file) = file.as_ref().filter(|_| name != TimingRow::FILE) {
                verify(file, &dir.join(name), manifest.sha256.get(name))?;
            }
        }
        let mut dataset = Self {
            dir: dir.to_owned(),
            manifest,
            files,
        };
        if !is_refined {
            let mut cells = dataset.rows::<SummaryRow>()?;
            dataset.manifest.unrefined_count =
                cells.try_fold(0, |count, cell| cell.map(|_| count + 1))?;
        }
        Ok(dataset)
    }

    /// What the dataset holds and lacks.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// Streams the rows of one file from its start. A file that the dataset does without has none:
    /// `timings.csv` may be left out, and `refined.csv` counts only if the manifest lists it.
    pub fn rows<R: Row>(&self) -> Result<Rows<R>, Error> {
        let path = self.dir.join(R::FILE);
        let file = self.files[R::INDEX]
            .as_ref()
            .map(File::try_clone)
            .transpose();
        Rows::start(file.map_err(Error::reading(&path))?, path)
    }
}

/// Opens a dataset, and if it looks damaged, again once no export is halfway through its renames.
pub(crate) fn once_at_rest<T>(dir: &Path, open: impl Fn() -> Result<T, Error>) -> Result<T, Error> {
    match open() {
        Err(Error::Damaged { .. } | Error::NoDataset { .. }) => {
            let _turn =
                File::open(dir).inspect(|folder| _ = take_turn(folder, File::try_lock_shared));
            open()
        }
        result => result,
    }
}

fn open_file(dir: &Path, name: &str) -> Result<Option<File>, Error> {
    match open_required(&dir.join(name)) {
        Err(Error::Damaged { .. }) if name == TimingRow::FILE => Ok(None),
        opened => opened.map(Some),
    }
}

pub(crate) fn open_required(path: &Path) -> Result<File, Error> {
    File::open(path).map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => Error::damaged(path, "the file is missing"),
        _ => Error::reading(path)(cause),
    })
}

pub(crate) fn verify(file: &File, path: &Path, expected: Option<&String>) -> Result<(), Error> {
    let found = checksum::of_reader(file).map_err(Error::reading(path))?;
    if expected == Some(&found) {
        Ok(())
    } else {
        let cause = "its SHA-256 is not the one in manifest.json";
        Err(Error::damaged(path, cause))
    }
}

/// The rows of one file, in order. It ends after the first error.
#[derive(Debug)]
pub struct Rows<R> {
    path: PathBuf,
    reader: Option<csv::Reader<Cursor>>,
    record: StringRecord,
    previous: Option<Key>,
    /// A row that was read too soon, while looking for the end of a cell.
    ahead: Option<R>,
}

impl<R: Row> Rows<R> {
    /// Streams one file of the dataset in `dir`, whether or not it matches a manifest. An absent file
    /// has no rows.
    pub fn unverified(dir: &Path) -> Result<Self, Error> {
        let path = dir.join(R::FILE);
        let file = match File::open(&path) {
            Err(cause)
                if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                None
            }
            opened => Some(opened.map_err(Error::reading(&path))?),
        };
        Self::start(file, path)
    }

    fn start(file: Option<File>, path: PathBuf) -> Result<Self, Error> {
        let mut reader = file.map(|file| csv::Reader::from_reader(Cursor { file, offset: 0 }));
        if let Some(reader) = &mut reader
            && reader.headers().map_err(|cause| csv_error(&path, cause))? != R::COLUMNS
        {
            let cause = format!("its header is not `{}`", R::COLUMNS.join(","));
            return Err(Error::damaged(&path, cause));
        }
        Ok(Self {
            path,
            reader,
            record: StringRecord::new(),
            previous: None,
            ahead: None,
        })
    }

    /// Skips to the given cell, and yields its rows. Those of later cells stay unread.
    pub fn of_cell(&mut self, n: usize, lambda: u64) -> impl Iterator<Item = Result<R, Error>> {
        std::iter::from_fn(move || self.next_with(&[n as u64, lambda]).transpose())
    }

    /// Takes the next row whose key starts with `prefix`, and skips any that sort before it.
    pub(crate) fn next_with(&mut self, prefix: &[u64]) -> Result<Option<R>, Error> {
        while let Some(row) = self.next().transpose()? {
            match row.key()[..prefix.len()].cmp(prefix) {
                Ordering::Less => {}
                Ordering::Equal => return Ok(Some(row)),
                Ordering::Greater => {
                    self.ahead = Some(row);
                    break;
                }
            }
        }
        Ok(None)
    }

    fn parse(&mut self) -> Result<R, Error> {
        let line = self.record.position().map_or(0, csv::Position::line);
        let row = R::parse(&self.record).map_err(|column| {
            Error::damaged(
                &self.path,
                format!("line {line} has a bad value for {column}"),
            )
        })?;
        let key = Some(row.key());
        if key <= std::mem::replace(&mut self.previous, key) {
            let cause = format!("line {line} is repeated or out of order");
            return Err(Error::damaged(&self.path, cause));
        }
        Ok(row)
    }
}

impl<R: Row> Iterator for Rows<R> {
    type Item = Result<R, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(row) = self.ahead.take() {
            return Some(Ok(row));
        }
        let row = match self.reader.as_mut()?.read_record(&mut self.record) {
            Ok(false) => return None,
            Ok(true) => self.parse(),
            Err(cause) => Err(csv_error(&self.path, cause)),
        };
        if row.is_err() {
            self.reader = None;
        }
        Some(row)
    }
}

/// Reads a file from a position of its own, since copies of a descriptor share theirs.
#[derive(Debug)]
struct Cursor {
    file: File,
    offset: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read_at(buffer, self.offset)?;
        self.offset += length as u64;
        Ok(length)
    }
}

fn csv_error(path: &Path, cause: csv::Error) -> Error {
    let line = cause.position().map_or(1, csv::Position::line);
    match cause.into_kind() {
        csv::ErrorKind::Io(cause) => Error::reading(path)(cause),
        csv::ErrorKind::Utf8 { .. } => Error::damaged(path, format!("line {line} is not UTF-8")),
        _ => Error::damaged(path, format!("line {line} has the wrong number of columns")),
    }
}
