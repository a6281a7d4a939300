//! A study's tasks, and its CSV from their answers.

use std::io;
use std::sync::Arc;

use mutopt_core::Cell;

use super::answer::Answer;
use super::erased::Erased;
use crate::case::Case;
use crate::error::{Error, Notes};
use crate::grid::Grid;
use crate::request::Request;
use crate::sweep::{Checked, Outcome, Sweep};
use crate::value::Value;

pub(super) const WITH: &str = " with ";

/// A study that has passed its checks.
pub struct Plan {
    request: Erased,
    grid: Grid,
    checked: Arc<Checked>,
    problems: Vec<String>,
}

/// A problem's name, and then that of any other algorithm than `plus`.
pub fn series_name(problem: &str, algorithm: &str) -> String {
    match algorithm {
        "plus" => problem.to_owned(),
        _ => format!("{problem}{WITH}{algorithm}"),
    }
}

/// What [`Plan::write_csv`] wrote.
pub struct Written {
    /// The rows below the header.
    pub rows: u64,
    /// How many tasks had no answer yet.
    pub missing: usize,
    /// What would make the plain command exit with 1, such as a cell that did not converge.
    pub shortfall: Option<String>,
}

impl Plan {
    pub(super) fn new(
        request: Erased,
        grid: Grid,
        labels: &[String],
        notes: Notes<'_>,
    ) -> Result<Self, Error> {
        let checked = Sweep::new(&request, &grid, labels, notes)?.checked;
        let problems = (grid.questions().iter())
            .map(|it| series_name(&it.problem.to_string(), &it.algorithm.to_string()));
        Ok(Self {
            problems: problems.collect(),
            request,
            grid,
            checked,
        })
    }

    pub(super) fn sweep(&self) -> Sweep<'_, Erased> {
        Sweep::checked_before(&self.request, &self.grid, Arc::clone(&self.checked))
            .with_all_columns()
    }

    /// What tells the tasks of one cell apart: the [`series_name`] of each problem and algorithm, as typed.
    pub fn problems(&self) -> &[String] {
        &self.problems
    }

    /// Each task's place in [`Self::problems`] and its cell, by problem, n and λ. Not every problem has
    /// every cell.
    pub fn tasks(&self) -> impl Iterator<Item = (usize, Cell)> {
        self.sweep()
            .cases()
            .map(|it| (it.question_index(), it.cell))
    }

    /// The name of the algorithm that has this text in the rows, or else that text.
    pub fn algorithm_shown_as(&self, text: &str) -> String {
        let mut shown = self.checked.names.algorithms.iter();
        let place = shown.position(|it| Value::from(&**it).in_csv() == text);
        place.map_or(text.to_owned(), |it| {
            self.grid.questions()[it].algorithm.to_string()
        })
    }

    /// Roughly how long a task takes.
    pub fn seconds(&self, problem: usize, cell: Cell) -> f64 {
        self.request.seconds(self.grid.case(problem, cell))
    }

    /// Writes the plain command's CSV, with the columns `problem` and `algorithm`. It asks for the `answer`
    /// of each of [`Self::tasks`] in turn, and holds only a few.
    pub fn write_csv<E: From<Error>>(
        &self,
        out: &mut dyn io::Write,
        notes: Notes<'_>,
        mut answer: impl FnMut(usize, Cell) -> Result<Option<Vec<u8>>, E>,
    ) -> Result<Written, E> {
        let (sweep, mut out) = (self.sweep(), csv::Writer::from_writer(out));
        let (mut rows, mut missing) = (0, 0);
        out.write_record(sweep.columns()).map_err(unwritten)?;
        let outcomes = sweep.cases().filter_map(|case| {
            let bytes = answer(case.question_index(), case.cell).transpose();
            missing += usize::from(bytes.is_none());
            Some(bytes?.and_then(|bytes| Ok(self.outcome(case, &bytes)?)))
        });
        let shortfall = sweep.hand_over(outcomes, notes, |case, answer| {
            for row in sweep.rows(case, &answer, notes)? {
                out.write_record(row.iter().map(Value::in_csv))
                    .map_err(unwritten)?;
                rows += 1;
            }
            Ok(())
        })?;
        out.flush().map_err(|error| unwritten(error.into()))?;
        Ok(Written {
            rows,
            missing,
            shortfall,
        })
    }

    fn outcome<'a>(
        &self,
        case: Case<'a>,
        bytes: &[u8],
    ) -> Result<Outcome<'a, super::answer::Rows>, Error> {
        let (problem, (subjects, columns)) = (
            &self.problems[case.question_index()],
            self.request.shape(case),
        );
        let read = || {
            let answer = Answer::decode(bytes)?;
            answer.check_shape((problem, case.cell), subjects, columns)?;
            Ok::<_, Error>(answer)
        };
        let answer =
            read().map_err(|it| it.of(&format!("the answer for {problem}, {}", case.cell)))?;
        Ok(Outcome {
            case,
            answers: answer.subjects.ok_or(Error::NoAnswer),
            lacks_a_subject: answer.lacks_a_subject,
            notes: answer.notes,
        })
    }
}

fn unwritten(error: csv::Error) -> Error {
    let kind = match error.kind() {
        csv::ErrorKind::Io(cause) => cause.kind(),
        _ => io::ErrorKind::Other,
    };
    Error::Write(kind, error.to_string())
}
