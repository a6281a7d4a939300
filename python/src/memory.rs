//! Refusing work that does not fit. An allocation that fails in Rust would abort the interpreter.

use std::hint::black_box;

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

/// Room for what is allocated before the next check.
const MARGIN: usize = 128 << 20;

/// A `MemoryError` unless the process could have so many more bytes. Few bytes are not worth asking for.
pub(crate) fn require(bytes: usize, what: &str) -> PyResult<()> {
    let mut trial = Vec::<u8>::new();
    if bytes > MARGIN / 8 && trial.try_reserve_exact(bytes + MARGIN).is_err() {
        return Err(PyMemoryError::new_err(format!(
            "{what} does not fit in the memory that this process may use"
        )));
    }
    black_box(trial);
    Ok(())
}
