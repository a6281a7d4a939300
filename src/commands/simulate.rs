//! `mutopt simulate`: the real EA beside its exact runtime.

use std::path::PathBuf;

use mutopt_core::{Cell, Kernel, Operator, Question};

use crate::failure::Failure;
use crate::input::{List, OPERATOR_HELP, POLICY_HELP, QuestionArgs};
use crate::output::{Format, Rows, Ticker};
use crate::process::ThreadArgs;
use crate::sample::{SampleError, Sampler, Sampling};
use crate::subjects::SubjectArgs;

const EXAMPLES: &str = "\
Examples:
  mutopt simulate --n 100 --lambda 8 --operator sbm-shift
  mutopt simulate --n 100 --lambda 32 --distribution weights.csv --runs 10000 --seed 7
  mutopt simulate --n 100 --lambda 8 --policy learned.csv
  mutopt simulate --n 30 --lambda 4 --operator fast:1.5 --problem jump:3 --start n-3
  mutopt simulate --n 100 --lambda 8 --operator fast:1.5 --runs 100 --ioh runs";

const COLUMNS: [&str; 7] = [
    "n",
    "lambda",
    "operator",
    "runs",
    "mean",
    "standard_error",
    "expectation",
];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("subject").required(true))]
pub(crate) struct Args {
    /// The problem size, from 1 to 1,000,000
    #[arg(long, value_parser = List::of_n, allow_negative_numbers = true)]
    n: List,
    /// The offspring count λ, such as 8 or 2^10
    #[arg(long, value_name = "L", value_parser = List::of_lambda, allow_negative_numbers = true)]
    lambda: List,
    #[command(flatten)]
    question: QuestionArgs,
    #[arg(long, value_name = "NAME", group = "subject", help = OPERATOR_HELP)]
    operator: Option<Operator>,
    /// A file with columns k and probability, or - for standard input
    #[arg(long, value_name = "FILE", group = "subject")]
    distribution: Option<PathBuf>,
    #[arg(long, value_name = "FILE", group = "subject", help = POLICY_HELP)]
    policy: Option<PathBuf>,
    /// Independent runs of the EA, up to 10^9
    #[arg(
        long,
        value_name = "R",
        default_value_t = 1000,
        allow_negative_numbers = true
    )]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=Sampling::MAX_RUNS))]
    runs: u64,
    /// The same seed gives the same runs
    #[arg(
        long,
        value_name = "S",
        default_value_t = 1,
        allow_negative_numbers = true
    )]
    seed: u64,
    /// Also add the runs to this folder, in the format of IOHanalyzer and iohinspector
    #[arg(long, value_name = "DIR")]
    ioh: Option<PathBuf>,
    #[command(flatten)]
    threads: ThreadArgs,
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let (n, lambda) = (only(&args.n, "--n")?, only(&args.lambda, "--lambda")?);
    let cell = Cell::new(n as usize, lambda).map_err(Failure::input)?;
    args.threads.start_pool()?;
    let question = args.question.question(&[cell])?;
    let (name, sampler) = prepare(&args, &question, cell)?;

    let ticker = Ticker::start();
    let sample = sampler.run(|share, finished| {
        ticker.update(share, || format!("{finished} of {} runs done", args.runs));
    })?;
    drop(ticker);
    let mut rows = Rows::new(args.format, &COLUMNS);
    rows.push(vec![
        n.into(),
        lambda.into(),
        name.into(),
        args.runs.into(),
        sample.mean.into(),
        sample.standard_error.into(),
        sample.expectation.into(),
    ])?;
    rows.finish()
}

fn only(list: &List, flag: &str) -> Result<u64, Failure> {
    let value = list.iter().next().filter(|_| list.len() == 1);
    value.ok_or_else(|| Failure::input(format!("simulate takes one value for {flag}, not a list")))
}

/// The name of the operator or file, and its runs, ready to start.
fn prepare(args: &Args, question: &Question, cell: Cell) -> Result<(String, Sampler), Failure> {
    let ticker = Ticker::start();
    if let Some(path) = args.distribution.as_ref().or(args.policy.as_ref()) {
        ticker.update(0.0, || format!("reading {}", path.display()));
    }
    let subjects = SubjectArgs {
        operator: Vec::from_iter(args.operator.clone()),
        distribution: Vec::from_iter(args.distribution.clone()),
        policy: Vec::from_iter(args.policy.clone()),
    };
    let cells = [cell];
    let subjects = subjects.open(question, &cells)?;
    if let Some(operator) = &args.operator {
        ticker.update(0.0, || format!("listing the probabilities of {operator}"));
    }
    let kernel = Kernel::for_question(question, cell.n()).map_err(Failure::input)?;
    let kernel = kernel.parallel();
    let listed = subjects.list_operators(cell.n())?;
    let subject = (subjects.in_cell(&kernel, cell, &listed)?.pop())
        .ok_or_else(|| Failure::input("give --operator, --distribution or --policy"))?;

    let progress = |share: f64| ticker.update(share, || "computing the exact runtime".into());
    progress(0.0);
    let sampling = Sampling {
        runs: args.runs,
        seed: args.seed,
        ioh: args.ioh.clone(),
    };
    let sampler = sampling.prepare(&subject.process.with_progress(&progress), subject.name)?;
    Ok((subject.name.to_owned(), sampler))
}

impl From<SampleError> for Failure {
    fn from(error: SampleError) -> Self {
        match error {
            SampleError::Input(_) | SampleError::Folder { .. } => Self::input(error),
            SampleError::Write { .. } => Self::other(error),
        }
    }
}
