//! `mutopt policy`: the best mutation at each level.

mod control;
mod table;

use std::path::PathBuf;

use mutopt_core::{Cell, Control, Error, Kernel, Mutation, Plan, Question};
use mutopt_report::{MAX_PANELS, PolicyPanel};

pub use self::control::ControlArgs;
use crate::cost;
use crate::failure::Failure;
use crate::input::{CellArgs, QuestionArgs};
use crate::output::{self, Format, Rows, Value, plot};
use crate::process::ThreadArgs;
use crate::sweep::{self, Sweep};

const EXAMPLES: &str = "\
Examples:
  mutopt policy --n 100 --lambda 8
  mutopt policy --n 50 --lambda 1 --problem leadingones --strengths 1,2,4 --format csv > policy.csv
  mutopt policy --n 100 --lambda 8,512 --control sbm-shift --min-rate 1/n^2 --plot rates.svg
  mutopt policy --n 30 --lambda 50 --control distribution

The CSV is a policy file, which evaluate, profile and simulate take as --policy.";

/// A plot asks about many choices at each of at most this many levels.
const PLOTTED_LEVELS: f64 = 200.0;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("n", |n| n.help("Problem sizes, from 1 to 10,000, such as 100 or 2^5..2^7")))]
pub(crate) struct Args {
    #[command(flatten)]
    cells: CellArgs,
    #[command(flatten)]
    control: ControlArgs,
    /// Also draw each level's choice, over a heat map of what other choices would lose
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

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    args.threads.start_pool()?;
    let (question, cells) = args.cells.read(&args.question)?;
    for row in sweep::rows(&cells) {
        let n = row[0].n();
        let control = args.control.at(n).map_err(Failure::input)?;
        control.check(&question, n).map_err(Failure::input)?;
    }
    if let Some(path) = &args.plot {
        plot::check(path)?;
        if cells.len() > MAX_PANELS {
            return Err(Failure::input(format!(
                "a plot of {} cells is past the limit of {MAX_PANELS}; shorten --n or --lambda",
                cells.len()
            )));
        }
    }
    let mut printer = Printer::new(&args, &question);
    let (mut held, mut panels) = (Vec::new(), Vec::new());
    Sweep::new(&question, &cells, cost::policy_seconds).grid(
        &cells,
        |sweep, kernel, cell| {
            let control = args.control.at(cell.n()).map_err(Failure::input)?;
            compute(&args, &control, sweep, kernel, cell).map_err(Failure::other)
        },
        |cell, (plan, panel)| {
            // A plot comes before the rows, so that it is written even if their reader leaves early.
            let Some(panel) = panel else {
                return printer.print(cell, &plan);
            };
            panels.push(panel);
            held.push((cell, plan));
            Ok(())
        },
    )?;
    let plotted = args.plot.as_ref().map_or(Ok(()), |path| {
        plot::write(path, &mutopt_report::policy_plot(&panels))
    });
    let printed = (held.iter()).try_for_each(|(cell, plan)| printer.print(*cell, plan));
    plotted.and(printed.and_then(|()| printer.finish()))
}

/// A cell's plan, and its panel if there is a plot.
fn compute(
    args: &Args,
    control: &Control,
    sweep: &Sweep,
    kernel: &Kernel,
    cell: Cell,
) -> Result<(Plan, Option<PolicyPanel>), Error> {
    let (lambda, choice) = (cell.lambda(), args.control.choice());
    let n = cell.n() as f64;
    let of_plan = (args.plot.as_ref()).map_or(1.0, |_| n / (n + n.min(PLOTTED_LEVELS)));
    let progress = |share| sweep.progress(cell, of_plan * share, || format!("the {choice}"));
    progress(0.0);
    let plan = match args.control.greedy {
        true => kernel.greedy_policy(lambda, control, progress)?,
        false => kernel.best_policy(lambda, control, progress)?,
    };
    let progress = |share: f64| {
        let share = of_plan + (1.0 - of_plan) * share;
        sweep.progress(cell, share, || "the plot's losses".into());
    };
    let panel = (args.plot.as_ref())
        .map(|_| PolicyPanel::new(kernel, lambda, control, &plan, &choice, progress))
        .transpose()?;
    Ok((plan, panel))
}

/// Prints a table for each cell, or the rows of all under one header.
struct Printer<'a> {
    control: &'a ControlArgs,
    question: &'a Question,
    rows: Option<Rows>,
    has_printed: bool,
}

impl<'a> Printer<'a> {
    fn new(args: &'a Args, question: &'a Question) -> Self {
        let mut columns = vec!["n", "lambda", "expectation", "level", "remaining"];
        columns.extend(args.control.columns());
        Self {
            control: &args.control,
            question,
            rows: (args.format != Format::Table).then(|| Rows::new(args.format, &columns)),
            has_printed: false,
        }
    }

    fn print(&mut self, cell: Cell, plan: &Plan) -> Result<(), Failure> {
        let is_first = !std::mem::replace(&mut self.has_printed, true);
        let Some(rows) = &mut self.rows else {
            let gap = if is_first { "" } else { "\n" };
            let table = table::of_plan(self.control, self.question, cell, plan)?;
            return output::print(&(gap.to_owned() + &table));
        };
        if plan.policy.iter().next().is_none() {
            tracing::warn!("{cell} has no rows: the start meets the target, so the runtime is 0");
        }
        for (level, mutation) in plan.policy.iter() {
            for choice in fields(self.control, cell.n(), mutation)? {
                let mut row = vec![
                    cell.n().into(),
                    cell.lambda().into(),
                    plan.expectation.into(),
                    level.into(),
                    plan.remaining[level].into(),
                ];
                row.extend(choice);
                rows.push(row)?;
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<(), Failure> {
        self.rows.map_or(Ok(()), Rows::finish)
    }
}

/// A level's rows under [`ControlArgs::columns`]: one for a rate, or one for each strength.
fn fields(
    control: &ControlArgs,
    n: usize,
    mutation: &Mutation,
) -> Result<Vec<[Value; 2]>, Failure> {
    if control.is_rate() {
        let name = mutation.operator().map(ToString::to_string);
        return Ok(vec![[mutation.rate(n).into(), name.into()]]);
    }
    let distribution = mutation.distribution(n).map_err(Failure::other)?;
    let row = |&(k, probability): &(usize, f64)| [k.into(), probability.into()];
    Ok(distribution.support().iter().map(row).collect())
}
