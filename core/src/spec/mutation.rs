//! What a policy does at one level.

use super::cell::Cell;
use super::distribution::Distribution;
use super::error::Error;
use super::operator::{Operator, ZeroFlips};
use super::problem::Problem;
use super::question::Question;

/// A distribution of strengths, or an operator that has one. It may also say how many offspring to make.
#[derive(Clone, Debug)]
pub struct Mutation(Form, Offspring);

/// The other parameters of a generation of the (1+(λ,λ)) GA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Phases {
    /// How many mutants it makes.
    pub mutants: u64,
    /// How many of the best mutant's flips each crossover takes. More than there are means all.
    pub take: usize,
    /// How many crossovers it makes, which may be none.
    pub crossovers: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Offspring {
    OfTheCall,
    Lambda(f64),
    Phases(Phases),
}

#[derive(Clone, Debug)]
enum Form {
    Distribution(Distribution),
    Operator(Operator),
}

impl Mutation {
    /// An operator whose rate `lambda/n` has a λ that need not be whole, and `k/n` the problem's K.
    pub fn at_lambda(operator: &Operator, problem: &Problem, lambda: f64) -> Result<Self, Error> {
        (operator.bound_to_real(problem, checked_lambda(lambda)?)?).try_into()
    }

    /// The same with its own λ, in the place of that of each call. λ need not be whole: it sets the
    /// crossover's bias as it is, and is rounded half up for the number of offspring.
    ///
    /// ```
    /// use mutopt_core::{Error, Kernel, Policy, Question};
    ///
    /// let question = Question::default().with_algorithm("ollga".parse()?);
    /// let choice = |level: usize| {
    ///     let lambda = (50.0 / (50 - level) as f64).sqrt();
    ///     Ok((level, question.mutation_with_lambda(lambda)?))
    /// };
    /// let policy = Policy::new(50, (0..50).map(choice).collect::<Result<Vec<_>, Error>>()?)?;
    /// let kernel = Kernel::for_question(&question, 50)?;
    /// assert!(kernel.policy_process(1, &policy)?.evaluations() < 12.0 * 50.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_lambda(self, lambda: f64) -> Result<Self, Error> {
        Ok(Self(self.0, Offspring::Lambda(checked_lambda(lambda)?)))
    }

    /// The same with the other parameters of a GA, in the place of λ and the crossover.
    pub fn with_phases(self, phases: Phases) -> Result<Self, Error> {
        if !(1..=Cell::MAX_LAMBDA).contains(&phases.mutants) {
            return Err(Error::setting("mutants", phases.mutants, "1 to 2^40"));
        }
        if phases.crossovers > Cell::MAX_LAMBDA {
            return Err(Error::setting("crossovers", phases.crossovers, "0 to 2^40"));
        }
        Ok(Self(self.0, Offspring::Phases(phases)))
    }

    /// Its [own λ](Self::with_lambda), if it has one.
    pub fn lambda(&self) -> Option<f64> {
        match self.1 {
            Offspring::Lambda(lambda) => Some(lambda),
            _ => None,
        }
    }

    /// Its [phases](Self::with_phases), if it has any.
    pub fn phases(&self) -> Option<Phases> {
        match self.1 {
            Offspring::Phases(phases) => Some(phases),
            _ => None,
        }
    }

    /// Whether it has its own λ or phases.
    pub(crate) fn sets_lambda(&self) -> bool {
        self.1 != Offspring::OfTheCall
    }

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
    pub fn strength(&self) -> Option<usize> {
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

impl Question {
    /// The algorithm's default operator at a real λ, [with that λ](Mutation::with_lambda).
    pub fn mutation_with_lambda(&self, lambda: f64) -> Result<Mutation, Error> {
        Mutation::at_lambda(&self.algorithm.default_operator(), &self.problem, lambda)?
            .with_lambda(lambda)
    }
}

fn checked_lambda(lambda: f64) -> Result<f64, Error> {
    match (1.0..=Cell::MAX_LAMBDA as f64).contains(&lambda) {
        true => Ok(lambda),
        false => Err(Error::setting("λ", lambda, "1 to 2^40")),
    }
}

impl From<Distribution> for Mutation {
    fn from(distribution: Distribution) -> Self {
        Self(Form::Distribution(distribution), Offspring::OfTheCall)
    }
}

impl TryFrom<Operator> for Mutation {
    type Error = Error;

    /// Refuses `dynamic-flip`, which is a whole policy, and a rate that is not yet [bound](Operator::bound).
    fn try_from(operator: Operator) -> Result<Self, Error> {
        operator.check_is_one_mutation()?;
        Ok(Self(Form::Operator(operator), Offspring::OfTheCall))
    }
}

impl PartialEq for Mutation {
    /// Operators are equal if they have the same rule, however that was written.
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            _ if self.1 != other.1 => false,
            (Form::Distribution(own), Form::Distribution(other)) => own == other,
            (Form::Operator(own), Form::Operator(other)) => own.has_rule_of(other),
            _ => false,
        }
    }
}
