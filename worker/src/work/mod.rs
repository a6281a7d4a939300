//! The tasks that a worker holds, and the pool that computes them. It carries on with or without
//! a coordinator.

mod assignment;
mod cadence;
mod holdings;
mod job;
mod outbox;
mod search;
mod sweep;
mod workload;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use self::assignment::{Assignment, Terms};
pub(crate) use self::holdings::Holdings;
pub(crate) use self::workload::Workload;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
