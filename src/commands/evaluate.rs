//! `mutopt evaluate`: exact runtimes, with their spread and their regret.

use std::collections::BTreeSet;

use mutopt_core::{Cell, Control, Error, Kernel, Process, Question, passes_filter};

use crate::cost;
use crate::failure::Failure;
use crate::input::{CellArgs, Quantile, QuestionArgs, parse_budget};
use crate::output::{Format, Rows, Value};
use crate::process::ThreadArgs;
use crate::subjects::{Stage, Stages, Subject, SubjectArgs, SubjectKind};
use crate::sweep::{self, Solved, Sweep};

const EXAMPLES: &str = "\
Examples:
  mutopt evaluate --n 100 --lambda 2^0..2^10 --operator rls --operator fast:1.5 --regret
  mutopt evaluate --n 100 --lambda 32 --distribution weights.csv --format csv
  mutopt evaluate --problem leadingones --n 50 --lambda 1 --policy learned.csv --regret
  mutopt evaluate --problem jump:4 --n 100 --lambda 8 --operator sbm --stddev --budget 1e7 --quantile 0.5";

const COLUMNS: [&str; 5] = ["n", "lambda", "operator", "expectation", "evaluations"];
const REGRET_COLUMNS: [&str; 2] = ["optimum", "regret"];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    cells: CellArgs,
    #[command(flatten)]
    subjects: SubjectArgs,
    /// Also print the optimal runtime, and how many generations each operator loses to it. For a policy,
    /// that is the best policy of its kind
    #[arg(long)]
    regret: bool,
    /// Also print the runtime's standard deviation
    #[arg(long)]
    stddev: bool,
    /// Also print the probability of success within B generations, such as 5000, 1e12 or 2^40
    #[arg(long, value_name = "B", value_parser = parse_budget, allow_negative_numbers = true)]
    budget: Option<f64>,
    /// Also print the least budget that succeeds with probability Q, such as 0.5. May be repeated
    #[arg(long, value_name = "Q", value_parser = Quantile::parse, value_delimiter = ',')]
    #[arg(allow_negative_numbers = true)]
    quantile: Vec<Quantile>,
    #[command(flatten)]
    question: QuestionArgs,
    #[command(flatten)]
    threads: ThreadArgs,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// What one cell gives.
struct Evaluation<'a> {
    runtimes: Vec<SubjectRuntime<'a>>,
    /// The static optimum, if it is needed.
    optimum: Option<Result<Solved, Error>>,
    /// The least runtime for each control that is needed.
    best_policies: Vec<(Control, f64)>,
}

/// What one subject gives.
struct SubjectRuntime<'a> {
    name: &'a str,
    kind: SubjectKind,
    expectation: f64,
    /// The values under [`Args::spread_columns`].
    spread: Vec<Value>,
}

pub(crate) fn run(mut args: Args) -> Result<(), Failure> {
    // JSON has no room for two columns of one name.
    let mut seen = BTreeSet::new();
    args.quantile.retain(|q| seen.insert(q.text.clone()));

    // First, since it also keeps a file's warnings from waiting for a stalled terminal.
    args.threads.start_pool()?;
    let (question, cells) = args.cells.read(&args.question)?;
    args.check_limits(&question, &cells)
        .map_err(Failure::input)?;
    let subjects = args.subjects.open(&question, &cells)?;

    if args.regret && args.subjects.are_mixed() {
        tracing::info!(
            "the optimum of a policy file is the best policy of its kind; that of the other rows is the best static distribution"
        );
    }

    let regret_columns: &[&str] = if args.regret { &REGRET_COLUMNS } else { &[] };
    let columns = (COLUMNS.iter().chain(regret_columns)).map(|&name| name.to_owned());
    let columns = Vec::from_iter(columns.chain(args.spread_columns()));
    let mut rows = Rows::new(args.format, &columns);
    subjects.sweep(
        |sweep, kernel, cell, subjects| evaluate(&args, sweep, kernel, cell, subjects),
        |cell, evaluation| push_rows(&mut rows, &question, cell, evaluation),
    )?;
    rows.finish()
}

impl Args {
    fn check_limits(&self, question: &Question, cells: &[Cell]) -> Result<(), Error> {
        for n in sweep::rows(cells).map(|row| row[0].n()) {
            if self.budget.is_some() || !self.quantile.is_empty() {
                Process::check_size(n)?;
            }
            if self.needs_static_optimum() {
                question.check_solvable(n)?;
            }
        }
        Ok(())
    }

    fn needs_static_optimum(&self) -> bool {
        self.regret && !self.subjects.are_all_policies()
    }

