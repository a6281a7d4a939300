//! Files and tables, which the command's readers read. `mutopt._tables` turns a table into a file's text.

use mutopt_core::Problem;
use mutopt_query::files::{self, FitnessFile, Input, Reading};
use mutopt_query::{Error, Subject};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyTuple};

use crate::arrays::array;
use crate::error::{exception, warn};
use crate::scalars::path;

const MODULE: &str = "mutopt._tables";

/// The name and the text of the file at a path.
#[pyfunction]
pub(crate) fn read_text(source: &Bound<'_, PyAny>) -> PyResult<(String, String)> {
    let (py, path) = (source.py(), path(source, "source")?);
    // Python has its own standard input.
    let path = if path.as_os_str() == "-" {
        "./-".into()
    } else {
        path
    };
    (py.detach(|| files::read_text(&path))).map_err(|error| exception(error.into()))
}

/// What the readers call a column of this name, or an empty string if they do not know it.
#[pyfunction]
pub(crate) fn column_role(name: &str) -> &'static str {
    files::column_role(name).unwrap_or_default()
}

/// The operator that a `DistributionFile` or a `PolicyFile` is. `None` for anything else.
pub(crate) fn subject(value: &Bound<'_, PyAny>) -> PyResult<Option<Subject>> {
    subject_called(value, None)
}

/// The same, under another `name` if there is one.
pub(crate) fn subject_called(
    value: &Bound<'_, PyAny>,
    name: Option<&String>,
) -> PyResult<Option<Subject>> {
    let Some(kind) = value.get_type().getattr_opt("_file_kind")? else {
        return Ok(None);
    };
    let (name, text) = (
        name.cloned()
            .map_or_else(|| value.getattr("name")?.extract(), Ok)?,
        value.getattr("text")?.extract()?,
    );
    Ok(Some(match kind.eq("policy")? {
        true => Subject::Policy(Input::with_text(name, text)),
        false => Subject::Distribution(Input::with_text(name, text)),
    }))
}

/// Refuses such a file if its rows cannot be read, whatever the cell.
#[pyfunction]
pub(crate) fn check_file(file: &Bound<'_, PyAny>) -> PyResult<()> {
    let subject = subject(file)?;
    let open = || match &subject {
        Some(Subject::Policy(file)) => file.open().map(drop),
        Some(Subject::Distribution(file)) => file.open().map(drop),
        _ => Ok(()),
    };
    file.py().detach(open).map_err(exception)
}

/// The function in the text of a fitness file.
pub(crate) fn problem(py: Python<'_>, (name, text): (String, String)) -> PyResult<Problem> {
    let read = || {
        Ok::<_, Error>(
            Input::<FitnessFile>::with_text(name, text)
                .open()?
                .read([])?,
        )
    };
    let Reading { content, warnings } = py.detach(read).map_err(exception)?;
    warnings.into_iter().try_for_each(|it| warn(py, it))?;
    Ok(content)
}

/// Its values.
#[pyfunction]
pub(crate) fn read_fitness(py: Python<'_>, file: (String, String)) -> PyResult<Bound<'_, PyAny>> {
    array(
        py,
        problem(py, file)?
            .custom_fitness()
            .unwrap_or_default()
            .to_vec(),
    )
}

/// What that module's function `reader` makes of a table. `None` for anything else.
pub(crate) fn table<'py>(
    value: &Bound<'py, PyAny>,
    reader: &str,
    n: usize,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    if is_plain(value) {
        return Ok(None);
    }
    let read = (value.py().import(MODULE)?).call_method1(reader, (value, n))?;
    Ok((!read.is_none()).then_some(read))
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
