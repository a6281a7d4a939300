//! The vector loops that the models share. They hold arithmetic and no policy.
//!
//! Data always comes in [`Lanes`] of eight, whatever the processor's registers hold. Only correctly
//! rounded element-wise operations are used, never a fused multiply-add, and sums have a fixed
//! order. So every level gives the same bits.
//!
//! For the same reason, transcendental functions come from the `libm` crate.

mod level;
pub(crate) mod loops;
pub(crate) mod powers;
pub(crate) mod products;
pub(crate) mod series;
pub(crate) mod terms;
mod wide;

pub use level::VectorLevel;
pub(crate) use level::{enter, vectorised};
pub(crate) use pulp::Simd;

/// How many values are processed side by side.
pub(crate) const LANES: usize = 8;

/// Eight values in memory: one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(crate) struct Lanes(pub(crate) [f64; LANES]);

impl Lanes {
    pub(crate) const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub(crate) fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    /// The sum of the lanes' products.
    #[inline(always)]
    pub(crate) fn dot(self, other: Self) -> f64 {
        Self(std::array::from_fn(|lane| self.0[lane] * other.0[lane])).sum()
    }
}
