//! Runs of the real EA.

use mutopt::{Checksum, SampleError, Sampling};
use mutopt_core::Error;
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::error::{os_error, refused, warn_as};
use crate::operator::Subject;
use crate::scalars::{optional, path, within};
use crate::setting::Setting;

#[pyfunction]
pub(crate) fn simulate<'py>(
    setting: &Bound<'py, PyTuple>,
    operator: &Bound<'py, PyAny>,
    runs: &Bound<'py, PyAny>,
    seed: &Bound<'py, PyAny>,
    ioh: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, setting) = (setting.py(), Setting::read(setting)?);
    let runs = within(runs, "runs", 1..=Sampling::MAX_RUNS)?;
    let seed = within(seed, "seed", 0..=u64::MAX)?;
    let ioh = optional(ioh, |folder| path(folder, "ioh"))?;
    let subject = Subject::read(operator, &setting)?;
    let (sample, warnings) = setting.compute_on(py, runs as usize, move |kernel, lambda| {
        let process = subject.process(kernel, lambda).map_err(refused)?;
        let name = ioh
            .as_ref()
            .map(|_| name(&subject))
            .transpose()
            .map_err(refused)?;
        let sampling = Sampling { runs, seed, ioh };
        (sampling.run(&process, &name.unwrap_or_default(), |_, _| {})).map_err(exception)
    })?;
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

/// IOHanalyzer pools the runs of one name, so an operator without one is named by a checksum.
fn name(subject: &Subject) -> Result<String, Error> {
    Ok(match subject {
        Subject::Named(operator) => operator.to_string(),
        Subject::Static(distribution) => Checksum::of_distribution(distribution).to_string(),
        Subject::Policy(policy) => Checksum::of_policy(policy)?.to_string(),
    })
}

fn exception(error: SampleError) -> PyErr {
    match &error {
        SampleError::Input(_) => refused(error),
        SampleError::Folder { source, .. } | SampleError::Write { source, .. } => {
            os_error(source.kind(), &error)
        }
    }
}
