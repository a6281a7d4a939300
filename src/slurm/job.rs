//! The options and the script of each job.

use std::ffi::OsString;
use std::path::PathBuf;

use super::shell::{joined, quoted};

/// The part of a script that is the same for every job.
const SUPERVISOR: &str = include_str!("job.sh");

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Coordinator,
    Workers,
}

impl Role {
    pub(crate) const BOTH: [Self; 2] = [Self::Coordinator, Self::Workers];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Coordinator => "coordinator",
            Self::Workers => "workers",
        }
    }
}

/// All that the two jobs are made from.
pub(crate) struct Launch {
    /// This binary, by a path that the nodes can use.
    pub(crate) program: PathBuf,
    /// The campaign's folder: absolute, and valid Unicode.
    pub(crate) dir: PathBuf,
    pub(crate) workers: u32,
    pub(crate) worker_cpus: Option<u32>,
    pub(crate) patience_seconds: u32,
    pub(crate) max_requeues: u32,
    /// The user's options for `sbatch`, which apply to both jobs.
    pub(crate) options: Vec<OsString>,
}

impl Launch {
    pub(crate) fn folder(&self) -> PathBuf {
        self.dir.join("slurm")
    }

    pub(crate) fn id_file(&self, role: Role) -> PathBuf {
        self.folder().join(format!("{}.id", role.name()))
    }

    /// The arguments of `sbatch`. The last of two rivals wins, so the user's options come after our
    /// defaults and before what the scripts rely on. None is a `#SBATCH` line: those lose to the
    /// environment, and cannot hold every path.
    pub(super) fn sbatch_arguments(&self, role: Role) -> Vec<OsString> {
        let defaults = [
            format!("--job-name=mutopt-{}", role.name()),
            format!("--output={}", self.log_pattern(role)),
            "--open-mode=append".to_owned(),
            "--requeue".to_owned(),
            "--signal=B:USR1@60".to_owned(),
        ];
        let mut fixed = vec![
            "--parsable".to_owned(),
            format!("--chdir={}", self.dir.display()),
            "--nodes=1".to_owned(),
            "--ntasks=1".to_owned(),
        ];
        match role {
            Role::Coordinator => fixed.push("--cpus-per-task=1".to_owned()),
            Role::Workers => {
                fixed.push(format!("--array=0-{}", self.workers - 1));
                fixed.extend(
                    self.worker_cpus
                        .map(|cpus| format!("--cpus-per-task={cpus}")),
                );
            }
        }
        let defaults = defaults.into_iter().map(OsString::from);
        let fixed = fixed.into_iter().map(OsString::from);
        defaults.chain(self.options.clone()).chain(fixed).collect()
    }

    /// Slurm reads `%` in a log's path as a pattern, unless the path holds a backslash. Then it
    /// reads none, so the workers have to share a log.
    fn log_pattern(&self, role: Role) -> String {
        let folder = self.folder().display().to_string();
        match role {
            _ if folder.contains('\\') => {
                format!("{}/{}.log", folder.replace('\\', r"\\"), role.name())
            }
            Role::Coordinator => format!("{}/coordinator.log", folder.replace('%', "%%")),
            Role::Workers => format!("{}/worker-%a.log", folder.replace('%', "%%")),
        }
    }

    pub(crate) fn script(&self, role: Role) -> String {
        let (name, partner, command) = match role {
            Role::Coordinator => (
                "coordinator",
                Role::Workers,
                r#"coordinator --out "$dir""#.to_owned(),
            ),
            Role::Workers => (
                "worker",
                Role::Coordinator,
                format!(
                    r#"worker --join "$dir/join.toml" --name "$SLURMD_NODENAME-$SLURM_JOB_ID" --patience {}"#,
                    self.patience_seconds
                ),
            ),
        };
        format!(
            "#!/bin/bash\n\
             # Submitted with: sbatch {arguments}\n\n\
             role={name}\n\
             partner={partner}\n\
             mutopt={program}\n\
             dir={dir}\n\
             max_requeues={max_requeues}\n\
             command=(\"$mutopt\" {command})\n\n\
             {SUPERVISOR}",
            arguments = joined(self.sbatch_arguments(role)),
            partner = partner.name(),
            program = quoted(&self.program),
            dir = quoted(&self.dir),
            max_requeues = self.max_requeues,
        )
    }
}
