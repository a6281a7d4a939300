//! The paper's equations (1) and (2) in big floats. Nothing is shared with the library.

use std::collections::BTreeMap;

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use mutopt_core::Distribution;

pub(crate) type Big = FBig<HalfEven>;

/// It drops nothing, and needs O(n²) memory.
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
        let (n, mut time) = (self.n, vec![self.big(0.0); self.n + 1]);
        for (f, gains) in offspring.0.iter().enumerate().rev() {
            time[f] = self.time_from(gains.iter().zip(&time[f..]).skip(1).rev(), lambda);
        }
        let terms = time.iter().zip(&self.choose[n]);
        terms.fold(self.big(0.0), |sum, (time, ways)| sum + time * ways) >> n as isize
    }

    /// `outcomes` are one offspring's improvements, the best first: each one's probability, and the
    /// time from there.
    fn time_from<'a>(
        &self,
        outcomes: impl Iterator<Item = (&'a Big, &'a Big)>,
        lambda: u64,
    ) -> Big {
        let one = self.big(1.0);
        let (mut at_most, mut all_at_most, mut onward) = (one.clone(), one.clone(), one.clone());
        for (exactly, time) in outcomes {
            let below = &at_most - exactly;
            if below != at_most {
                let all_below = self.power(&below, lambda);
                onward += (all_at_most - &all_below) * time;
                (at_most, all_at_most) = (below, all_below);
            }
        }
        onward / (&one - all_at_most)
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

/// Equations (1) and (2) for a few strengths at any n, in 128 bits. It walks each strength's hits
/// outwards from the likeliest improvement, until their probability is below 10⁻⁴⁵.
pub(crate) fn large_runtime(lambda: u64, distribution: &Distribution) -> Big {
    let (n, numbers) = (distribution.n(), Oracle::new(0, 128));
    let big = |value: usize| numbers.big(value as f64);
    let (zero, one, negligible) = (big(0), big(1), numbers.big(1e-45));
    let mut factorials = vec![one.clone()];
    (1..=n).for_each(|i| factorials.push(&factorials[i - 1] * big(i)));
    let choose = |m: usize, i: usize| &factorials[m] / (&factorials[i] * &factorials[m - i]);
    let per_string: Vec<_> = (numbers.probabilities(distribution).into_iter())
        .map(|(k, p)| (k, p / choose(n, k)))
        .collect();

    let (mut time, mut runtime) = (vec![zero.clone()], zero.clone());
    for d in 1..=n {
        let mut gains = BTreeMap::<usize, Big>::new();
        for (k, each) in &per_string {
            let (k, fewest) = (*k, (k / 2 + 1).max((k + d).saturating_sub(n)));
            if fewest > k.min(d) {
                continue;
            }
            let likeliest = (k * d / n).clamp(fewest, k.min(d));
            let first = each * choose(d, likeliest) * choose(n - d, k - likeliest);
            // P(j + 1) / P(j), as a fraction.
            let ratio = |j: usize| (big((d - j) * (k - j)), big((j + 1) * (n - d + j + 1 - k)));
            let mut add = |j: usize, probability: &Big| {
                *gains.entry(2 * j - k).or_insert_with(|| zero.clone()) += probability
            };
            let mut probability = first.clone();
            for j in (fewest..likeliest).rev() {
                probability = probability * ratio(j).1 / ratio(j).0;
                if probability < negligible {
                    break;
                }
                add(j, &probability);
            }
            probability = first;
            for j in likeliest..=k.min(d) {
                if probability < negligible {
                    break;
                }
                add(j, &probability);
                probability = probability * ratio(j).0 / ratio(j).1;
            }
        }
        let outcomes = gains
            .iter()
            .rev()
            .map(|(gain, exactly)| (exactly, &time[d - gain]));
        time.push(numbers.time_from(outcomes, lambda));
        let start = choose(n, d) >> n as isize;
        runtime += &start * &time[d];
        if 2 * d > n && start < negligible {
            break;
        }
    }
    runtime
}
