//! The files that `submit` and the jobs keep in a folder like `DIR/slurm/`. Where they disagree with
//! the scheduler's queue, the queue is right.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use mutopt_coordinator::{Contents, Error, Status, remove_if_present, replace};

use crate::job::{Batch, Role};
use crate::path::is_same_folder;
use crate::queue::JobId;
use crate::schedulers::Kind;

/// Names the batch that is being submitted, until that is known to be queued or refused.
const INTENT: &str = "submitting";
/// The value of `SLURM_CLUSTERS` that the jobs were submitted with.
const CLUSTER: &str = "cluster";
/// The path of the campaign's folder, as the jobs have it.
const PATH: &str = "path";

pub(crate) struct Records {
    /// The campaign's folder.
    pub(crate) dir: PathBuf,
    pub(crate) folder: PathBuf,
}

impl Records {
    pub(crate) fn of(dir: &Path, kind: &Kind) -> Self {
        let (dir, folder) = (dir.into(), dir.join(kind.name));
        Self { dir, folder }
    }

    pub(crate) fn jobs(&self) -> Vec<(Role, JobId)> {
        let of_batch = |batch: Batch| {
            let ids = self.ids_of(batch).into_iter();
            ids.map(move |id| (batch.role(), id))
        };
        Batch::ALL.into_iter().flat_map(of_batch).collect()
    }

    pub(crate) fn ids(&self, role: Role) -> Vec<JobId> {
        let jobs = self.jobs().into_iter();
        jobs.filter(|job| job.0 == role).map(|job| job.1).collect()
    }

    pub(crate) fn ids_of(&self, batch: Batch) -> Vec<JobId> {
        let text = self.read(&id_file(batch)).unwrap_or_default();
        text.lines().flat_map(|id| id.trim().parse()).collect()
    }

    /// Only added workers have a list, since scripts of the first release expect one id in the other files.
    pub(crate) fn record(&self, batch: Batch, job: JobId) -> Result<(), Error> {
        let mut ids = match batch {
            Batch::AddedWorkers => self.ids_of(batch),
            Batch::Coordinator | Batch::Workers => Vec::new(),
        };
        ids.push(job);
        let lines: Vec<_> = ids.iter().map(JobId::to_string).collect();
        self.write(&id_file(batch), &lines.join("\n"))
    }

    /// Forgets the previous jobs, on any scheduler, since it may have reused their ids.
    pub(crate) fn begin(&self, cluster: Option<&str>) -> Result<(), Error> {
        let all = Kind::ALL.map(|kind| Self::of(&self.dir, kind));
        for records in all.iter().filter(|records| records.folder.is_dir()) {
            for batch in Batch::ALL {
                records.remove(&id_file(batch))?;
            }
        }
        self.write(PATH, &self.dir.to_string_lossy())?;
        cluster.map_or_else(|| self.remove(CLUSTER), |name| self.write(CLUSTER, name))
    }

    /// The campaign's folder as its jobs spell it, since a disk may be mounted in two places. A copy of
    /// the folder has no part in those jobs.
    pub(crate) fn submitted_path(&self) -> PathBuf {
        let text = fs::read_to_string(self.folder.join(PATH)).unwrap_or_default();
        let path = text.strip_suffix('\n').map(Path::new);
        path.filter(|path| is_same_folder(path, &self.dir))
            .unwrap_or(&self.dir)
            .into()
    }

    pub(crate) fn cluster(&self) -> Option<String> {
        self.read(CLUSTER)
    }

    pub(crate) fn intent(&self) -> Option<Batch> {
        let name = self.read(INTENT)?;
        Batch::ALL.into_iter().find(|batch| batch.name() == name)
    }

    pub(crate) fn age_of_intent(&self) -> Option<Duration> {
        let metadata = fs::metadata(self.folder.join(INTENT)).ok()?;
        metadata.modified().ok()?.elapsed().ok()
    }

    pub(crate) fn set_intent(&self, batch: Option<Batch>) -> Result<(), Error> {
        batch.map_or_else(|| self.remove(INTENT), |it| self.write(INTENT, it.name()))
    }

    /// Notes that `job` is stopping, and gives how often in a row it has requeued since the
    /// campaign last made progress.
    pub(crate) fn count_idle_requeue(&self, job: &str, status: Option<&Status>) -> Option<u32> {
        let progress = status.map_or("unknown".into(), |status| {
            let (runs, cells) = (status.done, status.refinements_done);
            format!("{runs}/{cells}/{}/", status.checkpoint_evaluations)
        });
        let name = format!("requeues/{job}");
        let last = self.read(&name).unwrap_or_default();
        let idle = match last.split_once(' ') {
            Some((idle, before)) if before == progress => {
                idle.parse().map_or(0, |idle: u32| idle.saturating_add(1))
            }
            _ => 0,
        };
        fs::create_dir_all(self.folder.join("requeues")).ok()?;
        self.write(&name, &format!("{idle} {progress}")).ok()?;
        Some(idle)
    }

    fn read(&self, name: &str) -> Option<String> {
        let text = fs::read_to_string(self.folder.join(name)).ok()?;
        Some(text.trim().to_owned())
    }

    fn write(&self, name: &str, text: &str) -> Result<(), Error> {
        let path = self.folder.join(name);
        replace(&path, &format!("{text}\n"), Contents::Durable)
    }

    fn remove(&self, name: &str) -> Result<(), Error> {
        remove_if_present(&self.folder.join(name))
    }
}

/// The scheduler that was last given a coordinator for `dir`. Only it knows if that is still there.
pub fn submitted_to(dir: &Path) -> Option<&'static Kind> {
    let has_coordinator = |kind: &&Kind| !Records::of(dir, kind).ids(Role::Coordinator).is_empty();
    Kind::ALL.into_iter().find(has_coordinator)
}

/// Whether workers have a coordinator to join. One started by hand will do, but `run` has no join file.
pub fn is_served(dir: &Path, status: &Status) -> bool {
    status.running && dir.join("join.toml").exists()
}

fn id_file(batch: Batch) -> String {
    format!("{}.id", batch.name())
}
