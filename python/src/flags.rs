//! The processor's floating-point flags.
//!
//! The core computes with infinities and underflows on purpose. After a call under `numpy.vectorize`,
//! NumPy would find the flags that these raise, and warn. Safe Rust cannot clear them, but NumPy
//! does so before it adds two of its scalars.

use std::sync::OnceLock;

use pyo3::prelude::*;
use pyo3::types::PyDict;

static MODULES: OnceLock<Py<PyDict>> = OnceLock::new();
static ZERO: OnceLock<Py<PyAny>> = OnceLock::new();

/// Call it once, on import.
pub(crate) fn prepare(py: Python<'_>) -> PyResult<()> {
    let _ = MODULES.set(py.import("sys")?.getattr("modules")?.extract()?);
    Ok(())
}

/// Clears this thread's flags, if NumPy has been imported.
pub(crate) fn clear(py: Python<'_>) {
    if let Some(zero) = ZERO.get().or_else(|| first_zero(py)) {
        let _ = zero.bind(py).add(zero);
    }
}

fn first_zero(py: Python<'_>) -> Option<&'static Py<PyAny>> {
    let numpy = MODULES.get()?.bind(py).get_item("numpy").ok()??;
    let zero = numpy.call_method0("float64").ok()?.unbind();
    Some(ZERO.get_or_init(|| zero))
}
