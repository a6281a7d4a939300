//! The RATE of `--min-rate`, which may depend on the case.

use std::fmt;
use std::str::FromStr;

use mutopt_core::{Mutation, Operator};

use super::excerpt;
use crate::case::Case;
use crate::error::Error;

/// A rate, as an operator takes it.
#[derive(Clone)]
pub struct MinRate {
    text: String,
    /// Standard bit mutation at this rate.
    operator: Operator,
}

impl MinRate {
    /// Refuses a rate that is more than 1 in this case, or needs a K that it lacks.
    pub(crate) fn at(&self, Case { question, cell, .. }: Case<'_>) -> Result<f64, Error> {
        let refusal = |why: String| Error::Impossible(format!("--min-rate {self} {why}"));
        let (problem, n) = (&question.problem, cell.n());
        let bound = (self.operator.bound(problem, cell.lambda())).map_err(|_| {
            refusal(format!(
                "needs a problem with a K, like jump:3, not {problem}"
            ))
        })?;
        let rate = Mutation::try_from(bound)?
            .rate(n)
            .filter(|&rate| rate <= 1.0);
        rate.ok_or_else(|| refusal(format!("is more than 1 at n = {n}")))
    }
}

impl FromStr for MinRate {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_ascii_lowercase();
        let operator = format!("sbm:{text}").parse().or(Err(
            "write 0, or a rate from 1e-300 to 1 like 0.05, 1/20, 2/n or 1/n^2",
        ))?;
        Ok(Self { text, operator })
    }
}

impl fmt::Display for MinRate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&excerpt(&self.text))
    }
}

#[cfg(test)]
mod tests {
    use mutopt_core::{Cell, Question};

    use super::*;

    #[test]
    fn a_least_rate_follows_the_case() {
        let question = Question::new("jump:3".parse().unwrap());
        let case = Case::new(&question, Cell::new(10, 4).unwrap());
        for (text, rate) in [
            ("0", 0.0),
            ("0.0/n", 0.0),
            ("0/n^2", 0.0),
            ("0.05", 0.05),
            ("1/20", 0.05),
            ("2/n", 0.2),
            ("1/n^2", 0.01),
            ("50/N^2", 0.5),
            ("k/n", 0.3),
            ("lambda/n", 0.4),
        ] {
            assert_eq!(
                text.parse::<MinRate>().unwrap().at(case).unwrap(),
                rate,
                "{text}"
            );
        }
        for text in ["", "-1", "1.5", "nan", "1/2^2", "1/n^3", "n"] {
            assert!(text.parse::<MinRate>().is_err(), "{text}");
        }
    }
}
