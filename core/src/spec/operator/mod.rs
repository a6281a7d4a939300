//! The mutation operators that an optimum is compared with.

mod name;
mod normal;
#[cfg(test)]
mod tests;

use std::fmt;

use super::cell::{Cell, check_size};
use super::distribution::Distribution;
use super::error::Error;
use super::instance::Instance;
use super::problem::Problem;
use super::question::Question;
use crate::cancellation::stop_if_cancelled;
use crate::numeric::binomial::{binomial_mixture, binomial_terms};

/// Listing weights looks for a cancellation once in this many.
const STRENGTHS_PER_CHECK: usize = 4096;

/// A named rule for choosing the mutation strength, at any problem size.
///
/// | name | probability of flipping k bits |
/// | --- | --- |
/// | `rls`, `flip:K` | all on 1, all on K |
/// | `sbm[:RATE]` | Bin(n, RATE), zero flips included; RATE is `1/n` unless given, as in `2/n`, `1/n^2`, `0.05`, `k/n` or `lambda/n` |
/// | `sbm-shift[:RATE]` | the same, with the mass of 0 moved to 1 |
/// | `sbm-resample[:RATE]` | the same, conditioned on k > 0 |
/// | `pow:BETA` | ∝ k^−β on 1..n |
/// | `fast:BETA` | Bin(n, α/n), zero flips included, with α ∝ α^−β on 1..n |
/// | `fast-half:BETA` | the same with α on 1..max(1, ⌊n/2⌋) |
/// | `normal:MEAN:SD` | a normal variate, rounded, conditioned on 1..n |
/// | `uniform` | Bin(n, 1/2) conditioned on k > 0: random search |
/// | `dynamic-flip` | no single distribution: the best k for each fitness |
///
/// At rate 0, `sbm-shift` and `sbm-resample` are `rls`. An operator displays as it was written.
///
/// The rate `k/n` has the problem's [K](Problem::k), and `lambda/n` or `λ/n` the number of offspring.
/// Such an operator has a distribution only once it is [bound](Self::bound). The methods that take a
/// kernel and λ bind it themselves.
///
/// ```
/// use mutopt_core::{Kernel, Operator};
///
/// let rls: Operator = "rls".parse()?;
/// assert!((rls.runtime(&Kernel::new(3)?, 1)? - 3.5).abs() < 1e-14);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Operator {
    name: String,
    rule: Rule,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Rule {
    Flip(usize),
    StandardBit(Rate, ZeroFlips),
    /// Standard bit mutation whose rate is a variable over n.
    Unbound(Variable, ZeroFlips),
    Power {
        beta: f64,
    },
    Fast {
        beta: f64,
    },
    FastHalf {
        beta: f64,
    },
    Normal {
        mean: f64,
        deviation: f64,
    },
    Uniform,
    BestStrengths,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Variable {
    K,
    Lambda,
}

/// The probability with which standard bit mutation flips each bit.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Rate {
    Fixed(f64),
    OverN(f64),
    OverSquare(f64),
}

impl Rate {
    fn at(self, n: usize) -> f64 {
        match self {
            Self::Fixed(p) => p,
            Self::OverN(c) => c / n as f64,
            Self::OverSquare(c) => c / (n as f64 * n as f64),
        }
    }
}

/// What standard bit mutation does when it would flip nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ZeroFlips {
    /// It copies the parent: `sbm`.
    Keep,
    /// It flips one bit: `sbm-shift`.
    Shift,
    /// It draws again: `sbm-resample`.
    Resample,
}

impl Operator {
    /// Standard bit mutation at rate 0, or at a rate from 10⁻³⁰⁰ to 1. Its name parses back to the
    /// same bits.
    pub fn standard_bit(zero_flips: ZeroFlips, rate: f64) -> Result<Self, Error> {
        if rate != 0.0 && !(name::SMALLEST_RATE..=1.0).contains(&rate) {
            return Err(Error::setting("rate", rate, "0, or 1e-300 to 1"));
        }
        Ok(Self::at_rate(zero_flips, rate))
    }

