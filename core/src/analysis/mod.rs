//! The whole distribution of the runtime, for any model.

pub(crate) mod budget;
mod cuts;
mod deviation;
mod equilibrium;
mod matrix;
mod operator;
mod power;
mod propagator;
mod quantile;
mod simulation;
mod stuck;
mod success;
pub(crate) mod target;

use std::fmt;
use std::sync::{Arc, OnceLock};

use self::budget::BudgetPoint;
use self::propagator::WorkCounter;
use self::target::TargetPoint;
use crate::engine::bookmark::Bookmark;
use crate::engine::chain::{MarkovChain, Order};
use crate::engine::kernel::Kernel;
use crate::engine::model::Progress;
use crate::spec::adapt::Adapt;
use crate::spec::algorithm::GenerationCost;
use crate::spec::cell::Cell;
use crate::spec::control::Control;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::mutator::Mutator;
use crate::spec::policy::Policy;
use crate::spec::question::Question;

/// A run as a random process: all about its runtime, beyond the mean.
///
/// It comes from [`Kernel::process_of`], [`Kernel::process`], [`Kernel::policy_process`] or
/// [`Operator::process`](crate::Operator::process), and follows the kernel's question. Numbers of
/// generations are whole, but they are doubles, since they reach 10³⁰⁰. The cost of an answer grows
/// with their logarithm only.
///
/// ```
/// use mutopt_core::{Distribution, Kernel, Question};
///
/// // One wrong bit among four: each generation finds it with probability ¼.
/// let kernel = Kernel::for_question(&Question::default().with_start(Some("n-1".parse()?)), 4)?;
/// let process = kernel.process(1, &Distribution::flip(4, 1)?)?;
/// assert!((process.expectation() - 4.0).abs() < 1e-14);
/// assert!((process.stddev() - 12_f64.sqrt()).abs() < 1e-14);
/// assert!((process.success(2.0)? - 7.0 / 16.0).abs() < 1e-15);
/// assert_eq!(process.quantiles(&[0.25, 0.5, 1.0])?, [1.0, 3.0, f64::INFINITY]);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Process<'a> {
    kernel: &'a Kernel,
    lambda: u64,
    mutator: Mutator,
    /// From the first answer on.
    solved: Arc<OnceLock<Solved>>,
    progress: Progress<'a>,
}

struct Solved {
    generations: f64,
    evaluations: f64,
    /// See [`cuts::longest_time`]. The general engine finds it on the way.
    longest: Option<f64>,
    /// With the policy that was found in place of [`Mutator::BestStrengths`].
    mutator: Mutator,
}

impl Kernel {
    /// The run with λ offspring and this mutator. Nothing is computed until it is asked for.
    ///
    /// # Errors
    /// Those of [`Self::runtime_of`].
    pub fn process_of(&self, lambda: u64, mutator: &Mutator) -> Result<Process<'_>, Error> {
        self.check_mutator(lambda, mutator)?;
        Ok(Process {
            kernel: self,
            lambda,
            mutator: mutator.clone(),
            solved: Arc::default(),
            progress: &|_| {},
        })
    }

    /// [`Self::process_of`] a distribution.
    pub fn process(&self, lambda: u64, distribution: &Distribution) -> Result<Process<'_>, Error> {
        self.process_of(lambda, &distribution.clone().into())
    }

    /// [`Self::process_of`] a policy.
    ///
    /// ```
    /// use mutopt_core::{Distribution, Kernel, Policy};
    ///
    /// // Flip both bits if both are wrong, and else one.
    /// let flip = |k| Distribution::flip(2, k);
    /// let policy = Policy::new(2, [(0, flip(2)?.into()), (1, flip(1)?.into())])?;
    /// let kernel = Kernel::new(2)?;
    /// let process = kernel.policy_process(1, &policy)?;
    /// assert!((process.expectation() - 1.25).abs() < 1e-15);
    /// assert!((process.success(1.0)? - 0.75).abs() < 1e-15);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Self::policy_runtime`].
    pub fn policy_process(&self, lambda: u64, policy: &Policy) -> Result<Process<'_>, Error> {
        self.process_of(lambda, &policy.clone().into())
    }
}

impl<'a> Process<'a> {
    /// The largest n for all but the mean and the standard deviation.
    pub const MAX_N: usize = 10_000;

    /// Refuses an n past [`Self::MAX_N`].
    pub fn check_size(n: usize) -> Result<(), Error> {
        if n > Self::MAX_N {
            return Err(Error::TooLargeForProcess(n));
        }
        Ok(())
    }

