//! The subcommands, one file each. Every file has an `Args` and a `run`.

mod completions;
mod evaluate;
mod simulate;
mod solve;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Find the optimal distribution at once, with no campaign
    Solve(solve::Args),
    /// Compute the exact expected runtimes of operators and distributions
    Evaluate(evaluate::Args),
    /// Run the real EA on bit strings, beside its exact runtime
    Simulate(simulate::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    pub(crate) fn run(self) -> Result<(), Failure> {
        match self {
            Self::Solve(args) => solve::run(args),
            Self::Evaluate(args) => evaluate::run(args),
            Self::Simulate(args) => simulate::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}
