//! Eight values in registers, with arithmetic operators.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

use super::{LANES, Lanes};

/// [`Lanes`] together with the instruction set that computes on them.
#[derive(Clone, Copy)]
pub(super) struct Wide<S> {
    simd: S,
    pub(super) lanes: Lanes,
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, lanes: Lanes) -> Self {
        Self { simd, lanes }
    }

    #[inline(always)]
    pub(super) fn splat(simd: S, value: f64) -> Self {
        Self::new(simd, Lanes([value; LANES]))
    }

    /// The eight values from `values[start]` on.
    #[inline(always)]
    pub(super) fn load(simd: S, values: &[f64], start: usize) -> Self {
        let mut lanes = Lanes::ZERO;
        lanes.0.copy_from_slice(&values[start..start + LANES]);
        Self::new(simd, lanes)
    }

    /// `then` in the lanes where `self < limit`, and `otherwise` in the rest.
    #[inline(always)]
    pub(super) fn if_below(self, limit: f64, then: Self, mut otherwise: Self) -> Self {
        let (simd, limit) = (self.simd, self.simd.splat_f64s(limit));
        let (tested, then) = (self.registers(), then.registers());
        let result = S::as_mut_simd_f64s(&mut otherwise.lanes.0).0;
        for i in 0..result.len() {
            result[i] = simd.select_f64s(simd.less_than_f64s(tested[i], limit), then[i], result[i]);
        }
        otherwise
    }

    /// Whether `self < other` in every lane.
    #[inline(always)]
    pub(super) fn all_below(self, other: Self) -> bool {
        let (left, right) = (self.registers(), other.registers());
        let mut violated = self.simd.greater_than_or_equal_f64s(left[0], right[0]);
        for i in 1..left.len() {
            violated = self.simd.or_m64s(
                violated,
                self.simd.greater_than_or_equal_f64s(left[i], right[i]),
            );
        }
        self.simd.first_true_m64s(violated) == LANES / left.len()
    }

    #[inline(always)]
    fn registers(&self) -> &[S::f64s] {
        S::as_simd_f64s(&self.lanes.0).0
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $trait for Wide<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                let (left, right) = (S::as_mut_simd_f64s(&mut self.lanes.0).0, other.registers());
                for i in 0..left.len() {
                    left[i] = self.simd.$instruction(left[i], right[i]);
                }
                self
            }
        }

        impl<S: Simd> $trait<Lanes> for Wide<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Lanes) -> Self {
                self.$method(Self::new(self.simd, other))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);
