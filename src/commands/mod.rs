//! The subcommands, one file each. Every file has an `Args` and a `run`.

mod completions;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    pub(crate) fn run(self) -> Result<(), Failure> {
        match self {
            Self::Completions(args) => completions::run(args),
        }
    }
}
