//! NumPy's arrays, in and out, and dicts of numbers.

use std::sync::atomic::{AtomicBool, Ordering};

use mutopt_core::{Cell, Distribution};
use numpy::{Element, PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyFloat, PyString, PyType};

use crate::error::{refused, wrong_type};
use crate::scalars::{digits, real};

static IS_NUMPY_WANTED: AtomicBool = AtomicBool::new(false);

/// The class of arrays. The `numpy` crate panics if NumPy cannot be imported, so this comes first.
fn ndarray(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static NDARRAY: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    IS_NUMPY_WANTED.store(true, Ordering::Relaxed);
    let load = || {
        py.import("numpy")?;
        // This sets up all that the crate keeps, so that a fork has one thing to wait for.
        let sample = PyArray1::from_slice(py, &[0.0]).into_any();
        sample.cast::<PyArray1<f64>>()?.to_vec()?;
        Ok::<_, PyErr>(sample.get_type().unbind())
    };
    Ok(NDARRAY.get_or_try_init(py, load)?.bind(py))
}

/// Waits for any thread that is importing NumPy for us.
pub(crate) fn await_numpy(py: Python<'_>) {
    if IS_NUMPY_WANTED.load(Ordering::Relaxed) {
        let _ = ndarray(py);
    }
}

pub(crate) fn array<T: Element>(py: Python<'_>, values: Vec<T>) -> PyResult<Bound<'_, PyAny>> {
    ndarray(py)?;
    // A copy owns its memory, as the arrays that users know do.
    Ok(PyArray1::from_slice(py, &values).into_any())
}

/// The probability of each strength from 0 to n.
pub(crate) fn dense<'py>(
    py: Python<'py>,
    distribution: &Distribution,
) -> PyResult<Bound<'py, PyAny>> {
    let mut probabilities = vec![0.0; distribution.n() + 1];
    for &(k, probability) in distribution.support() {
        probabilities[k] = probability;
    }
    array(py, probabilities)
}

/// The values of an array that needs no conversion: aligned, contiguous and native doubles.
pub(crate) fn plain_doubles(value: &Bound<'_, PyAny>) -> PyResult<Option<Vec<f64>>> {
    let is_array = value.get_type().is(ndarray(value.py())?);
    let array = is_array
        .then(|| value.cast::<PyArray1<f64>>().ok())
        .flatten();
    let array = array.filter(|array| array.len() <= Cell::MAX_N + 1);
    Ok(array.and_then(|array| array.to_vec().ok()))
}

/// Refuses too long a value before it is copied.
fn check_length(value: &Bound<'_, PyAny>, what: &str) -> PyResult<()> {
    match value.len() {
        Ok(count) if count > Cell::MAX_N + 1 => Err(refused(format!(
            "{what} has {count} values, more than any n needs"
        ))),
        _ => Ok(()),
    }
}

/// The values of a sequence or an array of any numeric type and stride. `what` must be `wanted`.
pub(crate) fn doubles(value: &Bound<'_, PyAny>, what: &str, wanted: &str) -> PyResult<Vec<f64>> {
    let numpy = value.py().import("numpy")?;
    check_length(value, what)?;
    if value.hasattr("mask")?
        && numpy
            .getattr("ma")?
            .call_method1("is_masked", (value,))?
            .is_truthy()?
    {
        return Err(refused(format!(
            "{what} has masked values: fill them first"
        )));
    }
    let array = numpy.call_method1("asarray", (value,))?;
    match array.getattr("ndim")?.extract()? {
        0 => return Err(wrong_type(what, wanted, value)),
        1 => {}
        count @ 2_usize.. => {
            return Err(refused(format!(
                "{what} must have one dimension, not {count}"
            )));
        }
    }
    let dtype = array.getattr("dtype")?;
    let not_real = || PyTypeError::new_err(format!("{what} must hold real numbers, not {dtype}"));
    match dtype.getattr("kind")?.extract()? {
        'b' | 'i' | 'u' | 'f' => {}
        'c' if !array.getattr("imag")?.call_method0("any")?.is_truthy()? => {}
        // Fractions, decimals, and integers too large for NumPy's own.
        'O' => return array.try_iter()?.map(|item| number(&item?, what)).collect(),
        _ => return Err(not_real()),
    }
    let copy = array
        .getattr("real")?
        .call_method1("astype", ("float64",))?;
    plain_doubles(&copy)?.ok_or_else(not_real)
}

/// The digits of a key, with its value.
pub(crate) type Entry<'py> = (String, Bound<'py, PyAny>);

/// Each `key` of a dict or a pandas series, with its value. `None` for anything else.
pub(crate) fn entries<'py>(
    value: &Bound<'py, PyAny>,
    key: &str,
    what: &str,
) -> PyResult<Option<Vec<Entry<'py>>>> {
    let Some(items) = value.getattr_opt("items")? else {
        return Ok(None);
    };
    check_length(value, what)?;
    let entry = |item: PyResult<Bound<'py, PyAny>>| {
        let (label, entry): (Bound<'py, PyAny>, Bound<'py, PyAny>) = item?.extract()?;
        // JSON has only text as keys.
        let text = label.cast::<PyString>().ok();
        match text.and_then(|text| text.to_string_lossy().parse::<u64>().ok()) {
            Some(whole) => Ok((whole.to_string(), entry)),
            None => Ok((digits(&label, key)?, entry)),
        }
    };
    let entries = items.call0()?.try_iter()?.map(entry);
    entries.collect::<PyResult<_>>().map(Some)
}

/// One of the values of `what`.
pub(crate) fn number(item: &Bound<'_, PyAny>, what: &str) -> PyResult<f64> {
    if item.is_exact_instance_of::<PyFloat>() || item.is_instance_of::<PyBool>() {
        return item.extract();
    }
    real(item).ok_or_else(|| {
        wrong_type(
            &format!("each value of {what}"),
            "a real number within a double's range",
            item,
        )
    })
}
