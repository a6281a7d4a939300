//! `mutopt evaluate`: exact runtimes, with their spread and their regret.

use std::path::PathBuf;

use mutopt_query::request::Evaluate;

use super::ask::{AnyFormat, Ask};
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  mutopt evaluate --n 100 --lambda 2^0..2^10 --operator rls --operator fast:1.5 --regret
  mutopt evaluate --n 100 --lambda 32 --distribution weights.csv --format csv
  mutopt evaluate --problem leadingones --n 50 --lambda 1 --policy learned.csv --regret
  mutopt evaluate --problem jump:4 --n 100 --lambda 8 --operator sbm --stddev --budget 1e7 --quantile 0.5
  mutopt evaluate --problem cliff:10 --n 50 --lambda 8 --algorithm plus,comma,metropolis:20,ollga
  mutopt evaluate --n 1000 --lambda n --algorithm ollga-mod --adapt lambda:1.5:4
  mutopt evaluate --problem jump:2..6,plateau:2..6 --n 20..200:20 --lambda 1 \\
      --operator sbm,sbm:k/n,fast-half:1.5,optimal --ratio --format latex --plot jump.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    ask: Ask<Evaluate, AnyFormat>,
    /// Also draw the runtime, or with --ratio the ratio, against n, λ or K, whichever varies most
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    args.ask.compare(args.plot.as_deref(), None)
}
