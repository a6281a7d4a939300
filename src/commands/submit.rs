//! `mutopt submit`: launches or resumes a campaign on Slurm.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use crate::failure::Failure;
use crate::slurm::{self, JobId, Launch, Queue, Role, quoted};
use crate::{campaign, output};

const EXAMPLES: &str = "\
Examples:
  mutopt submit --preset paper --out results --workers 20 --cpus 8 --time 4:00:00
  mutopt submit --out results --workers 50 --partition spot -- --mem=4G --qos=low

The folder and this program must be on a disk that the nodes share.";

/// Options of `sbatch` that would make it submit something else, or somewhere else, or not return.
const RESERVED_OPTIONS: [&str; 7] = [
    "--array",
    "-a",
    "--clusters",
    "-M",
    "--wait",
    "-W",
    "--wrap",
];

/// How long cancelled jobs get to leave the queue. Slurm's default `KillWait` is 30 s.
const ENDING_TIME: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Worker jobs in the array
    #[arg(long, value_name = "W", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    workers: u32,
    /// CPUs for each worker; the coordinator takes one
    #[arg(long, alias = "cpus-per-task", value_name = "C")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=4096))]
    cpus: Option<u32>,
    /// The partition of both jobs
    #[arg(long, value_name = "NAME")]
    partition: Option<String>,
    /// The account to charge
    #[arg(long, value_name = "NAME")]
    account: Option<String>,
    /// The time limit of each job, as sbatch takes it; at the limit a job requeues itself
    #[arg(long)]
    time: Option<String>,
    /// How often in a row a job may requeue itself while the campaign makes no progress
    #[arg(long, value_name = "COUNT", default_value_t = 5)]
    max_requeues: u32,
    /// How long a worker holds its CPUs waiting for the coordinator, before it queues again
    #[arg(long, value_name = "SECONDS", default_value_t = 600)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=604_800))]
    patience: u32,
    /// Print the two job scripts; write and submit nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    campaign: campaign::Args,
    /// More options for sbatch, for both jobs
    #[arg(last = true, value_name = "SBATCH ARGS", help_heading = None)]
    sbatch: Vec<OsString>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let launch = args.launch()?;
    let planned = args.campaign.check()?;
    if args.dry_run {
        let stored = mutopt_coordinator::status(&args.campaign.out);
        campaign::forecast(&planned, stored.map_or(0, |status| status.done), None);
        return output::print(&Role::BOTH.map(|role| launch.script(role)).join("\n"));
    }
    let _turn = take_turn(&launch);
    refuse_if_queued(&launch)?;
    let status = args.campaign.record()?;
    if status.complete {
        let dir = quoted(&launch.dir);
        let work = if status.is_over() {
            "write"
        } else {
            "refine its cells, and write"
        };
        return output::print(&format!(
            "Every run is done, so nothing was submitted. To {work} the dataset and report again: mutopt run --out {dir}\n"
        ));
    }
    campaign::forecast(&planned, status.done, None);
    // The old id may be another job's by now, and a coordinator that fails cancels what it names.
    let _ = fs::remove_file(launch.id_file(Role::Workers));
    let coordinator = start(&launch, Role::Coordinator)?;
    let workers =
        start(&launch, Role::Workers).map_err(|failure| withdraw(coordinator, failure))?;
    output::print(&instructions(&launch, coordinator, workers))
}

impl Args {
    fn launch(&self) -> Result<Launch, Failure> {
        let is_reserved = |option: &&OsString| {
            let text = option.to_string_lossy();
            let name = if text.starts_with("--") {
                text.split('=').next()
            } else {
                text.get(..2)
            };
            name.is_some_and(|name| RESERVED_OPTIONS.contains(&name))
        };
        if let Some(option) = self.sbatch.iter().find(is_reserved) {
            let option = option.display();
            return Err(Failure::input(format!(
                "submit cannot pass {option} on to sbatch; leave it out"
            )));
        }
        let named = [
            ("partition", &self.partition),
            ("account", &self.account),
            ("time", &self.time),
        ];
        let named = named
            .into_iter()
            .filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?).into()));

        let out = &self.campaign.out;
        let dir = fs::canonicalize(out).or_else(|_| std::path::absolute(out));
        let dir = dir
            .ok()
            .filter(|dir| dir.to_str().is_some())
            .ok_or_else(|| {
                Failure::input(format!(
                    "Slurm cannot work in {}; give --out a path in UTF-8",
                    out.display()
                ))
            })?;
        let program = std::env::current_exe().map_err(|error| {
            Failure::other(format!("cannot find the path of mutopt itself: {error}"))
        })?;
        Ok(Launch {
            program,
            dir,
            workers: self.workers,
            worker_cpus: self.cpus,
            patience_seconds: self.patience,
            max_requeues: self.max_requeues,
            options: named.chain(self.sbatch.clone()).collect(),
        })
    }
}

/// Keeps a second `submit` waiting until this one has recorded its jobs, where the disk has locks.
fn take_turn(launch: &Launch) -> Option<File> {
    let folder = File::open(launch.folder()).ok()?;
    folder.lock().ok().map(|()| folder)
}

/// Refuses to submit beside the jobs of an earlier `submit`, but waits for those that are ending.
fn refuse_if_queued(launch: &Launch) -> Result<(), Failure> {
    let recorded = |role| {
        fs::read_to_string(launch.id_file(role))
            .ok()?
            .trim()
            .parse()
            .ok()
    };
    let jobs: Vec<JobId> = Role::BOTH.into_iter().filter_map(recorded).collect();
    let deadline = Instant::now() + ENDING_TIME;
    for &job in &jobs {
        loop {
            match Queue::of(job, &launch.dir).map_err(Failure::other)? {
                Queue::Gone => break,
                Queue::Ending if Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_secs(1))
                }
                Queue::Ending | Queue::Alive => {
                    let ids: Vec<String> = jobs.iter().map(JobId::to_string).collect();
                    return Err(Failure::input(format!(
                        "job {job} of this campaign is still in the queue; let it run, or `scancel {}` and submit again",
                        ids.join(" ")
                    )));
                }
            }
        }
    }
    Ok(())
}

/// Submits one job and records its id, or leaves no job.
fn start(launch: &Launch, role: Role) -> Result<JobId, Failure> {
    let id_file = launch.id_file(role);
    fs::create_dir_all(launch.folder()).map_err(|error| unwritable(&launch.folder(), &error))?;
    let job = slurm::submit(launch, role)
        .map_err(|error| Failure::other(format!("cannot submit the {}: {error}", role.name())))?;
    fs::write(&id_file, format!("{job}\n"))
        .map_err(|error| withdraw(job, unwritable(&id_file, &error)))?;
    Ok(job)
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::other(format!("cannot write {}: {error}", path.display()))
}

/// Cancels `job`, which `failure` has made pointless.
fn withdraw(job: JobId, failure: Failure) -> Failure {
    if let Err(error) = slurm::cancel(job) {
        tracing::warn!("job {job} is left in the queue, since {error}; run `scancel {job}`");
    }
    failure
}

fn instructions(launch: &Launch, coordinator: JobId, workers: JobId) -> String {
    format!(
        "Submitted the coordinator as job {coordinator}, and {count} worker{plural} as job {workers}.\n  \
         progress  mutopt status {dir}\n  \
         queue     squeue --jobs {coordinator},{workers}\n  \
         logs      {folder}\n  \
         cancel    scancel {coordinator} {workers}\n",
        count = launch.workers,
        plural = if launch.workers == 1 { "" } else { "s" },
        dir = quoted(&launch.dir),
        folder = quoted(launch.folder()),
    )
}
