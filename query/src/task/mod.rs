//! A sweep as a campaign's tasks. To the campaign, a request is a text and an answer some bytes, so a new
//! kind of request changes nothing there.
//!
//! A [`Study`] is what the user asked, and its [`Plan`] lists the tasks and joins their answers. A
//! [`Solver`] computes or checks one task, and needs only the study's [recipe](Study::recipe).

mod answer;
mod erased;
mod flags;
mod keys;
mod plan;
mod report;
mod solver;
mod study;

pub use self::answer::answer_task;
pub use self::plan::{Plan, Written, series_name};
pub use self::report::write_report;
pub use self::solver::Solver;
pub use self::study::{Parts, Study};
pub use crate::encoding::MAX_ANSWER_BYTES;
pub use crate::journal::{Keeper, checkpoint_steps};
