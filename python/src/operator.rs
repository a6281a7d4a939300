//! Everything that Python may pass as an operator.

use mutopt_core::{Distribution, Error, Kernel, Mutation, Operator, Policy, Process};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::arrays::{doubles, entries, plain_doubles};
use crate::error::{refused, warn};
use crate::scalars::{digits, real};
use crate::setting::Setting;

/// Room for this many strengths spares most optima a second allocation.
const USUAL_SUPPORT: usize = 32;

const WHAT: &str = "the operator";
const FORMS: &str =
    "a name, an array indexed by k, a dict from k to weight, a policy, or a function of the level";

/// What the EA mutates with.
pub(crate) enum Subject {
    Named(Operator),
    Static(Distribution),
    Policy(Policy),
}

impl Subject {
    /// Refuses whatever does not fit the setting. A function is called here, once for each level.
    pub(crate) fn read(value: &Bound<'_, PyAny>, setting: &Setting) -> PyResult<Self> {
        let n = setting.cell.n();
        match Form::read(value, n)? {
            Form::Named(operator) => Ok(Self::Named(operator)),
            Form::Static(distribution) => Ok(Self::Static(distribution)),
            Form::Function(function) => {
                let levels = Policy::needed_levels(&setting.question, n).map_err(refused)?;
                let choose = |level: usize| {
                    value.py().check_signals()?;
                    let choice = function.call1((level,))?;
                    let mutation = mutation(&choice, n);
                    Ok((
                        level,
                        mutation.map_err(|error| at_level(value.py(), level, error))?,
                    ))
                };
                let choices = levels
                    .into_iter()
                    .map(choose)
                    .collect::<PyResult<Vec<_>>>()?;
                Policy::new(n, choices).map(Self::Policy).map_err(refused)
            }
        }
    }

    /// As many strengths as would make one runtime cost as much, or more.
    pub(crate) fn strengths(&self, n: usize) -> usize {
        match self {
            Self::Named(_) => 3 * n,
            Self::Static(distribution) => distribution.support().len(),
            // Each level lists its own probabilities.
            Self::Policy(_) => n * n,
        }
    }

    pub(crate) fn runtime(&self, kernel: &Kernel, lambda: u64) -> Result<f64, Error> {
        match self {
            Self::Named(operator) => operator.runtime(kernel, lambda),
            Self::Static(distribution) => kernel.runtime(lambda, distribution),
            Self::Policy(policy) => kernel.policy_runtime(lambda, policy, |_| {}),
        }
    }

    pub(crate) fn process<'a>(
        &self,
        kernel: &'a Kernel,
        lambda: u64,
    ) -> Result<Process<'a>, Error> {
        match self {
            Self::Named(operator) => operator.process(kernel, lambda),
            Self::Static(distribution) => kernel.process(lambda, distribution),
            Self::Policy(policy) => kernel.policy_process(lambda, policy),
        }
    }

    /// Its one distribution, unless it chooses by the level.
    pub(crate) fn distribution(self, n: usize) -> PyResult<Distribution> {
        let distribution = match self {
            Self::Named(operator) => operator.distribution(n).map_err(refused)?,
            Self::Static(distribution) => Some(distribution),
            Self::Policy(_) => None,
        };
        distribution.ok_or_else(|| {
            refused("this needs one distribution, but the operator chooses by the level")
        })
    }
}

/// An operator whose function, if it is one, has not been called.
enum Form<'py> {
    Named(Operator),
    Static(Distribution),
    Function(Bound<'py, PyAny>),
}

impl<'py> Form<'py> {
    fn read(value: &Bound<'py, PyAny>, n: usize) -> PyResult<Self> {
        let py = value.py();
        if let Ok(name) = value.cast::<PyString>() {
            let operator = name.to_string_lossy().parse();
            return operator.map(Self::Named).map_err(refused);
        }
        if let Some(weights) = plain_doubles(value)? {
            return by_index(py, n, weights).map(Self::Static);
        }
        // The package's own results say what they stand for. A proxy object may have any attribute,
        // so it is the class that is asked.
        if let Some(plain) = value.get_type().getattr_opt(intern!(py, "_as_operator"))? {
            return Self::read(&plain.call1((value, n))?, n);
        }
        if value.is_callable() {
            return Ok(Self::Function(value.clone()));
        }
        let distribution = match (entries(value, "k", WHAT)?, real(value)) {
            (Some(entries), _) => by_key(py, n, entries)?,
            (None, Some(number)) if value.len().is_err() => one_strength(value, number, n)?,
            (None, _) => by_index(py, n, doubles(value, WHAT, FORMS)?)?,
        };
        Ok(Self::Static(distribution))
    }
}

