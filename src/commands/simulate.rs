//! `mutopt simulate`: runs on real bit strings, beside the exact runtime.

use mutopt_query::request::Simulate;

use super::ask::Ask;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  mutopt simulate --n 100 --lambda 8 --operator sbm-shift
  mutopt simulate --n 100 --lambda 32 --distribution weights.csv --runs 10000 --seed 7
  mutopt simulate --n 100 --lambda 8 --policy learned.csv
  mutopt simulate --n 30 --lambda 4 --operator fast:1.5 --problem jump:3 --start n-3
  mutopt simulate --n 100 --lambda 8 --operator fast:1.5 --runs 100 --ioh runs
  mutopt simulate --n 100 --lambda 100 --algorithm ollga-mod --adapt lambda:1.5:4";

const N_HELP: &str =
    "The problem size, from 1 to 1,000,000. With --fitness, the default is the file's";
const LAMBDA_HELP: &str = "The offspring count λ, such as 8, 2^10 or sqrt(n)";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_group("Subjects", |group| group.multiple(false)))]
#[command(mut_arg("problem", |it| it.help("A problem, as evaluate takes it [default: onemax]")))]
#[command(mut_arg("algorithm", |it| it.help("An algorithm, as evaluate takes it [default: plus]")))]
#[command(mut_arg("operator", |it| it.help("An operator, as evaluate takes it, such as sbm:2/n [default: the algorithm's own]")))]
#[command(mut_arg("distribution", |it| it.help("A distribution file, or - for standard input")))]
#[command(mut_arg("policy", |it| it.help("A policy file, or - for standard input")))]
#[command(mut_arg("n", |n| n.value_name("N").help(N_HELP)))]
#[command(mut_arg("lambda", |lambda| lambda.value_name("L").help(LAMBDA_HELP)))]
pub(crate) struct Args {
    #[command(flatten)]
    ask: Ask<Simulate>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    if let Some(flag) = args.ask.grid.first_list() {
        return Err(Failure::input(format!(
            "simulate takes one value for {flag}, not a list"
        )));
    }
    args.ask.print()
}
