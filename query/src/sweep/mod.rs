//! A request on every case of a grid, on all threads, with the answers in the grid's order.

mod batch;
mod best_lambda;
mod troubles;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use mutopt_core::{Cell, Kernel, Question};

use self::batch::Batches;
pub(crate) use self::batch::Outcome;
use self::best_lambda::BestLambda;
use self::troubles::Troubles;
use crate::case::Case;
use crate::error::{Error, Note, Notes};
use crate::findings::Findings;
use crate::grid::Grid;
use crate::label::{self, Names};
use crate::request::Request;
use crate::value::Value;
use crate::work::{Listed, Progress, Work};

/// A request and a grid that have passed their checks.
pub struct Sweep<'a, R> {
    /// What is asked.
    pub request: &'a R,
    pub(crate) grid: &'a Grid,
    pub(crate) checked: Arc<Checked>,
    has_all_columns: bool,
}

/// What the checks found.
pub(crate) struct Checked {
    pub(crate) names: Names,
    /// Which of the grid's cases exist.
    exist: Vec<bool>,
    /// Of all cases, by estimate.
    seconds: f64,
    /// Where the columns of evaluations go among the request's own, if it needs them.
    evaluations_at: Option<usize>,
    /// The [last column](Request::last_column) of any case.
    last_column: Option<[&'static str; 2]>,
    /// Whether the evaluations of a generation vary in some case.
    pub(crate) cost_varies: bool,
}

impl<'a, R: Request> Sweep<'a, R> {
    /// Leaves out the combinations that cannot exist, and refuses before any work whatever else does
    /// not fit some case. `labels` are those of `--label`.
    pub fn new(
        request: &'a R,
        grid: &'a Grid,
        labels: &[String],
        notes: Notes<'_>,
    ) -> Result<Self, Error> {
        let names = label::of_sweep(labels, request.names(), grid)?;
        let (mut findings, mut exist, mut seconds) = (Findings::default(), Vec::new(), 0.0);
        let mut last_column = None;
        for case in grid.cases() {
            let checked = case.and_then(|case| {
                case.question.check_size(case.cell.n())?;
                let exists = request.check(case, &mut findings)?;
                findings.warn(case.crossed()?.map(|it| it.warnings).unwrap_or_default());
                findings.cost_varies |= exists && case.cost().is_none();
                last_column = last_column.or(request.last_column(case));
                Ok(exists.then(|| request.seconds(case)))
            });
            let own_seconds = findings.unless_impossible(checked)?.flatten();
            exist.push(own_seconds.is_some());
            seconds += own_seconds.unwrap_or(0.0);
        }
        let cost_varies = findings.cost_varies;
        let shows_costs = request.picks_lambda() || cost_varies;
        findings.report(exist.len() > 1 && exist.contains(&true), notes)?;

        let columns = request.columns();
        let position = |name: &str| columns.iter().position(|column| column == name);
        let needs_evaluations =
            shows_costs && position("evaluations").is_none() && !request.cost_columns().is_empty();
        let evaluations_at = position("expectation")
            .filter(|_| needs_evaluations)
            .map(|at| at + 1);
        let checked = Checked {
            names,
            exist,
            seconds,
            evaluations_at,
            last_column,
            cost_varies,
        };
        Ok(Self::checked_before(request, grid, Arc::new(checked)))
    }

    pub(crate) fn checked_before(request: &'a R, grid: &'a Grid, checked: Arc<Checked>) -> Self {
        Self {
            request,
            grid,
            checked,
            has_all_columns: false,
        }
    }

    /// Has the columns `problem` and `algorithm` even where they do not vary.
    #[must_use]
    pub fn with_all_columns(mut self) -> Self {
        self.has_all_columns = true;
        self
    }

    /// What to call each subject.
    pub fn names(&self) -> &[String] {
        &self.checked.names.subjects
    }

    /// One of the grid's questions, with its problem named as in the rows.
    pub(crate) fn shown(&self, index: usize) -> Question {
        let mut question = self.grid.questions()[index].clone();
        question.problem = question.problem.shown_as(self.names_of(index)[0]);
        question
    }

    /// What the rows call the problem and the algorithm of one of the grid's questions.
    pub(crate) fn names_of(&self, index: usize) -> [&str; 2] {
        let (names, [problem, algorithm]) = (&self.checked.names, self.grid.places(index));
        [&names.problems[problem], &names.algorithms[algorithm]]
    }

    pub(crate) fn cases(&self) -> impl Iterator<Item = Case<'a>> + use<'a, R> {
        let checked = Arc::clone(&self.checked);
        (self.grid.cases().enumerate())
            .filter_map(move |(at, case)| case.ok().filter(|_| checked.exist[at]))
    }

    /// As many cases as a subject has answers: with `--best-lambda`, one for each question and n.
    pub(crate) fn kept_cases(&self) -> impl Iterator<Item = Case<'a>> {
        let (picks_lambda, mut latest) = (self.request.picks_lambda(), None::<Case<'a>>);
        self.cases().filter(move |&case| {
            !(picks_lambda
                && latest
                    .replace(case)
                    .is_some_and(|it| it.differs_only_in_lambda(case)))
        })
    }

