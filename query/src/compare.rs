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
}

impl Runtimes {
    /// Refuses a sweep that is too large to show.
    pub(crate) fn new<R: Request>(sweep: &Sweep<'_, R>) -> Result<Self, Error> {
        let is_best_lambda = sweep.request.picks_lambda();
        let count = sweep.kept_cases().count() * sweep.names().len().max(1);
        if count > MAX_RUNTIMES {
            return Err(Error::Input(format!(
                "{count} runtimes are past the limit of 100,000 for a plot or a table for a paper; \
                 shorten --n, --lambda or --problem, or print them as CSV"
            )));
        }
        // Generations of different λ do not compare.
        let fair = is_best_lambda.then_some(Unit::Evaluations);
        let unit = sweep.request.unit().or(fair).unwrap_or_default();
        let comparison = Comparison {
            questions: (0..sweep.grid.questions().len())
                .map(|it| sweep.shown(it))
                .collect(),
            subjects: sweep.names().to_vec(),
            unit: unit.name(),
            has_ratios: sweep.request.columns().iter().any(|it| it == "ratio"),
            is_best_lambda,
            remark: sweep.request.remark(),
            entries: Vec::new(),
        };
        Ok(Self { comparison, unit })
    }

    /// An empty table.
    pub fn table<R: Compare>(sweep: &Sweep<'_, R>, notes: Notes<'_>) -> Result<Self, Error> {
        if sweep.request.has_more_columns() {
            let why = "a table for a paper shows only runtimes and ratios; print CSV for the other columns";
            notes(Note::Warning(why.to_owned()));
        }
        Self::new(sweep)
    }

    /// Adds the sweep's next answer.
    pub fn push<R: Request>(&mut self, sweep: &Sweep<'_, R>, case: Case<'_>, summary: Summary) {
        let (n, lambda) = (case.cell.n(), case.cell.lambda());
        let runtime = self.unit.of(summary.expectation, case);
        let ratio = summary.optimum.map(|it| runtime / self.unit.of(it, case));
        self.comparison.entries.push(Entry {
            question: case.problem_index(),
            cell: case.cell,
            subject: summary.subject,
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
