//! Sums, probabilities, linear algebra and random numbers. Nothing here knows of the EA.

pub(crate) mod binomial;
pub(crate) mod cholesky;
pub(crate) mod elimination;
pub(crate) mod factorials;
pub(crate) mod interpolation;
pub(crate) mod line;
pub(crate) mod matrix;
pub(crate) mod number;
pub(crate) mod random;
pub(crate) mod selection;
pub(crate) mod sum;
pub(crate) mod vector;
