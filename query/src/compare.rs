//! The runtimes of a sweep, gathered for a table or a figure.

use mutopt_report::{Comparison, Entry};

use crate::case::Case;
use crate::error::{Error, Note, Notes};
use crate::request::{Evaluate, Request, Solve, Summary, Unit};
use crate::sweep::Sweep;

const MAX_RUNTIMES: usize = 100_000;

/// A request whose answers are runtimes to set side by side.
pub trait Compare: Request {
    /// Whether it computes more than a table for a paper shows.
    fn has_more_columns(&self) -> bool {
        false
    }
}

impl Compare for Solve {}

impl Compare for Evaluate {
    fn has_more_columns(&self) -> bool {
        self.regret || self.stddev || self.budget.is_some() || !self.quantile.is_empty()
    }
}

/// The formats of a table for a paper.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Markup {
    /// A table of runtimes for a paper, which needs the package booktabs
    Latex,
    /// The same table in Markdown
    Markdown,
}

/// A table or a figure that takes a sweep's answers one by one.
pub struct Runtimes {
    pub(crate) comparison: Comparison,
    unit: Unit,
    /// The table has a column for each algorithm and each of so many subjects.
    subjects: usize,
}

impl Runtimes {
    /// Refuses a sweep that is too large to show.
    pub(crate) fn new<R: Request>(sweep: &Sweep<'_, R>) -> Result<Self, Error> {
        Self::of(sweep, sweep.names())
    }

    /// The same with other names for the subjects.
    pub(crate) fn of<R: Request>(sweep: &Sweep<'_, R>, subjects: &[String]) -> Result<Self, Error> {
        let is_best_lambda = sweep.request.picks_lambda();
        let count = sweep.kept_cases().count() * subjects.len();
        if count > MAX_RUNTIMES {
            return Err(Error::Input(format!(
                "{count} runtimes are past the limit of 100,000 for a plot or a table for a paper; \
                 shorten --n, --lambda, --problem or --algorithm, or print them as CSV"
            )));
        }
        // Generations of different λ do not compare, and an optimum is the least only in its own unit.
        let are_optima = !sweep.request.columns().iter().any(|it| it == "operator");
        let fair = (is_best_lambda || (are_optima && sweep.checked.cost_varies))
            .then_some(Unit::Evaluations);
        let unit = sweep.request.unit().or(fair).unwrap_or_default();
        let [problems, algorithms] = sweep.grid.shape();
        let has_ratios = sweep.request.columns().iter().any(|it| it == "ratio");
        let comparison = Comparison {
            questions: (0..problems)
                .map(|it| sweep.shown(it * algorithms))
                .collect(),
            has_several_algorithms: algorithms > 1,
            subjects: columns(sweep, subjects),
            unit: unit.name(),
            has_ratios,
            is_best_lambda,
            remark: (has_ratios && sweep.checked.cost_varies && unit == Unit::Generations)
                .then_some(
                    "Where the cost of a generation varies, the ratio is that of the evaluations.",
                )
                .or(sweep.request.remark()),
            entries: Vec::new(),
        };
        Ok(Self {
            comparison,
            unit,
            subjects: subjects.len(),
        })
    }

    /// An empty table.
    pub fn table<R: Compare>(sweep: &Sweep<'_, R>, notes: Notes<'_>) -> Result<Self, Error> {
        if sweep.request.has_more_columns() {
            let why = "a table for a paper shows only runtimes and ratios; print CSV for the other columns";
            notes(Note::Warning(why.to_owned()));
        }
        let (runtimes, questions) = (Self::new(sweep)?, sweep.grid.questions());
        let costs_differ = questions
            .array_windows()
            .any(|[a, b]| a.algorithm.cost(1) != b.algorithm.cost(1));
        if sweep.request.unit().is_none()
            && runtimes.unit == Unit::Generations
            && (costs_differ || sweep.checked.cost_varies)
        {
            let why =
                "these generations differ in cost; to compare fairly, give --unit evaluations";
            notes(Note::Info(why.to_owned()));
        }
        Ok(runtimes)
    }

    /// Adds the sweep's next answer.
    pub fn push<R: Request>(&mut self, sweep: &Sweep<'_, R>, case: Case<'_>, summary: Summary) {
        let (n, lambda) = (case.cell.n(), case.cell.lambda());
        let runtime = self.unit.pick(summary.expectation, summary.evaluations);
        // A policy that sets λ does not have its algorithm's cost.
        let cost = case
            .cost()
            .filter(|it| it.evaluations(summary.expectation) == summary.evaluations);
        let ratio = summary.optimum.map(|optimum| match cost {
            None => summary.evaluations / optimum,
            cost => runtime / self.unit.of(optimum, cost),
        });
        let [problem, algorithm] = sweep.grid.places(case.question_index());
        self.comparison.entries.push(Entry {
            question: problem,
            cell: case.cell,
            subject: algorithm * self.subjects + summary.subject,
            lambda_names: sweep.grid.lambdas().names(n, lambda),
            runtime,
            ratio: ratio.filter(|it| !it.is_nan()),
        });
    }

    /// The table.
    pub fn to_text(&self, markup: Markup) -> String {
        match markup {
            Markup::Latex => self.comparison.latex(),
            Markup::Markdown => self.comparison.markdown(),
        }
    }
}

/// The name of each algorithm's column for each subject, as far as those differ.
fn columns<R: Request>(sweep: &Sweep<'_, R>, subjects: &[String]) -> Vec<String> {
    let [_, algorithms] = sweep.grid.shape();
    let name = |(place, subject): (usize, &String)| match sweep.names_of(place)[1] {
        _ if algorithms == 1 && subject.is_empty() => sweep.grid.questions()[0]
            .algorithm
            .default_operator()
            .to_string(),
        _ if algorithms == 1 => subject.clone(),
        algorithm if subject.is_empty() => algorithm.to_owned(),
        algorithm => format!("{algorithm}, {subject}"),
    };
    let pairs = (0..algorithms).flat_map(|place| subjects.iter().map(move |it| (place, it)));
    pairs.map(name).collect()
}
