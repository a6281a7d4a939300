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
//! | the same for a [`Mutator`], which holds a distribution or a policy | [`Kernel::runtime_of`] |
//! | the best distribution | [`solve`], or [`Newton`] for one step at a time |
//! | the best rate or exponent | [`Kernel::best_member`] |
//! | the best mutation at each level | [`Kernel::best_policy`], or [`Planning`] for one level at a time |
//! | deviations, quantiles, and fixed-budget or fixed-target curves | [`Process`] |
//! | runs on real bit strings | [`Simulation`] |
//! | a campaign's tasks, with checkpoints | [`Search`], [`Refinement`] |
//! | a way to stop a long call | [`Cancellation`] |
//!
//! The crate does no I/O and reads no clock or entropy: every result is a function of its arguments,
//! with the same bits at any vector width and thread count.

mod algorithm;
mod analysis;
mod cancellation;
mod engine;
mod numeric;
mod optimise;
mod simulation;
mod spec;
mod task;

pub use crate::analysis::Process;
pub use crate::analysis::budget::BudgetPoint;
pub use crate::analysis::target::TargetPoint;
pub use crate::cancellation::Cancellation;
pub use crate::engine::bookmark::Bookmark;
pub use crate::engine::kernel::Kernel;
pub use crate::engine::kernel_cache::KernelCache;
pub use crate::engine::reference::reference_runtime;
pub use crate::numeric::vector::VectorLevel;
pub use crate::optimise::cma::SepCmaEs;
pub use crate::optimise::cma::generation::Generation;
pub use crate::optimise::cma::settings::CmaSettings;
pub use crate::optimise::family::{BestMember, Family};
pub use crate::optimise::filter::passes_filter;
pub use crate::optimise::newton::assessment::Assessment;
pub use crate::optimise::newton::solution::Solution;
pub use crate::optimise::newton::{Newton, solve, solve_from};
pub use crate::optimise::policy::plan::Plan;
pub use crate::optimise::policy::planning::Planning;
pub use crate::optimise::stop::StopReason;
pub use crate::simulation::{RunLength, Simulation, Trajectory};
pub use crate::spec::adapt::Adapt;
pub use crate::spec::algorithm::{Algorithm, GenerationCost};
pub use crate::spec::amount::Amount;
pub use crate::spec::cell::Cell;
pub use crate::spec::control::Control;
pub use crate::spec::crossover::Crossover;
pub use crate::spec::distribution::Distribution;
pub use crate::spec::error::Error;
pub use crate::spec::mutation::{Mutation, Phases};
pub use crate::spec::mutator::Mutator;
pub use crate::spec::operator::{Operator, ZeroFlips};
pub use crate::spec::policy::Policy;
pub use crate::spec::problem::Problem;
pub use crate::spec::question::Question;
pub use crate::task::method::{Method, MethodName};
pub use crate::task::refinement::{Refined, Refinement};
pub use crate::task::search::{Outcome, Search};

/// Changes whenever the bits of a [`Search`] or [`Refinement`] would, or those of the runtime of what they find.
/// Results of different versions must not be mixed where they are expected to be identical.
pub const NUMERICAL_VERSION: u32 = 1;
