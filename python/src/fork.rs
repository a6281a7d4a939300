//! `fork` copies one thread, so whatever another was setting up would keep the child waiting for ever.

use pyo3::panic::PanicException;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::{arrays, kernels};

/// Call it once, on import.
pub(crate) fn prepare(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let py = module.py();
    // PyO3 sets these up on first use, and lets go of the GIL meanwhile. So does its `intern!`,
    // which this crate therefore does without.
    py.get_type::<PanicException>().name()?;
    let _ = PyList::empty(py).try_iter()?.size_hint();

    let hooks = PyDict::new(py);
    hooks.set_item("before", wrap_pyfunction!(before, module)?)?;
    hooks.set_item("after_in_child", wrap_pyfunction!(after_in_child, module)?)?;
    (py.import("os")?).call_method("register_at_fork", (), Some(&hooks))?;
    Ok(())
}

#[pyfunction]
fn before(py: Python<'_>) {
    arrays::await_numpy(py);
}

/// A kernel fills its table as it computes, so any of the parent's may be half filled.
#[pyfunction]
fn after_in_child(py: Python<'_>) {
    kernels::abandon(py);
}
