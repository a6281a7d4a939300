//! A point of the (n, λ) grid.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::error::Error;

/// A problem size n and a number of offspring λ, both within the supported range.
///
/// Cells order by n, then by λ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Cell {
    n: usize,
    lambda: u64,
}

impl Cell {
    /// The largest supported problem size.
    pub const MAX_N: usize = 1_000_000;
    /// The largest supported number of offspring.
    pub const MAX_LAMBDA: u64 = 1 << 40;

    /// Checks that 1 ≤ n ≤ [`Self::MAX_N`] and 1 ≤ λ ≤ [`Self::MAX_LAMBDA`].
    pub fn new(n: usize, lambda: u64) -> Result<Self, Error> {
        check_size(n)?;
        if !(1..=Self::MAX_LAMBDA).contains(&lambda) {
            return Err(Error::LambdaOutOfRange(lambda));
        }
        Ok(Self { n, lambda })
    }

    /// The number of bits.
    pub fn n(self) -> usize {
        self.n
    }

    /// The number of offspring in a generation.
    pub fn lambda(self) -> u64 {
        self.lambda
    }
}

pub(crate) fn check_size(n: usize) -> Result<(), Error> {
    if (1..=Cell::MAX_N).contains(&n) {
        Ok(())
    } else {
        Err(Error::SizeOutOfRange(n))
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "n = {}, λ = {}", self.n, self.lambda)
    }
}

#[derive(Deserialize)]
struct Unchecked {
    n: usize,
    lambda: u64,
}

impl TryFrom<Unchecked> for Cell {
    type Error = Error;

    fn try_from(cell: Unchecked) -> Result<Self, Error> {
        Self::new(cell.n, cell.lambda)
    }
}
