//! Whether a folder is fit for a new campaign.

use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use rustix::fs::{Stat, fstat, stat};

use super::files::{CREDENTIALS, DATASET, JOIN, OWNER, REPORT, STATUS, STORE, holds_campaign};
use super::owner::is_owner_file;
use crate::campaign::Sweep;
use crate::error::Error;

/// Refuses a folder with no campaign that holds files which a campaign would overwrite, or which
/// show that it is meant for something else. `inputs` are files that the campaign is made from.
pub(crate) fn require_vacant(dir: &Path, inputs: &[PathBuf]) -> Result<(), Error> {
    let entries = match fs::read_dir(dir) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(()),
        entries => entries.map_err(Error::file(dir))?,
    };
    for entry in entries {
        let path = entry.map_err(Error::file(dir))?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let may_stay = match &*name {
            JOIN => mutopt_proto::JoinFile::read(&path).is_ok(),
            OWNER => fs::read(&path).map_or(true, |contents| is_owner_file(&contents)),
            STATUS => (["n × λ × runs", Sweep::TITLE].iter())
                .any(|start| has_text(&path, &format!(r#"{{"campaign":"{start}"#))),
            CREDENTIALS => has_text(&path, "private_key"),
            DATASET | REPORT => false,
            name if name.starts_with(STORE) => name.starts_with(&format!("{STORE}.new")),
            name => goes_with_a_launch(name) || is_ours(&path, inputs),
        };
        // Another process may have stored the campaign since the caller looked.
        if !may_stay && !holds_campaign(dir) {
            let (dir, example) = (dir.into(), name.into_owned());
            return Err(Error::Foreign { dir, example });
        }
    }
    Ok(())
}

/// Whether a file has a phrase that mutopt's own file of that name would have.
fn has_text(path: &Path, phrase: &str) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut start));
    read.is_ok() && String::from_utf8_lossy(&start).contains(phrase)
}

/// Hidden files, campaign files, job scripts, logs, and what a disk comes with.
fn goes_with_a_launch(name: &str) -> bool {
    const EXTENSIONS: [&str; 8] = ["toml", "sh", "sbatch", "slurm", "pbs", "lsf", "out", "err"];
    let name = name.to_lowercase();
    // PBS and Grid Engine name their logs JOB.o123 and JOB.e123, and an array's JOB.o123.4.
    let is_job_log =
        |part: &str| (part.strip_prefix(['o', 'e'])).is_some_and(|id| id.parse::<u64>().is_ok());
    let is_log_word = |word| ["log", "logs", "stdout", "stderr"].contains(&word);
    name.starts_with('.')
        || ["slurm", "sge", "pbs", "lost+found"].contains(&&*name)
        || (name.rsplit_once('.')).is_some_and(|(_, extension)| EXTENSIONS.contains(&extension))
        || name.split('.').skip(1).any(is_job_log)
        || name.split(|c: char| !c.is_alphabetic()).any(is_log_word)
}

/// Whether the file is one of `inputs`, or this process's own output was redirected to it.
fn is_ours(path: &Path, inputs: &[PathBuf]) -> bool {
    let identity = |stat: Stat| (stat.st_dev, stat.st_ino);
    let outputs = [fstat(std::io::stdout()), fstat(std::io::stderr())];
    stat(path).is_ok_and(|file| {
        let ours = outputs.into_iter().chain(inputs.iter().map(stat));
        ours.flatten().any(|ours| identity(ours) == identity(file))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_vacant_with(name: &str) -> bool {
        let dir = tempfile::tempdir().unwrap();
        fs::write(dir.path().join(name), "mine").unwrap();
        require_vacant(dir.path(), &[]).is_ok()
    }

    #[test]
    fn what_goes_with_a_launch_may_stay() {
        for name in [
            ".gitkeep",
            "campaign.toml",
            "run.log",
            "log.txt",
            "nohup.out",
            "slurm-7.out",
            "job.o4711",
            "job.sh.e4711.2",
            "job.sh",
            "store.sqlite.new",
        ] {
            assert!(is_vacant_with(name), "{name}");
        }
    }

    #[test]
    fn the_status_of_a_campaign_whose_store_is_gone_may_stay() {
        let dir = tempfile::tempdir().unwrap();
        let draft = crate::Draft {
            search: crate::SearchDraft::of_lists(&[3], &[1]),
            ..Default::default()
        };
        crate::record(dir.path(), &draft).unwrap();
        fs::remove_file(dir.path().join(STORE)).unwrap();
        assert!(dir.path().join(STATUS).exists());
        require_vacant(dir.path(), &[]).unwrap();
    }

    #[test]
    fn what_would_be_overwritten_or_belongs_to_other_work_may_not() {
        for name in [
            "dataset",
            "report",
            "status.json",
            "join.toml",
            "owner.lock",
            "store.sqlite-journal",
            "status.json.new",
            "thesis.tex",
            "catalog.csv",
            "out.csv",
            "credentials.toml",
        ] {
            assert!(!is_vacant_with(name), "{name}");
        }
    }
}
