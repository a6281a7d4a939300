//! The handle to a question's exact model. It checks arguments, and a [`Model`] computes.

use std::fmt;
use std::sync::OnceLock;

use super::bookmark::Bookmark;
use super::chain::expansion::{Expansion, KeptTangents};
use super::leading_ones::LeadingOnes;
use super::model::{
    Constant, Derivatives, Detail, Model, Moves, MovesByLevel, Progress, Sketch, StopRule,
};
use super::offspring::{OffspringLaws, ValuesOf};
use super::onemax::OneMax;
use super::resources::Resources;
use super::search_hints::SearchHints;
use super::unitation::Unitation;
use crate::cancellation::stop_if_cancelled;
use crate::numeric::vector::VectorLevel;
use crate::spec::algorithm::GenerationCost;
use crate::spec::benchmarks::ModelName;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::instance::Instance;
use crate::spec::mutator::Mutator;
use crate::spec::question::Question;

/// Below this n, handing work to other threads costs more than it saves.
const PARALLEL_FROM_N: usize = 200;

/// Computes exact expected runtimes, and their derivatives, for one [`Question`] and problem size.
///
/// It keeps tables that serve every λ and distribution, so make one for each n and share it
/// between threads. No setting changes the bits of a result.
///
/// ```
/// use mutopt_core::{Distribution, Kernel};
///
/// let kernel = Kernel::new(3)?;
/// assert_eq!(kernel.runtime(1, &Distribution::flip(3, 1)?)?, 3.5);
/// assert_eq!(kernel.runtime(1, &Distribution::flip(3, 2)?)?, f64::INFINITY);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
pub struct Kernel {
    question: Question,
    instance: Instance,
    fingerprint: Option<u32>,
    starts_at_goal: bool,
    plans_by_level: bool,
    resources: Resources,
    /// That of the (1+λ) EA on the problem.
    model: Box<dyn Model>,
    /// What the searches for other algorithms share.
    general_hints: OnceLock<SearchHints>,
    kept_tangents: KeptTangents,
}

impl Kernel {
    /// A kernel for OneMax on n bits, on the calling thread and the processor's widest vectors.
    pub fn new(n: usize) -> Result<Self, Error> {
        Self::for_question(&Question::default(), n)
    }

    /// [`Self::new`] for any question that [fits](Question::check_size) n.
    pub fn for_question(question: &Question, n: usize) -> Result<Self, Error> {
        let instance = Instance::new(question, n)?;
        Ok(Self {
            question: question.clone(),
            fingerprint: instance.fingerprint(),
            starts_at_goal: instance.starts_at_goal(),
            plans_by_level: instance.is_tuned() && instance.tie().is_none(),
            resources: Resources::default(),
            model: model_of(&instance),
            instance,
            general_hints: OnceLock::new(),
            kept_tangents: KeptTangents::default(),
        })
    }

    /// Limits the OneMax table to `bytes`, instead of 256 MiB. What does not fit is computed when
    /// needed.
    #[must_use]
    pub fn with_memory_budget(mut self, bytes: usize) -> Self {
        self.resources.memory_budget = bytes;
        self.reconfigured()
    }

    /// Uses the given instruction set, instead of the widest.
    #[must_use]
    pub fn with_vector_level(mut self, level: VectorLevel) -> Self {
        self.resources.vector_level = level;
        self.reconfigured()
    }

    /// Spreads each large computation over the current rayon pool.
    #[must_use]
    pub fn parallel(mut self) -> Self {
        self.resources.threads = self.n() >= PARALLEL_FROM_N;
        self.reconfigured()
    }

    /// The number of bits.
    pub fn n(&self) -> usize {
        self.instance.n
    }

    /// The problem, start and target.
    pub fn question(&self) -> &Question {
        &self.question
    }

