//! Rules that change λ or the mutation rate during a run.

use std::fmt;
use std::str::FromStr;

use super::cell::Cell;
use super::error::{Error, excerpt, grouped};
use crate::numeric::number::{fraction, greatest_common_divisor, shortest};

/// The most pairs of a level and a value of the parameter.
const MAX_STATES: usize = 2_000_000;
/// The most that a run can go back and forth between. Their equations may take 8 bytes for each pair.
const MAX_CLASS: usize = 20_000;
/// With F this far from 1, doubles tell all its powers apart.
const LEAST_FACTOR: f64 = 1.001;
/// S is a fraction of two numbers up to this.
const MAX_TERM: u64 = 1_000_000;

const STEPS: &str = "write F:S after its name, as in lambda:1.5:4, with an F of 1.001 or more, \
    and an S above 0 of at most six digits, like 4, 0.25 or 1/3";
const POW: &str = "write lambda-pow:BETA with an exponent such as 2.5";
const UNKNOWN: &str = "choose from lambda:F:S, lambda-reset:F:S, lambda-pow:BETA and rate:F:S";

/// A rule that changes a parameter during the run. Except under `rate`, the λ of a call is then the largest.
///
/// | name | meaning |
/// | --- | --- |
/// | `lambda:F:S` | λ starts at 1. An improvement divides it by F, and a failure multiplies it by F^(1/S). |
/// | `lambda-reset:F:S` | The same, but a failure at the largest λ resets it to 1. |
/// | `lambda-pow:BETA` | λ is drawn anew in each generation, with probability ∝ λ^−β. |
/// | `rate:F:S` | A best offspring that is worse divides the rate by F, and any other multiplies it by F^S, within [1/n², ½]. |
///
/// A real λ sets rates and biases as it is, and is rounded half up for the number of offspring. Powers of
/// F are exact, so that F^(1/4) four times is F.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Adapt(pub(crate) Rule);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    Lambda(Steps),
    LambdaReset(Steps),
    LambdaPow(f64),
    Rate(Steps),
}

/// F, and S as a fraction in its lowest terms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Steps {
    pub(crate) factor: f64,
    pub(crate) above: i64,
    pub(crate) below: i64,
}

impl Adapt {
    /// Whether it changes λ, or else the rate.
    pub fn changes_lambda(self) -> bool {
        !matches!(self.0, Rule::Rate(_))
    }

    /// Whether a generation depends on those before it, beyond the level.
    pub(crate) fn has_memory(self) -> bool {
        !matches!(self.0, Rule::LambdaPow(_))
    }

    /// Why it does not go with a mutation that has no rate.
    pub(crate) fn needs_a_rate(self) -> Error {
        Error::Combination(format!(
            "{self} adapts the rate of standard bit mutation: use the operator sbm, sbm-shift or sbm-resample"
        ))
    }

    /// The parameter takes at most so many values. They are powers of F from either end of its range, and
    /// from the first rate.
    pub(crate) fn values(self, cell: Cell) -> f64 {
        let (n, lambda) = (cell.n() as f64, cell.lambda() as f64);
        let count = |range: f64, factor: f64, per_factor: i64| {
            (per_factor as f64 * libm::log(range.max(1.0)) / libm::log(factor)).floor() + 1.0
        };
        match self.0 {
            Rule::LambdaPow(_) => lambda,
            Rule::Lambda(it) | Rule::LambdaReset(it) => 2.0 * count(lambda, it.factor, it.above),
            Rule::Rate(it) => 3.0 * count(n * n / 2.0, it.factor, it.below) + 1.0,
        }
    }

    /// Refuses too many states, where runs can go back and forth between so many `levels`.
    pub(crate) fn check_states(self, cell: Cell, levels: usize) -> Result<(), Error> {
        let within = if self.has_memory() { levels } else { 0 };
        for (levels, limit, what) in [
            (cell.n() + 1, MAX_STATES, "in all"),
            (
                within,
                MAX_CLASS,
                "that a run can go back and forth between",
            ),
        ] {
            self.check_count(cell, levels, limit, what)?;
        }
        Ok(())
    }

    /// Refuses more than `limit` states on so many `levels`. `what` says which have that limit.
    pub(crate) fn check_count(
        self,
        cell: Cell,
        levels: usize,
        limit: usize,
        what: &'static str,
    ) -> Result<(), Error> {
        let states = (self.values(cell) * levels as f64) as usize;
        if states <= limit {
            return Ok(());
        }
        let others = match (self.changes_lambda(), self.has_memory()) {
            (true, true) => " or λ, a larger F, or an S with fewer digits",
            (true, false) => " or λ",
            (false, _) => ", a larger F, or an S with fewer digits",
        };
        Err(Error::TooManyStates(format!(
            "{self} has up to {} states at {cell}, past the limit of {} {what}: use a smaller n{others}",
            grouped(states),
            grouped(limit)
        )))
    }
}

impl FromStr for Adapt {
    type Err = Error;

    /// Letter case and surrounding spaces do not matter.
    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_ascii_lowercase();
        let rule = match name.split_once(':').unwrap_or((&name, "")) {
            _ if name.contains(',') => Err("give one rule at a time, with points for decimals"),
            ("lambda", numbers) => steps(numbers).map(Rule::Lambda).ok_or(STEPS),
            ("lambda-reset", numbers) => steps(numbers).map(Rule::LambdaReset).ok_or(STEPS),
            ("lambda-pow", beta) => fraction(beta).map(Rule::LambdaPow).ok_or(POW),
            ("rate", numbers) => steps(numbers).map(Rule::Rate).ok_or(STEPS),
            _ => Err(UNKNOWN),
        };
        rule.map(Self).map_err(|fix| Error::Name {
            name: excerpt(text),
            what: "a rule",
            fix: fix.to_owned(),
        })
    }
}

fn steps(text: &str) -> Option<Steps> {
    let (factor, ratio) = text.split_once(':')?;
    let (above, below): (u64, u64) = match ratio.split_once('/') {
        Some((above, below)) => (above.parse().ok()?, below.parse().ok()?),
        None => {
            let (whole, decimals) = ratio.split_once('.').unwrap_or((ratio, ""));
            let scale = 10_u64.checked_pow(decimals.len().try_into().ok()?)?;
            ([whole, decimals].concat().parse().ok()?, scale)
        }
    };
    let common = greatest_common_divisor(above, below).max(1);
    let term = |term: u64| (1..=MAX_TERM).contains(&term).then_some(term as i64);
    Some(Steps {
        factor: fraction(factor).filter(|&factor| factor >= LEAST_FACTOR)?,
        above: term(above / common)?,
        below: term(below / common)?,
    })
}

impl fmt::Display for Adapt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, steps) = match self.0 {
            Rule::LambdaPow(beta) => return f.pad(&format!("lambda-pow:{}", shortest(beta))),
            Rule::Lambda(steps) => ("lambda", steps),
            Rule::LambdaReset(steps) => ("lambda-reset", steps),
            Rule::Rate(steps) => ("rate", steps),
        };
        let ratio = match MAX_TERM as i64 % steps.below {
            0 => (steps.above as f64 / steps.below as f64).to_string(),
            _ => format!("{}/{}", steps.above, steps.below),
        };
        f.pad(&format!("{name}:{}:{ratio}", shortest(steps.factor)))
    }
}