    /// The problem, algorithm, n and λ, as far as they have columns.
    fn of_case<T>(&self, fields: [T; 4]) -> impl Iterator<Item = T> {
        let [problem, algorithm] = self
            .grid
            .shape()
            .map(|count| self.has_all_columns || count > 1);
        let shown = [problem, algorithm, true, true];
        (fields.into_iter().zip(shown)).filter_map(|(field, is_shown)| is_shown.then_some(field))
    }

    /// The header of the rows.
    pub fn columns(&self) -> Vec<String> {
        let mut own = self.request.columns();
        if let Some(at) = self.checked.evaluations_at {
            own.splice(
                at..at,
                self.request.cost_columns().iter().map(|&it| it.to_owned()),
            );
        }
        own.extend(self.checked.last_column.map(|[name, _]| name.to_owned()));
        let front = ["problem", "algorithm", "n", "lambda"].map(String::from);
        self.of_case(front).chain(own).collect()
    }

    /// An answer under those columns.
    pub fn rows(
        &self,
        case: Case<'_>,
        answer: &R::Answer,
        notes: Notes<'_>,
    ) -> Result<Vec<Vec<Value>>, Error> {
        let (cell, [problem, algorithm]) = (case.cell, self.names_of(case.question_index()));
        let front = [
            problem.into(),
            algorithm.into(),
            cell.n().into(),
            cell.lambda().into(),
        ];
        let front: Vec<Value> = self.of_case(front).collect();
        let name = self
            .names()
            .get(R::summary(answer).subject)
            .map(|it| case.name_of(it));
        let mut rows = self
            .request
            .rows(case, answer, &name.unwrap_or_default(), notes)?;
        let filler =
            (self.checked.last_column).filter(|_| self.request.last_column(case).is_none());
        for row in &mut rows {
            row.extend(filler.map(|[_, filler]| filler.into()));
            if let Some(at) = self.checked.evaluations_at {
                row.splice(at..at, R::costs(answer));
            }
            row.splice(..0, front.iter().cloned());
        }
        Ok(rows)
    }

    /// Computes on the current rayon pool, and hands each answer to `take`. If some cases fell short,
    /// it ends with a message that says so.
    pub fn run<E: From<Error>>(
        &self,
        progress: Progress<'_>,
        notes: Notes<'_>,
        take: impl FnMut(Case<'a>, R::Answer) -> Result<(), E>,
    ) -> Result<Option<String>, E> {
        let count = self.checked.exist.iter().filter(|&&exists| exists).count();
        let mut batches = Batches::new(self.request, self.names(), self.cases(), count);
        let outcomes = std::iter::from_fn(|| {
            batches.next(&|seconds, detail| progress(seconds / self.checked.seconds, detail))
        });
        self.hand_over(outcomes.flatten().map(Ok), notes, take)
    }

    /// The second half of [`Self::run`], for `outcomes` in the grid's order.
    pub(crate) fn hand_over<E: From<Error>>(
        &self,
        outcomes: impl Iterator<Item = Result<Outcome<'a, R::Answer>, E>>,
        notes: Notes<'_>,
        mut take: impl FnMut(Case<'a>, R::Answer) -> Result<(), E>,
    ) -> Result<Option<String>, E> {
        let (mut troubles, mut best, mut count) = (Troubles::default(), BestLambda::new(), 0);
        // A case's notes go out with the first of its answers that is kept.
        type Held<T> = (T, Rc<RefCell<Vec<Note>>>);
        let mut keep = |troubles: &mut Troubles, (case, (answer, own)): (_, Held<_>)| {
            troubles.pass(own.take(), notes);
            take(case, answer)
        };
        for outcome in outcomes {
            let outcome = outcome?;
            let (case, own) = (outcome.case, Rc::new(RefCell::new(outcome.notes)));
            count += 1;
            let (answers, is_whole) = match outcome.answers {
                Err(Error::NoAnswer) => (Vec::new(), false),
                answers => (answers?, !outcome.lacks_a_subject),
            };
            if !is_whole {
                troubles.add_unanswered(case);
                troubles.pass(own.take(), notes);
            }
            for answer in answers {
                let (summary, held) = (R::summary(&answer), (answer, Rc::clone(&own)));
                if !summary.has_converged {
                    troubles.unconverged += 1;
                    troubles.pass(own.take(), notes);
                }
                let settled = match self.request.picks_lambda() {
                    true => best.offer(case, held, summary),
                    false => vec![(case, held)],
                };
                (settled.into_iter()).try_for_each(|it| keep(&mut troubles, it))?;
            }
        }
        (best.finish().into_iter()).try_for_each(|it| keep(&mut troubles, it))?;
        Ok(troubles.shortfall(count))
    }
}

/// The answers of one case, on a kernel that the caller keeps. `names` has one for each subject.
pub fn ask<R: Request>(
    request: &R,
    names: &[String],
    (kernel, cell): (&Kernel, Cell),
    progress: Progress<'_>,
    notes: Notes<'_>,
) -> Result<Vec<R::Answer>, Error> {
    let (case, listed) = (Case::new(kernel.question(), cell), Listed::default());
    let mut findings = Findings::default();
    request.check(case, &mut findings)?;
    findings.report(false, notes)?;
    let mut work = Work::new(kernel, case, names, &listed, progress);
    let answers = request.answer(&mut work);
    work.notes.into_iter().for_each(notes);
    answers
}
