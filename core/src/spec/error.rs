//! Why a call was refused.

use super::amount::Amount;
use super::cell::Cell;

/// Why a call was refused. Each message is one line that names the cause.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem size is outside the supported range.
    #[error("n = {0} is out of range: use 1 to {max}", max = Cell::MAX_N)]
    SizeOutOfRange(usize),
    /// The problem size is past the limit of sep-CMA-ES.
    #[error("n = {0} is past the limit of 10,000 for sep-CMA-ES: use `--method newton`")]
    TooLargeForCma(usize),
    /// The problem size is past [`Process::MAX_N`](crate::Process::MAX_N).
    #[error("n = {0} is past the limit of 10,000 for budgets, quantiles and profiles")]
    TooLargeForProcess(usize),
    /// The number of offspring is outside the supported range.
    #[error("λ = {0} is out of range: use 1 to 2^40")]
    LambdaOutOfRange(u64),
    /// A strength asks for more flips than there are bits.
    #[error("k = {k} is more than n = {n}")]
    StrengthTooLarge {
        /// The strength.
        k: usize,
        /// The problem size.
        n: usize,
    },
    /// A strength was given two weights.
    #[error("k = {0} is given twice")]
    RepeatedStrength(usize),
    /// A weight is negative, infinite or NaN.
    #[error("the weight of k = {k} is {weight}: use a finite number that is not negative")]
    BadWeight {
        /// The strength.
        k: usize,
        /// Its weight.
        weight: f64,
    },
    /// No strength has a positive weight.
    #[error("every weight is zero: give some strength a positive weight")]
    NoWeight,
    /// Probabilities have this sum, which is not 1.
    #[error("the probabilities sum to {0}, not 1")]
    NotNormalised(f64),
    /// Two arguments were made for different problem sizes.
    #[error("the kernel is for n = {kernel}, but was given work for n = {given}")]
    SizeMismatch {
        /// The kernel's problem size.
        kernel: usize,
        /// The other argument's.
        given: usize,
    },
    /// The runtime is infinite, so it has no derivatives.
    #[error(
        "the runtime is infinite: some level has no way on with these strengths, or too rare a one"
    )]
    InfiniteRuntime,
    /// A setting or argument is outside its range.
    #[error("{name} = {value} is out of range: use {allowed}")]
    BadSetting {
        /// What was being set.
        name: &'static str,
        /// The value given.
        value: String,
        /// The values that would do.
        allowed: &'static str,
    },
    /// A text is not the name of a family of operators.
    #[error(
        "there is no family {0:?}: choose from sbm, sbm-shift, sbm-resample, pow, fast and fast-half"
    )]
    UnknownFamily(String),
    /// A text is not the name of a method.
    #[error("{0:?} is unknown; write cma or newton")]
    UnknownMethod(String),
    /// A checkpoint or a serialised state cannot be resumed, for this reason.
    #[error("cannot resume from the saved state: {0}")]
    BadState(&'static str),
    /// A text is not the name of an operator.
    #[error("`{name}` is not an operator: {fix}")]
    OperatorName {
        /// The text.
        name: String,
        /// How to write it instead.
        fix: &'static str,
    },
    /// An operator flips more bits than there are, or a problem's gap or plateau is wider.
    #[error("{operator} needs n of at least {needed}, not n = {n}")]
    TooFewBits {
        /// The name of the operator or problem.
        operator: String,
        /// The smallest problem size that it fits.
        needed: usize,
        /// The problem size.
        n: usize,
    },
    /// An operator's rate is `k/n`, but the problem has no K.
    #[error("{operator} needs a problem with a K, like jump:3 or plateau:3, not {problem}")]
    #[non_exhaustive]
    NoK {
        /// The operator's name.
        operator: String,
        /// The problem's name.
        problem: String,
    },
    /// An operator's rate is `k/n` or `lambda/n`, and it has not been [bound](crate::Operator::bound).
    #[error(
        "the rate of {operator} depends on the problem or on λ: here, write a number, like 3/n"
    )]
    #[non_exhaustive]
    UnboundRate {
        /// The operator's name.
        operator: String,
    },
    /// A text is not the name of a problem.
    #[error("{name:?} is not a problem: {fix}")]
    #[non_exhaustive]
    ProblemName {
        /// The text.
        name: String,
        /// How to write it instead.
        fix: &'static str,
    },
    /// The problem size is past the limit of a problem's model, of `dynamic-flip` or of a transition matrix.
    #[error("n = {n} is past the limit of {} for {problem}", grouped(*limit))]
    #[non_exhaustive]
    TooLargeForProblem {
        /// The problem size.
        n: usize,
        /// The largest that would do.
        limit: usize,
        /// The problem's title, or whatever else has the limit.
        problem: String,
    },
    /// A table of fitness values was made for another problem size.
    #[error("the fitness values are for n = {own}, not n = {n}: give one for each of 0 to n ones")]
    #[non_exhaustive]
    FitnessSize {
        /// The table's problem size.
        own: usize,
        /// The one asked for.
        n: usize,
    },
    /// A text is not an [`Amount`].
    #[error("{0:?} is not a level or a fitness: write it like 90, n-5 or 0.9n")]
    BadAmount(String),
    /// No string has the start's level.
    #[error("the start {start} is not a level at n = {n}: use a whole number from 0 to n")]
    #[non_exhaustive]
    NoSuchLevel {
        /// The start.
        start: Amount,
        /// The problem size.
        n: usize,
    },
    /// No string is as fit as the target.
    #[error("no string reaches the target {target}: at n = {n} the best fitness is {optimum}")]
    #[non_exhaustive]
    NoSuchFitness {
        /// The target.
        target: Amount,
        /// The highest fitness.
        optimum: f64,
        /// The problem size.
        n: usize,
    },
    /// The start is too far below n/2 for derivatives.
    #[error(
        "the start {start} is past the limit for optimising: at n = {n}, use level {lowest} or more"
    )]
    #[non_exhaustive]
    StartTooLow {
        /// The start's level.
        start: usize,
        /// The lowest that would do.
        lowest: usize,
        /// The problem size.
        n: usize,
    },
    /// `dynamic-flip` and the best distribution at each level need a fitness that tells the level.
    #[error(
        "the fitness does not tell the level: at n = {n}, levels {} and {} are equally fit; \
         a policy of strengths or rates can still go by the level", levels[0], levels[1]
    )]
    #[non_exhaustive]
    AmbiguousLevel {
        /// Two levels of equal fitness.
        levels: [usize; 2],
        /// The problem size.
        n: usize,
    },
    /// The problem size is past the limit of a [`Policy`](crate::Policy).
    #[error("n = {0} is past the limit of 100,000 for policies")]
    TooLargeForPolicy(usize),
    /// A policy names a level that no string has.
    #[error("level {level} is more than n = {n}")]
    #[non_exhaustive]
    LevelTooLarge {
        /// The level.
        level: usize,
        /// The problem size.
        n: usize,
    },
    /// A policy has two mutations for a level.
    #[error("level {0} is given twice")]
    RepeatedLevel(usize),
    /// A policy has no mutation for a level where a run can be.
    #[error("level {0} is missing: a policy needs every level from the start to the target")]
    MissingLevel(usize),
    /// `dynamic-flip` was given as the mutation of one level.
    #[error("dynamic-flip is a whole policy, so it cannot be the operator of one level")]
    NotOneMutation,
    /// The runtime overflows at every distribution that a search tried.
    #[error("no distribution tried has a runtime below 1e308: use a smaller n or a nearer target")]
    NoFiniteRuntime,
    /// A kernel was given work on another question.
    #[error("the kernel is for another problem, start or target than the work that it was given")]
    QuestionMismatch,
    /// A simulation was asked for that could run for ever.
    #[error("a run might never end: give one-bit flips (k = 1) a probability above zero")]
    Endless,
    /// [`Self::Endless`] for any other question than the default, where one-bit flips may not help.
    #[error(
        "a run might never end: with these settings it can get stuck short of the target, \
         or needs over 1e308 generations"
    )]
    TargetOutOfReach,
    /// A text is not the name of an algorithm, a crossover or a rule.
    #[error("{name:?} is not {what}: {fix}")]
    #[non_exhaustive]
    Name {
        /// The text.
        name: String,
        /// What it should have named.
        what: &'static str,
        /// How to write it instead.
        fix: String,
    },
    /// Some choices have no meaning together, or no exact model. The text says why, and what to use instead.
    #[error("{0}")]
    Combination(String),
    /// A rule gives too many pairs of a level and a value of its parameter. The text says what gives fewer.
    #[error("{0}")]
    TooManyStates(String),
}

impl Error {
    pub(crate) fn setting(name: &'static str, value: impl ToString, allowed: &'static str) -> Self {
        let value = value.to_string();
        Self::BadSetting {
            name,
            value,
            allowed,
        }
    }
}

/// As much of a refused text as an error repeats.
pub(crate) fn excerpt(text: &str) -> String {
    text.chars().take(40).collect()
}

/// Some names, as "a, b and c".
pub(crate) fn listed(mut names: Vec<String>) -> String {
    let last = names.pop().unwrap_or_default();
    format!("{} and {last}", names.join(", "))
}

/// A number with commas between its thousands.
pub(crate) fn grouped(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::StopReason;

    #[test]
    fn numbers_of_any_length_are_grouped() {
        let texts = [0, 999, 1000, 10_020, 1_000_000].map(grouped);
        assert_eq!(texts, ["0", "999", "1,000", "10,020", "1,000,000"]);
    }

    #[test]
    fn a_long_text_is_cut_short() {
        let error = "é".repeat(1000).parse::<StopReason>().unwrap_err();
        assert_eq!(error.to_string().matches('é').count(), 40);
    }
}
