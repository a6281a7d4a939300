//! Whether a folder is fit for a new campaign.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use super::files::{CREDENTIALS, JOIN, OWNER, STORE, holds_campaign};
use super::owner::is_owner_file;
use crate::Error;

/// What a folder may hold before its campaign is stored, and no campaign overwrites.
const HARMLESS: [&str; 4] = [CREDENTIALS, "slurm", "lost+found", ".DS_Store"];

/// Refuses a folder with no campaign that holds someone else's files.
pub(crate) fn require_vacant(dir: &Path) -> Result<(), Error> {
    let entries = match fs::read_dir(dir) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(()),
        entries => entries.map_err(Error::file(dir))?,
    };
    for entry in entries {
        let path = entry.map_err(Error::file(dir))?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_ours = match &*name {
            JOIN => mutopt_proto::JoinFile::read(&path).is_ok(),
            OWNER => fs::read(&path).map_or(true, |contents| is_owner_file(&contents)),
            name => HARMLESS.contains(&name) || name.starts_with(&format!("{STORE}.new")),
        };
        // Another process may have stored the campaign since the caller looked.
        if !is_ours && !holds_campaign(dir) {
            let (dir, example) = (dir.into(), name.into_owned());
            return Err(Error::Foreign { dir, example });
        }
    }
    Ok(())
}