    /// The expected number of generations with λ offspring, from the start to the target.
    ///
    /// It is infinite if a run can get stuck, however seldom, as on OneMax without one-bit flips.
    /// So it is if the expected time from some level on the way overflows.
    pub fn runtime(&self, lambda: u64, distribution: &Distribution) -> Result<f64, Error> {
        self.runtime_with_progress(lambda, distribution, |_| {})
    }

    /// [`Self::runtime`], whose cost grows with n and the number of strengths. If it is large,
    /// `progress` hears now and then what share of the work is done.
    pub fn runtime_with_progress(
        &self,
        lambda: u64,
        distribution: &Distribution,
        progress: impl Fn(f64) + Sync,
    ) -> Result<f64, Error> {
        self.runtime_from(lambda, distribution, &progress, &())
    }

    pub(crate) fn runtime_from(
        &self,
        lambda: u64,
        distribution: &Distribution,
        progress: Progress<'_>,
        bookmark: &dyn Bookmark,
    ) -> Result<f64, Error> {
        self.check(lambda, distribution)?;
        if !self.instance.is_tuned() {
            let mutator = distribution.clone().into();
            return Ok((self.general_means(lambda, &mutator, progress, bookmark)?).generations);
        }
        if self.starts_at_goal {
            return Ok(0.0);
        }
        Ok(self
            .model
            .runtime_from(lambda, distribution, progress, bookmark))
    }

    /// What the optimisers minimise: the runtime, or the evaluations where the cost of a generation varies.
    pub(crate) fn objective(
        &self,
        lambda: u64,
        distribution: &Distribution,
        progress: Progress<'_>,
        bookmark: &dyn Bookmark,
    ) -> Result<f64, Error> {
        match self.instance.algorithm.cost(lambda) {
            Some(_) => self.runtime_from(lambda, distribution, progress, bookmark),
            None => {
                self.general_objective(lambda, &distribution.clone().into(), progress, bookmark)
            }
        }
    }

    /// [`Self::objective`] for any mutator, by the general engine.
    pub(crate) fn general_objective(
        &self,
        lambda: u64,
        mutator: &Mutator,
        progress: Progress<'_>,
        bookmark: &dyn Bookmark,
    ) -> Result<f64, Error> {
        let means = self.general_means(lambda, mutator, progress, bookmark)?;
        Ok(match self.generation_cost(lambda, mutator) {
            Some(_) => means.generations,
            None => means.evaluations,
        })
    }

    /// The runtime of a distribution whose [objective](Self::objective) has this value.
    pub(crate) fn runtime_at(
        &self,
        lambda: u64,
        distribution: &Distribution,
        value: f64,
    ) -> Result<f64, Error> {
        match self.instance.algorithm.cost(lambda) {
            Some(_) => Ok(value),
            None => self.runtime(lambda, distribution),
        }
    }

    /// The runtime's derivative by the probability of each strength from 0 to n. Where the cost of a
    /// generation varies, it is that of the evaluations.
    ///
    /// Mass that is added is taken from strength 0, whose own entry is therefore 0. From a fixed
    /// start, a strength that opens the way to a level where the others are stuck has the entry +∞.
    pub fn gradient(&self, lambda: u64, distribution: &Distribution) -> Result<Vec<f64>, Error> {
        let strengths: Vec<usize> = (1..=self.n()).collect();
        let slopes = self.expand(lambda, distribution)?.gradient(&strengths);
        Ok([0.0]
            .into_iter()
            .chain(slopes.iter().map(|slope| slope.value))
            .collect())
    }

    /// The runtime's second derivatives, with a row and a column for each of `strengths`. Those must
    /// be between 1 and n, and have finite [slopes](Self::gradient).
    pub fn hessian(
        &self,
        lambda: u64,
        distribution: &Distribution,
        strengths: &[usize],
    ) -> Result<Vec<Vec<f64>>, Error> {
        if let Some(k) = strengths.iter().find(|k| !(1..=self.n()).contains(k)) {
            return Err(Error::setting("k", k, "1 to n"));
        }
        Ok(self.expand(lambda, distribution)?.hessian(strengths))
    }

