//! Who computes which task, and when the campaign is over. Nothing here reads a clock or does I/O:
//! time is an argument, so tests drive it through whole histories.
//!
//! The [`Dispatcher`] holds the policy for a campaign. Under it, the [`LeaseTable`] moves tasks
//! between their states, the queue picks the next ones, and the roster knows the workers.

mod cells;
mod dispatcher;
mod estimate;
mod event;
mod granting;
mod moves;
mod pace;
mod queue;
mod roster;
mod state;
mod table;
#[cfg(test)]
mod tests;

use mutopt_core::Question;

pub use self::dispatcher::Timing;
pub(crate) use self::dispatcher::{Dispatcher, Phase, TICK};
pub(crate) use self::event::Event;
pub(crate) use self::granting::Lease;
pub(crate) use self::roster::{Capability, Session, Stale, WorkerId, WorkerInfo};
pub(crate) use self::table::LeaseTable;

/// The largest n of the first release. Its workers end with an error on any larger one.
pub(crate) const FIRST_RELEASE_MAX_N: usize = 10_000;

/// The largest n that the coordinator or an export refines by itself, since that takes seconds at most.
/// Any other question than plain OneMax may need many starts, and far more strengths.
pub(crate) fn max_n_refined_here(question: &Question) -> usize {
    if question.is_default() { 10_000 } else { 500 }
}
