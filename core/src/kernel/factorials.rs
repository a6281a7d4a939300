//! Hypergeometric and binomial probabilities, each right to a few units in the last place.

/// A positive number as mantissa · 2^exponent, with no limit on the exponent.
#[derive(Clone, Copy)]
struct Scaled {
    mantissa: f64,
    exponent: i32,
}

/// 0! to n!, correctly rounded. Logarithms of factorials would lose three digits at n = 1000.
pub(super) struct Factorials(Vec<Scaled>);

impl Factorials {
    pub(super) fn new(n: usize) -> Self {
        let mut table = vec![Scaled {
            mantissa: 1.0,
            exponent: 0,
        }];
        // The running product is high + low, to about 100 bits.
        let (mut high, mut low, mut exponent) = (1.0, 0.0, 0);
        for factor in (1..=n).map(|factor| factor as f64) {
            let product = high * factor;
            let error = libm::fma(high, factor, -product) + low * factor;
            let rounded = product + error;
            let (mantissa, shift) = libm::frexp(rounded);
            (high, low) = (mantissa, libm::scalbn(error - (rounded - product), -shift));
            exponent += shift;
            table.push(Scaled { mantissa, exponent });
        }
        Self(table)
    }

    /// The probability that k of the n bits, drawn without replacement, include exactly `hits` of d
    /// marked ones. That must be possible. Subnormal results become 0.
    #[inline(always)]
    pub(super) fn hypergeometric(&self, d: usize, k: usize, hits: usize) -> f64 {
        let n = self.0.len() - 1;
        let above = self.product([d, n - d, k, n - k]);
        let below = self.product([n, hits, d - hits, k - hits, n + hits - d - k]);
        match above.exponent - below.exponent {
            ..-1015 => 0.0,
            exponent => {
                above.mantissa / below.mantissa * f64::from_bits(((exponent + 1023) as u64) << 52)
            }
        }
    }

    /// The probability that a uniformly random string has exactly d wrong bits.
    pub(super) fn fair_binomial(&self, d: usize) -> f64 {
        let n = self.0.len() - 1;
        let (above, below) = (self.0[n], self.product([d, n - d]));
        libm::scalbn(
            above.mantissa / below.mantissa,
            above.exponent - below.exponent - n as i32,
        )
    }

    #[inline(always)]
    fn product<const COUNT: usize>(&self, arguments: [usize; COUNT]) -> Scaled {
        let mut product = self.0[arguments[0]];
        for &argument in &arguments[1..] {
            product.mantissa *= self.0[argument].mantissa;
            product.exponent += self.0[argument].exponent;
        }
        product
    }
}
