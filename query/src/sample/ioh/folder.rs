//! The folder that `--ioh` names. It is made only when it gets its first sample.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

pub(super) struct Folder {
    pub(super) path: PathBuf,
    /// The nearest folder that exists: this one, or one above it. Unfinished files go there.
    base: PathBuf,
}

impl Folder {
    pub(super) fn find(path: &Path) -> io::Result<Self> {
        let mut base = Path::new(".");
        for above in path.ancestors() {
            match above
                .symlink_metadata()
                .map_err(|error| (error.kind(), error))
            {
                Ok(_) => {
                    base = above;
                    break;
                }
                Err((ErrorKind::NotFound | ErrorKind::NotADirectory, _)) => {}
                Err((_, error)) => return Err(error),
            }
        }
        if !base.is_dir() {
            let cause = format!("{} is not a folder", base.display());
            return Err(io::Error::new(ErrorKind::NotADirectory, cause));
        }
        let (path, base) = (path.to_owned(), base.to_owned());
        Ok(Self { path, base })
    }

    /// The names of what it holds, in order.
    pub(super) fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.path).into_iter().flatten().flatten();
        let mut names =
            Vec::from_iter(entries.filter_map(|entry| entry.file_name().into_string().ok()));
        names.sort_unstable();
        names
    }

    /// A file that is gone once it is closed, however the process ends.
    pub(super) fn nameless_file(&self) -> io::Result<File> {
        tempfile::tempfile_in(&self.base)
    }

    /// Adds the subfolder `name`, whole or not at all. `fill` writes its files into the path it is given.
    pub(super) fn add(
        &self,
        name: &str,
        fill: impl FnOnce(&Path) -> io::Result<()>,
    ) -> io::Result<()> {
        let staging = tempfile::Builder::new()
            .prefix(".partial-")
            .permissions(Permissions::from_mode(0o777))
            .tempdir_in(&self.base)?;
        fill(staging.path())?;
        let missing = Vec::from_iter(self.path.ancestors().filter(|above| !above.exists()));
        let moved = fs::create_dir_all(&self.path)
            .and_then(|()| fs::rename(staging.path(), self.path.join(name)));
        match moved {
            Ok(()) => drop(staging.keep()),
            // Any that another process has filled meanwhile stays.
            Err(_) => (missing.iter()).for_each(|made| drop(fs::remove_dir(made))),
        }
        moved
    }
}
