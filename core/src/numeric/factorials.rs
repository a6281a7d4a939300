//! Hypergeometric and binomial probabilities, each right to a few units in the last place.

use std::array::from_fn;

use super::vector::{LANES, Lanes};

/// Probabilities with a smaller binary exponent are taken as 0, which keeps subnormal numbers away.
const LEAST_EXPONENT: i32 = -1015;

/// A positive number as mantissa · 2^exponent, with no limit on the exponent.
#[derive(Clone, Copy)]
struct Scaled {
    mantissa: f64,
    exponent: i32,
}

/// 0! to n!, correctly rounded. Logarithms of factorials would lose three digits at n = 1000.
pub(crate) struct Factorials {
    mantissas: Vec<f64>,
    exponents: Vec<i32>,
}

impl Factorials {
    pub(crate) fn new(n: usize) -> Self {
        let (mut mantissas, mut exponents) = (vec![1.0], vec![0]);
        // The running product is high + low, to about 100 bits.
        let (mut high, mut low, mut exponent) = (1.0, 0.0, 0);
        for factor in (1..=n).map(|factor| factor as f64) {
            let product = high * factor;
            let error = libm::fma(high, factor, -product) + low * factor;
            let rounded = product + error;
            let (mantissa, shift) = libm::frexp(rounded);
            (high, low) = (mantissa, libm::scalbn(error - (rounded - product), -shift));
            exponent += shift;
            mantissas.push(mantissa);
            exponents.push(exponent);
        }
        Self {
            mantissas,
            exponents,
        }
    }

    /// The probability that k of the n bits, drawn without replacement, include exactly `hits` of d
    /// marked ones. That must be possible. Subnormal results become 0.
    #[inline(always)]
    pub(crate) fn hypergeometric(&self, d: usize, k: usize, hits: usize) -> f64 {
        let n = self.mantissas.len() - 1;
        let above = self.product([d, n - d, k, n - k]);
        let below = self.product([n, hits, d - hits, k - hits, n + hits - d - k]);
        match above.exponent - below.exponent {
            ..LEAST_EXPONENT => 0.0,
            exponent => above.mantissa / below.mantissa * power_of_two(exponent),
        }
    }

    /// [`Self::hypergeometric`] at the eight distances from d on, with the same bits, unless one of
    /// them would be 0.
    #[inline(always)]
    pub(crate) fn hypergeometric_lanes(&self, d: usize, k: usize, hits: usize) -> Option<Lanes> {
        let n = self.mantissas.len() - 1;
        let indices = (
            [d, d - hits],
            [n - d, n + hits - d - k],
            [k, n - k, n, hits, k - hits],
        );
        let ([wrong, unhit], [right, spared], [k, kept, n, hits, misses]) =
            gather(&self.exponents, indices);
        let shared = k + kept - n - hits - misses;
        let exponents: [i32; LANES] =
            from_fn(|i| shared + wrong[i] + right[i] - unhit[i] - spared[i]);
        if exponents
            .iter()
            .fold(false, |any, &exponent| any | (exponent < LEAST_EXPONENT))
        {
            return None;
        }
        let ([wrong, unhit], [right, spared], [k, kept, n, hits, misses]) =
            gather(&self.mantissas, indices);
        Some(Lanes(from_fn(|i| {
            let above = wrong[i] * right[i] * k * kept;
            above / (n * hits * unhit[i] * misses * spared[i]) * power_of_two(exponents[i])
        })))
    }

    /// The probability that a uniformly random string has exactly d wrong bits, or d right ones.
    pub(crate) fn fair_binomial(&self, d: usize) -> f64 {
        let n = self.mantissas.len() - 1;
        self.ratio([n], [d, n - d], -(n as i32))
    }

    /// The product of the factorials of `above` over that of `below`, times 2^`shift`.
    #[inline(always)]
    pub(crate) fn ratio<const A: usize, const B: usize>(
        &self,
        above: [usize; A],
        below: [usize; B],
        shift: i32,
    ) -> f64 {
        let (above, below) = (self.product(above), self.product(below));
        libm::scalbn(
            above.mantissa / below.mantissa,
            above.exponent - below.exponent + shift,
        )
    }

    #[inline(always)]
    fn product<const COUNT: usize>(&self, arguments: [usize; COUNT]) -> Scaled {
        let mut product = Scaled {
            mantissa: 1.0,
            exponent: 0,
        };
        for argument in arguments {
            product.mantissa *= self.mantissas[argument];
            product.exponent += self.exponents[argument];
        }
        product
    }
}

/// Two values that rise from lane to lane, two that fall, and five that all lanes share.
type Factors<Varying, Shared> = ([Varying; 2], [Varying; 2], [Shared; 5]);

#[inline(always)]
fn gather<T: Copy>(
    table: &[T],
    (rising, falling, shared): Factors<usize, usize>,
) -> Factors<[T; LANES], T> {
    #[inline(always)]
    fn window<T: Copy>(table: &[T], first: usize, order: impl Fn(usize) -> usize) -> [T; LANES] {
        let window = &table[first..first + LANES];
        from_fn(|lane| window[order(lane)])
    }
    let up = |index: usize| window(table, rising[index], |lane| lane);
    let down = |index: usize| window(table, falling[index] + 1 - LANES, |lane| LANES - 1 - lane);
    let one = |index: usize| table[shared[index]];
    (
        [up(0), up(1)],
        [down(0), down(1)],
        [one(0), one(1), one(2), one(3), one(4)],
    )
}

#[inline(always)]
fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}
