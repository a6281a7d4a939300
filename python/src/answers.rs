//! The functions that answer a request in one case. Each gives the fields of a result.

use mutopt_core::{Algorithm, Mutation, Mutator, passes_filter};
use mutopt_query::request::{ControlName, Points, Unit};
use mutopt_query::{Case, Found, Solved, Subject};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::arrays::{array, dense};
use crate::error::{refused, warn, warn_as};
use crate::keywords::Keywords;
use crate::numbers::listed;
use crate::scalars::word;
use crate::setting::Setting;
use crate::{operator, parameters};

type Fields<'py> = PyResult<Bound<'py, PyDict>>;

#[pyfunction]
pub(crate) fn solve(keywords: Keywords<'_>) -> Fields<'_> {
    let (py, setting) = (
        keywords.py(),
        Setting::at_best_lambda(&keywords, |_| keywords.solve())?,
    );
    let (optimum, warnings) = setting.ask(
        py,
        keywords.solve()?,
        String::new(),
        setting.kernel_threads(),
    )?;
    warnings.into_iter().try_for_each(|it| warn(py, it))?;
    let fields = setting.fields(py)?;
    fields.set_item("expectation", optimum.expectation())?;
    fields.set_item("evaluations", optimum.evaluations)?;
    match optimum.found {
        Found::Distribution(Solved { solution, minima }) => {
            fields.set_item("probabilities", dense(py, &solution.distribution)?)?;
            let counts = solution.crossover.as_ref().map(|it| dense(py, it));
            fields.set_item("crossover_probabilities", counts.transpose()?)?;
            fields.set_item("kkt_gap", solution.kkt_gap)?;
            fields.set_item("flat", solution.flat)?;
            let agree = |&&minimum: &&f64| passes_filter(minimum, solution.expectation);
            fields.set_item("agreeing_starts", minima.iter().filter(agree).count())?;
            fields.set_item("minima", array(py, minima)?)?;
        }
        Found::Member(best) => {
            let name = best.operator.to_string();
            let subject = Subject::named(&name).map_err(refused)?;
            // Under a rule the operator has no one distribution, so it is listed without.
            let plain = setting
                .question
                .clone()
                .with_algorithm(Algorithm::default());
            let plain = Setting::of(Case::new(&plain, setting.cell));
            fields.set_item("probabilities", listed(py, &plain, subject)?)?;
            fields.set_item("parameter", best.parameter)?;
            fields.set_item("operator", name)?;
        }
    }
    Ok(fields)
}

#[pyfunction]
pub(crate) fn policy(keywords: Keywords<'_>) -> Fields<'_> {
    let setting = Setting::at_best_lambda(&keywords, |_| keywords.policy(None))?;
    let (py, request) = (keywords.py(), keywords.policy(None)?);
    let (n, greedy) = (setting.cell.n(), request.greedy);
    let is_distribution = request.control == ControlName::Distribution;
    let (portfolio, sets_lambda) = (request.portfolio, request.control.sets_lambda());
    let (plan, warnings) = setting.ask(py, request, String::new(), setting.kernel_threads())?;
    warnings.into_iter().try_for_each(|it| warn(py, it))?;
    let (choices, rates) = (PyDict::new(py), PyDict::new(py));
    for (level, mutation) in plan.policy.iter() {
        choices.set_item(level, choice(py, mutation, n, is_distribution)?)?;
        if let Some(rate) = mutation.rate(n) {
            rates.set_item(level, rate)?;
        }
    }
    let fields = setting.fields(py)?;
    fields.set_item("expectation", plan.expectation)?;
    fields.set_item("evaluations", plan.evaluations)?;
    if sets_lambda {
        fields.set_item("cost_varies", true)?;
    }
    fields.set_item("greedy", greedy)?;
    fields.set_item("portfolio", portfolio)?;
    fields.set_item("choices", choices)?;
    fields.set_item("rates", rates)?;
    fields.set_item("remaining", array(py, plan.remaining)?)?;
    let proven = plan.proven.iter().map(|&is_proven| is_proven && !greedy);
    fields.set_item("proven", array(py, proven.collect())?)?;
    Ok(fields)
}

/// A dict of a GA's parameters, an operator's name, a dict from k to its probability, or a strength.
fn choice<'py>(
    py: Python<'py>,
    mutation: &Mutation,
    n: usize,
    is_distribution: bool,
) -> PyResult<Bound<'py, PyAny>> {
    if let Some(parameters) = parameters::as_dict(py, mutation)? {
        return Ok(parameters.into_any());
    }
    if let Some(operator) = mutation.operator() {
        return operator.to_string().into_bound_py_any(py);
    }
    match *mutation.distribution(n).map_err(refused)?.support() {
        [(k, _)] if !is_distribution => k.into_bound_py_any(py),
        ref support => Ok(support.iter().copied().into_py_dict(py)?.into_any()),
    }
}

