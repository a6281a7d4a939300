//! Exact runtimes and optimal mutation strength distributions of the (1+λ) EA on OneMax, after
//! Buzdalov and Doerr, *Optimal Static Mutation Strength Distributions for the (1+λ) Evolutionary
//! Algorithm on OneMax*, GECCO 2021.
//!
//! ```
//! use mutopt_core::{Distribution, Kernel, solve};
//!
//! let kernel = Kernel::new(100)?;
//! let one_bit = kernel.runtime(32, &Distribution::flip(100, 1)?)?;
//! let optimum = solve(&kernel, 32)?;
//! assert_eq!(format!("{:.2}", optimum.expectation), "43.36");
//! assert!(optimum.expectation < one_bit);
//! # Ok::<(), mutopt_core::Error>(())
//! ```
//!
//! A *runtime* is the expected number of generations from a uniformly random start to the optimum.
//! A [`Question`] names another problem, start or target. The crate does no I/O and reads no clock
//! or entropy: every result is a function of its arguments, with the same bits at any vector width
//! and thread count.

mod binomial;
mod cancellation;
mod cell;
mod checkpoint;
mod cma;
mod distribution;
mod error;
mod family;
mod filter;
mod kernel;
mod line;
mod matrix;
mod method;
mod model;
mod newton;
mod operator;
mod policy;
mod process;
mod question;
mod random;
mod reference;
mod refinement;
mod search;
mod simulation;
mod stop;
mod sum;
mod vector;

pub use cancellation::Cancellation;
pub use cell::Cell;
pub use cma::{CmaSettings, Generation, SepCmaEs};
pub use distribution::Distribution;
pub use error::Error;
pub use family::{BestMember, Family};
pub use filter::passes_filter;
pub use kernel::{Kernel, KernelCache};
pub use method::{Method, MethodName};
pub use newton::{Assessment, Newton, Solution, solve, solve_from};
pub use operator::{Operator, ZeroFlips};
pub use policy::{Control, Mutation, Plan, Policy};
pub use process::{BudgetPoint, Process, TargetPoint};
pub use question::{Amount, Problem, Question};
pub use reference::reference_runtime;
pub use refinement::{Refined, Refinement};
pub use search::{Outcome, Search};
pub use simulation::{Simulation, Trajectory};
pub use stop::StopReason;
pub use vector::VectorLevel;

/// Changes whenever the bits of some result would. Results of different versions must not be mixed
/// where they are expected to be identical.
pub const NUMERICAL_VERSION: u32 = 1;

/// Up to this n, a few choices that suit larger n would change the bits of stored results.
const FROZEN_UP_TO_N: usize = 10_000;
