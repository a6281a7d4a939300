//! A level's choice that sets the number of offspring, as a dict with the columns of a policy file.

use mutopt_core::{Cell, Mutation, Phases};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::error::{refused, wrong_type};
use crate::scalars::{real, within};
use crate::setting::Setting;
use crate::weights::one_strength;

const LAMBDA: &str = "level_lambda";
const ALL: [&str; 4] = ["k", "mutants", "take", "crossovers"];

/// `None` for a mutation that leaves the offspring to the call.
pub(crate) fn as_dict<'py>(
    py: Python<'py>,
    mutation: &Mutation,
) -> PyResult<Option<Bound<'py, PyDict>>> {
    if let Some((k, it)) = mutation.strength().zip(mutation.phases()) {
        let values = [k as u64, it.mutants, it.take as u64, it.crossovers];
        return ALL.into_iter().zip(values).into_py_dict(py).map(Some);
    }
    (mutation.lambda().map(|it| [(LAMBDA, it)].into_py_dict(py))).transpose()
}

/// The reverse. `None` for anything but a dict that names a number of offspring.
pub(crate) fn read(value: &Bound<'_, PyAny>, setting: &Setting) -> PyResult<Option<Mutation>> {
    let Ok(dict) = value.cast::<PyDict>() else {
        return Ok(None);
    };
    let [k, mutants, take, crossovers] = ALL.map(|name| dict.get_item(name));
    let mutation = match (dict.get_item(LAMBDA)?, [k?, mutants?, take?, crossovers?]) {
        (None, [_, None, None, None]) => return Ok(None),
        (Some(lambda), _) if dict.len() == 1 => {
            let mutation = (setting.question).mutation_with_lambda(number(&lambda, LAMBDA)?);
            mutation.and_then(|it| {
                (it.operator()).map_or(Ok(()), |own| own.check_size(setting.cell.n()))?;
                Ok(it)
            })
        }
        (_, [Some(k), Some(mutants), Some(take), Some(crossovers)]) if dict.len() == ALL.len() => {
            let phases = Phases {
                mutants: within(&mutants, "mutants", 1..=Cell::MAX_LAMBDA)?,
                take: within(&take, "take", 0..=Cell::MAX_N as u64)? as usize,
                crossovers: within(&crossovers, "crossovers", 0..=Cell::MAX_LAMBDA)?,
            };
            let flip = one_strength(&k, number(&k, "k")?, setting.cell.n())?;
            Mutation::from(flip).with_phases(phases)
        }
        _ => {
            return Err(refused(
                "a dict of parameters must have only level_lambda, or only k, mutants, take and crossovers",
            ));
        }
    };
    mutation.map(Some).map_err(refused)
}

fn number(value: &Bound<'_, PyAny>, what: &str) -> PyResult<f64> {
    real(value).ok_or_else(|| wrong_type(what, "a number", value))
}
