//! Runs of the real EA.

use mutopt::{SampleError, Sampling};
use mutopt_core::{Distribution, Error};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::error::{os_error, refused};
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
    let sample = setting.compute_on(py, runs as usize, move |kernel, lambda| {
        let process = subject.process(kernel, lambda).map_err(refused)?;
        let name = ioh
            .as_ref()
            .map(|_| name(&subject))
            .transpose()
            .map_err(refused)?;
        let sampling = Sampling { runs, seed, ioh };
        (sampling.run(&process, &name.unwrap_or_default(), |_, _| {})).map_err(exception)
    })?;
    let fields = setting.fields(py)?;
    fields.set_item("runs", runs)?;
    fields.set_item("mean", sample.mean)?;
    fields.set_item("standard_error", sample.standard_error.unwrap_or(f64::NAN))?;
    fields.set_item("expectation", sample.expectation)?;
    Ok(fields)
}

/// IOHanalyzer pools the runs of one name, so an operator without one is named by a checksum.
fn name(subject: &Subject) -> Result<String, Error> {
    let mut checksum = crc32fast::Hasher::new();
    let mut add = |level: usize, distribution: &Distribution| {
        for &(k, probability) in distribution.support() {
            let words = [level as u64, k as u64, probability.to_bits()];
            checksum.update(words.map(u64::to_le_bytes).as_flattened());
        }
    };
    let kind = match subject {
        Subject::Named(operator) => return Ok(operator.to_string()),
        Subject::Static(distribution) => {
            add(0, distribution);
            "distribution"
        }
        Subject::Policy(policy) => {
            for (level, mutation) in policy.iter() {
                add(level, &mutation.distribution(policy.n())?);
            }
            "policy"
        }
    };
    Ok(format!("{kind} {:08x}", checksum.finalize()))
}

fn exception(error: SampleError) -> PyErr {
    match &error {
        SampleError::Input(_) => refused(error),
        SampleError::Folder { source, .. } | SampleError::Write { source, .. } => {
            os_error(source.kind(), &error)
        }
    }
}
