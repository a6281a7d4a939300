//! What can be wrong with a strength and its weight.

use crate::files::table;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error(transparent)]
    Table(#[from] table::Fault),
    #[error("k = {k} is more than n = {n}")]
    BeyondN { k: u64, n: usize },
    #[error("the probability {0} is negative")]
    Negative(String),
    #[error("every probability is zero; at least one must be positive")]
    AllZero,
    #[error("percentages and plain numbers are mixed, and do not sum to 1; write all in one way")]
    MixedPercentages,
    #[error(transparent)]
    Refused(mutopt_core::Error),
}
