//! The tuned dynamic programme: runtimes and their derivatives.
//!
//! The *distance* d is the number of wrong bits, T(d) the expected number of generations from there,
//! and a *gain* is a fall in distance.

mod batch;
mod cache;
mod cutoff;
mod dynamic;
mod expansion;
mod factorials;
mod gains;
mod gradient;
mod hessian;
mod meter;
mod mixture;
mod runtime;
mod slope_bound;
mod spare;
mod table;
#[cfg(test)]
mod tests;
mod triangular;

use std::fmt;

use rayon::prelude::*;

pub use self::cache::KernelCache;
use self::cutoff::Cutoff;
pub(crate) use self::expansion::Expansion;
use self::gains::Gains;
pub(crate) use self::gradient::Slope;
use self::meter::Meter;
use self::mixture::Mixture;
pub(crate) use self::slope_bound::SlopeBound;
use self::table::Table;
use self::triangular::ByDistance;
use crate::cell::check_size;
use crate::vector::LANES;
use crate::{Cell, Distribution, Error, VectorLevel};

const DEFAULT_MEMORY_BUDGET: usize = 256 << 20;
/// Below this n, handing work to other threads costs more than it saves.
const PARALLEL_FROM_N: usize = 200;

/// Computes exact expected runtimes, and their derivatives, for one problem size.
///
/// It keeps a table that serves every λ and distribution, so make one for each n and share it
/// between threads. No setting changes the bits of a result.
///
/// ```
/// use mutopt_core::{Distribution, Kernel};
///
/// let kernel = Kernel::new(3)?;
/// assert_eq!(kernel.runtime(1, &Distribution::flip(3, 1)?)?, 3.5);
/// assert_eq!(kernel.runtime(1, &Distribution::flip(3, 2)?)?, f64::INFINITY);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
pub struct Kernel {
    n: usize,
    level: VectorLevel,
    parallel: bool,
    gains: Gains,
    /// W(d), the probability of starting at distance d or more.
    start_tail: ByDistance,
    table: Table,
}

impl Kernel {
    /// A kernel for n bits, on the calling thread and the processor's widest vectors.
    pub fn new(n: usize) -> Result<Self, Error> {
        check_size(n)?;
        let gains = Gains::new(n);
        let mut start_tail = ByDistance::zeros(n.div_ceil(LANES));
        let mut tail = 0.0;
        for d in (n / 2 + 1..=n).rev() {
            tail += gains.factorials.fair_binomial(d);
            start_tail.values_mut()[n - d] = 1.0 - tail;
            start_tail.values_mut()[d - 1] = tail;
        }
        let table = Table::new(n, DEFAULT_MEMORY_BUDGET);
        Ok(Self {
            n,
            level: VectorLevel::widest(),
            parallel: false,
            gains,
            start_tail,
            table,
        })
    }

    /// Limits the table to `bytes`, instead of 256 MiB. What does not fit is computed when needed.
    #[must_use]
    pub fn with_memory_budget(self, bytes: usize) -> Self {
        Self {
            table: Table::new(self.n, bytes),
            ..self
        }
    }

    /// Uses the given instruction set, instead of the widest.
    #[must_use]
    pub fn with_vector_level(self, level: VectorLevel) -> Self {
        Self { level, ..self }
    }

    /// Spreads each large computation over the current rayon pool.
    #[must_use]
    pub fn parallel(self) -> Self {
        Self {
            parallel: true,
            ..self
        }
    }

    /// The number of bits.
    pub fn n(&self) -> usize {
        self.n
    }

    /// The expected number of generations with λ offspring, from a uniformly random start.
    ///
    /// It is infinite if one-bit flips have probability 0, or if some expected time overflows.
    pub fn runtime(&self, lambda: u64, distribution: &Distribution) -> Result<f64, Error> {
        self.runtime_with_progress(lambda, distribution, |_| {})
    }

    /// [`Self::runtime`], whose cost is about n times the number of strengths. If that is large,
    /// `progress` hears now and then what share of the work is done.
    pub fn runtime_with_progress(
        &self,
        lambda: u64,
        distribution: &Distribution,
        progress: impl Fn(f64) + Sync,
    ) -> Result<f64, Error> {
        let mixture = match self.mixture(lambda, distribution) {
            Err(Error::InfiniteRuntime) => return Ok(f64::INFINITY),
            mixture => mixture?,
        };
        let strengths = mixture.cutoff.terms(distribution).map(|(k, _)| k);
        Ok(mixture.runtime(&Meter::new(self.n, mixture.cutoff, strengths, &progress)))
    }

