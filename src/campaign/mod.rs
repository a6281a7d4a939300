//! What the campaign commands share: their flags and files, progress and closing words.

mod closing;
mod file;
mod forecast;
mod grid;
mod latest;
mod progress;
mod report;
mod request;
mod seconds;
mod sweep;

use std::path::PathBuf;

use mutopt_coordinator::{Coordinator, Draft, Error, Timing};

pub(crate) use self::closing::conclude;
pub(crate) use self::forecast::forecast;
pub(crate) use self::latest::LatestDataset;
pub(crate) use self::progress::conduct;
pub(crate) use self::report::write_report;
use self::request::Request;
pub(crate) use self::seconds::seconds;
use self::sweep::SweepFlags;
pub(crate) use self::sweep::misplaced_flag;
use crate::failure::Failure;
use crate::process::{Stop, ThreadArgs};

/// `[FILE.toml] GRID --out DIR [COMMAND]`
#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    /// A campaign file, whose keys are the flags of the grid and the question, or `command` and its flags. Flags override it
    #[arg(value_name = "FILE.toml")]
    file: Option<PathBuf>,

    /// The campaign's folder. With no grid, the campaign stored there resumes
    #[arg(long, value_name = "DIR")]
    pub(crate) out: PathBuf,

    // It must come first, since `request` removes the values that it reads.
    #[command(flatten)]
    sweep: SweepFlags,

    #[command(flatten)]
    request: Request,
}

/// The flags of a command that serves a campaign, about its store.
#[derive(clap::Args)]
pub(crate) struct StoreArgs {
    /// The time between the checkpoints of a long task
    #[arg(long, value_name = "S", default_value = "30", value_parser = seconds(0.01))]
    checkpoint_seconds: std::time::Duration,

    /// Rebuild a damaged store from what is still readable, and compute the rest again
    #[arg(long)]
    salvage: bool,
}

impl Args {
    /// Takes the folder and readies its campaign, which may mean waiting out a dead coordinator.
    pub(crate) async fn open(
        &self,
        store: &StoreArgs,
        mut timing: Timing,
        threads: ThreadArgs,
        stop: &Stop,
    ) -> Result<Coordinator, Failure> {
        timing.checkpoint = store.checkpoint_seconds;
        let draft = self.draft()?;
        if store.salvage {
            let (dir, draft) = (self.out.clone(), draft.clone());
            stop.unless_requested(move || mutopt_coordinator::salvage(&dir, &draft))
                .await??;
        }
        let coordinator = tokio::select! {
            opened = Coordinator::open(&self.out, draft, timing) => opened?,
            () = stop.requested() => return Err(Error::Stopped.into()),
        };
        coordinator.limit_checks(threads.wanted());
        tracing::info!("{}", coordinator.campaign());
        Ok(coordinator)
    }

    pub(crate) fn has_command(&self) -> bool {
        self.sweep.0.study.is_some()
    }

    /// Call it once: it reads files, which may change or be pipes.
    pub(crate) fn draft(&self) -> Result<Draft, Failure> {
        let from_file = self
            .file
            .as_deref()
            .map(|path| file::read(path, &self.sweep.0))
            .transpose()
            .map_err(Failure::input)?;
        self.request.draft(self.sweep.0.clone(), from_file)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Stopped => Self::interrupted(error),
            _ if error.is_bad_input() => Self::input(error),
            _ => Self::other(error),
        }
    }
}
