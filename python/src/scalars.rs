//! Python's numbers and strings, read as the command line reads a flag's value.

use std::fmt::Display;
use std::ops::RangeInclusive;

use mutopt::{List, ListError};
use mutopt_core::Cell;
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyString};

use crate::error::{refused, wrong_type};

/// The digits of an integer of any type and size. A float such as `1e6` will do too.
pub(crate) fn digits(value: &Bound<'_, PyAny>, what: &str) -> PyResult<String> {
    if let Ok(whole) = value.call_method0(intern!(value.py(), "__index__"))
        && !value.is_instance_of::<PyBool>()
    {
        return Ok(whole.str()?.to_string());
    }
    match real(value) {
        // Adding zero turns −0 into 0.
        Some(number) if number.fract() == 0.0 => Ok((number + 0.0).to_string()),
        Some(number) => Err(PyTypeError::new_err(format!(
            "{what} must be a whole number, not {number}"
        ))),
        None => Err(wrong_type(what, "a whole number", value)),
    }
}

/// A flag's value, from a string or a number.
pub(crate) fn flag<T, E: Display>(
    value: &Bound<'_, PyAny>,
    what: &str,
    parse: impl FnOnce(&str) -> Result<T, E>,
) -> PyResult<T> {
    if let Ok(text) = value.cast::<PyString>() {
        return parse(&text.to_string_lossy()).map_err(refused);
    }
    let text = (digits(value, what).ok())
        .or_else(|| real(value).map(|number| format!("{number:?}")))
        .ok_or_else(|| wrong_type(what, "a number or a string", value))?;
    parse(&text).map_err(refused)
}

/// A flag's value that is a word.
pub(crate) fn word<T, E: Display>(
    value: &Bound<'_, PyAny>,
    what: &str,
    parse: impl FnOnce(&str) -> Result<T, E>,
) -> PyResult<T> {
    match value.is_instance_of::<PyString>() {
        true => flag(value, what, parse),
        false => Err(wrong_type(what, "a string", value)),
    }
}

/// What `read` makes of a value, unless that is `None`.
pub(crate) fn optional<'py, T>(
    value: &Bound<'py, PyAny>,
    read: impl FnOnce(&Bound<'py, PyAny>) -> PyResult<T>,
) -> PyResult<Option<T>> {
    (!value.is_none()).then(|| read(value)).transpose()
}

pub(crate) fn size(value: &Bound<'_, PyAny>) -> PyResult<usize> {
    single(value, "n", Cell::MAX_N as u64, List::of_n).map(|n| n as usize)
}

pub(crate) fn offspring(value: &Bound<'_, PyAny>) -> PyResult<u64> {
    single(value, "λ", Cell::MAX_LAMBDA, List::of_lambda)
}

/// A whole number within `range`.
pub(crate) fn within(
    value: &Bound<'_, PyAny>,
    what: &str,
    range: RangeInclusive<u64>,
) -> PyResult<u64> {
    let text = digits(value, what)?;
    let number = text.parse().ok().filter(|number| range.contains(number));
    let (least, most) = range.into_inner();
    number.ok_or_else(|| {
        refused(format!(
            "{what} = {text} is out of range: use {least} to {most}"
        ))
    })
}

/// A LIST as the command line takes it, one strength, or any iterable of them.
pub(crate) fn strengths(value: &Bound<'_, PyAny>) -> PyResult<List> {
    let Some(items) = value
        .try_iter()
        .ok()
        .filter(|_| !value.is_instance_of::<PyString>())
    else {
        return flag(value, "strengths", List::of_strengths);
    };
    // An endless iterator ends with this error too.
    let items = items.take(Cell::MAX_N + 1).map(|item| digits(&item?, "k"));
    let items = items.collect::<PyResult<Vec<_>>>()?;
    if items.len() > Cell::MAX_N {
        return Err(refused("there are more strengths than any n has"));
    }
    List::of_strengths(&items.join(",")).map_err(refused)
}

/// One value from 1 to `most`. The parser of the flag's list has the words for what is wrong.
fn single(
    value: &Bound<'_, PyAny>,
    what: &str,
    most: u64,
    parse: fn(&str) -> Result<List, ListError>,
) -> PyResult<u64> {
    if let Ok(number) = value.extract()
        && (1..=most).contains(&number)
        && !value.is_instance_of::<PyBool>()
    {
        return Ok(number);
    }
    let list = parse(&digits(value, what)?).map_err(refused)?;
    list.iter().next().ok_or_else(|| refused(ListError::Empty))
}

/// A real number of any type. Python would also take a truth value, or the real part of NumPy's complex.
pub(crate) fn real(value: &Bound<'_, PyAny>) -> Option<f64> {
    let is_real = value
        .getattr(intern!(value.py(), "imag"))
        .and_then(|part| part.eq(0));
    let is_number = is_real.unwrap_or(false) && !value.is_instance_of::<PyBool>();
    is_number.then(|| value.extract().ok())?
}