    /// The controls whose best policies are needed, each once.
    fn controls<'a>(&self, subjects: &'a [Subject<'_, '_>]) -> Vec<&'a Control> {
        let mut controls = Vec::new();
        for subject in subjects.iter().filter(|_| self.regret) {
            if let SubjectKind::Policy(control) = &subject.kind
                && !controls.contains(&control)
            {
                controls.push(control);
            }
        }
        controls
    }

    fn spread_columns(&self) -> impl Iterator<Item = String> {
        let stddev = self.stddev.then(|| "stddev".to_owned());
        let success = self.budget.map(|_| "success".to_owned());
        let quantiles = self.quantile.iter().map(|q| format!("quantile_{}", q.text));
        stddev.into_iter().chain(success).chain(quantiles)
    }

    fn stages(&self) -> Vec<Stage> {
        let stages = [
            Some(Stage::Mean),
            self.stddev.then_some(Stage::Deviation),
            self.budget.map(|_| Stage::Success),
            self.quantile.first().map(|_| Stage::Quantiles),
        ];
        stages.into_iter().flatten().collect()
    }
}

fn evaluate<'a>(
    args: &Args,
    sweep: &Sweep,
    kernel: &Kernel,
    cell: Cell,
    subjects: &[Subject<'a, '_>],
) -> Result<Evaluation<'a>, Error> {
    let solving = if args.needs_static_optimum() {
        cost::newton_seconds(kernel.question(), cell)
    } else {
        0.0
    };
    let controls = args.controls(subjects);
    let planning = cost::policy_seconds(kernel.question(), cell);
    let more_seconds = solving + planning * controls.len() as f64;
    let mut stages = Stages::new(sweep, cell, subjects, &args.stages(), more_seconds);
    let qs = Vec::from_iter(args.quantile.iter().map(|q| q.probability));
    let mut runtimes = Vec::new();
    for subject in subjects {
        let expectation = stages.run(Stage::Mean, subject, |process| process.expectation());
        let mut spread = Vec::new();
        if args.stddev {
            spread.push((stages.run(Stage::Deviation, subject, |process| process.stddev())).into());
        }
        if let Some(budget) = args.budget {
            let success = stages.run(Stage::Success, subject, |process| process.success(budget))?;
            spread.push(success.into());
        }
        if !qs.is_empty() {
            let times = stages.run(Stage::Quantiles, subject, |process| process.quantiles(&qs))?;
            spread.extend(times.into_iter().map(Value::whole));
        }
        runtimes.push(SubjectRuntime {
            name: subject.name,
            kind: subject.kind.clone(),
            expectation,
            spread,
        });
    }
    let mut best_policies = Vec::new();
    for control in controls {
        let detail = || "finding the best policy".to_owned();
        let plan = stages.step(planning, detail, |progress| {
            kernel.best_policy(cell.lambda(), control, progress)
        })?;
        best_policies.push((control.clone(), plan.expectation));
    }
    let optimum =
        (args.needs_static_optimum()).then(|| sweep.solve(kernel, cell, stages.share_done()));
    Ok(Evaluation {
        runtimes,
        optimum,
        best_policies,
    })
}

fn push_rows(
    rows: &mut Rows,
    question: &Question,
    cell: Cell,
    evaluation: Evaluation<'_>,
) -> Result<(), Failure> {
    let optimum = evaluation
        .optimum
        .map(|optimum| optimal_runtime(question, cell, optimum));
    let optimum = optimum.transpose().map_err(Failure::other)?;
    for runtime in evaluation.runtimes {
        let (name, generations) = (runtime.name, runtime.expectation);
        let mut row: Vec<Value> = vec![
            cell.n().into(),
            cell.lambda().into(),
            name.into(),
            generations.into(),
            (1.0 + cell.lambda() as f64 * generations).into(),
        ];
        let optimum = match &runtime.kind {
            SubjectKind::Static | SubjectKind::DynamicFlip => optimum,
            SubjectKind::Policy(own) => (evaluation.best_policies.iter())
                .find_map(|(control, best)| (control == own).then_some(*best)),
        };
        if let Some(optimum) = optimum {
            if runtime.kind != SubjectKind::DynamicFlip && !passes_filter(optimum, generations) {
                tracing::warn!(
                    "{name} beats the optimum found for {cell}, so that is only a local one"
                );
            }
            // Two infinite runtimes have no difference.
            let regret = Some(generations - optimum).filter(|regret| !regret.is_nan());
            row.extend([optimum.into(), regret.into()]);
        }
        row.extend(runtime.spread);
        rows.push(row)?;
    }
    Ok(())
}

/// Warns of whatever makes the regrets doubtful.
fn optimal_runtime(
    question: &Question,
    cell: Cell,
    optimum: Result<Solved, Error>,
) -> Result<f64, Error> {
    let Solved { solution, minima } = match optimum {
        Err(error @ Error::NoFiniteRuntime) => {
            tracing::warn!("{cell}: {error}");
            return Ok(f64::INFINITY);
        }
        optimum => optimum?,
    };
    if !solution.converged() {
        tracing::warn!("the optimum for {cell} did not converge, so its regrets may be too low");
    }
    // Scripts rely on what plain OneMax prints.
    if let Some(note) = sweep::disagreement(&minima).filter(|_| !question.is_default()) {
        tracing::warn!("the optimum for {cell}: {note}");
    }
    Ok(solution.expectation)
}
