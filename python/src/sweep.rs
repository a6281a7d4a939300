//! `mutopt.sweep`: a request on a whole grid.

use std::path::PathBuf;

use mutopt_core::{Problem, Question};
use mutopt_query::parse::{LambdaRules, Several, Sizes};
use mutopt_query::request::Solve;
use mutopt_query::{Compare, Error, Grid, Markup, Note, Notes, Plot, Progress};
use mutopt_query::{Runtimes, Subject, Sweep};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyRuntimeWarning, PyUserWarning};
use pyo3::prelude::*;

use crate::error::{exception, refused, warn_as};
use crate::frame::Frame;
use crate::keywords::Keywords;
use crate::progress::watched;
use crate::scalars::{self, choice, text, truth};
use crate::setting;
use crate::{operator, problem};

/// What a sweep takes beside its request.
struct Study {
    grid: Grid,
    labels: Vec<String>,
    plot: Option<PathBuf>,
}

/// The columns of the `command`'s rows, or with a `format` its table for a paper. `problem` and `algorithm`
/// are lists, `operator` a list of pairs of a name and an operator, and `label` a list of NAME=TEXT.
#[pyfunction]
pub(crate) fn sweep<'py>(command: &str, keywords: Keywords<'py>) -> PyResult<Bound<'py, PyAny>> {
    let study = Study {
        grid: grid(&keywords)?,
        labels: keywords.get("label")?.extract()?,
        plot: keywords.optional("plot", scalars::path)?,
    };
    let mut subjects = subjects(&keywords, &study.grid)?;
    let markup = keywords.optional("format", choice::<Markup>)?;
    let solve = || {
        let unit = keywords.optional("unit", choice)?;
        keywords.solve().map(|solve| Solve { unit, ..solve })
    };
    match (command, markup) {
        ("solve", Some(markup)) => table(&keywords, study, solve()?, markup),
        ("evaluate", Some(markup)) => table(&keywords, study, keywords.evaluate(subjects)?, markup),
        (_, Some(_)) => Err(refused("`format` goes with solve and evaluate only")),
        ("solve", None) => frame(&keywords, study, solve()?),
        ("evaluate", None) => frame(&keywords, study, keywords.evaluate(subjects)?),
        ("policy", None) => frame(&keywords, study, keywords.policy(subjects.pop())?),
        (_, None) => frame(&keywords, study, keywords.profile(subjects)?),
    }
}

fn grid(keywords: &Keywords<'_>) -> PyResult<Grid> {
    let (start, target) = (keywords.parsed("start")?, keywords.parsed("target")?);
    let mut questions = Vec::<Question>::new();
    for value in keywords.get("problem")?.try_iter()? {
        let value = value?;
        let problems = match text(&value) {
            Some(name) => name.parse::<Several<Problem>>().map_err(refused)?.0,
            None => vec![problem::read(&value)?],
        };
        for problem in problems {
            let question = Question::new(problem).with_start(start).with_target(target);
            questions.extend((!questions.contains(&question)).then_some(question));
        }
    }
    let sizes = keywords.optional("n", |it, name| scalars::list::<Sizes>(it, name, name))?;
    let lambdas: LambdaRules = scalars::list(&keywords.get("lambda_")?, "lambda_", "λ")?;
    let equipment = keywords.equipment()?;
    let algorithms = equipment.several(&keywords.get("algorithm")?)?;
    let grid = Grid::new(questions, algorithms, sizes.map(|Sizes(it)| it), lambdas);
    Ok(grid.map_err(exception)?.with_counts(equipment.counts))
}

fn subjects(keywords: &Keywords<'_>, grid: &Grid) -> PyResult<Vec<Subject>> {
    let operators: Vec<(String, Bound<'_, PyAny>)> = keywords.get("operator")?.extract()?;
    let has_counts = keywords.has_counts()?;
    let subject = |(name, value)| operator::for_grid(name, &value, grid, has_counts);
    operators.into_iter().map(subject).collect()
}

fn frame<'py, R>(keywords: &Keywords<'py>, study: Study, request: R) -> PyResult<Bound<'py, PyAny>>
where
    R: Plot + Send + 'static,
{
    let frame = compute(keywords, move |progress, notes| {
        let sweep = Sweep::new(&request, &study.grid, &study.labels, notes)?.with_all_columns();
        let mut frame = Frame::new(sweep.columns());
        study.run(&sweep, progress, notes, |case, answer| {
            (sweep.rows(case, answer, notes)?.into_iter()).try_for_each(|row| frame.push(row))
        })?;
        Ok(frame)
    })?;
    Ok(frame.into_dict(keywords.py())?.into_any())
}

fn table<'py, R>(
    keywords: &Keywords<'py>,
    study: Study,
    request: R,
    markup: Markup,
) -> PyResult<Bound<'py, PyAny>>
where
    R: Compare + Send + 'static,
{
    let table = compute(keywords, move |progress, notes| {
        let sweep = Sweep::new(&request, &study.grid, &study.labels, notes)?;
        let mut table = Runtimes::table(&sweep, notes)?;
        study.run(&sweep, progress, notes, |case, answer| {
            table.push(&sweep, case, R::summary(answer));
            Ok(())
        })?;
        Ok(table.to_text(markup))
    })?;
    table.into_bound_py_any(keywords.py())
}

impl Study {
    /// Hands each answer to `take`, and writes any plot. Cases that fall short get a warning.
    fn run<'a, R: Plot>(
        &self,
        sweep: &Sweep<'a, R>,
        progress: Progress<'_>,
        notes: Notes<'_>,
        take: impl FnMut(mutopt_query::Case<'a>, &R::Answer) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let shortfall = sweep.run_and_plot(self.plot.as_deref(), progress, notes, take)?;
        shortfall.map(Note::Warning).into_iter().for_each(notes);
        Ok(())
    }
}

/// Does `work` on all threads, and turns its notes into warnings.
fn compute<T: Send + 'static>(
    keywords: &Keywords<'_>,
    work: impl FnOnce(Progress<'_>, Notes<'_>) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let py = keywords.py();
    let threads =
        setting::thread_count(keywords.optional("threads", setting::threads)?, usize::MAX);
    let (answer, notes) = watched(
        py,
        threads,
        truth(&keywords.get("progress")?, "progress")?,
        work,
    )?;
    for note in notes {
        match note {
            Note::Warning(text) => warn_as(&py.get_type::<PyRuntimeWarning>(), text),
            Note::Info(text) | Note::Infinite(text) => {
                warn_as(&py.get_type::<PyUserWarning>(), text)
            }
        }?;
    }
    Ok(answer)
}
