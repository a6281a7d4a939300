//! `mutopt submit`: launches or resumes a campaign on Slurm, or adds workers to one.

use std::ffi::OsString;
use std::path::PathBuf;

use mutopt_coordinator::{Draft, Error, check, holds_campaign, preview, record};
use mutopt_query::parse::count;

use crate::failure::Failure;
use crate::process::deferral;
use crate::slurm::{self, Batch, JobId, Launch, Options, Queue, Role, Slurm, Submission, quoted};
use crate::{campaign, output};

const EXAMPLES: &str = "\
Examples:
  mutopt submit --preset paper --out results --workers 20 --cpus 8 --time 4:00:00
  mutopt submit --out results --workers 50 --partition spot -- --mem=4G --qos=low
  mutopt submit --out results --add-workers 10 --cpus 8

The folder and this program must be on a disk that the nodes share.";

/// The arguments that describe a campaign, which cannot change while it runs.
const CAMPAIGN: [&str; 14] = [
    "file",
    "preset",
    "n",
    "lambda",
    "runs",
    "seed",
    "method",
    "population",
    "step-size",
    "generations",
    "problem",
    "fitness",
    "start",
    "target",
];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("count").required(true))]
pub(crate) struct Args {
    /// Worker jobs in the array
    #[arg(long, value_name = "W", group = "count")]
    #[arg(value_parser = count(1_u32..=100_000))]
    workers: Option<u32>,
    /// Queue W more workers, and nothing else, for the campaign that is running in DIR
    #[arg(long, value_name = "W", group = "count", conflicts_with_all = CAMPAIGN)]
    #[arg(value_parser = count(1_u32..=100_000))]
    add_workers: Option<u32>,
    /// CPUs for each worker; the coordinator takes one
    #[arg(long, alias = "cpus-per-task", value_name = "C")]
    #[arg(value_parser = count(1_u32..=4096))]
    cpus: Option<u32>,
    /// The partition of the jobs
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
    #[arg(value_parser = count(0..=u32::MAX))]
    max_requeues: u32,
    /// How long a worker holds its CPUs waiting for the coordinator, before it queues again
    #[arg(long, value_name = "SECONDS", default_value_t = 600)]
    #[arg(value_parser = count(1_u32..=604_800))]
    patience: u32,
    /// Print the job scripts; write and submit nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    campaign: campaign::Args,
    /// More options for sbatch, for every job
    #[arg(last = true, global = true, value_name = "SBATCH ARGS", help_heading = None)]
    sbatch: Vec<OsString>,
}

pub(crate) fn run(args: Args, launcher: Option<PathBuf>) -> Result<(), Failure> {
    let launch = args.launch(launcher)?;
    deferral::enable().map_err(Failure::other)?;
    let slurm = Slurm::chosen().map_err(Failure::input)?;
    if launch.options.forbids_requeue {
        tracing::warn!("with --no-requeue, the campaign stops at a time limit or a preemption");
    }
    match (args.add_workers, args.dry_run) {
        (Some(_), _) if args.campaign.has_command() => Err(Failure::input(
            "--add-workers joins the campaign as it is; leave out the command",
        )),
        (Some(_), _) if !holds_campaign(&launch.dir) => Err(Error::NoCampaign(launch.dir).into()),
        (Some(_), true) => output::print(&launch.script(Batch::AddedWorkers)),
        (Some(_), false) => add_workers(&launch, slurm),
        (None, true) => dry_run(&args.campaign.draft()?, &launch),
        (None, false) => submit(&args.campaign.draft()?, &launch, slurm),
    }
}

fn dry_run(draft: &Draft, launch: &Launch) -> Result<(), Failure> {
    let planned = preview(&launch.dir, draft)?;
    let stored = mutopt_coordinator::status(&launch.dir);
    campaign::forecast(&planned, stored.map_or(0, |status| status.done), None);
    let scripts = [Batch::Coordinator, Batch::Workers].map(|batch| launch.script(batch));
    output::print(&scripts.join("\n"))
}

fn submit(draft: &Draft, launch: &Launch, slurm: Slurm) -> Result<(), Failure> {
    let planned = check(&launch.dir, draft)?;
    let submission = Submission::begin(launch, slurm)?;
    let survey = submission.survey()?;
    let queue = &survey.queue;
    if !queue.all_ids().is_empty() {
        let stored = || check(&launch.dir, &Draft::default()).ok();
        if !survey.is_half_launched || Some(planned) != stored() {
            return Err(still_queued(queue));
        }
        tracing::info!("an earlier submit was cut short; queueing the job that it did not");
    } else {
        let status = record(&launch.dir, draft)?;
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
    }
    let [coordinator, workers] = submission.launch(queue)?;
    let array = match queue.alive(Role::Workers) {
        Some(_) => "the workers".into(),
        None => worker_count(launch),
    };
    let news =
        format!("Submitted the coordinator as job {coordinator}, and {array} as job {workers}.");
    output::print(&instructions(launch, &news, &[coordinator, workers]))
}

