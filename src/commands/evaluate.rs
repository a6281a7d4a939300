//! `mutopt evaluate`: exact runtimes, with their spread and their regret.

use mutopt_query::request::Evaluate;

use super::ask::Ask;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  mutopt evaluate --n 100 --lambda 2^0..2^10 --operator rls --operator fast:1.5 --regret
  mutopt evaluate --n 100 --lambda 32 --distribution weights.csv --format csv
  mutopt evaluate --problem leadingones --n 50 --lambda 1 --policy learned.csv --regret
  mutopt evaluate --problem jump:4 --n 100 --lambda 8 --operator sbm --stddev --budget 1e7 --quantile 0.5";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    ask: Ask<Evaluate>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    args.ask.print(None)
}
