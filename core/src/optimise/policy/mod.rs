//! The best mutation at each level.
//!
//! One backward pass finds the time from each level, from the best down. A *chooser* picks each
//! level's mutation on the way: [`strength`], [`rate`] or [`distribution`].

pub(crate) mod distribution;
pub(crate) mod dynamic_flip;
pub(crate) mod plan;
pub(crate) mod planning;
pub(crate) mod rate;
pub(crate) mod scorer;
pub(crate) mod strength;