fn add_workers(launch: &Launch, slurm: Slurm) -> Result<(), Failure> {
    let submission = Submission::begin(launch, slurm)?;
    let survey = submission.survey()?;
    let status = mutopt_coordinator::status(&launch.dir)?;
    if survey.queue.ids(Role::Coordinator).is_empty() && !slurm::is_served(&launch.dir, &status) {
        let advice = match survey.queue.all_ids() {
            _ if status.complete => "the campaign is complete".to_owned(),
            _ if status.running => {
                "`mutopt run` takes no workers, so stop it and give --workers".into()
            }
            jobs if jobs.is_empty() => "give --workers to resume the campaign".into(),
            jobs => format!(
                "`scancel {}` and give --workers to resume the campaign",
                listed(&jobs, " ")
            ),
        };
        return Err(Failure::input(format!(
            "no coordinator is running or queued for {}, so workers would have nothing to join; {advice}",
            launch.dir.display()
        )));
    }
    let mut jobs = survey.queue.all_ids();
    let news = match survey.added_workers {
        Some(job) => format!(
            "An earlier --add-workers was cut short after it queued job {job}, so nothing was submitted. Run this again to add more."
        ),
        None => {
            let job = submission.add_workers()?;
            jobs.push(job);
            format!("Added {} as job {job}.", worker_count(launch))
        }
    };
    output::print(&instructions(launch, &news, &jobs))
}

impl Args {
    fn launch(&self, launcher: Option<PathBuf>) -> Result<Launch, Failure> {
        let named = [
            ("partition", &self.partition),
            ("account", &self.account),
            ("time", &self.time),
        ];
        let named = named
            .into_iter()
            .filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?).into()));
        let options = Options::read(named.chain(self.sbatch.clone())).map_err(Failure::input)?;

        let out = &self.campaign.out;
        let unusable = |cause: &dyn std::fmt::Display| {
            Failure::input(format!("Slurm cannot work in {}: {cause}", out.display()))
        };
        let dir = slurm::resolved(out).map_err(|error| unusable(&error))?;
        if dir.to_str().is_none() {
            return Err(unusable(&"give --out a path in UTF-8"));
        }
        let program = launcher
            .map_or_else(std::env::current_exe, std::fs::canonicalize)
            .map_err(|error| {
                Failure::other(format!("cannot find the path of mutopt itself: {error}"))
            })?;
        Ok(Launch {
            program,
            dir,
            workers: (self.workers.or(self.add_workers)).expect("clap requires one of them"),
            worker_cpus: self.cpus,
            patience_seconds: self.patience,
            max_requeues: self.max_requeues,
            options,
        })
    }
}

fn still_queued(queue: &Queue) -> Failure {
    let jobs = queue.all_ids();
    let cancel = format!("or `scancel {}` and submit again", listed(&jobs, " "));
    let advice = match Role::BOTH.map(|role| queue.alive(role)) {
        [Some(_), _] => format!("let it run, give it more with --add-workers, {cancel}"),
        [None, Some(_)] => format!("let it end, {cancel}"),
        [None, None] => "it is COMPLETING, so submit again once Slurm has freed its node".into(),
    };
    Failure::input(format!(
        "job {} of this campaign is still in the queue; {advice}",
        jobs[0]
    ))
}

fn listed(jobs: &[JobId], separator: &str) -> String {
    Vec::from_iter(jobs.iter().map(JobId::to_string)).join(separator)
}

fn worker_count(launch: &Launch) -> String {
    match launch.workers {
        1 => "1 worker".into(),
        count => format!("{count} workers"),
    }
}

fn instructions(launch: &Launch, news: &str, jobs: &[JobId]) -> String {
    let logs = if launch.options.moves_logs {
        "where your --output or --error puts them".into()
    } else {
        quoted(launch.log_folder())
    };
    format!(
        "{news}\n  \
         progress  mutopt status {dir}\n  \
         queue     squeue --jobs {commas}\n  \
         logs      {logs}\n  \
         cancel    scancel {spaces}\n",
        dir = quoted(&launch.dir),
        commas = listed(jobs, ","),
        spaces = listed(jobs, " "),
    )
}
