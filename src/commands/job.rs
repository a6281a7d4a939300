//! `mutopt job`, or `slurm-job`: what the scripts of `submit` run. It is not for users, but queued jobs
//! hold these arguments, so later releases must take them too.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use mutopt_launch::{Ending, Kind, Orders, Role, Supervisor};

use super::submit::scheduler;
use crate::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct Args {
    role: Role,
    #[arg(long, default_value = "slurm", value_parser = scheduler())]
    scheduler: &'static Kind,
    #[arg(long)]
    dir: PathBuf,
    #[arg(long)]
    max_requeues: u32,
    #[arg(long, value_name = "SECONDS")]
    stop_after: Option<u64>,
    #[arg(long, value_name = "COMMAND")]
    resume: Option<String>,
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let supervisor = Supervisor::new(Orders {
        kind: args.scheduler,
        role: args.role,
        dir: args.dir,
        max_requeues: args.max_requeues,
        stop_after: args.stop_after.map(Duration::from_secs),
        resume: args.resume,
    })?;
    match supervisor.run(&args.command[0], &args.command[1..]) {
        Ending::Requeue(status, message) => Err(Failure::Requeued(status, message)),
        Ending::AsProgram(Some(0), _) => Ok(()),
        Ending::AsProgram(Some(2), message) => Err(Failure::input(message)),
        Ending::AsProgram(Some(75), message) => Err(Failure::interrupted(message)),
        Ending::AsProgram(_, message) => Err(Failure::other(message)),
    }
}
