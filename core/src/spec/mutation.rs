//! What a policy does at one level.

use super::distribution::Distribution;
use super::error::Error;
use super::operator::{Operator, ZeroFlips};

/// A distribution of strengths, or an operator that has one.
#[derive(Clone, Debug)]
pub struct Mutation(Form);

#[derive(Clone, Debug)]
enum Form {
    Distribution(Distribution),
    Operator(Operator),
}

impl Mutation {
    /// Its distribution on n bits.
    pub fn distribution(&self, n: usize) -> Result<Distribution, Error> {
        self.check_size(n)?;
        match &self.0 {
            Form::Distribution(distribution) => Ok(distribution.clone()),
            Form::Operator(operator) => operator.distribution(n)?.ok_or(Error::NotOneMutation),
        }
    }

    /// The operator, if it was made from one.
    pub fn operator(&self) -> Option<&Operator> {
        match &self.0 {
            Form::Distribution(_) => None,
            Form::Operator(operator) => Some(operator),
        }
    }

    /// The rate of `sbm`, `sbm-shift` or `sbm-resample` on n bits. It is 0 for `rls`, which is what
    /// the last two tend to there.
    pub fn rate(&self, n: usize) -> Option<f64> {
        let own = self.operator()?.standard_bit_rate(n).map(|(_, rate)| rate);
        own.or((self.strength() == Some(1)).then_some(0.0))
    }

    pub(crate) fn flip(n: usize, k: usize) -> Self {
        Distribution::normalising(n, vec![(k, 1.0)]).into()
    }

    /// The number of bits that it flips, if that is always the same.
    pub(crate) fn strength(&self) -> Option<usize> {
        match &self.0 {
            Form::Distribution(distribution) => match distribution.support() {
                &[(k, _)] => Some(k),
                _ => None,
            },
            Form::Operator(operator) => operator.strength(),
        }
    }

    /// Its rate, if it is standard bit mutation of this kind.
    pub(crate) fn rate_of(&self, kind: ZeroFlips, n: usize) -> Option<f64> {
        match self.operator()?.standard_bit_rate(n) {
            Some((own, rate)) => (own == kind).then_some(rate),
            None => self.rate(n).filter(|_| kind != ZeroFlips::Keep),
        }
    }

    pub(crate) fn check_size(&self, n: usize) -> Result<(), Error> {
        match &self.0 {
            Form::Distribution(distribution) if distribution.n() != n => Err(Error::SizeMismatch {
                kernel: n,
                given: distribution.n(),
            }),
            Form::Distribution(_) => Ok(()),
            Form::Operator(operator) => operator.check_size(n),
        }
    }
}

impl From<Distribution> for Mutation {
    fn from(distribution: Distribution) -> Self {
        Self(Form::Distribution(distribution))
    }
}

impl TryFrom<Operator> for Mutation {
    type Error = Error;

    /// Refuses `dynamic-flip`, which is a whole policy, and a rate that is not yet [bound](Operator::bound).
    fn try_from(operator: Operator) -> Result<Self, Error> {
        operator.check_is_one_mutation()?;
        Ok(Self(Form::Operator(operator)))
    }
}

impl PartialEq for Mutation {
    /// Operators are equal if they have the same rule, however that was written.
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Form::Distribution(own), Form::Distribution(other)) => own == other,
            (Form::Operator(own), Form::Operator(other)) => own.has_rule_of(other),
            _ => false,
        }
    }
}
