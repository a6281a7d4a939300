//! The package's functions. All but `runtime` take the tuple of [`Setting::read`] first, and most
//! give the fields of a result.

use std::sync::Arc;

use mutopt_core::{Distribution, Mutation, Mutator, passes_filter};
use mutopt_query::request::{By, ControlName, Evaluate, Points, Policy, Profile, Simulate, Solve};
use mutopt_query::{Case, Error, Optimum, Solved, Subject, Subjects};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyTuple};

use crate::arrays::{array, dense};
use crate::error::{refused, warn, warn_as};
use crate::operator;
use crate::scalars::{self, flag, optional, path, truth, within, word};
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
    let subject = operator::read(operator, &setting)?;
    setting.compute(py, subject, 0, |kernel, lambda, mutator| {
        Ok(kernel.runtime_of(lambda, &mutator)?)
    })
}

#[pyfunction]
pub(crate) fn gradient<'py>(
    setting: &Bound<'py, PyTuple>,
    operator: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let subject = operator::read(operator, &setting)?;
    // Every strength has a slope, which takes as long as some runtimes of that strength.
    let slopes = setting.compute(
        py,
        subject,
        10 * setting.cell.n(),
        |kernel, lambda, mutator| Ok(kernel.gradient(lambda, &*distribution(mutator)?)?),
    )?;
    array(py, slopes)
}

/// The distribution of an operator that has one.
#[pyfunction]
pub(crate) fn probabilities<'py>(
    setting: &Bound<'py, PyTuple>,
    operator: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    listed(py, &setting, operator::read(operator, &setting)?)
}

fn listed<'py>(
    py: Python<'py>,
    setting: &Setting,
    subject: Subject,
) -> PyResult<Bound<'py, PyAny>> {
    dense(
        py,
        &*setting.compute(py, subject, 0, |_, _, mutator| distribution(mutator))?,
    )
}

fn distribution(mutator: Mutator) -> Result<Arc<Distribution>, Error> {
    match mutator {
        Mutator::Static(distribution) => Ok(distribution),
        _ => Err(Error::Input(
            "this needs one distribution, but the operator chooses by the level".into(),
        )),
    }
}

#[pyfunction]
pub(crate) fn solve<'py>(setting: &Bound<'py, PyTuple>, family: &Bound<'py, PyAny>) -> Fields<'py> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let family = optional(family, |it| word(it, "family", str::parse))?;
    let (optimum, warnings) = setting.ask(py, Solve { family }, setting.kernel_threads())?;
    warnings.into_iter().try_for_each(|it| warn(py, it))?;
    let fields = setting.fields(py)?;
    fields.set_item("expectation", optimum.expectation())?;
    match optimum {
        Optimum::Distribution(Solved { solution, minima }) => {
            fields.set_item("probabilities", dense(py, &solution.distribution)?)?;
            fields.set_item("kkt_gap", solution.kkt_gap)?;
            fields.set_item("flat", solution.flat)?;
            let agree = |&&minimum: &&f64| passes_filter(minimum, solution.expectation);
            fields.set_item("agreeing_starts", minima.iter().filter(agree).count())?;
            fields.set_item("minima", array(py, minima)?)?;
        }
        Optimum::Member(best) => {
            let name = best.operator.to_string();
            let subject = Subject::named(&name).map_err(refused)?;
            fields.set_item("probabilities", listed(py, &setting, subject)?)?;
            fields.set_item("parameter", best.parameter)?;
            fields.set_item("operator", name)?;
        }
    }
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
    let request = Policy {
        greedy: truth(greedy, "greedy")?,
        strengths: optional(strengths, scalars::strengths)?,
        min_rate: optional(min_rate, |it| flag(it, "min_rate", str::parse))?,
        control: scalars::choice(control, "control")?,
    };
    let (n, greedy) = (setting.cell.n(), request.greedy);
    let is_distribution = request.control == ControlName::Distribution;
    let (plan, _) = setting.ask(py, request, 1)?;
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
    let request = Evaluate {
        regret: false,
        stddev: truth(stddev, "stddev")?,
        budget: optional(budget, |it| flag(it, "budget", str::parse))?,
        quantile: optional(quantile, scalars::quantiles)?.unwrap_or_default(),
        subjects: subjects(operator, &setting)?,
    };
    let (answer, _) = setting.ask(py, request, setting.kernel_threads())?;
    let (question, cell) = (&setting.question, setting.cell);
    let fields = setting.fields(py)?;
    fields.set_item("expectation", answer.expectation)?;
    fields.set_item(
        "evaluations",
        Case { question, cell }.evaluations(answer.expectation),
    )?;
    fields.set_item("stddev", answer.stddev)?;
    fields.set_item("success", answer.success)?;
    fields.set_item("quantiles", answer.quantiles.into_py_dict(py)?)?;
    Ok(fields)
}

#[pyfunction]
pub(crate) fn profile<'py>(
    setting: &Bound<'py, PyTuple>,
    operator: &Bound<'py, PyAny>,
    by: &Bound<'py, PyAny>,
    budget: &Bound<'py, PyAny>,
) -> Fields<'py> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let request = Profile {
        by: scalars::choice::<By>(by, "curve by")?,
        budget: optional(budget, |it| flag(it, "budget", str::parse))?,
        subjects: subjects(operator, &setting)?,
    };
    let (curve, _) = setting.ask(py, request, setting.kernel_threads())?;
    let fields = setting.fields(py)?;
    match curve.points {
        Points::Target(points) => {
            fields.set_item("target", column(py, &points, |it| it.target)?)?;
            fields.set_item("expectation", column(py, &points, |it| it.expectation)?)?;
        }
        Points::Budget(points) => {
            fields.set_item("generations", column(py, &points, |it| it.generations)?)?;
            fields.set_item(
                "expected_fitness",
                column(py, &points, |it| it.expected_fitness)?,
            )?;
            fields.set_item("success", column(py, &points, |it| it.success)?)?;
        }
    }
    Ok(fields)
}

#[pyfunction]
pub(crate) fn simulate<'py>(
    setting: &Bound<'py, PyTuple>,
    operator: &Bound<'py, PyAny>,
    runs: &Bound<'py, PyAny>,
    seed: &Bound<'py, PyAny>,
    ioh: &Bound<'py, PyAny>,
) -> Fields<'py> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let runs = within(runs, "runs", 1..=Simulate::MAX_RUNS)?;
    let request = Simulate {
        runs,
        seed: within(seed, "seed", 0..=u64::MAX)?,
        ioh: optional(ioh, |folder| path(folder, "ioh"))?,
        subjects: subjects(operator, &setting)?,
    };
    let (sample, warnings) = setting.ask(py, request, runs as usize)?;
    for warning in warnings {
        warn_as(&py.get_type::<PyUserWarning>(), warning)?;
    }
    let fields = setting.fields(py)?;
    fields.set_item("runs", runs)?;
    fields.set_item("mean", sample.mean)?;
    fields.set_item("standard_error", sample.standard_error.unwrap_or(f64::NAN))?;
    fields.set_item("expectation", sample.expectation)?;
    Ok(fields)
}

fn subjects(operator: &Bound<'_, PyAny>, setting: &Setting) -> PyResult<Subjects> {
    let operator = vec![operator::read(operator, setting)?];
    Ok(Subjects {
        operator,
        ..Subjects::default()
    })
}

fn column<'py, P>(
    py: Python<'py>,
    points: &[P],
    value: impl Fn(&P) -> f64,
) -> PyResult<Bound<'py, PyAny>> {
    array(py, points.iter().map(value).collect())
}
