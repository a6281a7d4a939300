//! The choices of method that a [numerical version](crate::NUMERICAL_VERSION) fixes.
//!
//! Datasets and checkpoints pin every bit of a result on the paper's question: OneMax from a random
//! string to the optimum. So it keeps the [`FROZEN`] settings, and all else has the [`GENERAL`] ones.

/// Up to this n, OneMax's error bounds are constants and each slope is one sum, whatever the question.
pub(crate) const FROZEN_UP_TO_N: usize = 10_000;

#[derive(Debug)]
pub(crate) struct Settings {
    /// Whether Newton's method picks its guesses by their runtimes, and not from a fixed list.
    pub(crate) screens_guesses: bool,
    /// Few solves that converge take even half of these.
    pub(crate) max_iterations: u32,
    /// Up to this n, a narrow search scans the gradient as finely as a wide one.
    pub(crate) fine_scan_up_to_n: usize,
    /// How many strengths may join the support in a step. With no limit, strength 0 never does.
    pub(crate) max_newcomers: Option<usize>,
    /// Whether a step may change its pivot, and keeps the strengths that a finite runtime needs.
    pub(crate) adapts_steps: bool,
    /// The relative difference from the pivot's derivatives that counts as rounding, if any does.
    pub(crate) same_as_pivot: Option<f64>,
    /// Whether a runtime at its lower bound counts as optimal, without a look at the slopes.
    pub(crate) trusts_lower_bound: bool,
    /// Whether random search replaces a flat minimum that is no better.
    pub(crate) prefers_random_search: bool,
    /// Whether OneMax's careful runtime keeps the digits of a rare gain beside a nearly sure one.
    pub(crate) keeps_rare_gains: bool,
}

pub(crate) const FROZEN: Settings = Settings {
    screens_guesses: false,
    max_iterations: 1000,
    fine_scan_up_to_n: FROZEN_UP_TO_N,
    max_newcomers: None,
    adapts_steps: false,
    same_as_pivot: None,
    trusts_lower_bound: false,
    prefers_random_search: true,
    keeps_rare_gains: false,
};

pub(crate) const GENERAL: Settings = Settings {
    screens_guesses: true,
    max_iterations: 300,
    fine_scan_up_to_n: 0,
    max_newcomers: Some(24),
    adapts_steps: true,
    same_as_pivot: Some(1e-8),
    trusts_lower_bound: true,
    prefers_random_search: false,
    keeps_rare_gains: true,
};