/// The call's operator, its label or else its name, and the fields that a result about it starts with.
fn subject<'py>(
    keywords: &Keywords<'py>,
    setting: &Setting,
) -> PyResult<(Vec<Subject>, String, Bound<'py, PyDict>)> {
    let subject = operator::read(&keywords.get("operator")?, setting)?;
    let label = keywords.optional("label", |it, what| word(it, what, str::parse::<String>))?;
    let name = label.unwrap_or_else(|| setting.case().name_of(&subject.name()).into_owned());
    let fields = setting.fields(keywords.py())?;
    fields.set_item("operator", &name)?;
    match &subject {
        Subject::Given(Mutator::Pair(_, counts)) => {
            let counts = (counts.support().iter().copied()).into_py_dict(keywords.py())?;
            fields.set_item("crossover", keywords.py().None())?;
            fields.set_item("crossover_distribution", counts)?;
        }
        Subject::Given(mutator) if mutator.sets_lambda() => fields.set_item("cost_varies", true)?,
        _ => {}
    }
    Ok((vec![subject], name, fields))
}

#[pyfunction]
pub(crate) fn evaluate(keywords: Keywords<'_>) -> Fields<'_> {
    let (py, given) = (keywords.py(), keywords.get("operator")?);
    let setting = Setting::at_best_lambda(&keywords, |grid| {
        let subject = operator::for_grid(String::new(), &given, grid, keywords.has_counts()?)?;
        keywords.evaluate(vec![subject])
    })?;
    let (subject, name, fields) = subject(&keywords, &setting)?;
    let request = keywords.evaluate(subject)?;
    let (regret, ratio) = request.measures();
    let (answer, warnings) = setting.ask(py, request, name, setting.kernel_threads())?;
    warnings.into_iter().try_for_each(|it| warn(py, it))?;
    fields.set_item("expectation", answer.expectation)?;
    fields.set_item("evaluations", answer.evaluations)?;
    fields.set_item("stuck_level", answer.stuck_level)?;
    fields.set_item("optimum", answer.optimum)?;
    fields.set_item("unit_of_optimum", answer.unit_of_optimum.name())?;
    fields.set_item(
        "regret",
        regret.then(|| answer.regret().unwrap_or(f64::NAN)),
    )?;
    fields.set_item("ratio", ratio.then(|| answer.ratio().unwrap_or(f64::NAN)))?;
    fields.set_item("stddev", answer.stddev)?;
    fields.set_item("success", answer.success)?;
    fields.set_item("quantiles", answer.quantiles.into_py_dict(py)?)?;
    Ok(fields)
}

#[pyfunction]
pub(crate) fn profile(keywords: Keywords<'_>) -> Fields<'_> {
    let (py, setting) = (keywords.py(), Setting::read(&keywords)?);
    let (subject, name, fields) = subject(&keywords, &setting)?;
    let request = keywords.profile(subject)?;
    let has_evaluations = request.unit == Some(Unit::Evaluations);
    let (curve, warnings) = setting.ask(py, request, name, setting.kernel_threads())?;
    warnings.into_iter().try_for_each(|it| warn(py, it))?;
    let evaluations = match curve.points {
        Points::Target(points) => {
            fields.set_item("target", column(py, &points, |it| it.target)?)?;
            fields.set_item("expectation", column(py, &points, |it| it.expectation)?)?;
            column(py, &points, |it| it.evaluations)?
        }
        Points::Budget(points) => {
            fields.set_item("expectation", curve.expectation)?;
            fields.set_item("generations", column(py, &points, |it| it.generations)?)?;
            fields.set_item(
                "expected_fitness",
                column(py, &points, |it| it.expected_fitness)?,
            )?;
            fields.set_item("success", column(py, &points, |it| it.success)?)?;
            let cost = setting.case().cost();
            column(py, &points, |it| Unit::Evaluations.of(it.generations, cost))?
        }
    };
    fields.set_item("evaluations", has_evaluations.then_some(evaluations))?;
    Ok(fields)
}

#[pyfunction]
pub(crate) fn simulate(keywords: Keywords<'_>) -> Fields<'_> {
    let (py, setting) = (keywords.py(), Setting::read(&keywords)?);
    let (subject, name, fields) = subject(&keywords, &setting)?;
    let request = keywords.simulate(subject)?;
    let runs = request.runs;
    let (sample, warnings) = setting.ask(py, request, name, runs as usize)?;
    for warning in warnings {
        warn_as(&py.get_type::<PyUserWarning>(), warning)?;
    }
    fields.set_item("runs", runs)?;
    fields.set_item("mean", sample.mean)?;
    fields.set_item("standard_error", sample.standard_error.unwrap_or(f64::NAN))?;
    fields.set_item("expectation", sample.expectation)?;
    fields.set_item("mean_evaluations", sample.mean_evaluations)?;
    let error = sample.standard_error_evaluations.unwrap_or(f64::NAN);
    fields.set_item("standard_error_evaluations", error)?;
    fields.set_item("evaluations", sample.evaluations)?;
    Ok(fields)
}

fn column<'py, P>(
    py: Python<'py>,
    points: &[P],
    value: impl Fn(&P) -> f64,
) -> PyResult<Bound<'py, PyAny>> {
    array(py, points.iter().map(value).collect())
}
