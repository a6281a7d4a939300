//! The subcommands, one file each. Every file has an `Args` and a `run`.

mod ask;
mod completions;
mod coordinator;
mod credentials;
mod evaluate;
mod export;
mod job;
mod policy;
mod profile;
mod report;
mod run;
mod simulate;
mod solve;
mod status;
mod submit;
mod worker;

use std::path::PathBuf;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Find the optimal distribution at once, with no campaign
    Solve(solve::Args),
    /// Find the best strength, rate or distribution at each fitness, and plot it
    Policy(policy::Args),
    /// Compute the exact runtimes of operators and distributions, and their spread
    Evaluate(evaluate::Args),
    /// Compute the whole fixed-target or fixed-budget curve, and plot it
    Profile(profile::Args),
    /// Run the real algorithm on bit strings, beside its exact runtime
    Simulate(simulate::Args),
    /// Run or resume a campaign on this machine
    Run(run::Args),
    /// Serve a campaign to workers on other machines
    Coordinator(coordinator::Args),
    /// Compute for a coordinator until its campaign ends
    Worker(worker::Args),
    /// Launch or resume a campaign on Slurm, Grid Engine or PBS, or add workers to one
    Submit(submit::Args),
    /// Show how far a campaign has come, running or not
    Status(status::Args),
    /// Write a campaign's dataset from its results so far
    Export(export::Args),
    /// Write a campaign's tables and figures, as one page and as SVG, CSV and LaTeX
    Report(report::Args),
    /// Make a certificate and token ahead of time, for machines that share no disk
    Credentials(credentials::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
    #[command(hide = true, alias = "slurm-job")]
    Job(job::Args),
}

impl Command {
    pub(crate) fn run(self, launcher: Option<PathBuf>) -> Result<(), Failure> {
        match self {
            Self::Solve(args) => solve::run(args),
            Self::Policy(args) => policy::run(args),
            Self::Evaluate(args) => evaluate::run(args),
            Self::Profile(args) => profile::run(args),
            Self::Simulate(args) => simulate::run(args),
            Self::Run(args) => run::run(args),
            Self::Coordinator(args) => coordinator::run(args),
            Self::Worker(args) => worker::run(args),
            Self::Submit(args) => submit::run(args, launcher),
            Self::Status(args) => status::run(args),
            Self::Export(args) => export::run(args),
            Self::Report(args) => report::run(args),
            Self::Credentials(args) => credentials::run(args),
            Self::Completions(args) => completions::run(args),
            Self::Job(args) => job::run(args),
        }
    }
}
