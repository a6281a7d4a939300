//! The RATE of `--min-rate`, which may depend on n.

use std::fmt;
use std::str::FromStr;

use mutopt_core::Mutation;

use super::{excerpt, parse_mutation};
use crate::error::Error;

/// A rate, as an operator takes it.
#[derive(Clone)]
pub struct MinRate {
    text: String,
    /// Standard bit mutation at this rate.
    mutation: Mutation,
}

impl MinRate {
    /// Refuses a rate that is more than 1 at this `n`.
    pub(crate) fn at(&self, n: usize) -> Result<f64, Error> {
        (self.mutation.rate(n).filter(|&rate| rate <= 1.0))
            .ok_or_else(|| Error::Input(format!("--min-rate {self} is more than 1 at n = {n}")))
    }
}

impl FromStr for MinRate {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_ascii_lowercase();
        let mutation = parse_mutation(&format!("sbm:{text}")).or(Err(
            "write 0, or a rate from 1e-300 to 1 like 0.05, 1/20, 2/n or 1/n^2",
        ))?;
        Ok(Self { text, mutation })
    }
}

impl fmt::Display for MinRate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&excerpt(&self.text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_least_rate_follows_n() {
        for (text, rate) in [
            ("0", 0.0),
            ("0.0/n", 0.0),
            ("0/n^2", 0.0),
            ("0.05", 0.05),
            ("1/20", 0.05),
            ("2/n", 0.2),
            ("1/n^2", 0.01),
            ("50/N^2", 0.5),
        ] {
            assert_eq!(
                text.parse::<MinRate>().unwrap().at(10).unwrap(),
                rate,
                "{text}"
            );
        }
        for text in ["", "-1", "1.5", "nan", "1/2^2", "1/n^3", "n"] {
            assert!(text.parse::<MinRate>().is_err(), "{text}");
        }
    }
}
