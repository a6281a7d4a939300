//! The file that `--plot` names.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use crate::failure::Failure;

/// Refuses a plot that could not be written. It leaves the disk as it was.
pub(crate) fn check(path: &Path) -> Result<(), Failure> {
    if !(path.extension()).is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        let path = path.display();
        return Err(Failure::input(format!(
            "cannot plot to {path}: a plot is SVG, so end its name with .svg"
        )));
    }
    let writable = match File::create_new(path) {
        Ok(_) => fs::remove_file(path),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            File::options().write(true).open(path).map(drop)
        }
        Err(error) => Err(error),
    };
    writable.map_err(|error| Failure::input(cannot_write(path, &error)))
}

pub(crate) fn write(path: &Path, svg: &str) -> Result<(), Failure> {
    fs::write(path, svg).map_err(|error| Failure::other(cannot_write(path, &error)))
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write the plot to {}: {error}", path.display())
}
