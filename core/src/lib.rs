//! Exact runtimes and optimal mutation for the (1+λ) EA on OneMax, LeadingOnes and any function of
//! the number of ones. It builds on Buzdalov and Doerr, *Optimal Static Mutation Strength
//! Distributions for the (1+λ) Evolutionary Algorithm on OneMax*, GECCO 2021: "the paper".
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
//! A *strength* is a number of bits to flip, and a *runtime* the expected number of generations. A
//! [`Kernel`] answers one [`Question`] at one n: by default, OneMax from a uniformly random string to
//! the optimum.
//!
//! | to get | use |
//! | --- | --- |
//! | the runtime of a [`Distribution`], [`Operator`] or [`Policy`] | [`Kernel::runtime`], [`Operator::runtime`], [`Kernel::policy_runtime`] |
//! | the best distribution | [`solve`], or [`Newton`] for one step at a time |
//! | the best rate or exponent | [`Kernel::best_member`] |
//! | the best mutation at each level | [`Kernel::best_policy`] |
//! | deviations, quantiles, and fixed-budget or fixed-target curves | [`Process`] |
//! | runs on real bit strings | [`Simulation`] |
//! | a campaign's tasks, with checkpoints | [`Search`], [`Refinement`] |
//! | a way to stop a long call | [`Cancellation`] |
//!
//! The crate does no I/O and reads no clock or entropy: every result is a function of its arguments,
//! with the same bits at any vector width and thread count.

mod binomial;
mod cancellation;
mod cell;
mod checkpoint;
mod cma;
mod distribution;
mod error;
mod family;
mod filter;
mod frozen;
mod kernel;
mod line;
mod matrix;
mod method;
mod model;
mod newton;
mod number;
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

/// Changes whenever the bits of some runtime or run would. Results of different versions must not be mixed
/// where they are expected to be identical.
pub const NUMERICAL_VERSION: u32 = 1;