    /// The expected number of generations when each fitness has its own best strength.
    pub fn dynamic_flip_runtime(&self, lambda: u64) -> Result<f64, Error> {
        self.dynamic_flip_runtime_with_progress(lambda, |_| {})
    }

    /// [`Self::dynamic_flip_runtime`], whose cost is about n². If that is large, `progress` hears
    /// now and then what share of the work is done.
    pub fn dynamic_flip_runtime_with_progress(
        &self,
        lambda: u64,
        progress: impl Fn(f64) + Sync,
    ) -> Result<f64, Error> {
        Cell::new(self.n, lambda)?;
        Ok(self
            .best_strengths(lambda, self.cutoff(lambda, 1.0), &progress)
            .0)
    }

    /// The strength behind [`Self::dynamic_flip_runtime`] at each distance from 0 to n.
    pub(crate) fn dynamic_flip_strengths(&self, lambda: u64) -> Result<Vec<usize>, Error> {
        Cell::new(self.n, lambda)?;
        let (_, mut strengths) = self.best_strengths(lambda, self.cutoff(lambda, 1.0), &|_| {});
        // No start is likely to be farther. From there, flipping all bits is a sure gain.
        strengths.resize(self.n + 1, self.n);
        Ok(strengths)
    }

    /// The runtime's derivative by the probability of each strength from 0 to n.
    ///
    /// Mass that is added is taken from strength 0, whose own entry is therefore 0.
    pub fn gradient(&self, lambda: u64, distribution: &Distribution) -> Result<Vec<f64>, Error> {
        let strengths: Vec<usize> = (1..=self.n).collect();
        let slopes = self.expand(lambda, distribution)?.gradient(&strengths);
        Ok([0.0]
            .into_iter()
            .chain(slopes.iter().map(|slope| slope.value))
            .collect())
    }

    /// The runtime's second derivatives, with a row and a column for each of `strengths`. Those must
    /// be between 1 and n.
    pub fn hessian(
        &self,
        lambda: u64,
        distribution: &Distribution,
        strengths: &[usize],
    ) -> Result<Vec<Vec<f64>>, Error> {
        if let Some(k) = strengths.iter().find(|k| !(1..=self.n).contains(k)) {
            return Err(Error::setting("k", k, "1 to n"));
        }
        Ok(self.expand(lambda, distribution)?.hessian(strengths))
    }

    pub(crate) fn expand(
        &self,
        lambda: u64,
        distribution: &Distribution,
    ) -> Result<Expansion<'_>, Error> {
        let expansion = Expansion::new(self.mixture(lambda, distribution)?);
        let finite = expansion
            .increments
            .values()
            .iter()
            .all(|increment| increment.is_finite());
        if finite {
            Ok(expansion)
        } else {
            Err(Error::InfiniteRuntime)
        }
    }

    /// 1 − 2⁻ⁿ, the probability that at least one generation is needed. No runtime is lower.
    pub(crate) fn lower_bound(&self) -> f64 {
        self.start_tail.values()[0]
    }

    pub(crate) fn check_size_is(&self, given: usize) -> Result<(), Error> {
        if given == self.n {
            Ok(())
        } else {
            Err(Error::SizeMismatch {
                kernel: self.n,
                given,
            })
        }
    }

    fn mixture(&self, lambda: u64, distribution: &Distribution) -> Result<Mixture<'_>, Error> {
        Cell::new(self.n, lambda)?;
        self.check_size_is(distribution.n())?;
        // Only a one-bit flip improves on distance 1.
        let one_bit = distribution.probability(1);
        if one_bit == 0.0 {
            return Err(Error::InfiniteRuntime);
        }
        Ok(Mixture::new(
            self,
            lambda,
            distribution,
            self.cutoff(lambda, one_bit),
        ))
    }

    fn cutoff(&self, lambda: u64, one_bit: f64) -> Cutoff {
        Cutoff::new(&self.start_tail.values()[..self.n], lambda, one_bit)
    }

    fn uses_threads(&self) -> bool {
        self.parallel && self.n >= PARALLEL_FROM_N
    }

    /// `item(0)` to `item(count − 1)`, on several threads if this kernel uses them.
    fn map<T: Send>(&self, count: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
        if self.uses_threads() && count > 1 {
            // Items differ widely in cost, so each must be free to move to an idle thread.
            (0..count)
                .into_par_iter()
                .with_max_len(1)
                .map(&item)
                .collect()
        } else {
            (0..count).map(item).collect()
        }
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Kernel")
            .field("n", &self.n)
            .finish_non_exhaustive()
    }
}
