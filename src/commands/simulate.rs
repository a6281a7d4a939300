//! `mutopt simulate`: the real EA beside its exact runtime.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use mutopt_core::{Cell, Distribution, Error, Kernel, Operator, Policy, Question, Simulation};
use rayon::prelude::*;

use crate::failure::Failure;
use crate::input::{
    DistributionFile, FileError, List, OPERATOR_HELP, POLICY_HELP, PolicyFile, QuestionArgs,
    Reading,
};
use crate::output::{Format, Rows, Ticker};
use crate::process::ThreadArgs;
use crate::subjects::check_operator;
use crate::sweep;

const EXAMPLES: &str = "\
Examples:
  mutopt simulate --n 100 --lambda 8 --operator sbm-shift
  mutopt simulate --n 100 --lambda 32 --distribution weights.csv --runs 10000 --seed 7
  mutopt simulate --n 100 --lambda 8 --policy learned.csv
  mutopt simulate --n 30 --lambda 4 --operator fast:1.5 --problem jump:3 --start n-3";

const COLUMNS: [&str; 7] = [
    "n",
    "lambda",
    "operator",
    "runs",
    "mean",
    "standard_error",
    "expectation",
];

/// The most random draws that a simulation may be expected to take: about an hour of one core.
const MAX_DRAWS: f64 = 1e12;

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
    #[arg(value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    runs: u64,
    /// The same seed gives the same runs
    #[arg(
        long,
        value_name = "S",
        default_value_t = 1,
        allow_negative_numbers = true
    )]
    seed: u64,
    #[command(flatten)]
    threads: ThreadArgs,
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// What is simulated, and what theory says of it.
struct Subject {
    name: String,
    simulation: Simulation,
    expectation: f64,
    mean_strength: f64,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let (n, lambda) = (only(&args.n, "--n")?, only(&args.lambda, "--lambda")?);
    let cell = Cell::new(n as usize, lambda).map_err(Failure::input)?;
    args.threads.start_pool()?;
    let question = args.question.question(&[cell])?;
    let subject = subject(&args, &question, cell)?;
    check_affordable(&subject, cell, args.runs)?;

    let (mean, standard_error) = sample(
        &subject.simulation,
        subject.expectation,
        args.seed,
        args.runs,
    );
    let mut rows = Rows::new(args.format, &COLUMNS);
    rows.push(vec![
        n.into(),
        lambda.into(),
        subject.name.into(),
        args.runs.into(),
        mean.into(),
        standard_error.into(),
        subject.expectation.into(),
    ])?;
    rows.finish()
}

fn only(list: &List, flag: &str) -> Result<u64, Failure> {
    let value = list.iter().next().filter(|_| list.len() == 1);
    value.ok_or_else(|| Failure::input(format!("simulate takes one value for {flag}, not a list")))
}

fn subject(args: &Args, question: &Question, cell: Cell) -> Result<Subject, Failure> {
    let ticker = Ticker::start();
    let reading = |path: &Path| ticker.update(0.0, || format!("reading {}", path.display()));
    let subject = if let Some(operator) = &args.operator {
        check_operator(operator, question, cell.n())?;
        ticker.update(0.0, || format!("listing the probabilities of {operator}"));
        let distribution = operator.distribution(cell.n()).map_err(Failure::input)?;
        Subject::new(
            operator.to_string(),
            distribution.as_ref(),
            question,
            cell,
            &ticker,
        )
    } else if let Some(path) = &args.distribution {
        reading(path);
        let distribution = content(DistributionFile::open(path).and_then(|file| file.read(cell)))?;
        Subject::new(
            path.display().to_string(),
            Some(&distribution),
            question,
            cell,
            &ticker,
        )
    } else if let Some(path) = &args.policy {
        reading(path);
        let policy = content(PolicyFile::open(path).and_then(|file| file.read(question, cell)))?;
        Subject::of_policy(path.display().to_string(), &policy, question, cell, &ticker)
    } else {
        return Err(Failure::input(
            "give --operator, --distribution or --policy",
        ));
    };
    subject.map_err(Failure::input)
}

/// What a file holds, once its warnings are logged.
fn content<T>(reading: Result<Reading<T>, FileError>) -> Result<T, Failure> {
    let reading = reading.map_err(Failure::input)?;
    for warning in reading.warnings {
        tracing::warn!("{warning}");
    }
    Ok(reading.content)
}