/// What a policy does at one level.
fn mutation(value: &Bound<'_, PyAny>, n: usize) -> PyResult<Mutation> {
    match Form::read(value, n)? {
        Form::Named(operator) => (operator.check_size(n))
            .and_then(|()| operator.try_into())
            .map_err(refused),
        Form::Static(distribution) => Ok(distribution.into()),
        Form::Function(_) => Err(PyTypeError::new_err(
            "a policy cannot be the operator of one level",
        )),
    }
}

/// The same `ValueError` or `TypeError`, which names the level.
fn at_level(py: Python<'_>, level: usize, error: PyErr) -> PyErr {
    let message = format!("at level {level}, {}", error.value(py));
    if error.is_instance_of::<PyValueError>(py) {
        PyValueError::new_err(message)
    } else if error.is_instance_of::<PyTypeError>(py) {
        PyTypeError::new_err(message)
    } else {
        error
    }
}

fn strength(digits: &str, n: usize) -> PyResult<usize> {
    digits.parse().map_err(|_| match digits.starts_with('-') {
        true => refused(format!("k = {digits} is negative")),
        false => refused(format!("k = {digits} is more than n = {n}")),
    })
}

fn one_strength(value: &Bound<'_, PyAny>, number: f64, n: usize) -> PyResult<Distribution> {
    if 0.0 < number && number < 1.0 {
        return Err(PyTypeError::new_err(format!(
            "k must be a whole number, not {number}; for a rate, write \"sbm:{number}\""
        )));
    }
    Distribution::flip(n, strength(&digits(value, "k")?, n)?).map_err(refused)
}

fn by_key(py: Python<'_>, n: usize, entries: Vec<(String, f64)>) -> PyResult<Distribution> {
    let weights = entries
        .iter()
        .map(|(k, weight)| Ok((strength(k, n)?, *weight)));
    let distribution = distribution(n, &weights.collect::<PyResult<Vec<_>>>()?)?;
    warn_if_by_level(py, entries.len(), &distribution)?;
    Ok(distribution)
}

fn by_index(py: Python<'_>, n: usize, weights: Vec<f64>) -> PyResult<Distribution> {
    if weights.len() == 1 {
        return Err(refused(
            "an array of one value has only the weight of k = 0; for one strength, give a number",
        ));
    }
    let mut support = Vec::with_capacity(weights.len().min(USUAL_SUPPORT));
    let indexed = weights.iter().copied().enumerate();
    support.extend(indexed.filter(|&(_, weight)| weight != 0.0));
    let distribution = distribution(n, &support)?;
    warn_if_by_level(py, weights.len(), &distribution)?;
    Ok(distribution)
}

/// There are n levels short of the optimum, and n strengths that flip something, but n + 1 weights.
fn warn_if_by_level(py: Python<'_>, count: usize, distribution: &Distribution) -> PyResult<()> {
    let n = distribution.n();
    if count != n || distribution.probability(0) == 0.0 || distribution.probability(n) > 0.0 {
        return Ok(());
    }
    let advice = "for a choice at each level, pass `lambda level: table[level]`, and for k = 1 to n, put a 0 in front";
    warn(
        py,
        format!(
            "the {n} values were read as the weights of k = 0 to {}; {advice}",
            n - 1
        ),
    )
}

/// Probabilities keep their bits, so that what `solve` found evaluates to what it said.
fn distribution(n: usize, weights: &[(usize, f64)]) -> PyResult<Distribution> {
    Distribution::from_probabilities(n, weights.iter().copied())
        .or_else(|_| Distribution::from_weights(n, weights.iter().copied()))
        .map_err(refused)
}
