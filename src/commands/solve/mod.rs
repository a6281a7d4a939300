//! `mutopt solve`: the optimal distribution, or the best operator of a family, at once.

mod distribution;
mod family;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use mutopt_core::{Cell, Error, Family};

use crate::failure::Failure;
use crate::input::{CellArgs, QuestionArgs};
use crate::output::Format;
use crate::process::ThreadArgs;

const EXAMPLES: &str = "\
Examples:
  mutopt solve --n 100 --lambda 32
  mutopt solve --n 3,11 --lambda 2^0..2^10 --format csv > optimal.csv
  mutopt solve --n 50 --lambda 8 --problem jump:3
  mutopt solve --n 100 --lambda 8 --problem leadingones --start n/2 --target 0.9n
  mutopt solve --n 100,1000 --lambda 1,32 --family sbm

A KKT gap of zero shows first-order optimality. It is no proof of the global optimum.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    cells: CellArgs,
    /// Find the best rate or exponent of this operator, and not the best of all distributions
    #[arg(long, value_name = "NAME", value_parser = families(), ignore_case = true)]
    family: Option<Family>,
    #[command(flatten)]
    question: QuestionArgs,
    #[command(flatten)]
    threads: ThreadArgs,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

fn families() -> impl TypedValueParser<Value = Family> {
    let names = Family::ALL.iter().map(|family| family.as_str());
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    args.threads.start_pool()?;
    let (question, cells) = args.cells.read(&args.question)?;
    match args.family {
        Some(family) => family::run(&question, &cells, family, args.format),
        None => distribution::run(&question, &cells, args.format),
    }
}

/// The cells where every runtime overflowed. The others may still have an answer.
#[derive(Default)]
struct Unsolved {
    first: Option<Cell>,
    count: usize,
}

impl Unsolved {
    /// The cell's answer, unless it is one of these.
    fn sift<T>(&mut self, cell: Cell, answer: Result<T, Error>) -> Result<Option<T>, Failure> {
        match answer {
            Err(Error::NoFiniteRuntime) => {
                self.first.get_or_insert(cell);
                self.count += 1;
                Ok(None)
            }
            answer => answer.map(Some).map_err(Failure::other),
        }
    }

    /// Fails if there were any among the `total`.
    fn finish(self, total: usize) -> Result<(), Failure> {
        self.first.map_or(Ok(()), |first| {
            Err(Failure::other(format!(
                "no answer in {} of {total} cells, first at {first}: {}",
                self.count,
                Error::NoFiniteRuntime
            )))
        })
    }
}
