//! What Newton's method minimises.

use crate::engine::kernel::Kernel;
use crate::engine::model::Derivatives;
use crate::engine::search_hints::SearchHints;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;

/// A positive function of the distribution, with its derivatives.
pub(crate) trait Objective {
    /// The value, which may be infinite.
    fn value(&self, distribution: &Distribution) -> Result<f64, Error>;

    /// The derivatives, or [`Error::InfiniteRuntime`] if there are none.
    fn expand(&self, distribution: &Distribution) -> Result<Box<dyn Derivatives + '_>, Error>;

    fn search_hints(&self) -> &SearchHints;

    /// No value is lower.
    fn lower_bound(&self) -> f64;

    /// The number of offspring.
    fn lambda(&self) -> u64;

    /// Whether a value is at its lower bound, but for rounding, so that its gap is zero. The slopes
    /// may then be too small for a double.
    fn is_unbeatable(&self, value: f64) -> bool {
        let hints = self.search_hints();
        hints.settings.trusts_lower_bound && value <= self.lower_bound() * (1.0 + hints.noise)
    }
}

/// A kernel's [objective](Kernel::objective) with λ offspring.
pub(crate) struct Runtime<'a>(pub(crate) &'a Kernel, pub(crate) u64);

impl Objective for Runtime<'_> {
    fn value(&self, distribution: &Distribution) -> Result<f64, Error> {
        self.0.objective(self.1, distribution, &|_| {}, &())
    }

    fn expand(&self, distribution: &Distribution) -> Result<Box<dyn Derivatives + '_>, Error> {
        self.0.expand(self.1, distribution)
    }

    fn search_hints(&self) -> &SearchHints {
        self.0.search_hints()
    }

    fn lower_bound(&self) -> f64 {
        self.0.lower_bound()
    }

    fn lambda(&self) -> u64 {
        self.1
    }
}
