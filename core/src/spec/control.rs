//! What a policy may choose from.

use super::cell::Cell;
use super::error::Error;
use super::instance::Instance;
use super::operator::ZeroFlips;
use super::question::Question;

/// The largest n for policies.
const MAX_N: usize = 10_000;

/// The choices that a policy has at each level.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Control {
    /// Any number of bits to flip.
    Strength,
    /// One of these numbers of bits.
    Strengths(Vec<usize>),
    /// The rate of standard bit mutation.
    Rate {
        /// Which of `sbm`, `sbm-shift` and `sbm-resample`.
        zero_flips: ZeroFlips,
        /// The least rate allowed, from 0 to 1.
        min_rate: f64,
    },
    /// Any distribution of strengths.
    Distribution,
}

impl Control {
    /// Refuses an n past 10,000, a question that does not fit n or whose fitness does not tell the
    /// level, and choices that are out of range.
    pub fn check(&self, question: &Question, n: usize) -> Result<(), Error> {
        check_size(n)?;
        let instance = Instance::new(question, n)?;
        instance.check_takes_policy()?;
        instance.check_optimisable(Cell::new(n, 1)?)?;
        instance.check_fitness_tells_level()?;
        match *self {
            Self::Strengths(ref strengths) => {
                match [strengths.iter().min(), strengths.iter().max()] {
                    [None, _] => Err(Error::setting("strengths", "none", "at least one")),
                    [Some(0), _] => Err(Error::setting("k", 0, "1 to n")),
                    [_, Some(&k)] if k > n => Err(Error::StrengthTooLarge { k, n }),
                    _ => Ok(()),
                }
            }
            Self::Rate { min_rate, .. } if !(0.0..=1.0).contains(&min_rate) => {
                Err(Error::setting("the least rate", min_rate, "0 to 1"))
            }
            Self::Distribution if !instance.is_tuned() => Err(Error::Combination(format!(
                "the best distribution at each level is only for plus: for {}, choose a strength or a rate",
                question.algorithm
            ))),
            Self::Strength | Self::Rate { .. } | Self::Distribution => Ok(()),
        }
    }
}

pub(super) fn check_size(n: usize) -> Result<(), Error> {
    if n > MAX_N {
        return Err(Error::TooLargeForPolicy(n));
    }
    super::cell::check_size(n)
}
