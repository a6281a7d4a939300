//! `mutopt submit`: launches or resumes a campaign on a batch scheduler, or adds workers to one.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use mutopt_coordinator::{Draft, Error, check, holds_campaign, preview, record};
use mutopt_launch::{
    Batch, JobId, Kind, Launch, Launcher, Queue, Role, defer_signals, is_served, quoted, resolved,
};
use mutopt_query::parse::count;
use mutopt_query::task::Study;

use crate::failure::Failure;
use crate::process::signals;
use crate::{campaign, output};

const USAGE: &str = "mutopt submit [OPTIONS] --out <DIR> <--workers <W>|--add-workers <W>> \
[FILE.toml | COMMAND] [-- <SCHEDULER ARGS>...]";

const EXAMPLES: &str = "\
Examples:
  mutopt submit --preset paper --out results --workers 20 --cpus 8 --time 4:00:00
  mutopt submit --out results --workers 50 --partition spot -- --mem=4G --qos=low
  mutopt submit --out study --workers 20 policy --problem leadingones --n 1000..5000:1000 --lambda 1,8
  mutopt submit --out results --add-workers 10 --cpus 8
  mutopt submit --out results --workers 20 --scheduler pbs -- -l select=1:mem=4gb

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
#[command(after_help = EXAMPLES, override_usage = USAGE)]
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
    /// The batch scheduler [default: the first of these whose commands are in PATH]
    #[arg(long, value_name = "NAME", value_parser = scheduler())]
    scheduler: Option<&'static Kind>,
    /// Grid Engine's parallel environment for a worker's CPUs, all on one host [default: smp]
    #[arg(long, value_name = "NAME")]
    pe: Option<String>,
    /// The partition or queue of the jobs
    #[arg(long, alias = "queue", value_name = "NAME")]
    partition: Option<String>,
    /// The account to charge
    #[arg(long, value_name = "NAME")]
    account: Option<String>,
    /// The time limit of each job, like 4:00:00; before it a job stops, and requeues itself if it can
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
    /// More options for sbatch or qsub, for every job
    #[arg(last = true, global = true, value_name = "SCHEDULER ARGS", help_heading = None)]
    options: Vec<OsString>,
}

/// The parser of a scheduler's name.
pub(super) fn scheduler() -> impl TypedValueParser<Value = &'static Kind> {
    PossibleValuesParser::new(Kind::ALL.map(|kind| kind.name)).try_map(|name| {
        let named = Kind::ALL.into_iter().find(|kind| kind.name == name);
        named.ok_or("there is no such scheduler")
    })
}

/// `script` is what starts mutopt, where the running executable is an interpreter.
pub(crate) fn run(args: Args, script: Option<PathBuf>) -> Result<(), Failure> {
    defer_signals(signals::is_ignored).map_err(Failure::other)?;
    let launcher = Launcher::new(args.launch(script)?).map_err(|error| {
        let is_given = |command: &&&str| args.options.iter().any(|it| it == **command);
        match Study::COMMANDS.iter().find(is_given) {
            Some(command) => Failure::input(format!(
                "{error}; give `{command}` and its flags before `--`"
            )),
            None => error.into(),
        }
    })?;
    let dir = &launcher.launch.dir;
    match (args.add_workers, args.dry_run) {
        (Some(_), _) if args.campaign.has_command() => Err(Failure::input(
            "--add-workers joins the campaign as it is; leave out the command",
        )),
        (Some(_), _) if !holds_campaign(dir) => Err(Error::NoCampaign(dir.clone()).into()),
        (Some(_), true) => output::print(&launcher.script(Batch::AddedWorkers)),
        (Some(_), false) => add_workers(&launcher),
        (None, true) => dry_run(&args.campaign.draft()?, &launcher),
        (None, false) => submit(&args.campaign.draft()?, &launcher),
    }
}

fn dry_run(draft: &Draft, launcher: &Launcher) -> Result<(), Failure> {
    let launch = &launcher.launch;
    let planned = preview(&launch.dir, draft)?;
    let stored = mutopt_coordinator::status(&launch.dir);
    campaign::forecast(&planned, stored.map_or(0, |status| status.done), None);
    let scripts = [Batch::Coordinator, Batch::Workers].map(|batch| launcher.script(batch));
    output::print(&scripts.join("\n"))
}

