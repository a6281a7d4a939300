//! The choice of instruction set, made at run time.

use std::fmt;

use pulp::{Arch, Simd};

/// An instruction set that this processor can run. All of them give the same bits.
///
/// It prints as `avx512`, `avx2`, `neon` or `portable`.
#[derive(Clone, Copy, Debug)]
pub struct VectorLevel(pub(crate) Arch);

impl VectorLevel {
    pub(crate) fn widest() -> Self {
        Self(Arch::new())
    }

    /// Every level that this processor has, widest first.
    pub fn available() -> Vec<Self> {
        let levels = [
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::x86::V4::try_new().map(Arch::V4),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::x86::V3::try_new().map(Arch::V3),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Arch::Neon),
            Some(Arch::Scalar),
        ];
        levels.into_iter().flatten().map(Self).collect()
    }
}

impl fmt::Display for VectorLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Arch::V4(_) => "avx512",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Arch::V3(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Arch::Neon(_) => "neon",
            _ => "portable",
        })
    }
}

/// Runs `body` with the instruction set of `simd`.
///
/// The bound makes the closure `FnOnce` only. Any other kind is called through a shim that need not
/// be inlined, and the code is then thirty times slower.
#[inline(always)]
pub(crate) fn enter<S: Simd, R>(simd: S, body: impl FnOnce() -> R) -> R {
    simd.vectorize(body)
}

/// Compiles `$body` once for each instruction set and runs the one that `$level` names.
///
/// Only inlined code gets the instruction set, so whatever takes `$simd` is `#[inline(always)]`.
macro_rules! vectorised {
    ($level:expr, |$simd:ident| $body:expr) => {
        match $level.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::Arch::V4($simd) => $crate::numeric::vector::enter(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::Arch::V3($simd) => $crate::numeric::vector::enter(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon($simd) => $crate::numeric::vector::enter(
                $simd,
                #[inline(always)]
                || $body,
            ),
            _ => {
                let $simd = pulp::Scalar;
                $body
            }
        }
    };
}
pub(crate) use vectorised;
