//! All that mutopt's coordinator and its workers know of each other: the gRPC protocol, its
//! conversions to core's types, and the join file.

mod convert;
mod join;
mod mark;
mod recipe;
mod task;

/// The messages, client and server generated from `mutopt.proto`, which documents them.
#[allow(missing_docs)]
pub mod wire {
    tonic::include_proto!("mutopt.v1");
}

pub use convert::Malformed;
pub use join::{JoinError, JoinFile, Token};
pub use mark::RecipeMark;
pub use mutopt_text::plain_text;
pub use recipe::Recipe;
pub use task::{Task, TaskKind};

/// Changes when a worker and a coordinator of different releases can no longer work together.
pub const PROTOCOL_VERSION: u32 = 1;

/// What a worker of this release may be given. `Greeting` in `mutopt.proto` lists the levels.
pub const CAPABILITY: u32 = 4;

/// The capability from which a worker knows sweeps.
pub const SWEEP_CAPABILITY: u32 = 4;

/// The largest message of a search.
pub const MAX_MESSAGE_BYTES: usize = 4 << 20;

/// The largest answer, checkpoint or recipe of a sweep.
pub const MAX_SWEEP_ITEM_BYTES: usize = 256 << 20;

/// The largest message of a sweep, which has room for one such item beside smaller ones.
pub const MAX_SWEEP_MESSAGE_BYTES: usize = MAX_SWEEP_ITEM_BYTES + MAX_MESSAGE_BYTES;

/// The most strengths in a result's distribution, so that it takes under a quarter of a message.
///
/// The densest that any method gives is random search at n = 1,000,000, with about 38,000.
pub const MAX_STRENGTHS: usize = 80_000;

/// The most characters that are kept of the message of a task's fault.
pub const MAX_FAULT_CHARS: usize = 200;

/// The most threads that one worker may have.
pub const MAX_THREADS: usize = 4096;

/// The name in every coordinator's certificate. Workers trust the one certificate in their join
/// file, so the host's own name plays no part and the coordinator may move.
pub const SERVER_NAME: &str = "coordinator.mutopt.invalid";
