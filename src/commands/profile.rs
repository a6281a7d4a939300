//! `mutopt profile`: the whole fixed-target or fixed-budget curve.

use std::path::{Path, PathBuf};

use mutopt_core::{BudgetPoint, Cell, Error, Process, Question, TargetPoint};
use mutopt_report::{Curve, MAX_CURVES};

use crate::failure::Failure;
use crate::input::{CellArgs, QuestionArgs, parse_budget};
use crate::output::{Format, Rows, Value, plot};
use crate::process::ThreadArgs;
use crate::subjects::{Stage, Stages, SubjectArgs, Subjects};

const EXAMPLES: &str = "\
Examples:
  mutopt profile --n 100 --lambda 8 --operator rls --operator fast:1.5 --by target
  mutopt profile --n 100 --lambda 8 --operator rls --policy learned.csv --by target
  mutopt profile --problem jump:3 --n 50 --lambda 8 --operator sbm,fast:1.5 --by budget --plot jump.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("n", |n| n.help("Problem sizes, from 1 to 10,000, such as 100 or 2^5..2^7")))]
pub(crate) struct Args {
    #[command(flatten)]
    cells: CellArgs,
    #[command(flatten)]
    subjects: SubjectArgs,
    /// Which curve to compute
    #[arg(long, value_enum)]
    by: By,
    /// The last budget of --by budget, such as 5000 or 1e12 [default: until 99.9% of runs have ended]
    #[arg(long, value_name = "B", value_parser = parse_budget, allow_negative_numbers = true)]
    budget: Option<f64>,
    /// Also draw the curves
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    question: QuestionArgs,
    #[command(flatten)]
    threads: ThreadArgs,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum By {
    /// The expected runtime to each fitness
    Target,
    /// The expected fitness and the probability of success after each number of generations
    Budget,
}

/// A point of either curve.
trait Point: Sized + Send {
    const STAGE: Stage;
    const COLUMNS: &[&str];

    fn values(&self) -> Vec<Value>;

    fn plot(question: &str, curves: &[Curve<Self>]) -> String;
}

impl Point for TargetPoint {
    const STAGE: Stage = Stage::TargetCurve;
    const COLUMNS: &[&str] = &["target", "expectation"];

    fn values(&self) -> Vec<Value> {
        vec![Value::whole(self.target), self.expectation.into()]
    }

    fn plot(question: &str, curves: &[Curve<Self>]) -> String {
        mutopt_report::fixed_target_plot(question, curves)
    }
}

impl Point for BudgetPoint {
    const STAGE: Stage = Stage::BudgetCurve;
    const COLUMNS: &[&str] = &["generations", "expected_fitness", "success"];

    fn values(&self) -> Vec<Value> {
        let generations = Value::whole(self.generations);
        vec![
            generations,
            self.expected_fitness.into(),
            self.success.into(),
        ]
    }

    fn plot(question: &str, curves: &[Curve<Self>]) -> String {
        mutopt_report::fixed_budget_plot(question, curves)
    }
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    if args.budget.is_some() && args.by == By::Target {
        return Err(Failure::input(
            "--budget ends the curve of --by budget; use --target to end that of --by target",
        ));
    }
    // First, since it also keeps a file's warnings from waiting for a stalled terminal.
    args.threads.start_pool()?;
    let (question, cells) = args.cells.read(&args.question)?;
    (cells
        .iter()
        .try_for_each(|cell| Process::check_size(cell.n())))
    .map_err(Failure::input)?;
    let subjects = args.subjects.open(&question, &cells)?;
    if let Some(path) = &args.plot {
        check_plot(path, cells.len() * subjects.len())?;
    }
    match args.by {
        By::Target => profile(&args, &question, &subjects, |process| process.by_target()),
        By::Budget => profile(&args, &question, &subjects, |process| {
            process.by_budget(args.budget)
        }),
    }
}

fn profile<P: Point>(
    args: &Args,
    question: &Question,
    subjects: &Subjects<'_>,
    points: impl Fn(&Process<'_>) -> Result<Vec<P>, Error> + Sync,
) -> Result<(), Failure> {
    let columns = [&["n", "lambda", "operator"], P::COLUMNS].concat();
    let mut rows = Rows::new(args.format, &columns);
    let mut held = Vec::new();
    subjects.sweep(
        |sweep, _, cell, subjects| {
            let mut stages = Stages::new(sweep, cell, subjects, &[Stage::Mean, P::STAGE], 0.0);
            let mut curves = Vec::new();
            for subject in subjects {
                stages.run(Stage::Mean, subject, |process| process.expectation());
                let points = stages.run(P::STAGE, subject, &points)?;
                let name = subject.name.to_owned();
                curves.push(Curve { cell, name, points });
            }
            Ok(curves)
        },
        |_: Cell, curves| {
            // A plot comes before the rows, so that it is written even if their reader leaves early.
            if args.plot.is_some() {
                held.extend(curves);
                return Ok(());
            }
            push_rows(&mut rows, &curves)
        },
    )?;
    let plotted = args.plot.as_ref().map_or(Ok(()), |path| {
        plot::write(path, &P::plot(&question.to_string(), &held))
    });
    let printed = push_rows(&mut rows, &held).and_then(|()| rows.finish());
    plotted.and(printed)
}

fn push_rows<P: Point>(rows: &mut Rows, curves: &[Curve<P>]) -> Result<(), Failure> {
    for Curve { cell, name, points } in curves {
        for point in points {
            let mut row = vec![cell.n().into(), cell.lambda().into(), name.as_str().into()];
            row.extend(point.values());
            rows.push(row)?;
        }
    }
    Ok(())
}

/// Refuses a plot that could not be read or written.
fn check_plot(path: &Path, curves: usize) -> Result<(), Failure> {
    plot::check(path)?;
    if curves > MAX_CURVES {
        return Err(Failure::input(format!(
            "a plot of {curves} curves is past the limit of {MAX_CURVES}; ask for fewer cells or operators"
        )));
    }
    Ok(())
}
