//! Python's exceptions, with the command line's messages in Python's terms.

use std::ffi::CString;
use std::fmt::Display;
use std::io;

use mutopt_query::Error;
use pyo3::exceptions::{PyRuntimeWarning, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyType;

/// The keywords that the shared messages may name as flags.
const KEYWORDS: &str = "adapt algorithm best_lambda budget by control crossover crossover_distribution greedy ioh \
    label lambda_ min_rate n policy portfolio problem quantile ratio runs seed start strengths target threads unit";

/// A value of the right type that will not do.
pub(crate) fn refused(cause: impl Display) -> PyErr {
    PyValueError::new_err(with_keywords(&cause.to_string()))
}

/// What a request failed with.
pub(crate) fn exception(error: Error) -> PyErr {
    match error {
        Error::Path(kind, _) | Error::Write(kind, _) => os_error(kind, error),
        _ => refused(error),
    }
}

/// The message with `min_rate` for --min-rate, and so on.
fn with_keywords(message: &str) -> String {
    let keyword = |word: &str| {
        let flag = word.trim_end_matches([',', ';', ':']);
        let name = flag.strip_prefix("--")?.replace('-', "_");
        let keyword =
            (KEYWORDS.split(' ')).find(|keyword| keyword.trim_end_matches('_') == name)?;
        Some(format!("`{keyword}`{}", &word[flag.len()..]))
    };
    let words = message
        .split(' ')
        .map(|word| keyword(word).unwrap_or_else(|| word.to_owned()));
    Vec::from_iter(words).join(" ")
}

pub(crate) fn wrong_type(what: &str, wanted: &str, value: &Bound<'_, PyAny>) -> PyErr {
    match value.get_type().name() {
        Ok(given) => PyTypeError::new_err(format!("{what} must be {wanted}, not {given}")),
        Err(error) => error,
    }
}

/// The `OSError` of that kind, such as `FileNotFoundError`.
pub(crate) fn os_error(kind: io::ErrorKind, message: impl Display) -> PyErr {
    io::Error::new(kind, with_keywords(&message.to_string())).into()
}

/// A `RuntimeWarning` at the line that called the package.
pub(crate) fn warn(py: Python<'_>, message: String) -> PyResult<()> {
    warn_as(&py.get_type::<PyRuntimeWarning>(), message)
}

/// The same for another category.
pub(crate) fn warn_as(category: &Bound<'_, PyType>, message: String) -> PyResult<()> {
    let py = category.py();
    let is_ours = |frame: &Bound<'_, PyAny>| {
        let package = frame
            .getattr("f_globals")
            .and_then(|it| it.get_item("__package__"));
        package.is_ok_and(|name| name.eq("mutopt").unwrap_or(false))
    };
    let caller = py.import("sys")?.call_method0("_getframe").ok();
    let frames = std::iter::successors(caller, |frame| frame.getattr("f_back").ok());
    let depth = 1 + frames.take_while(is_ours).count() as i32;
    PyErr::warn(py, category, &CString::new(with_keywords(&message))?, depth)
}
