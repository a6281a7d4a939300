//! The package's functions. All but `runtime` take the tuple of [`Setting::read`] first, and most
//! give the fields of a result.

use mutopt::{ControlArgs, MinRate, parse_budget};
use mutopt_core::{Control, Error, Family, Mutation, Newton, Process, passes_filter};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyTuple};

use crate::arrays::{array, dense};
use crate::error::{refused, warn};
use crate::operator::Subject;
use crate::scalars::{self, flag, optional, truth, word};
use crate::setting::Setting;

type Fields<'py> = PyResult<Bound<'py, PyDict>>;

/// The exact expected number of generations. It is infinite if a run can get stuck.
///
/// >>> runtime(3, 1, "rls"), runtime(3, 1, {2: 1.0})
/// (3.5, inf)
/// >>> round(runtime(50, 1, lambda level: 50 // (level + 1), problem="leadingones"), 2)
/// 969.75
///
/// See `mutopt` for the arguments.
// This one is public as it stands: a wrapper in Python would add a fifth to its quickest calls.
#[pyfunction(
    signature = (n, lambda_, operator, *, problem=None, start=None, target=None, threads=None),
    text_signature = "(n, lambda_, operator, *, problem='onemax', start=None, target=None, threads=None)"
)]
pub(crate) fn runtime(
    n: &Bound<'_, PyAny>,
    lambda_: &Bound<'_, PyAny>,
    operator: &Bound<'_, PyAny>,
    problem: Option<&Bound<'_, PyAny>>,
    start: Option<&Bound<'_, PyAny>>,
    target: Option<&Bound<'_, PyAny>>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<f64> {
    let (py, setting) = (
        n.py(),
        Setting::new(n, lambda_, [problem, start, target, threads])?,
    );
    let subject = Subject::read(operator, &setting)?;
    setting.compute(
        py,
        subject.strengths(setting.cell.n()),
        move |kernel, lambda| subject.runtime(kernel, lambda).map_err(refused),
    )
}

#[pyfunction]
pub(crate) fn gradient<'py>(
    setting: &Bound<'py, PyTuple>,
    operator: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let subject = Subject::read(operator, &setting)?;
    // Every strength has a slope, which takes as long as some runtimes of that strength.
    let slopes = setting.compute(py, 10 * setting.cell.n(), |kernel, lambda| {
        let distribution = subject.distribution(kernel.n())?;
        kernel.gradient(lambda, &distribution).map_err(refused)
    })?;
    array(py, slopes)
}

/// The distribution of an operator that has one.
#[pyfunction]
pub(crate) fn probabilities<'py>(
    setting: &Bound<'py, PyTuple>,
    operator: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let subject = Subject::read(operator, &setting)?;
    let strengths = subject.strengths(setting.cell.n());
    dense(
        py,
        &setting.compute(py, strengths, |kernel, _| subject.distribution(kernel.n()))?,
    )
}

#[pyfunction]
pub(crate) fn solve<'py>(setting: &Bound<'py, PyTuple>) -> Fields<'py> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let (solution, minima) = setting.compute_long(py, |kernel, lambda| {
        let mut newton = Newton::from_default_starts(kernel, lambda).map_err(refused)?;
        loop {
            if let Some(solution) = newton.step(kernel).map_err(refused)? {
                return Ok((solution, newton.minima().to_vec()));
            }
        }
    })?;
    if !solution.converged() {
        let (cell, gap) = (setting.cell, solution.kkt_gap);
        warn(
            py,
            format!("{cell} did not converge: its KKT gap is {gap:.1e}"),
        )?;
    }
    let fields = setting.fields(py)?;
    fields.set_item("expectation", solution.expectation)?;
    fields.set_item("probabilities", dense(py, &solution.distribution)?)?;
    fields.set_item("kkt_gap", solution.kkt_gap)?;
    fields.set_item("flat", solution.flat)?;
    let agree = |&&minimum: &&f64| passes_filter(minimum, solution.expectation);
    fields.set_item("agreeing_starts", minima.iter().filter(agree).count())?;
    fields.set_item("minima", array(py, minima)?)?;
    Ok(fields)
}

#[pyfunction]
pub(crate) fn best_member<'py>(
    setting: &Bound<'py, PyTuple>,
    family: &Bound<'py, PyAny>,
) -> Fields<'py> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let family = word(family, "family", str::parse::<Family>)?;
    let (best, distribution) = setting.compute_long(py, move |kernel, lambda| {
        let best = kernel
            .best_member(lambda, family, |_| {})
            .map_err(refused)?;
        let distribution = Subject::Named(best.operator.clone()).distribution(kernel.n())?;
        Ok((best, distribution))
    })?;
    let fields = setting.fields(py)?;
    fields.set_item("expectation", best.expectation)?;
    fields.set_item("probabilities", dense(py, &distribution)?)?;
    fields.set_item("parameter", best.parameter)?;
    fields.set_item("operator", best.operator.to_string())?;
    Ok(fields)
}