fn submit(draft: &Draft, launcher: &Launcher) -> Result<(), Failure> {
    let launch = &launcher.launch;
    let planned = check(&launch.dir, draft)?;
    let submission = launcher.begin()?;
    let survey = submission.survey()?;
    let queue = &survey.queue;
    if !queue.all_ids().is_empty() {
        let stored = || check(&launch.dir, &Draft::default()).ok();
        if !survey.is_half_launched || Some(planned) != stored() {
            return Err(still_queued(launch.kind, queue));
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
            let task = planned.search().map_or("task", |_| "run");
            return output::print(&format!(
                "Every {task} is done, so nothing was submitted. To {work} the dataset and report again: mutopt run --out {dir}\n"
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
    output::print(&instructions(launcher, &news, &[coordinator, workers]))
}

fn add_workers(launcher: &Launcher) -> Result<(), Failure> {
    let launch = &launcher.launch;
    let submission = launcher.begin()?;
    let survey = submission.survey()?;
    let status = mutopt_coordinator::status(&launch.dir)?;
    if survey.queue.ids(Role::Coordinator).is_empty() && !is_served(&launch.dir, &status) {
        let advice = match survey.queue.all_ids() {
            _ if status.complete => "the campaign is complete".to_owned(),
            _ if status.running => {
                "`mutopt run` takes no workers, so stop it and give --workers".into()
            }
            jobs if jobs.is_empty() => "give --workers to resume the campaign".into(),
            jobs => format!(
                "`{}` and give --workers to resume the campaign",
                launch.kind.cancel_command(&jobs)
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
            let job = submission.add_workers(&survey.queue)?;
            jobs.push(job);
            format!("Added {} as job {job}.", worker_count(launch))
        }
    };
    output::print(&instructions(launcher, &news, &jobs))
}

impl Args {
    fn launch(&self, script: Option<PathBuf>) -> Result<Launch, Failure> {
        let kind = self.scheduler.unwrap_or_else(Kind::found);
        if self.pe.is_some() && kind.name != "sge" {
            let title = kind.title;
            return Err(Failure::input(format!(
                "--pe is for Grid Engine, and the scheduler is {title}; leave it out, or give --scheduler sge"
            )));
        }
        let out = &self.campaign.out;
        let unusable = |cause: &dyn std::fmt::Display| {
            Failure::input(format!(
                "{} cannot work in {}: {cause}",
                kind.title,
                out.display()
            ))
        };
        let dir = resolved(out).map_err(|error| unusable(&error))?;
        if dir.to_str().is_none() {
            return Err(unusable(&"give --out a path in UTF-8"));
        }
        let program = script
            .map_or_else(std::env::current_exe, std::fs::canonicalize)
            .map_err(|error| {
                Failure::other(format!("cannot find the path of mutopt itself: {error}"))
            })?;
        Ok(Launch {
            kind,
            program,
            dir,
            workers: (self.workers.or(self.add_workers)).expect("clap requires one of them"),
            worker_cpus: self.cpus,
            patience_seconds: self.patience,
            max_requeues: self.max_requeues,
            parallel_environment: self.pe.clone(),
            partition: self.partition.clone(),
            account: self.account.clone(),
            time: self.time.clone(),
            options: self.options.clone(),
        })
    }
}

impl From<mutopt_launch::Error> for Failure {
    fn from(error: mutopt_launch::Error) -> Self {
        match error {
            mutopt_launch::Error::Input(message) => Self::Input(message),
            mutopt_launch::Error::Other(message) => Self::Other(message),
            mutopt_launch::Error::Folder(error) => error.into(),
        }
    }
}

fn still_queued(kind: &Kind, queue: &Queue) -> Failure {
    let jobs = queue.all_ids();
    let cancel = format!("or `{}` and submit again", kind.cancel_command(&jobs));
    let advice = match Role::BOTH.map(|role| queue.alive(role)) {
        [Some(_), _] => format!("let it run, give it more with --add-workers, {cancel}"),
        [None, Some(_)] => format!("let it end, {cancel}"),
        [None, None] => format!(
            "it is {}, so submit again once {} has freed its node",
            kind.ending, kind.title
        ),
    };
    Failure::input(format!(
        "job {} of this campaign is still in the queue; {advice}",
        jobs[0]
    ))
}

fn worker_count(launch: &Launch) -> String {
    match launch.workers {
        1 => "1 worker".into(),
        count => format!("{count} workers"),
    }
}

fn instructions(launcher: &Launcher, news: &str, jobs: &[JobId]) -> String {
    let Launch { kind, dir, .. } = &launcher.launch;
    format!(
        "{news}\n  \
         scheduler {title}\n  \
         progress  mutopt status {dir}\n  \
         queue     {show}\n  \
         logs      {logs}\n  \
         cancel    {cancel}\n",
        title = kind.title,
        dir = quoted(dir),
        show = (kind.show_command)(jobs),
        logs = launcher.logs(),
        cancel = kind.cancel_command(jobs),
    )
}
