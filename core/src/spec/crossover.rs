//! How many of the mutant's flips a crossover takes.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::distribution::Distribution;
use super::error::{Error, excerpt};
use super::operator::power_law;
use crate::numeric::number::{fraction, shortest, whole};

const BIAS: &str = "write bias:C with a probability C such as 0.25, 1/4, 1/lambda or 2/n";
const TAKE: &str = "write take:M with a whole M of 1 or more, such as take:1";
const POW: &str = "write pow:BETA with an exponent such as 1.5";
const UNKNOWN: &str =
    "choose from bias:C, take:M, pow:BETA and optimal; a file is a crossover distribution";

/// How many of the best mutant's k flips a crossover of the (1+(λ,λ)) GA takes. A count above k means k.
///
/// | name | count |
/// | --- | --- |
/// | `bias:C` | each flip with probability C, such as `0.25`, `2/n` or the default, `1/lambda`; at most 1 |
/// | `take:M` | exactly M |
/// | `pow:BETA` | m with probability ∝ m^−β on 1..n |
/// | `optimal` | the distribution that [`solve`](crate::solve) finds, together with that of the strengths |
///
/// One that is made from a [`Distribution`] displays as `custom`.
#[derive(Clone, Debug, PartialEq)]
pub struct Crossover(Form);

#[derive(Clone, Debug, PartialEq)]
enum Form {
    Bias(f64, Over),
    Take(usize),
    Power(f64),
    Custom(Arc<Distribution>),
    Optimal,
}

/// What a bias is divided by.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Over {
    One,
    Lambda,
    N,
}

impl Default for Crossover {
    fn default() -> Self {
        Self(Form::Bias(1.0, Over::Lambda))
    }
}

impl Crossover {
    /// The distribution that it was made from, if it is `custom`.
    pub fn distribution(&self) -> Option<&Distribution> {
        match &self.0 {
            Form::Custom(counts) => Some(counts),
            _ => None,
        }
    }

    pub(crate) fn is_optimal(&self) -> bool {
        self.0 == Form::Optimal
    }

    /// The probability with which it takes each flip, if it has no [counts](Self::counts).
    pub(crate) fn bias(&self, n: usize, lambda: f64) -> f64 {
        let bias = match self.0 {
            Form::Bias(bias, Over::One) => bias,
            Form::Bias(share, Over::Lambda) => share / lambda,
            Form::Bias(share, Over::N) => share / n as f64,
            _ => 0.0,
        };
        bias.min(1.0)
    }

    /// Its counts in increasing order with their probabilities, unless it has a bias.
    pub(crate) fn counts(&self, n: usize) -> Option<Vec<(usize, f64)>> {
        let distribution = match &self.0 {
            Form::Bias(..) | Form::Optimal => return None,
            Form::Take(count) => return Some(vec![(*count, 1.0)]),
            Form::Power(beta) => {
                &Distribution::from_weights(n, power_law(n, *beta).into_iter().enumerate()).ok()?
            }
            Form::Custom(distribution) => distribution,
        };
        Some(distribution.support().to_vec())
    }
}

impl From<Distribution> for Crossover {
    /// The strengths are its counts. It fits any n.
    fn from(counts: Distribution) -> Self {
        Self(Form::Custom(Arc::new(counts)))
    }
}

impl FromStr for Crossover {
    type Err = Error;

    /// Letter case and surrounding spaces do not matter.
    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_ascii_lowercase();
        let form = match name.split_once(':').unwrap_or((&name, "")) {
            _ if name.contains(',') => {
                Err("give one crossover at a time, with points for decimals")
            }
            ("bias", number) => bias(number).ok_or(BIAS),
            ("take", count) => whole(count)
                .filter(|&it| it > 0)
                .map(Form::Take)
                .ok_or(TAKE),
            ("pow", beta) => fraction(beta).map(Form::Power).ok_or(POW),
            _ if name == "optimal" => Ok(Form::Optimal),
            _ => Err(UNKNOWN),
        };
        form.map(Self).map_err(|fix| Error::Name {
            name: excerpt(text),
            what: "a crossover",
            fix: fix.to_owned(),
        })
    }
}

fn bias(text: &str) -> Option<Form> {
    let (number, over) = match text.split_once('/') {
        Some((share, "lambda" | "λ")) => (share.parse().ok()?, Over::Lambda),
        Some((share, "n")) => (share.parse().ok()?, Over::N),
        _ => (fraction(text).filter(|&bias| bias <= 1.0)?, Over::One),
    };
    (0.0..=f64::MAX)
        .contains(&number)
        .then_some(Form::Bias(number + 0.0, over))
}

impl fmt::Display for Crossover {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self.0 {
            Form::Bias(bias, Over::One) => format!("bias:{}", shortest(bias)),
            Form::Bias(share, Over::Lambda) => format!("bias:{}/lambda", shortest(share)),
            Form::Bias(share, Over::N) => format!("bias:{}/n", shortest(share)),
            Form::Take(count) => format!("take:{count}"),
            Form::Power(beta) => format!("pow:{}", shortest(beta)),
            Form::Custom(_) => "custom".to_owned(),
            Form::Optimal => "optimal".to_owned(),
        })
    }
}
