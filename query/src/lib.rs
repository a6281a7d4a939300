//! What a user can ask of mutopt. The command line and Python both ask through this crate.
//!
//! A [`Request`] says what to compute, and a [`Grid`] for which problems, algorithms and cells. A [`Sweep`] checks
//! the two, computes each [`Case`] on all threads, and hands over the answers in order.
//!
//! A campaign computes the same cases as [`task`]s.
//!
//! Nothing here prints, and nothing is for other programs, which should call `mutopt-core`.

mod case;
mod compare;
pub mod cost;
mod encoding;
mod error;
pub mod files;
mod findings;
mod grid;
mod journal;
mod label;
mod optimum;
pub mod parse;
mod plot;
mod question;
pub mod request;
mod sample;
mod subject;
mod sweep;
pub mod task;
mod value;
mod work;

pub use crate::case::Case;
pub use crate::compare::{Compare, Markup, Runtimes};
pub use crate::error::{Error, Note, Notes};
pub use crate::grid::{Grid, GridFlags};
pub use crate::optimum::{Found, Optimum, Solved};
pub use crate::plot::{Answers, Plot, check_plot_path};
pub use crate::question::QuestionFlags;
pub use crate::request::{Request, Summary};
pub use crate::subject::{ByCase, Subject, Subjects};
pub use crate::sweep::{Sweep, ask};
pub use crate::value::Value;
pub use crate::work::Progress;