    /// Refuses a cell in which [`Self::success`], [`Self::quantiles`] and [`Self::by_budget`] would be:
    /// past [`Self::MAX_N`], or where a rule that adapts has more states than a plain run has there.
    pub fn check_budgets(question: &Question, cell: Cell) -> Result<(), Error> {
        Self::check_size(cell.n())?;
        let rule = question.algorithm.adapt().filter(|rule| rule.has_memory());
        let check = |rule: Adapt| {
            rule.check_count(cell, cell.n(), Self::MAX_N, "for budgets and quantiles")
        };
        rule.map_or(Ok(()), check)
    }

    /// The kernel that it came from, which has n and the question.
    pub fn kernel(&self) -> &'a Kernel {
        self.kernel
    }

    /// The number of offspring.
    pub fn lambda(&self) -> u64 {
        self.lambda
    }

    /// The same process, whose answers tell `progress` now and then about what share of their work
    /// is done. That is an estimate, which may fall.
    #[must_use]
    pub fn with_progress(&self, progress: &'a (dyn Fn(f64) + Sync)) -> Self {
        Self {
            progress,
            ..self.clone()
        }
    }

    /// The expected number of generations, with the bits of [`Kernel::runtime_of`].
    pub fn expectation(&self) -> f64 {
        self.expectation_from(&())
    }

    /// [`Self::expectation`], for callers that may stop and continue. The other answers all start with
    /// it, unless it has been asked for already.
    pub fn expectation_from(&self, bookmark: &dyn Bookmark) -> f64 {
        self.solved(bookmark).generations
    }

    /// The expected number of fitness evaluations, with one for the first string.
    pub fn evaluations(&self) -> f64 {
        self.solved(&()).evaluations
    }

    /// What each generation costs, unless that varies.
    pub fn generation_cost(&self) -> Option<GenerationCost> {
        self.kernel.generation_cost(self.lambda, &self.mutator)
    }

    /// The standard deviation of the number of generations. It is infinite if the mean is.
    pub fn stddev(&self) -> f64 {
        let chain = self.chain();
        deviation::stddev(
            &chain,
            self.expectation(),
            self.longest_time(&chain),
            self.progress,
        )
    }

    /// The probability of meeting the target within `budget` generations. However small, it has
    /// about twelve right digits, down to 10⁻²⁹⁰.
    pub fn success(&self, budget: f64) -> Result<f64, Error> {
        self.check_own_budgets()?;
        let (budget, work) = (whole(budget)?, WorkCounter::new(self.progress));
        let (chain, mean) = (self.chain(), self.expectation());
        Ok(success::success(&chain, mean, budget, &work))
    }

    /// For each Q from 0 to 1, the least budget whose [success](Self::success) is Q or more, or
    /// infinity if there is none. Q is taken as its shortest decimal, and a success that only
    /// rounding keeps below it counts as Q.
    pub fn quantiles(&self, qs: &[f64]) -> Result<Vec<f64>, Error> {
        self.check_own_budgets()?;
        if let Some(q) = qs.iter().find(|q| !(0.0..=1.0).contains(*q)) {
            return Err(Error::setting("Q", q, "0 to 1"));
        }
        let (chain, work) = (self.chain(), WorkCounter::new(self.progress));
        Ok(quantile::quantiles(&chain, self.expectation(), qs, &work))
    }

    /// The fixed-target curve: the expected runtime to each fitness that some string has, from the
    /// lowest up to the question's target. Each is infinite exactly when the expected runtime is
    /// for that target.
    ///
    /// ```
    /// use mutopt_core::{Distribution, Kernel, Question};
    ///
    /// let kernel = Kernel::for_question(&Question::new("leadingones".parse()?), 10)?;
    /// for point in kernel.process(1, &Distribution::flip(10, 1)?)?.by_target()? {
    ///     assert!((point.expectation - 5.0 * point.target).abs() < 1e-12);
    /// }
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    pub fn by_target(&self) -> Result<Vec<TargetPoint>, Error> {
        Self::check_size(self.kernel.n())?;
        let (solved, chain) = (self.solved(&()), self.chain_in(Order::ByFitness));
        let negligible = cuts::negligible(solved.generations, self.longest_time(&chain));
        let last = [solved.generations, solved.evaluations];
        let mut points = target::points(&chain, last, negligible, self.progress);
        // The best strengths for a nearer target would be other ones.
        if self.expectation().is_infinite() && self.mutator != Mutator::BestStrengths {
            target::mark_unreachable(&mut points, self.kernel, self.lambda, &self.mutator)?;
        }
        if let Some(cost) = self.generation_cost() {
            (points.iter_mut()).for_each(|it| it.evaluations = cost.evaluations(it.expectation));
        }
        Ok(points)
    }

    /// The fixed-budget curve from 0 generations to `end`, or else until 99.9% of the runs have
    /// ended or are stuck for good.
    ///
    /// Up to 1,000 generations it has them all. A longer one has at most 502 round budgets, which
    /// suit both an even and a logarithmic axis. A success below 10⁻¹⁵ is given as 0 if its digits
    /// would take long.
    ///
    /// ```
    /// use mutopt_core::{Distribution, Kernel};
    ///
    /// let kernel = Kernel::new(10)?;
    /// let curve = kernel.process(1, &Distribution::flip(10, 1)?)?.by_budget(Some(20.0))?;
    /// // Each generation mends a tenth of the wrong bits.
    /// assert!((curve[20].expected_fitness - (10.0 - 5.0 * 0.9_f64.powi(20))).abs() < 1e-13);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    pub fn by_budget(&self, end: Option<f64>) -> Result<Vec<BudgetPoint>, Error> {
        self.check_own_budgets()?;
        let end = end.map(whole).transpose()?;
        let (chain, mean) = (self.chain(), self.expectation());
        // Finding the end is about a third of the work.
        let before = if end.is_some() { 0.0 } else { 1.0 / 3.0 };
        let end = end.unwrap_or_else(|| {
            let progress = |share: f64| (self.progress)(before * share);
            budget::end_of_curve(&chain, mean, &WorkCounter::new(&progress))
        });
        let progress = |share: f64| (self.progress)(before + (1.0 - before) * share);
        let (budgets, work) = (budget::grid(end), WorkCounter::new(&progress));
        Ok(budget::points(&chain, mean, &budgets, &work))
    }

    fn check_own_budgets(&self) -> Result<(), Error> {
        Self::check_budgets(
            self.kernel.question(),
            Cell::new(self.kernel.n(), self.lambda)?,
        )
    }

    fn chain(&self) -> MarkovChain<'_> {
        self.chain_in(Order::Banded)
    }

    fn chain_in(&self, order: Order) -> MarkovChain<'_> {
        MarkovChain::new(self.kernel, self.lambda, &self.solved(&()).mutator, order)
    }

    fn longest_time(&self, chain: &MarkovChain<'_>) -> f64 {
        match self.solved(&()) {
            Solved {
                longest: Some(longest),
                ..
            } => *longest,
            solved if solved.generations.is_infinite() => f64::INFINITY,
            _ => cuts::longest_time(chain, self.lambda, &self.mutator),
        }
    }

    fn solved(&self, bookmark: &dyn Bookmark) -> &Solved {
        if let Some(solved) = self.solved.get() {
            return solved;
        }
        // Not inside `get_or_init`: a thread that waits for rayon's others may be handed this call.
        let solved = self.solve(bookmark);
        (self.solved).get_or_init(|| solved.expect("the arguments were checked"))
    }

    fn solve(&self, bookmark: &dyn Bookmark) -> Result<Solved, Error> {
        let (kernel, lambda, mutator) = (self.kernel, self.lambda, self.mutator.clone());
        let mutator = match mutator {
            Mutator::BestStrengths if !kernel.is_tuned_for(&mutator) => kernel
                .best_policy(lambda, &Control::Strength, self.progress)?
                .policy
                .into(),
            mutator => mutator,
        };
        let Some(cost) = self
            .generation_cost()
            .filter(|_| kernel.is_tuned_for(&mutator))
        else {
            let means = kernel.general_means(lambda, &mutator, self.progress, bookmark)?;
            return Ok(Solved {
                generations: means.generations,
                evaluations: means.evaluations,
                longest: Some(means.longest),
                mutator,
            });
        };
        let (generations, mutator) = match mutator {
            Mutator::BestStrengths => {
                let (mean, strengths) = kernel.best_strengths(lambda, self.progress, bookmark)?;
                (mean, Policy::of_strengths(&strengths).into())
            }
            _ => (
                kernel.runtime_of_from(lambda, &mutator, self.progress, bookmark)?,
                mutator,
            ),
        };
        Ok(Solved {
            generations,
            evaluations: cost.evaluations(generations),
            longest: None,
            mutator,
        })
    }
}

impl fmt::Debug for Process<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Process")
            .field("kernel", self.kernel)
            .field("lambda", &self.lambda)
            .finish_non_exhaustive()
    }
}

/// The whole generations in a budget.
fn whole(budget: f64) -> Result<f64, Error> {
    if !(0.0..=f64::MAX).contains(&budget) {
        let allowed = "a finite number of generations that is not negative";
        return Err(Error::setting("budget", budget, allowed));
    }
    Ok(budget.floor().abs())
}
