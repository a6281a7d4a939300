//! Data frames and series, which `mutopt._tables` reads.

use std::fmt::Display;

use mutopt_core::Cell;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyTuple};

const MODULE: &str = "mutopt._tables";

/// What that module's function `reader` makes of a table. `None` for anything else.
pub(crate) fn read<'py>(
    value: &Bound<'py, PyAny>,
    reader: &str,
    cell: Cell,
    problem: &dyn Display,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    if is_plain(value) {
        return Ok(None);
    }
    let arguments = (value, cell.n(), cell.lambda(), problem.to_string());
    let plain = (value.py().import(MODULE)?).call_method1(reader, arguments)?;
    Ok((!plain.is_none()).then_some(plain))
}

/// The warning for a series whose labels may not be the `key` that they were read as.
pub(crate) fn doubt(
    value: &Bound<'_, PyAny>,
    n: usize,
    [key, column]: [&str; 2],
) -> PyResult<Option<String>> {
    let is_doubtful = !is_plain(value)
        && ((value.py().import(MODULE)?).call_method1("has_row_numbers", (value, n))?)
            .is_truthy()?;
    Ok(is_doubtful.then(|| {
        format!(
            "the row labels of the series were read as {key}; to be sure, pass a frame with the columns {key} and {column}"
        )
    }))
}

/// The usual values that are no table, which are spared a call of Python.
fn is_plain(value: &Bound<'_, PyAny>) -> bool {
    let is_number = |item: &Bound<'_, PyAny>| {
        item.is_instance_of::<PyFloat>() || item.is_instance_of::<PyInt>()
    };
    match value.cast::<PyDict>() {
        Ok(dict) => dict.values().iter().all(|item| is_number(&item)),
        Err(_) => value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>(),
    }
}