    /// See [`Model::runtimes`].
    pub(crate) fn runtimes(
        &self,
        lambda: u64,
        distributions: &[&Distribution],
        stop_rule: StopRule<'_>,
    ) -> Result<Vec<f64>, Error> {
        (distributions.iter()).try_for_each(|distribution| self.check(lambda, distribution))?;
        if self.starts_at_goal || !self.instance.is_tuned() {
            return distributions
                .iter()
                .map(|it| self.runtime(lambda, it))
                .collect();
        }
        Ok(self.model.runtimes(lambda, distributions, stop_rule))
    }

    pub(crate) fn expand(
        &self,
        lambda: u64,
        distribution: &Distribution,
    ) -> Result<Box<dyn Derivatives + '_>, Error> {
        self.check(lambda, distribution)?;
        self.instance.check_derivatives()?;
        self.instance
            .check_optimisable(Cell::new(self.n(), lambda)?)?;
        if self.lower_bound() == 0.0 && self.runtime(lambda, distribution)? == 0.0 {
            return Ok(Box::new(Constant));
        }
        if !self.instance.is_tuned() {
            return Ok(Box::new(Expansion::new(
                self,
                lambda,
                distribution.clone().into(),
            )?));
        }
        let derivatives = self.model.expand(lambda, distribution);
        derivatives.ok_or(Error::InfiniteRuntime)
    }

    /// See [`Model::sketch`].
    pub(crate) fn sketch(&self, lambda: u64, detail: Detail) -> Option<Box<dyn Sketch + '_>> {
        self.instance
            .is_tuned()
            .then(|| self.model.sketch(lambda, detail))?
    }

    /// See [`Model::best_strengths`].
    pub(crate) fn quick_best_strengths(
        &self,
        lambda: u64,
        progress: Progress<'_>,
        bookmark: &dyn Bookmark,
    ) -> Option<(f64, Vec<usize>)> {
        if self.starts_at_goal {
            return Some((0.0, vec![1; self.n() + 1]));
        }
        self.instance.is_tuned().then_some(())?;
        self.model.best_strengths(lambda, progress, bookmark)
    }

    /// See [`Model::longest_time`].
    pub(crate) fn longest_time(&self, lambda: u64, distribution: &Distribution) -> f64 {
        if self.starts_at_goal {
            return 1.0;
        }
        self.model.longest_time(lambda, distribution)
    }

    /// See [`Model::stuck_candidates`].
    pub(crate) fn stuck_candidates(&self, distribution: &Distribution) -> Vec<usize> {
        self.model.stuck_candidates(distribution)
    }

    /// See [`Model::moves_by_level`].
    pub(crate) fn moves_by_level(
        &self,
        lambda: u64,
        distribution: &Distribution,
        negligible: f64,
    ) -> Result<MovesByLevel<'_>, Error> {
        self.check(lambda, distribution)?;
        Ok(self.model.moves_by_level(lambda, distribution, negligible))
    }

    /// See [`Model::moves_at_rate`].
    pub(crate) fn moves_at_rate(
        &self,
        lambda: u64,
        level: usize,
        rate: f64,
        negligible: f64,
    ) -> Option<Moves> {
        self.model.moves_at_rate(lambda, level, rate, negligible)
    }

    /// See [`Model::laws`].
    pub(crate) fn laws(
        &self,
        level: usize,
        values: ValuesOf<'_>,
        negligible: f64,
    ) -> Box<dyn OffspringLaws + '_> {
        self.model.laws(level, values, negligible)
    }

    /// The probability of starting at each level.
    pub(crate) fn start_law(&self) -> Vec<f64> {
        self.model.start_law()
    }

    pub(crate) fn instance(&self) -> &Instance {
        &self.instance
    }

    pub(crate) fn resources(&self) -> &Resources {
        &self.resources
    }

    pub(crate) fn search_hints(&self) -> &SearchHints {
        let own = self.model.search_hints();
        match self.instance.is_tuned() {
            true => own,
            false => (self.general_hints)
                .get_or_init(|| SearchHints::of_any_algorithm(&self.instance, &own.escapes)),
        }
    }

    pub(crate) fn kept_tangents(&self) -> &KeptTangents {
        &self.kept_tangents
    }

    /// The probability that at least one generation is needed. No runtime is lower.
    pub(crate) fn lower_bound(&self) -> f64 {
        self.model.lower_bound()
    }

    /// Whether the tuned model computes the runs of a mutator, and not the general engine.
    pub(crate) fn is_tuned_for(&self, mutator: &Mutator) -> bool {
        match mutator {
            Mutator::Static(_) => self.instance.is_tuned(),
            Mutator::Policy(_) | Mutator::BestStrengths => {
                self.plans_by_level && !mutator.sets_lambda()
            }
            Mutator::Adaptive(_) | Mutator::Pair(..) => false,
        }
    }

    /// Whether the tuned model takes policies: it goes a level at a time, so no two may be equally fit.
    pub(crate) fn plans_by_level(&self) -> bool {
        self.plans_by_level
    }

    /// What a generation costs, unless that varies.
    pub(crate) fn generation_cost(&self, lambda: u64, mutator: &Mutator) -> Option<GenerationCost> {
        (self.instance.algorithm.cost(lambda)).filter(|_| !mutator.sets_lambda())
    }

    /// Refuses a run that has no exact runtime here.
    pub(crate) fn check_mutator(&self, lambda: u64, mutator: &Mutator) -> Result<(), Error> {
        let (cell, instance) = (Cell::new(self.n(), lambda)?, &self.instance);
        if !self.is_tuned_for(mutator) {
            instance.algorithm.check_size(&instance.problem, cell.n())?;
            instance.check_exact(cell)?;
        }
        mutator.check(&self.question, instance, cell)
    }

    /// Refuses a question that a campaign's runs cannot store.
    pub(crate) fn check_is_plus(&self) -> Result<(), Error> {
        let why =
            "runs and refinements are only for plus with no rule: for other algorithms, use solve";
        (self.instance.algorithm.is_default().then_some(()))
            .ok_or_else(|| Error::Combination(why.to_owned()))
    }

    /// Refuses work on another size, or on a question with another fingerprint.
    pub(crate) fn check_work(&self, question: Option<u32>, cell: Cell) -> Result<(), Error> {
        self.check_size_is(cell.n())?;
        let is_ours = question == self.fingerprint;
        is_ours.then_some(()).ok_or(Error::QuestionMismatch)
    }

    pub(crate) fn check_size_is(&self, given: usize) -> Result<(), Error> {
        match self.n() {
            kernel if kernel == given => Ok(()),
            kernel => Err(Error::SizeMismatch { kernel, given }),
        }
    }

    /// Also looks for a cancellation, so that a loop of short calls can be stopped.
    fn check(&self, lambda: u64, distribution: &Distribution) -> Result<(), Error> {
        stop_if_cancelled();
        Cell::new(self.n(), lambda)?;
        self.check_size_is(distribution.n())
    }

    fn reconfigured(mut self) -> Self {
        self.model.configure(self.resources);
        self
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Kernel")
            .field("n", &self.n())
            .field("question", &format_args!("{}", self.question))
            .finish_non_exhaustive()
    }
}

fn model_of(instance: &Instance) -> Box<dyn Model> {
    match instance.problem.model() {
        ModelName::OneMax => Box::new(OneMax::new(instance)),
        ModelName::Unitation => Box::new(Unitation::new(instance)),
        ModelName::LeadingOnes => Box::new(LeadingOnes::new(instance)),
    }
}
