//! `mutopt slurm-job`: what the scripts of `submit` run. It is not for users, but queued jobs hold
//! these arguments, so later releases must take them too.

use std::ffi::OsString;
use std::path::PathBuf;

use mutopt_launch::{Kind, Role, Supervisor};

use crate::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct Args {
    role: Role,
    #[arg(long)]
    dir: PathBuf,
    #[arg(long)]
    max_requeues: u32,
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let supervisor = Supervisor::new(Kind::ALL[0], args.role, &args.dir, args.max_requeues)?;
    match supervisor.run(&args.command[0], &args.command[1..]) {
        (Some(0), _) => Ok(()),
        (Some(2), message) => Err(Failure::input(message)),
        (Some(75), message) => Err(Failure::interrupted(message)),
        (_, message) => Err(Failure::other(message)),
    }
}
