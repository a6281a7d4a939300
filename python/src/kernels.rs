//! The kernels that are kept between calls.
//!
//! Calls keep those of their last 16 sizes and questions, and long calls of their last 4. A forked
//! process starts with none.

use std::mem;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mutopt_core::{Kernel, KernelCache, Question};
use pyo3::prelude::*;

use crate::error::refused;

/// For the tables of each cache.
const CACHE_BYTES: usize = 256 << 20;

struct Caches {
    serial: Option<KernelCache>,
    parallel: Option<KernelCache>,
}

const EMPTY: Caches = Caches {
    serial: None,
    parallel: None,
};

/// It takes the GIL, so that no fork can find the caches locked.
fn caches(_: Python<'_>) -> MutexGuard<'static, Caches> {
    static CACHES: Mutex<Caches> = Mutex::new(EMPTY);
    CACHES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A kernel for brief calls, which a loop may ask about many sizes in turn.
pub(crate) fn serial(py: Python<'_>, question: &Question, n: usize) -> PyResult<Arc<Kernel>> {
    let new = || KernelCache::new(CACHE_BYTES).with_idle_kernels(15);
    let kernel = caches(py).serial.get_or_insert_with(new).get(question, n);
    kernel.map_err(refused)
}

/// A kernel for long calls.
pub(crate) fn parallel(py: Python<'_>, question: &Question, n: usize) -> PyResult<Arc<Kernel>> {
    let new = || KernelCache::new(CACHE_BYTES).parallel();
    let kernel = caches(py).parallel.get_or_insert_with(new).get(question, n);
    kernel.map_err(refused)
}

/// Starts anew, without touching the old kernels.
pub(crate) fn abandon(py: Python<'_>) {
    mem::forget(mem::replace(&mut *caches(py), EMPTY));
}
