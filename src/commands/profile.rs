//! `mutopt profile`: the whole fixed-target or fixed-budget curve.

use std::path::PathBuf;

use mutopt_query::request::Profile;

use super::ask::Ask;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  mutopt profile --n 100 --lambda 8 --operator rls --operator fast:1.5 --by target
  mutopt profile --n 100 --lambda 8 --operator rls --policy learned.csv --by target
  mutopt profile --problem jump:3 --n 50 --lambda 8 --operator sbm,fast:1.5 --by budget --plot jump.svg
  mutopt profile --n 100 --lambda 1,8,64 --operator optimal --by budget --unit evaluations --plot fair.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("n", |n| n.help("Problem sizes, from 1 to 10,000, such as 100 or 20..200:20")))]
pub(crate) struct Args {
    #[command(flatten)]
    ask: Ask<Profile>,
    /// Also draw the curves
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    args.ask.plot_and_print(args.plot.as_deref(), None)
}
