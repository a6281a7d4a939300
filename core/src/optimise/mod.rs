//! The searches for the best distribution, rate, exponent and policy.

pub(crate) mod cma;
pub(crate) mod family;
pub(crate) mod filter;
pub(crate) mod newton;
pub(crate) mod policy;
pub(crate) mod portfolio;
pub(crate) mod stop;
