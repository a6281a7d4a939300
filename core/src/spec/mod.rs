//! What a user can ask, as checked values. Nothing here computes a runtime.

pub(crate) mod adapt;
pub(crate) mod algorithm;
pub(crate) mod amount;
pub(crate) mod benchmarks;
pub(crate) mod cell;
pub(crate) mod control;
pub(crate) mod crossover;
pub(crate) mod distribution;
pub(crate) mod error;
pub(crate) mod instance;
pub(crate) mod listing;
pub(crate) mod mutation;
pub(crate) mod mutator;
pub(crate) mod operator;
pub(crate) mod policy;
pub(crate) mod problem;
pub(crate) mod question;
