//! The algorithms, one file each. A new one is a file and a line in [`KINDS`].
//!
//! Each file says twice what a generation does: exactly, with the tools of [`levels`], and on bit
//! strings, with those of [`strings`]. The two share no code, so that each is a check on the other.

mod comma;
pub(crate) mod levels;
mod mahh;
mod metropolis;
mod ollga;
mod ollga_mod;
mod plus;
mod strict;
pub(crate) mod strings;

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use self::levels::{Generation, Levels};
use self::strings::{Draws, Run};

/// The first is the default.
pub(crate) const KINDS: &[Kind] = &[
    plus::KIND,
    strict::KIND,
    comma::KIND,
    metropolis::KIND,
    mahh::KIND,
    ollga::KIND,
    ollga_mod::KIND,
];

pub(crate) struct Kind {
    /// What users type, before any parameter.
    pub(crate) name: &'static str,
    /// What prose says. Each `λ` stands for the number of offspring.
    pub(crate) title: &'static str,
    pub(crate) parameter: Option<Parameter>,
    /// The operator that it has unless another is given.
    pub(crate) operator: &'static str,
    /// Whether the parent's fitness never falls.
    pub(crate) is_elitist: bool,
    /// Whether an offspring that is as fit as the parent can replace it.
    pub(crate) crosses_plateaus: bool,
    pub(crate) has_crossover: bool,
    /// Whether it is the GA whose best mutant competes, and whose known strings cost nothing.
    pub(crate) is_modified: bool,
    /// A generation's evaluations over λ, if they are always the same.
    pub(crate) cost: Option<u64>,
    /// Its generations, given the parameter.
    pub(crate) exact: for<'a> fn(f64, &'a Levels) -> Box<dyn Generation + 'a>,
    /// One generation on bit strings, given the parameter. It gives how the best offspring compared
    /// with the parent.
    pub(crate) simulate: fn(f64, &mut Run<'_>, &Draws<'_>) -> Ordering,
}

/// The number after the colon of a name such as `metropolis:20`.
pub(crate) struct Parameter {
    pub(crate) letter: char,
    pub(crate) range: RangeInclusive<f64>,
    /// How to write it.
    pub(crate) advice: &'static str,
}
