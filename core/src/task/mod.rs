//! The runs and refinements of a campaign, which can stop and continue anywhere.

pub(crate) mod checkpoint;
pub(crate) mod method;
pub(crate) mod refinement;
pub(crate) mod search;