#[pyfunction]
pub(crate) fn policy<'py>(
    setting: &Bound<'py, PyTuple>,
    control: &Bound<'py, PyAny>,
    strengths: &Bound<'py, PyAny>,
    min_rate: &Bound<'py, PyAny>,
    greedy: &Bound<'py, PyAny>,
) -> Fields<'py> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let (n, greedy) = (setting.cell.n(), truth(greedy, "greedy")?);
    let strengths = optional(strengths, scalars::strengths)?;
    let min_rate = optional(min_rate, |rate| {
        flag(rate, "min_rate", str::parse::<MinRate>)
    })?;
    let flags = word(control, "control", |name| {
        ControlArgs::new(name, strengths, min_rate, greedy)
    })?;
    let control = flags.at(n).map_err(refused)?;
    let is_distribution = control == Control::Distribution;
    let plan = setting.compute_on(py, 1, move |kernel, lambda| {
        let plan = match greedy {
            true => kernel.greedy_policy(lambda, &control, |_| {}),
            false => kernel.best_policy(lambda, &control, |_| {}),
        };
        plan.map_err(refused)
    })?;
    let (choices, rates) = (PyDict::new(py), PyDict::new(py));
    for (level, mutation) in plan.policy.iter() {
        choices.set_item(level, choice(py, mutation, n, is_distribution)?)?;
        if let Some(rate) = mutation.rate(n) {
            rates.set_item(level, rate)?;
        }
    }
    let fields = setting.fields(py)?;
    fields.set_item("expectation", plan.expectation)?;
    fields.set_item("greedy", greedy)?;
    fields.set_item("choices", choices)?;
    fields.set_item("rates", rates)?;
    fields.set_item("remaining", array(py, plan.remaining)?)?;
    let proven = plan.proven.iter().map(|&is_proven| is_proven && !greedy);
    fields.set_item("proven", array(py, proven.collect())?)?;
    Ok(fields)
}

/// An operator's name, a dict from k to its probability, or a strength.
fn choice<'py>(
    py: Python<'py>,
    mutation: &Mutation,
    n: usize,
    is_distribution: bool,
) -> PyResult<Bound<'py, PyAny>> {
    if let Some(operator) = mutation.operator() {
        return operator.to_string().into_bound_py_any(py);
    }
    match *mutation.distribution(n).map_err(refused)?.support() {
        [(k, _)] if !is_distribution => k.into_bound_py_any(py),
        ref support => Ok(support.iter().copied().into_py_dict(py)?.into_any()),
    }
}

#[pyfunction]
pub(crate) fn evaluate<'py>(
    setting: &Bound<'py, PyTuple>,
    operator: &Bound<'py, PyAny>,
    stddev: &Bound<'py, PyAny>,
    budget: &Bound<'py, PyAny>,
    quantile: &Bound<'py, PyAny>,
) -> Fields<'py> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let (stddev, budget) = (truth(stddev, "stddev")?, read_budget(budget)?);
    let qs = optional(quantile, scalars::quantiles)?.unwrap_or_default();
    if budget.is_some() || !qs.is_empty() {
        Process::check_size(setting.cell.n()).map_err(refused)?;
    }
    let (expectation, stddev, success, quantiles) =
        of_process(&setting, operator, move |process| {
            let success = budget.map(|budget| process.success(budget)).transpose()?;
            let times = if qs.is_empty() {
                Vec::new()
            } else {
                process.quantiles(&qs)?
            };
            let quantiles = Vec::from_iter(qs.into_iter().zip(times));
            Ok((
                process.expectation(),
                stddev.then(|| process.stddev()),
                success,
                quantiles,
            ))
        })?;
    let fields = setting.fields(py)?;
    fields.set_item("expectation", expectation)?;
    fields.set_item(
        "evaluations",
        1.0 + setting.cell.lambda() as f64 * expectation,
    )?;
    fields.set_item("stddev", stddev)?;
    fields.set_item("success", success)?;
    fields.set_item("quantiles", quantiles.into_py_dict(py)?)?;
    Ok(fields)
}

#[pyfunction]
pub(crate) fn by_target<'py>(
    setting: &Bound<'py, PyTuple>,
    operator: &Bound<'py, PyAny>,
) -> Fields<'py> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let points = of_process(&setting, operator, |process| process.by_target())?;
    let fields = setting.fields(py)?;
    fields.set_item("target", column(py, &points, |point| point.target)?)?;
    fields.set_item(
        "expectation",
        column(py, &points, |point| point.expectation)?,
    )?;
    Ok(fields)
}

#[pyfunction]
pub(crate) fn by_budget<'py>(
    setting: &Bound<'py, PyTuple>,
    operator: &Bound<'py, PyAny>,
    budget: &Bound<'py, PyAny>,
) -> Fields<'py> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let end = read_budget(budget)?;
    let points = of_process(&setting, operator, move |process| process.by_budget(end))?;
    let fields = setting.fields(py)?;
    fields.set_item(
        "generations",
        column(py, &points, |point| point.generations)?,
    )?;
    fields.set_item(
        "expected_fitness",
        column(py, &points, |point| point.expected_fitness)?,
    )?;
    fields.set_item("success", column(py, &points, |point| point.success)?)?;
    Ok(fields)
}

fn of_process<T: Send + 'static>(
    setting: &Setting,
    operator: &Bound<'_, PyAny>,
    answer: impl FnOnce(&Process<'_>) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let subject = Subject::read(operator, setting)?;
    setting.compute_long(operator.py(), move |kernel, lambda| {
        (subject
            .process(kernel, lambda)
            .and_then(|process| answer(&process)))
        .map_err(refused)
    })
}

fn read_budget(budget: &Bound<'_, PyAny>) -> PyResult<Option<f64>> {
    optional(budget, |budget| flag(budget, "budget", parse_budget))
}

fn column<'py, P>(
    py: Python<'py>,
    points: &[P],
    value: impl Fn(&P) -> f64,
) -> PyResult<Bound<'py, PyAny>> {
    array(py, points.iter().map(value).collect())
}
