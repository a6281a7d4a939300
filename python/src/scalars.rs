//! Python's numbers and strings, read as the command line reads a flag's value.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use clap::ValueEnum;
use mutopt_core::Cell;
use mutopt_query::parse::{LambdaRules, Lambdas, List, ListError, Parsed, Probability, Sizes};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyString};

use crate::error::{refused, wrong_type};

/// The digits of an integer of any type and size. A float such as `1e6` will do too.
#[pyfunction]
pub(crate) fn digits(value: &Bound<'_, PyAny>, what: &str) -> PyResult<String> {
    if let Ok(whole) = value.call_method0("__index__")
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

/// A string, or the one in an array of no dimensions, as `numpy.load` gives it.
pub(crate) fn text(value: &Bound<'_, PyAny>) -> Option<String> {
    if let Ok(text) = value.cast::<PyString>() {
        return Some(text.to_string_lossy().into_owned());
    }
    let is_scalar_array = value.get_type().name().ok()? == "ndarray" && value.len().is_err();
    is_scalar_array.then(|| value.call_method0("item").ok()?.extract().ok())?
}

/// A flag's value, from a string or a number.
pub(crate) fn flag<T, E: Display>(
    value: &Bound<'_, PyAny>,
    what: &str,
    parse: impl FnOnce(&str) -> Result<T, E>,
) -> PyResult<T> {
    let text = text(value)
        .or_else(|| digits(value, what).ok())
        .or_else(|| real(value).map(|number| format!("{number:?}")))
        .ok_or_else(|| wrong_type(what, "a number or a string", value))?;
    parse(&text).map_err(|cause| {
        let error = refused(cause);
        // Python 3.10 has no notes.
        let _ = (error.value(value.py())).call_method1("add_note", (format!("in `{what}`"),));
        error
    })
}

/// A flag's value that is a word.
pub(crate) fn word<T, E: Display>(
    value: &Bound<'_, PyAny>,
    what: &str,
    parse: impl FnOnce(&str) -> Result<T, E>,
) -> PyResult<T> {
    let text = text(value).ok_or_else(|| wrong_type(what, "a string", value))?;
    parse(&text).map_err(refused)
}

/// One of the words that a flag takes.
pub(crate) fn choice<T: ValueEnum>(value: &Bound<'_, PyAny>, what: &str) -> PyResult<T> {
    word(value, what, |text| {
        T::from_str(text, true).map_err(|_| {
            let names = T::value_variants().iter().filter_map(T::to_possible_value);
            let names = Vec::from_iter(names.map(|name| name.get_name().to_owned())).join(", ");
            format!("there is no {what} {text:?}: choose from {names}")
        })
    })
}

/// A truth value, or 0 or 1, as a frame's row holds it beside numbers.
pub(crate) fn truth(value: &Bound<'_, PyAny>, what: &str) -> PyResult<bool> {
    match (value.extract(), real(value)) {
        (Ok(truth), _) => Ok(truth),
        (_, Some(number @ (0.0 | 1.0))) => Ok(number == 1.0),
        _ => Err(wrong_type(what, "True or False", value)),
    }
}

/// A path, where `~` is the home folder.
pub(crate) fn path(value: &Bound<'_, PyAny>, what: &str) -> PyResult<PathBuf> {
    let os = value.py().import("os")?;
    let text =
        (os.call_method1("fsdecode", (value,))).map_err(|_| wrong_type(what, "a path", value))?;
    if text.contains("\0")? {
        return Err(refused(format!(
            "{what} has a null character, which no path can have"
        )));
    }
    os.getattr("path")?
        .call_method1("expanduser", (text,))?
        .extract()
}

/// What `read` makes of a value, unless that is `None`.
pub(crate) fn optional<'py, T>(
    value: &Bound<'py, PyAny>,
    read: impl FnOnce(&Bound<'py, PyAny>) -> PyResult<T>,
) -> PyResult<Option<T>> {
    (!value.is_none()).then(|| read(value)).transpose()
}

pub(crate) fn size(value: &Bound<'_, PyAny>) -> PyResult<usize> {
    single(value, "n", Cell::MAX_N as u64, |text| {
        text.parse().map(|Sizes(it)| it)
    })
    .map(|n| n as usize)
}

/// A number, or a function of n such as `"sqrt(n)"`.
pub(crate) fn offspring(value: &Bound<'_, PyAny>, n: usize) -> PyResult<u64> {
    let text = value.cast::<PyString>().ok().map(|it| it.to_string_lossy());
    match text.filter(|text| text.contains('n') && !text.contains(',')) {
        Some(function) => Ok(function
            .parse::<LambdaRules>()
            .map_err(refused)?
            .at(n)
            .sum()),
        None => single(value, "λ", Cell::MAX_LAMBDA, |text| {
            text.parse().map(|Lambdas(it)| it)
        }),
    }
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

/// A LIST as the command line takes it, one number, or any iterable of either. `noun` is what it counts.
pub(crate) fn list<T: FromStr<Err: Display>>(
    value: &Bound<'_, PyAny>,
    what: &str,
    noun: &str,
) -> PyResult<T> {
    match items(value, what, |item| {
        text(item).map_or_else(|| digits(item, noun), Ok)
    })? {
        Some(items) if items.is_empty() => Err(refused(format!("`{what}`: the list is empty"))),
        Some(items) => items.join(",").parse().map_err(refused),
        None => flag(value, what, str::parse),
    }
}

/// A list as the command line takes it, one probability, or any iterable of them.
pub(crate) fn quantiles(value: &Bound<'_, PyAny>) -> PyResult<Vec<Parsed<Probability>>> {
    match items(value, "quantiles", |item| {
        flag(item, "quantile", str::parse)
    })? {
        Some(items) => Ok(items),
        None => flag(value, "quantile", |text| {
            text.split(',').map(str::parse).collect()
        }),
    }
}

/// What `read` makes of each item, if the value is iterable and no string.
fn items<T>(
    value: &Bound<'_, PyAny>,
    what: &str,
    read: impl Fn(&Bound<'_, PyAny>) -> PyResult<T>,
) -> PyResult<Option<Vec<T>>> {
    let (Ok(iterator), None) = (value.try_iter(), text(value)) else {
        return Ok(None);
    };
    let mut items = Vec::new();
    for item in iterator {
        // An endless iterator ends here too.
        if items.len() > Cell::MAX_N {
            return Err(refused(format!(
                "there are more {what} than the limit of 1,000,001"
            )));
        }
        value.py().check_signals()?;
        items.push(read(&item?)?);
    }
    Ok(Some(items))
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
    let is_real = value.getattr("imag").and_then(|part| part.eq(0));
    let is_number = is_real.unwrap_or(false) && !value.is_instance_of::<PyBool>();
    is_number.then(|| value.extract().ok())?
}
