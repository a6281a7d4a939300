//! Policies, which choose the mutation by the parent's level.

use super::cell::Cell;
use super::control::Control;
use super::control::check_size;
use super::error::Error;
use super::instance::Instance;
use super::mutation::Mutation;
use super::operator::{Operator, ZeroFlips};
use super::problem::Problem;
use super::question::Question;

/// A [`Mutation`] for each level at which a run can be.
///
/// ```
/// use mutopt_core::{Distribution, Kernel, Policy};
///
/// // From no ones, flipping all three bits is a sure way to the optimum.
/// let flips = |k| Distribution::flip(3, k).map(Into::into);
/// let policy = Policy::new(3, [(0, flips(3)?), (1, flips(2)?), (2, flips(1)?)])?;
/// let runtime = Kernel::new(3)?.policy_runtime(1, &policy, |_| {})?;
/// assert!((runtime - 19.0 / 8.0).abs() < 1e-14);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Policy {
    by_level: Vec<Option<Mutation>>,
    /// The same for λ, if it sets that. Otherwise this is empty.
    lambdas: Vec<Option<f64>>,
}

impl Policy {
    /// The policy on n bits with these `(level, mutation)` pairs, in any order.
    pub fn new(
        n: usize,
        choices: impl IntoIterator<Item = (usize, Mutation)>,
    ) -> Result<Self, Error> {
        check_size(n)?;
        let mut by_level = vec![None; n + 1];
        for (level, mutation) in choices {
            mutation.check_size(n)?;
            let slot = (by_level.get_mut(level)).ok_or(Error::LevelTooLarge { level, n })?;
            if slot.replace(mutation).is_some() {
                return Err(Error::RepeatedLevel(level));
            }
        }
        let lambdas = Vec::new();
        Ok(Self { by_level, lambdas })
    }

    /// A policy that also sets λ, from `(level, λ, mutation)`. λ need not be whole: it is rounded half up
    /// for the number of offspring, and takes the place of the λ of each call.
    ///
    /// ```
    /// use mutopt_core::{Algorithm, Kernel, Mutation, Policy, Question};
    ///
    /// let question = Question::default().with_algorithm("ollga".parse()?);
    /// let operator = question.algorithm.default_operator();
    /// let choice = |level: usize| {
    ///     let lambda = (50.0 / (50 - level) as f64).sqrt();
    ///     Ok((level, lambda, Mutation::at_lambda(&operator, &question.problem, lambda)?))
    /// };
    /// let policy = Policy::with_lambdas(50, (0..50).map(choice).collect::<Result<Vec<_>, _>>()?)?;
    /// let kernel = Kernel::for_question(&question, 50)?;
    /// assert!(kernel.policy_process(1, &policy)?.evaluations() < 12.0 * 50.0);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    pub fn with_lambdas(
        n: usize,
        choices: impl IntoIterator<Item = (usize, f64, Mutation)>,
    ) -> Result<Self, Error> {
        let split = |(level, lambda, mutation)| ((level, lambda), (level, mutation));
        let (lambdas, mutations): (Vec<_>, Vec<_>) = choices.into_iter().map(split).unzip();
        let mut policy = Self::new(n, mutations)?;
        policy.lambdas = vec![None; n + 1];
        for (level, lambda) in lambdas {
            policy.lambdas[level] = Some(checked_lambda(lambda)?);
        }
        Ok(policy)
    }

    /// Whether it came from [`Self::with_lambdas`].
    pub fn sets_lambda(&self) -> bool {
        !self.lambdas.is_empty()
    }

    /// The λ at a level, if it sets one there.
    pub fn lambda(&self, level: usize) -> Option<f64> {
        *self.lambdas.get(level)?
    }

    /// A strength for each level from 0 to n, where n may be past the limit of [`Self::new`].
    pub(crate) fn of_strengths(strengths: &[usize]) -> Self {
        let flip = |&k| Some(Mutation::flip(strengths.len() - 1, k));
        let by_level = strengths.iter().map(flip).collect();
        let lambdas = Vec::new();
        Self { by_level, lambdas }
    }

    /// The number of bits.
    pub fn n(&self) -> usize {
        self.by_level.len() - 1
    }

    /// The mutation at a level, if the policy has one.
    pub fn get(&self, level: usize) -> Option<&Mutation> {
        self.by_level.get(level)?.as_ref()
    }

    /// The levels that have a mutation, in order, with it.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &Mutation)> {
        (0..=self.n()).filter_map(|level| Some((level, self.get(level)?)))
    }

    /// The levels at which a policy needs a mutation, in order.
    ///
    /// # Errors
    /// Those of [`Control::check`] on the question and n.
    pub fn needed_levels(question: &Question, n: usize) -> Result<Vec<usize>, Error> {
        check_size(n)?;
        let mut levels = open_levels(&Instance::new(question, n)?)?;
        levels.sort_unstable();
        Ok(levels)
    }

    /// Refuses a question whose fitness does not tell the level, or that has a level with no
    /// mutation. Levels that meet the target need none, nor do those that an elitist algorithm cannot reach
    /// from a fixed start.
    pub fn check(&self, question: &Question) -> Result<(), Error> {
        if self.sets_lambda() {
            question.algorithm.check_size(&question.problem, self.n())?;
        }
        let mut levels = Self::needed_levels(question, self.n())?.into_iter();
        let missing = levels.find(|&level| self.get(level).is_none());
        missing.map_or(Ok(()), |level| Err(Error::MissingLevel(level)))
    }

    /// The narrowest control that has its choices at the levels that the question needs: single
    /// strengths, the rates of one operator, or else distributions.
    pub fn control(&self, question: &Question) -> Result<Control, Error> {
        let (n, levels) = (self.n(), open_levels(&Instance::new(question, self.n())?)?);
        let mutations = || levels.iter().filter_map(|&level| self.get(level));
        if mutations().all(|mutation| mutation.strength().is_some()) {
            return Ok(Control::Strength);
        }
        let kinds = [ZeroFlips::Keep, ZeroFlips::Shift, ZeroFlips::Resample].into_iter();
        let mut kinds = kinds.filter(|&kind| mutations().all(|m| m.rate_of(kind, n).is_some()));
        let rates = |zero_flips| Control::Rate {
            zero_flips,
            min_rate: 0.0,
        };
        Ok(kinds.next().map_or(Control::Distribution, rates))
    }
}

impl Mutation {
    /// An operator whose rate `lambda/n` has a λ that need not be whole, and `k/n` the problem's K.
    pub fn at_lambda(operator: &Operator, problem: &Problem, lambda: f64) -> Result<Self, Error> {
        operator
            .bound_to_real(problem, checked_lambda(lambda)?)?
            .try_into()
    }
}

fn checked_lambda(lambda: f64) -> Result<f64, Error> {
    match (1.0..=Cell::MAX_LAMBDA as f64).contains(&lambda) {
        true => Ok(lambda),
        false => Err(Error::setting("λ", lambda, "1 to 2^40")),
    }
}

/// The levels at which a run may have to choose, from the best down.
pub(crate) fn open_levels(instance: &Instance) -> Result<Vec<usize>, Error> {
    instance.check_takes_policy()?;
    instance.check_fitness_tells_level()?;
    let levels = instance.classes().into_iter().flatten().rev();
    Ok(levels.filter(|&level| instance.is_open(level)).collect())
}
