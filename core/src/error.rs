//! Why a call was refused.

use crate::Cell;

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
    #[error("the runtime is infinite: give one-bit flips (k = 1) a larger probability")]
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
    /// An operator flips more bits than there are.
    #[error("{operator} needs n of at least {needed}, not n = {n}")]
    TooFewBits {
        /// The operator's name.
        operator: String,
        /// The smallest problem size that it fits.
        needed: usize,
        /// The problem size.
        n: usize,
    },
    /// A simulation was asked for that could run for ever.
    #[error("a run might never end: give one-bit flips (k = 1) a probability above zero")]
    Endless,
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
