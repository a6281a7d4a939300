//! Stopping a long computation from another thread.

#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::panic::{self, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local! {
    static GOVERNING: RefCell<Option<Cancellation>> = const { RefCell::new(None) };
}

/// What a cancelled computation unwinds with.
struct Cancelled;

/// Stops the computations of the threads that obey it, within a fraction of a second. Their kernels
/// stay fit for use, with the same results. A [`Newton`](crate::Newton), [`Search`](crate::Search) or
/// [`Refinement`](crate::Refinement) whose step was cancelled is left halfway through it, so drop that.
///
/// It works by unwinding, so a program that is built with `panic = "abort"` must not use it. Give
/// your own parallel iterators rayon's `panic_fuse`, or each item that is left will start and unwind.
///
/// ```
/// use mutopt_core::{Cancellation, Kernel, solve};
///
/// let (kernel, cancellation) = (Kernel::new(100_000)?, Cancellation::default());
/// let solving = std::thread::spawn({
///     let cancellation = cancellation.clone();
///     move || {
///         cancellation.obey_on_this_thread();
///         Cancellation::catch(|| solve(&kernel, 32))
///     }
/// });
/// cancellation.cancel();
/// assert!(solving.join().unwrap().is_none());
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// Puts the calling thread under this cancellation, in place of any other. For a
    /// [parallel](crate::Kernel::parallel) kernel, call it on every thread of the pool. To free a
    /// thread again, put it under a new one.
    pub fn obey_on_this_thread(&self) {
        GOVERNING.set(Some(self.clone()));
    }

    /// Stops the computations that are running, and all later ones.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// What `work` gives, or `None` if it was cancelled.
    pub fn catch<T>(work: impl FnOnce() -> T + UnwindSafe) -> Option<T> {
        match panic::catch_unwind(work) {
            Ok(result) => Some(result),
            Err(cause) if cause.is::<Cancelled>() => None,
            Err(cause) => panic::resume_unwind(cause),
        }
    }
}

/// Unwinds if this thread's computation is cancelled. It takes a few nanoseconds, and every loop that
/// can run for a tenth of a second calls it. What a kernel keeps must be whole at each call.
#[inline]
pub(crate) fn stop_if_cancelled() {
    #[cfg(test)]
    tests::count_check();
    let is_set = |own: &Cancellation| own.0.load(Ordering::Relaxed);
    if GOVERNING.with_borrow(|governing| governing.as_ref().is_some_and(is_set)) {
        unwind();
    }
}

/// Unlike a panic, this prints nothing.
#[cold]
fn unwind() -> ! {
    panic::resume_unwind(Box::new(Cancelled))
}
