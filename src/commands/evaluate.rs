//! `mutopt evaluate`: exact expected runtimes.

use std::collections::BTreeSet;
use std::path::PathBuf;

use mutopt_core::{Cell, Distribution, Error, Kernel, Operator, Question, Solution};
use rayon::prelude::*;

use crate::cost;
use crate::failure::Failure;
use crate::input::{CellArgs, DistributionFile, OPERATOR_HELP};
use crate::output::{Format, Rows, Value};
use crate::process::ThreadArgs;
use crate::sweep::{self, Sweep};

const EXAMPLES: &str = "\
Examples:
  mutopt evaluate --n 100 --lambda 2^0..2^10 --operator rls --operator fast:1.5 --regret
  mutopt evaluate --n 100 --lambda 32 --distribution weights.csv --format csv";

const COLUMNS: [&str; 5] = ["n", "lambda", "operator", "expectation", "evaluations"];
const REGRET_COLUMNS: [&str; 2] = ["optimum", "regret"];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("subject").required(true).multiple(true))]
pub(crate) struct Args {
    #[command(flatten)]
    cells: CellArgs,
    #[arg(long, value_name = "NAME", group = "subject", value_delimiter = ',')]
    #[arg(help = format!("{OPERATOR_HELP}. May be repeated"))]
    operator: Vec<Operator>,
    /// A file with columns k and probability, or - for standard input. May be repeated
    #[arg(long, value_name = "FILE", group = "subject")]
    distribution: Vec<PathBuf>,
    /// Also print the optimal runtime, and how many generations each operator loses to it
    #[arg(long)]
    regret: bool,
    #[command(flatten)]
    threads: ThreadArgs,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// The runtimes of one cell: the operators', then the files'.
struct Evaluation {
    runtimes: Vec<f64>,
    optimum: Option<Solution>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let cells = args.cells.cells()?;
    // First, since it also keeps a file's warnings from waiting for a stalled terminal.
    args.threads.start_pool()?;
    let files = checked_files(&args, &cells)?;

    let operators = args.operator.iter().map(Operator::to_string);
    let paths = args
        .distribution
        .iter()
        .map(|path| path.display().to_string());
    let names: Vec<String> = operators.chain(paths).collect();
    let regret_columns: &[&str] = if args.regret { &REGRET_COLUMNS } else { &[] };
    let mut rows = Rows::new(args.format, &[&COLUMNS, regret_columns].concat());

    // Dense distributions take nearly all of any long evaluation, and their cost is quadratic.
    let mut sweep = Sweep::new(&Question::default(), &cells, |_, cell| {
        (cell.n() as f64).powi(2)
    });
    for row in sweep::rows(&cells) {
        sweep.progress(row[0], 0.0, || {
            "listing each operator's probabilities".into()
        });
        let distributions = args
            .operator
            .par_iter()
            .map(|operator| operator.distribution(row[0].n()));
        let distributions: Vec<_> = distributions
            .collect::<Result<_, _>>()
            .map_err(Failure::input)?;
        let compute = |sweep: &Sweep, kernel: &Kernel, cell: Cell| {
            let mut distributions = distributions.clone();
            for file in &files {
                distributions.push(Some(file.read(cell).map_err(Failure::input)?.distribution));
            }
            let subjects = Vec::from_iter(names.iter().zip(distributions));
            evaluate(sweep, kernel, cell, &subjects, args.regret).map_err(Failure::other)
        };
        sweep.row(row, compute, |cell, evaluation| {
            push_rows(&mut rows, cell, &names, &evaluation)
        })?;
    }
    drop(sweep);
    rows.finish()
}

/// A subject is a name and its distribution, or `None` for `dynamic-flip`.
fn evaluate(
    sweep: &Sweep,
    kernel: &Kernel,
    cell: Cell,
    subjects: &[(&String, Option<Distribution>)],
    regret: bool,
) -> Result<Evaluation, Error> {
    let seconds = |distribution: &Option<Distribution>| {
        cost::runtime_seconds(kernel.question(), cell, distribution.as_ref())
    };
    let solving = if regret {
        cost::newton_seconds(kernel.question(), cell)
    } else {
        0.0
    };
    let total = solving
        + subjects
            .iter()
            .map(|(_, distribution)| seconds(distribution))
            .sum::<f64>();
    let (mut runtimes, mut done) = (Vec::new(), 0.0);
    for (name, distribution) in subjects {
        let own = seconds(distribution);
        let progress = |share: f64| {
            sweep.progress(cell, (done + share * own) / total, || {
                format!("evaluating {name}")
            })
        };
        runtimes.push(sweep::runtime(
            kernel,
            cell,
            distribution.as_ref(),
            progress,
        )?);
        done += own;
    }
    let optimum = regret.then(|| sweep.solve(kernel, cell, done / total));
    Ok(Evaluation {
        runtimes,
        optimum: optimum.transpose()?.map(|solved| solved.solution),
    })
}

/// Opens the files, and refuses before any work whatever does not fit some cell.
fn checked_files(args: &Args, cells: &[Cell]) -> Result<Vec<DistributionFile>, Failure> {
    for operator in &args.operator {
        // What fits the smallest n fits them all.
        operator.check_size(cells[0].n()).map_err(Failure::input)?;
    }
    let mut files = Vec::new();
    let mut warnings = BTreeSet::new();
    for path in &args.distribution {
        let file = DistributionFile::open(path).map_err(Failure::input)?;
        for &cell in cells {
            warnings.extend(file.read(cell).map_err(Failure::input)?.warnings);
        }
        files.push(file);
    }
    for warning in warnings {
        tracing::warn!("{warning}");
    }
    Ok(files)
}

fn push_rows(
    rows: &mut Rows,
    cell: Cell,
    names: &[String],
    evaluation: &Evaluation,
) -> Result<(), Failure> {
    if evaluation
        .optimum
        .as_ref()
        .is_some_and(|best| !best.converged())
    {
        tracing::warn!("the optimum for {cell} did not converge, so its regrets may be too low");
    }
    for (name, &generations) in names.iter().zip(&evaluation.runtimes) {
        let mut row: Vec<Value> = vec![
            cell.n().into(),
            cell.lambda().into(),
            name.as_str().into(),
            generations.into(),
            (1.0 + cell.lambda() as f64 * generations).into(),
        ];
        if let Some(best) = &evaluation.optimum {
            row.extend([best.expectation, generations - best.expectation].map(Value::from));
        }
        rows.push(row)?;
    }
    Ok(())
}
