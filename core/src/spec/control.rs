//! What a policy may choose from.

use super::benchmarks::ModelName;
use super::cell::Cell;
use super::crossover::Crossover;
use super::error::Error;
use super::instance::{Instance, MAX_POLICY_N};
use super::operator::ZeroFlips;
use super::question::Question;

/// The largest n for the parameters of a GA: on OneMax, and elsewhere.
const MAX_N_OF_GA: [usize; 2] = [2000, 200];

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
    /// Any number of bits, as long as the whole policy has only a few different ones.
    Portfolio {
        /// The most that it may have.
        size: usize,
        /// Those to choose from, or else all.
        among: Option<Vec<usize>>,
    },
    /// A GA's real λ, which sets the rate of its default operator too. The policy takes the fewest evaluations.
    Lambda {
        /// The largest allowed. None is past n.
        most: u64,
    },
    /// The strength and the [phases](crate::Phases) of `ollga-mod` on OneMax, for the fewest evaluations.
    All {
        /// The most mutants, and the most crossovers.
        most: u64,
    },
}

impl Control {
    /// Refuses an n past the control's limit, a question that does not fit n or the control, and choices
    /// that are out of range.
    pub fn check(&self, question: &Question, n: usize) -> Result<(), Error> {
        check_size(n)?;
        let (instance, algorithm) = (Instance::new(question, n)?, &question.algorithm);
        instance.check_takes_policy()?;
        instance.check_has_one_crossover()?;
        let refusal = |why: String| Err(Error::Combination(why));
        let is_onemax = question.problem.model() == ModelName::OneMax;
        match *self {
            Self::Lambda { .. } if !algorithm.has_crossover() => refusal(format!(
                "the best λ at each level is for ollga and ollga-mod: for {algorithm}, choose a strength or a rate"
            )),
            Self::All { .. } if !(algorithm.kind().is_modified && is_onemax) => {
                refusal(format!(
                    "the best of all four parameters is for ollga-mod on onemax, not for {algorithm} on {}: \
                     choose another control",
                    question.problem
                ))
            }
            Self::All { .. } if algorithm.crossover() != Some(&Crossover::default()) => {
                refusal("the best of all four parameters has its own crossover: leave out the one that is given".to_owned())
            }
            Self::Lambda { most } | Self::All { most } => {
                instance.check_exact(Cell::new(n, most)?)?;
                let limit = MAX_N_OF_GA[usize::from(!is_onemax)];
                let problem = format!("the best parameters of {algorithm} on {}", question.problem);
                (n <= limit)
                    .then_some(())
                    .ok_or(Error::TooLargeForProblem { n, limit, problem })
            }
            _ => {
                instance.check_optimisable(Cell::new(n, 1)?)?;
                self.check_mutations(&instance)
            }
        }
    }

    /// Whether it chooses the number of offspring.
    pub fn sets_lambda(&self) -> bool {
        matches!(self, Self::Lambda { .. } | Self::All { .. })
    }

    fn check_mutations(&self, instance: &Instance) -> Result<(), Error> {
        let n = instance.n;
        match *self {
            Self::Portfolio { size: 0, .. } => {
                Err(Error::setting("the portfolio's size", 0, "1 or more"))
            }
            Self::Strengths(ref strengths)
            | Self::Portfolio {
                among: Some(ref strengths),
                ..
            } => match [strengths.iter().min(), strengths.iter().max()] {
                [None, _] => Err(Error::setting("strengths", "none", "at least one")),
                [Some(0), _] => Err(Error::setting("k", 0, "1 to n")),
                [_, Some(&k)] if k > n => Err(Error::StrengthTooLarge { k, n }),
                _ => Ok(()),
            },
            Self::Rate { min_rate, .. } if !(0.0..=1.0).contains(&min_rate) => {
                Err(Error::setting("the least rate", min_rate, "0 to 1"))
            }
            Self::Distribution if !instance.is_tuned() => Err(Error::Combination(format!(
                "the best distribution at each level is only for plus: for {}, choose a strength or a rate",
                instance.algorithm
            ))),
            Self::Distribution => instance.check_fitness_tells_level(),
            _ => Ok(()),
        }
    }
}

pub(super) fn check_size(n: usize) -> Result<(), Error> {
    if n > MAX_POLICY_N {
        return Err(Error::TooLargeForPolicy(n));
    }
    super::cell::check_size(n)
}
