//! What is asked: of which algorithm, on which problem, from where and to where.

use std::fmt;

use super::algorithm::Algorithm;
use super::amount::Amount;
use super::problem::Problem;

/// A problem with a start, a target and an algorithm, at any n. The default is the paper's: the (1+λ) EA
/// on OneMax, from a uniformly random string to the optimum.
///
/// A *level* is the number of ones, or for LeadingOnes the number of leading ones.
///
/// ```
/// use mutopt_core::{Distribution, Kernel, Question};
///
/// let question = Question::new("jump:2".parse()?).with_start(Some("n-2".parse()?));
/// let kernel = Kernel::for_question(&question, 10)?;
/// // One of the 45 pairs of bits crosses the gap.
/// assert!((kernel.runtime(1, &Distribution::flip(10, 2)?)? - 45.0).abs() < 1e-12);
/// assert_eq!(kernel.runtime(1, &Distribution::flip(10, 1)?)?, f64::INFINITY);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Question {
    /// The function to maximise.
    pub problem: Problem,
    /// The run starts from a uniformly random string of this level, and not from any string.
    pub start: Option<Amount>,
    /// The run stops at this fitness or better, and not at the optimum.
    pub target: Option<Amount>,
    /// What runs on the problem.
    pub algorithm: Algorithm,
}

impl Question {
    /// From a uniformly random string to the optimum of `problem`.
    pub fn new(problem: Problem) -> Self {
        Self {
            problem,
            ..Self::default()
        }
    }

    /// The same question with another [start](Self::start).
    #[must_use]
    pub fn with_start(self, start: Option<Amount>) -> Self {
        Self { start, ..self }
    }

    /// The same question with another [target](Self::target).
    #[must_use]
    pub fn with_target(self, target: Option<Amount>) -> Self {
        Self { target, ..self }
    }

    /// The same question about another [algorithm](Self::algorithm).
    #[must_use]
    pub fn with_algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Whether this is the (1+λ) EA on OneMax, with neither a start nor a target.
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.problem)?;
        if let Some(start) = self.start {
            write!(f, ", from level {start}")?;
        }
        if let Some(target) = self.target {
            write!(f, ", to fitness {target}")?;
        }
        if !self.algorithm.is_default() {
            write!(f, ", with {}", self.algorithm)?;
        }
        if let Some(rule) = self.algorithm.adapt() {
            write!(f, " and {rule}")?;
        }
        Ok(())
    }
}
