//! The paper's equations (1) and (2) in big floats. Nothing is dropped, and nothing is shared with
//! the library.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use mutopt_core::Distribution;

pub(crate) type Big = FBig<HalfEven>;

pub(crate) struct Oracle {
    n: usize,
    bits: usize,
    choose: Vec<Vec<Big>>,
}

/// `[f][gain]`: the probability that one offspring of a parent with fitness f gains exactly that.
pub(crate) struct Offspring(Vec<Vec<Big>>);

impl Oracle {
    pub(crate) fn new(n: usize, bits: usize) -> Self {
        let mut oracle = Self {
            n,
            bits,
            choose: Vec::new(),
        };
        for m in 0..=n {
            let entry = |i: usize| {
                if i == 0 || i == m {
                    oracle.big(1.0)
                } else {
                    &oracle.choose[m - 1][i - 1] + &oracle.choose[m - 1][i]
                }
            };
            oracle.choose.push((0..=m).map(entry).collect());
        }
        oracle
    }

    pub(crate) fn big(&self, value: f64) -> Big {
        Big::try_from(value)
            .unwrap()
            .with_precision(self.bits)
            .value()
    }

    /// The probabilities, made to sum to 1 in full precision.
    pub(crate) fn probabilities(&self, distribution: &Distribution) -> Vec<(usize, Big)> {
        let support = distribution.support().iter();
        let total = support
            .clone()
            .fold(self.big(0.0), |sum, &(_, p)| sum + self.big(p));
        support.map(|&(k, p)| (k, self.big(p) / &total)).collect()
    }

    /// Probabilities that do not sum to 1 leave the rest to strength 0.
    pub(crate) fn offspring(&self, probabilities: &[(usize, Big)]) -> Offspring {
        let n = self.n;
        let improving = probabilities.iter().filter(|(k, _)| *k > 0);
        let per_string: Vec<_> = improving
            .map(|(k, p)| (*k, p / &self.choose[n][*k]))
            .collect();
        let from = |f: usize| {
            let mut gains = vec![self.big(0.0); n - f + 1];
            for (k, each) in &per_string {
                for spoiled in k.saturating_sub(n - f)..=f.min((k - 1) / 2) {
                    gains[k - 2 * spoiled] +=
                        each * &self.choose[n - f][k - spoiled] * &self.choose[f][spoiled];
                }
            }
            gains
        };
        Offspring((0..n).map(from).collect())
    }

    pub(crate) fn runtime(&self, offspring: &Offspring, lambda: u64) -> Big {
        let (n, one) = (self.n, self.big(1.0));
        let mut time = vec![self.big(0.0); n + 1];
        for (f, gains) in offspring.0.iter().enumerate().rev() {
            let (mut at_most, mut all_at_most, mut onward) =
                (one.clone(), one.clone(), one.clone());
            for (gain, exactly) in gains.iter().enumerate().skip(1).rev() {
                let below = &at_most - exactly;
                if below != at_most {
                    let all_below = self.power(&below, lambda);
                    onward += (all_at_most - &all_below) * &time[f + gain];
                    (at_most, all_at_most) = (below, all_below);
                }
            }
            time[f] = onward / (&one - all_at_most);
        }
        let terms = time.iter().zip(&self.choose[n]);
        terms.fold(self.big(0.0), |sum, (time, ways)| sum + time * ways) >> n as isize
    }

    fn power(&self, base: &Big, exponent: u64) -> Big {
        let (mut power, vanishing) = (base.clone(), self.big(1e-300));
        for bit in (0..exponent.ilog2()).rev() {
            power = &power * &power;
            if power < vanishing {
                return self.big(0.0);
            }
            if exponent >> bit & 1 == 1 {
                power *= base;
            }
        }
        power
    }
}

pub(crate) fn double(value: &Big) -> f64 {
    value.to_f64().value()
}