    /// [`Self::standard_bit`], or below the smallest rate the operator that it tends to.
    pub(crate) fn at_rate(zero_flips: ZeroFlips, rate: f64) -> Self {
        let family = match zero_flips {
            ZeroFlips::Keep => "sbm",
            ZeroFlips::Shift => "sbm-shift",
            ZeroFlips::Resample => "sbm-resample",
        };
        let rule = Rule::StandardBit(Rate::Fixed(rate), zero_flips);
        let (name, rule) = match rate {
            1e-5.. => (format!("{family}:{rate}"), rule),
            name::SMALLEST_RATE.. => (format!("{family}:{rate:e}"), rule),
            _ if zero_flips == ZeroFlips::Keep => ("flip:0".to_owned(), Rule::Flip(0)),
            _ => ("rls".to_owned(), Rule::Flip(1)),
        };
        Self { name, rule }
    }

    /// The operator with the problem's K or with λ put into its rate, and with the same name. One
    /// whose rate is not `k/n` or `lambda/n` is unchanged.
    ///
    /// ```
    /// use mutopt_core::Operator;
    ///
    /// let bound = "sbm:k/n".parse::<Operator>()?.bound(&"jump:3".parse()?, 1)?;
    /// assert_eq!(bound.to_string(), "sbm:k/n");
    /// assert_eq!(bound.mutator(20)?, "sbm:3/n".parse::<Operator>()?.mutator(20)?);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the rate needs a K that the problem lacks, or a λ that is out of range.
    pub fn bound(&self, problem: &Problem, lambda: u64) -> Result<Self, Error> {
        if self.needs_lambda() {
            Cell::new(1, lambda)?;
        }
        self.bound_to_real(problem, lambda as f64)
    }

    /// [`Self::bound`] for a λ of 1 or more that need not be whole.
    pub(crate) fn bound_to_real(&self, problem: &Problem, lambda: f64) -> Result<Self, Error> {
        let Rule::Unbound(variable, zero_flips) = self.rule else {
            return Ok(self.clone());
        };
        let name = self.name.clone();
        let numerator = match variable {
            Variable::Lambda => lambda,
            Variable::K => problem.k().ok_or_else(|| Error::NoK {
                operator: name.clone(),
                problem: problem.to_string(),
            })? as f64,
        };
        let rule = Rule::StandardBit(Rate::OverN(numerator), zero_flips);
        Ok(Self { name, rule })
    }

    /// Whether its rate is `lambda/n` and not yet [bound](Self::bound), so that each λ has another
    /// distribution.
    pub fn needs_lambda(&self) -> bool {
        matches!(self.rule, Rule::Unbound(Variable::Lambda, _))
    }

    /// The kind and rate on n bits, if this is standard bit mutation.
    pub(crate) fn standard_bit_rate(&self, n: usize) -> Option<(ZeroFlips, f64)> {
        match self.rule {
            Rule::StandardBit(rate, zero_flips) => Some((zero_flips, rate.at(n))),
            _ => None,
        }
    }

    /// The number of bits that it flips, if its name says so.
    pub(crate) fn strength(&self) -> Option<usize> {
        match self.rule {
            Rule::Flip(k) => Some(k),
            Rule::StandardBit(rate, zero_flips) if rate.at(1) == 0.0 => {
                Some(usize::from(zero_flips != ZeroFlips::Keep))
            }
            _ => None,
        }
    }

    /// Refuses an operator that n alone does not turn into a distribution.
    pub(crate) fn check_is_one_mutation(&self) -> Result<(), Error> {
        match self.rule {
            Rule::BestStrengths => Err(Error::NotOneMutation),
            Rule::Unbound(..) => Err(self.unbound()),
            _ => Ok(()),
        }
    }

    fn unbound(&self) -> Error {
        let operator = self.name.clone();
        Error::UnboundRate { operator }
    }

    pub(crate) fn has_rule_of(&self, other: &Self) -> bool {
        self.rule == other.rule
    }

