//! `mutopt simulate`: the real EA beside its exact runtime.

use std::path::PathBuf;

use mutopt_core::{Cell, Kernel, Operator, Process, Question};

use crate::failure::Failure;
use crate::input::{
    CellArgs, DistributionFile, List, OPERATOR_HELP, POLICY_HELP, PolicyFile, QuestionArgs,
    Reading, count,
};
use crate::output::{Format, Rows, Ticker};
use crate::process::ThreadArgs;
use crate::sample::{Checksum, Name, SampleError, Sampler, Sampling};
use crate::subjects::check_operator;

const EXAMPLES: &str = "\
Examples:
  mutopt simulate --n 100 --lambda 8 --operator sbm-shift
  mutopt simulate --n 100 --lambda 32 --distribution weights.csv --runs 10000 --seed 7
  mutopt simulate --n 100 --lambda 8 --policy learned.csv
  mutopt simulate --n 30 --lambda 4 --operator fast:1.5 --problem jump:3 --start n-3
  mutopt simulate --n 100 --lambda 8 --operator fast:1.5 --runs 100 --ioh runs";

const N_HELP: &str =
    "The problem size, from 1 to 1,000,000. With --fitness, the default is the file's";
const LAMBDA_HELP: &str = "The offspring count λ, such as 8 or 2^10";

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
#[command(mut_arg("n", |n| n.value_name("N").help(N_HELP)))]
#[command(mut_arg("lambda", |lambda| lambda.value_name("L").help(LAMBDA_HELP)))]
pub(crate) struct Args {
    #[command(flatten)]
    cell: CellArgs,
    #[command(flatten)]
    question: QuestionArgs,
    #[arg(long, value_name = "NAME", group = "subject", help = OPERATOR_HELP)]
    #[arg(value_parser = parse_operator)]
    operator: Option<Operator>,
    /// A file with columns k and probability, or - for standard input
    #[arg(long, value_name = "FILE", group = "subject")]
    distribution: Option<PathBuf>,
    #[arg(long, value_name = "FILE", group = "subject", help = POLICY_HELP)]
    policy: Option<PathBuf>,
    /// Independent runs of the EA, such as 100 or 1e4, up to 10^9
    #[arg(
        long,
        value_name = "R",
        default_value_t = 1000,
        allow_negative_numbers = true
    )]
    #[arg(value_parser = count(1..=Sampling::MAX_RUNS))]
    runs: u64,
    /// The same seed gives the same runs
    #[arg(
        long,
        value_name = "S",
        default_value_t = 1,
        allow_negative_numbers = true
    )]
    #[arg(value_parser = count(0..=u64::MAX))]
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
    (args.cell.n.iter()).try_for_each(|n| check_single(n, "--n"))?;
    check_single(&args.cell.lambda, "--lambda")?;
    args.threads.start_pool()?;
    let (question, cells) = args.cell.read(&args.question)?;
    let cell = cells[0];
    let (name, sampler) = prepare(&args, &question, cell)?;

    let ticker = Ticker::start();
    let (sample, warnings) = sampler.run(|share, finished| {
        ticker.update(share, || format!("{finished} of {} runs done", args.runs));
    })?;
    drop(ticker);
    warn(&warnings);
    let mut rows = Rows::new(args.format, &COLUMNS);
    rows.push(vec![
        cell.n().into(),
        cell.lambda().into(),
        name.into(),
        args.runs.into(),
        sample.mean.into(),
        sample.standard_error.into(),
        sample.expectation.into(),
    ])?;
    rows.finish()
}

fn parse_operator(text: &str) -> Result<Operator, String> {
    text.parse()
        .map_err(|error: mutopt_core::Error| match text.contains(',') {
            true if text.split(',').all(|name| name.parse::<Operator>().is_ok()) => {
                "simulate takes one operator, not a list".to_owned()
            }
            _ => error.to_string(),
        })
}

fn warn(warnings: &[String]) {
    (warnings.iter()).for_each(|warning| tracing::warn!("{warning}"));
}

fn check_single(list: &List, flag: &str) -> Result<(), Failure> {
    let refusal = || Failure::input(format!("simulate takes one value for {flag}, not a list"));
    (list.len() == 1).then_some(()).ok_or_else(refusal)
}

/// The name of the operator or file, and its runs, ready to start.
fn prepare(args: &Args, question: &Question, cell: Cell) -> Result<(String, Sampler), Failure> {
    let ticker = Ticker::start();
    let kernel = Kernel::for_question(question, cell.n()).map_err(Failure::input)?;
    let kernel = kernel.parallel();
    let sampling = Sampling {
        runs: args.runs,
        seed: args.seed,
        ioh: args.ioh.clone(),
    };
    sampling.check(&kernel, cell.lambda())?;
    let name = match (
        &args.operator,
        args.distribution.as_ref().or(args.policy.as_ref()),
    ) {
        (Some(operator), _) => operator.to_string(),
        (None, path) => path.map_or(String::new(), |path| path.display().to_string()),
    };
    ticker.update(0.0, || format!("listing the probabilities of {name}"));
    let (process, content) = open(args, &kernel, cell)?;

    let progress = |share: f64| ticker.update(share, || "computing the exact runtime".into());
    progress(0.0);
    let text = &name;
    let sampler = sampling.prepare(&process.with_progress(&progress), Name { text, content })?;
    Ok((name, sampler))
}

/// The EA with the operator or file, and the file's checksum if `--ioh` needs it.
fn open<'k>(
    args: &Args,
    kernel: &'k Kernel,
    cell: Cell,
) -> Result<(Process<'k>, Option<Checksum>), Failure> {
    let (question, lambda) = (kernel.question(), cell.lambda());
    let (process, checksum) = if let Some(path) = &args.distribution {
        let reading = DistributionFile::open(path).and_then(|file| file.read(question, cell));
        let Reading { content, warnings } = reading.map_err(Failure::input)?;
        warn(&warnings);
        let checksum = args
            .ioh
            .as_ref()
            .map(|_| Checksum::of_distribution(&content));
        (kernel.process(lambda, &content), checksum)
    } else if let Some(path) = &args.policy {
        let reading = PolicyFile::open(path).and_then(|file| file.read(question, cell));
        let Reading { content, warnings } = reading.map_err(Failure::input)?;
        warn(&warnings);
        let checksum = args.ioh.as_ref().map(|_| Checksum::of_policy(&content));
        (
            kernel.policy_process(lambda, &content),
            checksum.transpose().map_err(Failure::input)?,
        )
    } else {
        let operator = (args.operator.as_ref())
            .ok_or_else(|| Failure::input("give --operator, --distribution or --policy"))?;
        check_operator(operator, question, cell.n())?;
        (operator.process(kernel, lambda), None)
    };
    Ok((process.map_err(Failure::input)?, checksum))
}

impl From<SampleError> for Failure {
    fn from(error: SampleError) -> Self {
        match error {
            SampleError::Input(_) | SampleError::Folder { .. } => Self::input(error),
            SampleError::Write { .. } => Self::other(error),
        }
    }
}
