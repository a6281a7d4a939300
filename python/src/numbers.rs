//! The functions that give a number or an array, and not a result.

use std::sync::Arc;

use mutopt_core::{Algorithm, Distribution, Mutator, Process};
use mutopt_query::request::Unit;
use mutopt_query::{Error, Subject};
use pyo3::prelude::*;

use crate::algorithm::Equipment;
use crate::arrays::{array, dense};
use crate::keywords::Keywords;
use crate::setting::Setting;
use crate::{memory, operator};

/// The exact expected number of generations. It is infinite if a run can get stuck.
///
/// >>> runtime(3, 1, "rls"), runtime(3, 1, {2: 1.0})
/// (3.5, inf)
/// >>> round(runtime(50, 1, lambda level: 50 // (level + 1), problem="leadingones"), 2)
/// 969.75
/// >>> round(runtime(50, 4, algorithm="ollga"), 2)
/// 53.21
///
/// See `mutopt` for the arguments.
// This one is public as it stands: a wrapper in Python would add a fifth to its quickest calls.
#[pyfunction(
    signature = (n, lambda_, operator=None, *, problem=None, start=None, target=None, algorithm=None,
        crossover=None, crossover_distribution=None, adapt=None, threads=None, progress=None),
    text_signature = "(n, lambda_, operator=None, *, problem='onemax', start=None, target=None, algorithm='plus', \
        crossover=None, crossover_distribution=None, adapt=None, threads=None, progress=False)"
)]
#[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
pub(crate) fn runtime(
    n: &Bound<'_, PyAny>,
    lambda_: &Bound<'_, PyAny>,
    operator: Option<&Bound<'_, PyAny>>,
    problem: Option<&Bound<'_, PyAny>>,
    start: Option<&Bound<'_, PyAny>>,
    target: Option<&Bound<'_, PyAny>>,
    algorithm: Option<&Bound<'_, PyAny>>,
    crossover: Option<&Bound<'_, PyAny>>,
    crossover_distribution: Option<&Bound<'_, PyAny>>,
    adapt: Option<&Bound<'_, PyAny>>,
    threads: Option<&Bound<'_, PyAny>>,
    progress: Option<&Bound<'_, PyAny>>,
) -> PyResult<f64> {
    let equipment = Equipment::read([crossover, crossover_distribution, adapt])?;
    let given = [problem, start, target, algorithm, threads, progress];
    let setting = Setting::new(n, lambda_, given, equipment)?.crossed(n.py())?;
    let subject = operator.map_or(Ok(Subject::Default), |it| operator::read(it, &setting))?;
    setting.compute(n.py(), subject, 0, |kernel, lambda, mutator, progress| {
        let Some(progress) = progress else {
            return Ok(kernel.runtime_of(lambda, &mutator)?);
        };
        let progress = |share| progress(share, &|| "evaluating".to_owned());
        Ok(kernel
            .process_of(lambda, &mutator)?
            .with_progress(&progress)
            .expectation())
    })
}

/// The evaluations of so many generations of the (1+λ) EA, for datasets and pickles that lack them.
#[pyfunction]
pub(crate) fn evaluations_of_plus(lambda_: u64, generations: f64) -> f64 {
    Unit::Evaluations.of(generations, Algorithm::default().cost(lambda_))
}

fn read(keywords: &Keywords<'_>) -> PyResult<(Setting, Subject)> {
    let setting = Setting::read(keywords)?;
    let subject = operator::read(&keywords.get("operator")?, &setting)?;
    Ok((setting, subject))
}

/// The same, where an operator's own crossover becomes the question's.
fn read_apart(keywords: &Keywords<'_>) -> PyResult<(Setting, Subject)> {
    let (mut setting, subject) = read(keywords)?;
    let Subject::Given(Mutator::Pair(strengths, counts)) = subject else {
        return Ok((setting, subject));
    };
    let crossover = Arc::unwrap_or_clone(counts).into();
    setting.question.algorithm = setting.question.algorithm.with_crossover(crossover);
    Ok((setting, Subject::Given(Mutator::Static(strengths))))
}

#[pyfunction]
pub(crate) fn gradient(keywords: Keywords<'_>) -> PyResult<Bound<'_, PyAny>> {
    let (py, (setting, subject)) = (keywords.py(), read_apart(&keywords)?);
    // Every strength has a slope, which takes as long as some runtimes of that strength.
    let slopes = setting.compute(
        py,
        subject,
        10 * setting.cell.n(),
        |kernel, lambda, mutator, _| Ok(kernel.gradient(lambda, &*distribution(mutator)?)?),
    )?;
    array(py, slopes)
}

/// Its rows, one after another.
#[pyfunction]
pub(crate) fn transition_matrix(keywords: Keywords<'_>) -> PyResult<Bound<'_, PyAny>> {
    let (py, (setting, subject)) = (keywords.py(), read(&keywords)?);
    let levels = setting.cell.n() + 1;
    if levels <= Process::MAX_N + 1 {
        // NumPy gets a copy.
        memory::require(2 * levels * levels * size_of::<f64>(), "the matrix")?;
    }
    let entries = setting.compute(
        py,
        subject,
        levels,
        move |kernel, lambda, mutator, progress| {
            let mut entries = Vec::new();
            kernel
                .process_of(lambda, &mutator)?
                .transitions(|level, row| {
                    entries.reserve_exact((levels - level) * levels);
                    entries.extend_from_slice(row);
                    progress.inspect(|it| {
                        it(level as f64 / levels as f64, &|| format!("level {level}"))
                    });
                })?;
            Ok(entries)
        },
    )?;
    array(py, entries)
}

/// The distribution of an operator that has one.
#[pyfunction]
pub(crate) fn probabilities(keywords: Keywords<'_>) -> PyResult<Bound<'_, PyAny>> {
    let (setting, subject) = read_apart(&keywords)?;
    listed(keywords.py(), &setting, subject)
}

pub(crate) fn listed<'py>(
    py: Python<'py>,
    setting: &Setting,
    subject: Subject,
) -> PyResult<Bound<'py, PyAny>> {
    dense(
        py,
        &*setting.compute(py, subject, 0, |_, _, mutator, _| distribution(mutator))?,
    )
}

fn distribution(mutator: Mutator) -> Result<Arc<Distribution>, Error> {
    match mutator {
        Mutator::Static(distribution) => Ok(distribution),
        Mutator::Pair(..) => Err(Error::Input(
            "this needs a given crossover: pass the result of `solve` as the operator".into(),
        )),
        Mutator::Adaptive(_) => Err(Error::Input(
            "this needs one distribution, but `adapt` changes the operator during the run".into(),
        )),
        _ => Err(Error::Input(
            "this needs one distribution, but the operator chooses by the level".into(),
        )),
    }
}