    /// Refuses an `n` that is out of range, or too small for the operator: `flip:5` and `sbm:5/n`
    /// need five bits. An operator that fits some n fits every larger one. A rate that is not
    /// yet [bound](Self::bound) fits any n.
    pub fn check_size(&self, n: usize) -> Result<(), Error> {
        check_size(n)?;
        let flips = match self.rule {
            Rule::Flip(k) if k > n => k as f64,
            Rule::StandardBit(Rate::OverN(c), _) if c > n as f64 => c,
            Rule::StandardBit(rate @ Rate::OverSquare(c), _) if rate.at(n) > 1.0 => c.sqrt(),
            _ => return Ok(()),
        };
        Err(Error::TooFewBits {
            operator: self.name.clone(),
            needed: flips.ceil() as usize,
            n,
        })
    }

    /// Refuses what [`Question::check_size`] and [`Self::check_size`] do, the rate `k/n` on a problem
    /// with no K, and `dynamic-flip` where the fitness does not tell the level or n is past 100,000.
    /// A rule that adapts the rate needs standard bit mutation.
    pub fn check(&self, question: &Question, n: usize) -> Result<(), Error> {
        let instance = Instance::new(question, n)?;
        match self.rule {
            Rule::BestStrengths => instance.check_dynamic_flip(),
            _ => self.bound(&question.problem, 1)?.check_size(n),
        }?;
        match (question.algorithm.adapt(), self.rule) {
            (_, Rule::StandardBit(..) | Rule::Unbound(..)) => Ok(()),
            (Some(rule), _) if !rule.changes_lambda() => Err(rule.needs_a_rate()),
            _ => Ok(()),
        }
    }

    /// The operator's distribution on `n` bits, or `None` for `dynamic-flip`.
    ///
    /// # Errors
    /// Those of [`check_size`](Self::check_size), or if the rate is not yet [bound](Self::bound).
    pub fn distribution(&self, n: usize) -> Result<Option<Distribution>, Error> {
        self.check_size(n)?;
        let weights = match self.rule {
            Rule::BestStrengths => return Ok(None),
            Rule::Unbound(..) => return Err(self.unbound()),
            Rule::Uniform => return Distribution::random_search(n).map(Some),
            Rule::Flip(k) => return Distribution::flip(n, k).map(Some),
            Rule::StandardBit(rate, zero_flips) => {
                return Distribution::from_weights(n, standard_bit(n, rate, zero_flips)).map(Some);
            }
            Rule::Power { beta } => power_law(n, beta),
            Rule::Fast { beta } => binomial_mixture(n, &power_law(n, beta)),
            Rule::FastHalf { beta } => binomial_mixture(n, &power_law((n / 2).max(1), beta)),
            Rule::Normal { mean, deviation } => normal::weights(n, mean, deviation),
        };
        Distribution::from_weights(n, weights.into_iter().enumerate()).map(Some)
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.name)
    }
}

fn standard_bit(n: usize, rate: Rate, zero_flips: ZeroFlips) -> Vec<(usize, f64)> {
    let mut weights = Vec::from_iter(binomial_terms(n, rate.at(n)));
    match (zero_flips, &mut weights[..]) {
        (ZeroFlips::Shift | ZeroFlips::Resample, [(k @ 0, _)]) => *k = 1,
        (ZeroFlips::Shift, [(0, none), (_, one), ..]) => *one += std::mem::take(none),
        (ZeroFlips::Resample, [(0, none), ..]) => *none = 0.0,
        _ => {}
    }
    weights
}

/// Weights on 0..=`last`: none on 0, then ∝ k^−β, scaled so that the largest is 1.
pub(crate) fn power_law(last: usize, beta: f64) -> Vec<f64> {
    let mode = if beta < 0.0 { last as f64 } else { 1.0 };
    weights_from_one(last, |k| libm::pow(k as f64 / mode, -beta))
}

/// Weights on 0..=`last`: none on 0, then `weight(k)`.
fn weights_from_one(last: usize, weight: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut weights = vec![0.0; last + 1];
    for (k, slot) in weights.iter_mut().enumerate().skip(1) {
        if k.is_multiple_of(STRENGTHS_PER_CHECK) {
            stop_if_cancelled();
        }
        *slot = weight(k);
    }
    weights
}
