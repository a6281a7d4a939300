//! NumPy's arrays, in and out, and dicts of numbers.

use mutopt_core::{Cell, Distribution};
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;

use crate::error::{refused, wrong_type};
use crate::scalars::{digits, real};

/// The class of arrays. The `numpy` crate panics if NumPy cannot be imported, so this comes first.
fn ndarray(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static NDARRAY: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    NDARRAY.import(py, "numpy", "ndarray")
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
    Ok(array.and_then(|array| array.to_vec().ok()))
}

/// The values of a sequence or an array of any numeric type and stride. `what` must be `wanted`.
pub(crate) fn doubles(value: &Bound<'_, PyAny>, what: &str, wanted: &str) -> PyResult<Vec<f64>> {
    let numpy = value.py().import("numpy")?;
    if let Ok(count) = value.len()
        && count > Cell::MAX_N + 1
    {
        return Err(refused(format!(
            "{what} has {count} values, more than any n needs"
        )));
    }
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

/// The digits of each `key` of a dict or a pandas series, with its value. `None` for anything else.
pub(crate) fn entries(
    value: &Bound<'_, PyAny>,
    key: &str,
    what: &str,
) -> PyResult<Option<Vec<(String, f64)>>> {
    let Some(items) = value.getattr_opt(intern!(value.py(), "items"))? else {
        return Ok(None);
    };
    let entry = |item: PyResult<Bound<'_, PyAny>>| {
        let (index, entry): (Bound<'_, PyAny>, Bound<'_, PyAny>) = item?.extract()?;
        Ok((digits(&index, key)?, number(&entry, what)?))
    };
    (items
        .call0()?
        .try_iter()?
        .map(entry)
        .collect::<PyResult<_>>())
    .map(Some)
}

/// One of the values of `what`.
fn number(item: &Bound<'_, PyAny>, what: &str) -> PyResult<f64> {
    real(item).ok_or_else(|| {
        wrong_type(
            &format!("each value of {what}"),
            "a real number within a double's range",
            item,
        )
    })
}
