//! A campaign being served: the schedule, joined to the clock, the checks and the store.

mod assignments;
mod check;
mod committer;
mod driver;
mod fallback;
mod intake;
mod limiter;
mod restore;
#[cfg(test)]
mod tests;

pub(crate) use self::assignments::Assignment;
pub(crate) use self::check::{Checker, Rejection};
pub(crate) use self::driver::{Driver, Refusal, off_runtime};
pub(crate) use self::intake::{Delivery, UncheckedResult};
pub(crate) use self::restore::restore;