impl Subject {
    /// With no distribution, it is `dynamic-flip`.
    fn new(
        name: String,
        distribution: Option<&Distribution>,
        question: &Question,
        cell: Cell,
        ticker: &Ticker,
    ) -> Result<Self, Error> {
        let kernel = Kernel::for_question(question, cell.n())?.parallel();
        // Choosing the strengths of dynamic-flip takes as long again as the runtime. So does making
        // sure that a run ends, beyond plain OneMax.
        let is_ready = distribution.is_some() && question.is_default();
        let passes = if is_ready { 1.0 } else { 2.0 };
        let progress =
            |share: f64| ticker.update(share / passes, || "computing the exact runtime".into());
        let expectation = sweep::runtime(&kernel, cell, distribution, progress)?;
        let (simulation, flips) = match distribution {
            Some(distribution) => (
                Simulation::for_kernel(&kernel, cell.lambda(), distribution)?,
                mean_strength(distribution),
            ),
            // Most of the time goes by near the optimum, where the best is to flip few bits.
            None => (
                name.parse::<Operator>()?
                    .simulation(&kernel, cell.lambda())?,
                1.0,
            ),
        };
        Ok(Self {
            name,
            simulation,
            expectation,
            mean_strength: flips,
        })
    }

    fn of_policy(
        name: String,
        policy: &Policy,
        question: &Question,
        cell: Cell,
        ticker: &Ticker,
    ) -> Result<Self, Error> {
        let kernel = Kernel::for_question(question, cell.n())?;
        let progress = |share: f64| ticker.update(share, || "computing the exact runtime".into());
        progress(0.0);
        let simulation = Simulation::for_policy(&kernel, cell.lambda(), policy)?;
        let process = (kernel.policy_process(cell.lambda(), policy)?).with_progress(&progress);
        // A level's strengths count for as long as a run stays there, which is until the next target.
        let (curve, fitness) = (process.by_target()?, question.problem.fitness(cell.n())?);
        let mut flips = 0.0;
        for (level, mutation) in policy.iter() {
            let at = curve.partition_point(|point| point.target < fitness[level]);
            if let Some([here, next]) = curve.get(at..at + 2) {
                let strength = mean_strength(&mutation.distribution(cell.n())?);
                flips += (next.expectation - here.expectation) * strength;
            }
        }
        let expectation = process.expectation();
        Ok(Self {
            name,
            simulation,
            expectation,
            mean_strength: flips / expectation.max(f64::MIN_POSITIVE),
        })
    }
}

fn mean_strength(distribution: &Distribution) -> f64 {
    let terms = distribution.support().iter().map(|&(k, p)| k as f64 * p);
    terms.sum()
}

/// Refuses a simulation that would end in theory only.
fn check_affordable(subject: &Subject, cell: Cell, runs: u64) -> Result<(), Failure> {
    let offspring = cell.lambda() as f64 * subject.expectation;
    let draws = cell.n() as f64 + offspring * (1.0 + subject.mean_strength);
    let fix = match (MAX_DRAWS / draws).floor() {
        most if most >= runs as f64 => return Ok(()),
        most if most >= 1.0 => format!("lower --runs to {most} or fewer"),
        _ => "`mutopt evaluate` gives the exact runtime without running it".to_owned(),
    };
    Err(Failure::input(format!(
        "the simulation would practically never end: about {:.1e} random draws, past the limit of {MAX_DRAWS:e}; {fix}",
        draws * runs as f64
    )))
}

/// The mean number of generations, and its standard error if there are runs enough to tell.
fn sample(simulation: &Simulation, expectation: f64, seed: u64, runs: u64) -> (f64, Option<f64>) {
    let (ticker, finished) = (Ticker::start(), AtomicU64::new(0));
    ticker.update(0.0, || format!("0 of {runs} runs done"));
    // On Jump one run may take minutes, so the generations of long runs count too.
    let in_long_runs = AtomicU64::new(0);
    let report = |generations: u64| {
        let so_far = in_long_runs.fetch_add(generations, Ordering::Relaxed) + generations;
        let finished = finished.load(Ordering::Relaxed);
        let by_generations = (so_far as f64 / expectation).min(runs as f64 - 0.1);
        ticker.update(by_generations.max(finished as f64) / runs as f64, || {
            format!("{finished} of {runs} runs done")
        });
    };
    // Sums of integers are the same in any order, and so on any number of threads.
    let (sum, squares) = (0..runs)
        .into_par_iter()
        .map(|run| {
            let generations = u128::from(simulation.generations_with_progress(seed, run, report));
            let finished = finished.fetch_add(1, Ordering::Relaxed) + 1;
            // At most a thousand looks at the clock: a run may take less time than one.
            if finished % runs.div_ceil(1000) == 0 {
                report(0);
            }
            (generations, generations * generations)
        })
        .reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
    let count = runs as f64;
    let spread = (u128::from(runs) * squares - sum * sum) as f64;
    let standard_error = (runs > 1).then(|| (spread / (count - 1.0)).sqrt() / count);
    (sum as f64 / count, standard_error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_standard_error_is_that_of_the_sample() {
        let simulation = Simulation::new(1, &Distribution::flip(30, 1).unwrap()).unwrap();
        let [a, b] = [0, 1].map(|run| simulation.generations(5, run) as f64);
        assert_ne!(a, b);
        assert_eq!(sample(&simulation, 1.0, 5, 1), (a, None));
        assert_eq!(
            sample(&simulation, 1.0, 5, 2),
            ((a + b) / 2.0, Some((a - b).abs() / 2.0))
        );
    }
}
