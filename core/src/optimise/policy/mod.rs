//! The best mutation at each level.
//!
//! One backward pass finds the time from each level, from the best down. A *chooser* picks each
//! level's mutation on the way: [`strength`], [`rate`] or [`distribution`].
//!
//! Times are kept as sums of two doubles, so that the choices far before a wide gap still differ. A
//! level's choices are scored relative to the time from the level solved before it. If the level proves
//! far quicker or slower than that one, it is solved again.
//!
//! Other algorithms than the (1+λ) EA, and problems with ties, go through the same pass a class at a time,
//! by [`iteration`]. For a GA there are two more choosers: [`lambda`] and [`phases`].

pub(crate) mod distribution;
pub(crate) mod dynamic_flip;
mod iteration;
mod lambda;
mod phases;
pub(crate) mod plan;
pub(crate) mod planning;
pub(crate) mod rate;
pub(crate) mod scorer;
pub(crate) mod strength;
mod stretch;
