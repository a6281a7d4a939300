//! Policies, which choose the mutation by the parent's level.

use super::control::Control;
use super::control::check_size;
use super::error::Error;
use super::instance::Instance;
use super::mutation::Mutation;
use super::operator::ZeroFlips;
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
    sets_lambda: bool,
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
        let sets_lambda = by_level.iter().flatten().any(Mutation::sets_lambda);
        Ok(Self {
            by_level,
            sets_lambda,
        })
    }

    /// Whether some level has [its own λ](Mutation::with_lambda) or [phases](Mutation::with_phases).
    pub fn sets_lambda(&self) -> bool {
        self.sets_lambda
    }

    /// A strength for each level from 0 to n, where n may be past the limit of [`Self::new`].
    pub(crate) fn of_strengths(strengths: &[usize]) -> Self {
        let flip = |&k| Some(Mutation::flip(strengths.len() - 1, k));
        let by_level = strengths.iter().map(flip).collect();
        Self {
            by_level,
            sets_lambda: false,
        }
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

    /// Refuses a question that has a level with no mutation. Levels that meet the target need none, nor
    /// do those that an elitist algorithm cannot reach from a fixed start. Only a GA takes phases.
    pub fn check(&self, question: &Question) -> Result<(), Error> {
        if self.sets_lambda() {
            question.algorithm.check_size(&question.problem, self.n())?;
        }
        if !question.algorithm.has_crossover() && self.iter().any(|it| it.1.phases().is_some()) {
            return Err(Error::Combination(format!(
                "mutants, take and crossovers are for ollga and ollga-mod, and {} has no crossover",
                question.algorithm
            )));
        }
        let mut levels = Self::needed_levels(question, self.n())?.into_iter();
        let missing = levels.find(|&level| self.get(level).is_none());
        missing.map_or(Ok(()), |level| Err(Error::MissingLevel(level)))
    }

    /// The narrowest control that has its choices at the levels that the question needs: single
    /// strengths, the rates of one operator, or else distributions. If it sets λ, that is a GA's λ or all
    /// its parameters, with up to n offspring or as many as it has.
    pub fn control(&self, question: &Question) -> Result<Control, Error> {
        let (n, levels) = (self.n(), open_levels(&Instance::new(question, self.n())?)?);
        let mutations = || levels.iter().filter_map(|&level| self.get(level));
        if self.sets_lambda {
            let sizes = mutations().filter_map(Mutation::phases);
            let most = sizes.map(|it| it.mutants.max(it.crossovers)).max();
            return Ok(
                most.map_or(Control::Lambda { most: n as u64 }, |most| Control::All {
                    most: most.max(n as u64),
                }),
            );
        }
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

/// The levels at which a run may have to choose, from the best down.
pub(crate) fn open_levels(instance: &Instance) -> Result<Vec<usize>, Error> {
    instance.check_takes_policy()?;
    let levels = instance.classes().into_iter().flatten().rev();
    Ok(levels.filter(|&level| instance.is_open(level)).collect())
}
