//! Work on threads of its own, whose progress and notes the calling thread shows.

use std::cell::RefCell;
use std::sync::{Arc, Mutex, PoisonError};

use mutopt_query::{Error, Note, Notes, Progress};
use pyo3::prelude::*;

use crate::error::exception;
use crate::threads::interruptibly;

/// Does `work` as [`interruptibly`] does, under a progress bar if `shows_progress`. It also gives the notes.
pub(crate) fn watched<T: Send + 'static>(
    py: Python<'_>,
    threads: usize,
    shows_progress: bool,
    work: impl FnOnce(Progress<'_>, Notes<'_>) -> Result<T, Error> + Send + 'static,
) -> PyResult<(T, Vec<Note>)> {
    let bar = shows_progress.then(|| py.import("mutopt._progress")?.call_method0("Bar"));
    let bar = bar.transpose()?;
    let latest = Arc::<Mutex<(f64, String)>>::default();
    let show = || {
        let news = latest
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        (bar.iter()).try_for_each(|bar| bar.call_method1("show", news.clone()).map(drop))
    };
    let reported = Arc::clone(&latest);
    let result = interruptibly(py, threads, show, move || {
        let progress = |share, detail: &dyn Fn() -> String| {
            // If another thread is reporting, its news is as good.
            if shows_progress && let Ok(mut latest) = reported.try_lock() {
                *latest = (share, detail());
            }
        };
        let notes = RefCell::new(Vec::new());
        let answer = work(&progress, &|note| notes.borrow_mut().push(note));
        Ok((answer.map_err(exception)?, notes.into_inner()))
    });
    if let Some(bar) = bar {
        bar.call_method1("close", (result.is_ok(),))?;
    }
    result
}
