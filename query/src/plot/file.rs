//! The file that `--plot` names. A write that fails leaves the old file whole.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::error::Error;

/// Refuses a plot that could not be written. It leaves the disk as it was.
pub fn check(path: &Path) -> Result<(), Error> {
    if !(path.extension()).is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        let path = path.display();
        return Err(Error::Input(format!(
            "cannot plot to {path}: a plot is SVG, so end its name with .svg"
        )));
    }
    let writable = match File::create_new(path) {
        Ok(_) => fs::remove_file(path),
        Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
        // Opening and closing a pipe would send its reader away.
        Err(_) if path.metadata().is_ok_and(|old| old.file_type().is_fifo()) => Ok(()),
        Err(_) => File::options().write(true).open(path).map(drop),
    };
    writable.map_err(|error| Error::Path(error.kind(), cannot_write(path, &error)))
}

pub(super) fn write(path: &Path, svg: &str) -> Result<(), Error> {
    replace(path, svg.as_bytes())
        .map_err(|error| Error::Write(error.kind(), cannot_write(path, &error)))
}

/// Renames a finished file into place. If a new file cannot take the old one's place and keep its
/// owner and all its names, as in a read-only folder, the old one is overwritten.
fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let old = match path.metadata() {
        Ok(old) if old.is_file() => old,
        Ok(_) => return fs::write(path, contents),
        Err(_) => {
            let staged = filled(beside(path, 0o666)?, contents)?;
            return Ok(staged.persist(path).map(drop)?);
        }
    };
    if let Ok(target) = path.canonicalize()
        && old.nlink() == 1
        && let Ok(staged) = lookalike(&target, &old)
        && filled(staged, contents)?.persist(&target).is_ok()
    {
        return Ok(());
    }
    overwrite(&File::options().write(true).open(path)?, contents)
}

/// A hidden file in the folder of `path`, which is removed when dropped.
fn beside(path: &Path, mode: u32) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(".mutopt-plot-")
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(path.parent().unwrap_or(path))
}

/// A hidden file beside `path`, with the owner and the permissions of `old`.
fn lookalike(path: &Path, old: &Metadata) -> io::Result<NamedTempFile> {
    let staged = beside(path, 0o600)?;
    fchown(staged.as_file(), Some(old.uid()), Some(old.gid()))?;
    staged.as_file().set_permissions(old.permissions())?;
    Ok(staged)
}

fn filled(staged: NamedTempFile, contents: &[u8]) -> io::Result<NamedTempFile> {
    staged.as_file().write_all(contents)?;
    staged.as_file().sync_all()?;
    Ok(staged)
}

/// Writes the end first, so that a full disk or a limit on size shows before any old byte is lost.
fn overwrite(file: &File, contents: &[u8]) -> io::Result<()> {
    let old_length = file.metadata()?.len();
    let end_starts = old_length.min(contents.len().saturating_sub(1) as u64);
    let (start, end) = contents.split_at(end_starts as usize);
    if let Err(error) = (file.write_all_at(end, end_starts)).and_then(|()| file.sync_data()) {
        file.set_len(old_length)?;
        return Err(error);
    }
    file.write_all_at(start, 0)?;
    file.set_len(contents.len() as u64)
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    let cause = match error.kind() {
        ErrorKind::NotFound if path.is_symlink() => "it is a link to nothing".to_owned(),
        ErrorKind::NotFound | ErrorKind::NotADirectory => {
            let folder = path.parent().unwrap_or(path);
            format!("there is no folder {}", folder.display())
        }
        ErrorKind::IsADirectory => "it is a folder".to_owned(),
        ErrorKind::FileTooLarge => format!("{error}; raise the limit on file size (`ulimit -f`)"),
        _ => error.to_string(),
    };
    format!("cannot write the plot to {}: {cause}", path.display())
}
