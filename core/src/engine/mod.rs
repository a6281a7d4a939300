//! The exact models, and the [`kernel`] that is the handle to them.
//!
//! The (1+λ) EA has three tuned ones. All other algorithms are solved as a general [`chain`].
//!
//! | model | problems |
//! | --- | --- |
//! | [`onemax`] | OneMax, tuned for n up to a million |
//! | [`unitation`] | any function of the number of ones, as a Markov chain |
//! | [`leading_ones`] | LeadingOnes |
//!
//! A fourth implements [`model::Model`], and gets a `ModelName`. The compiler then shows what else to say of it.

pub(crate) mod bookmark;
pub(crate) mod chain;
pub(crate) mod cost;
pub(crate) mod kernel;
pub(crate) mod kernel_cache;
pub(crate) mod leading_ones;
pub(crate) mod model;
pub(crate) mod offspring;
pub(crate) mod onemax;
pub(crate) mod ones_offspring;
pub(crate) mod reference;
pub(crate) mod resources;
pub(crate) mod search_hints;
pub(crate) mod settings;
mod standard_bit;
pub(crate) mod times;
pub(crate) mod unitation;
