//! The best and the greedy policy of a control: the backward pass with a chooser.

use super::plan::Plan;
use super::scorer::{Aim, Scorer};
use super::{distribution, iteration, phases, rate, strength};
use crate::engine::chain::{MarkovChain, Order};
use crate::engine::kernel::Kernel;
use crate::engine::model::Progress;
use crate::engine::times::{Stepper, Time, Times};
use crate::optimise::portfolio;
use crate::spec::cell::Cell;
use crate::spec::control::Control;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::instance::Instance;
use crate::spec::mutation::Mutation;
use crate::spec::mutator::Mutator;
use crate::spec::operator::Operator;
use crate::spec::policy::{Policy, open_levels};
use crate::spec::problem::Problem;
use crate::spec::question::Question;

/// A score is a time less a base, so it carries the base's rounding error. A choice is made again if
/// the base was more than this many times the level's own time.
const LONGEST_BASE: f64 = 1024.0;
/// Far more than the range of a double allows, so only a forged checkpoint takes as many.
const MOST_ROUNDS: usize = 1000;
/// A step chooses λ for so many levels, which takes some seconds at most.
const LEVELS_PER_STEP: usize = 256;

impl Control {
    /// [`Self::check`] in a cell, since the limit on n for a portfolio depends on λ.
    pub fn check_in(&self, question: &Question, cell: Cell) -> Result<(), Error> {
        self.check(question, cell.n())?;
        match self {
            Self::Portfolio { .. } => portfolio::check(&Instance::new(question, cell.n())?, cell),
            _ => Ok(()),
        }
    }
}

impl Kernel {
    /// The policy of this control with the least expected runtime from every level. `progress` hears
    /// about what share of the work is done. It refuses what [`Control::check_in`] does.
    ///
    /// ```
    /// use mutopt_core::{Control, Kernel, Question};
    ///
    /// let kernel = Kernel::for_question(&Question::new("leadingones".parse()?), 50)?;
    /// let plan = kernel.best_policy(1, &Control::Strength, |_| {})?;
    /// assert_eq!(format!("{:.2}", plan.expectation), "969.75");
    /// // At level i, the best strength is ⌊n/(i + 1)⌋.
    /// assert_eq!(plan.policy.get(6).unwrap().distribution(50)?.support(), [(7, 1.0)]);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    pub fn best_policy(
        &self,
        lambda: u64,
        control: &Control,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Plan, Error> {
        Planning::best(self, lambda, control)?.finish(self, &progress)
    }

    /// The policy of this control with the largest expected gain in fitness in each generation. Of
    /// strengths that tie, it takes the smallest.
    ///
    /// ```
    /// use mutopt_core::{Control, Kernel};
    ///
    /// let kernel = Kernel::new(100)?;
    /// let greedy = kernel.greedy_policy(1, &Control::Strength, |_| {})?;
    /// assert!(greedy.expectation > kernel.dynamic_flip_runtime(1)?);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    pub fn greedy_policy(
        &self,
        lambda: u64,
        control: &Control,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Plan, Error> {
        Planning::greedy(self, lambda, control)?.finish(self, &progress)
    }
}

/// [`Kernel::best_policy`] or [`Kernel::greedy_policy`] one level at a time, for callers that may stop
/// and continue.
///
/// ```
/// use mutopt_core::{Control, Kernel, Planning};
///
/// let kernel = Kernel::new(20)?;
/// let mut planning = Planning::best(&kernel, 4, &Control::Strength)?;
/// let plan = loop {
///     if let Some(plan) = planning.step(&kernel)? {
///         break plan;
///     }
///     planning = Planning::resume(&kernel, 4, &planning.checkpoint())?;
/// };
/// assert_eq!(plan.policy, kernel.best_policy(4, &Control::Strength, |_| {})?.policy);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Planning {
    /// The [fingerprint](crate::spec::instance::Instance::fingerprint) of its question.
    pub(crate) question: Option<u32>,
    pub(crate) cell: Cell,
    pub(crate) control: Control,
    pub(crate) aim: Aim,
    /// Those that need a choice, from the best down.
    levels: Vec<usize>,
    /// For the first of those, the choice, its time, and whether it is proven the best.
    pub(crate) settled: Vec<(Mutation, Time, bool)>,
    times: Times,
    /// Whether a level's work depends on its place, as [`work_down_to`] has it.
    is_uneven: bool,
    /// The latest level's time and best strength, and the distributions of the last two levels.
    pub(crate) latest: Time,
    pub(crate) strength: usize,
    pub(crate) hints: Vec<Distribution>,
}

impl Planning {
    /// The start of [`Kernel::best_policy`].
    pub fn best(kernel: &Kernel, lambda: u64, control: &Control) -> Result<Self, Error> {
        Self::new(kernel, lambda, control, Aim::Time)
    }

    /// The start of [`Kernel::greedy_policy`].
    pub fn greedy(kernel: &Kernel, lambda: u64, control: &Control) -> Result<Self, Error> {
        Self::new(kernel, lambda, control, Aim::Drift)
    }

    pub(crate) fn new(
        kernel: &Kernel,
        lambda: u64,
        control: &Control,
        aim: Aim,
    ) -> Result<Self, Error> {
        let cell = Cell::new(kernel.n(), lambda)?;
        control.check_in(kernel.question(), cell)?;
        if aim == Aim::Drift
            && (control.sets_lambda() || matches!(control, Control::Portfolio { .. }))
        {
            let why = "a greedy policy chooses a strength, a rate or a distribution, and neither λ nor a portfolio";
            return Err(Error::Combination(why.to_owned()));
        }
        Ok(Self {
            question: kernel.instance().fingerprint(),
            cell,
            control: control.clone(),
            aim,
            levels: open_levels(kernel.instance())?,
            settled: Vec::new(),
            times: Times::new(kernel.n()),
            is_uneven: kernel.plans_by_level() && kernel.question().problem == Problem::default(),
            latest: Time::ZERO,
            strength: 1,
            hints: Vec::new(),
        })
    }

    /// Chooses for a level or some more, or gives the plan if none is left. Levels that a run can go back
    /// and forth between are one step together, and so is the search for a portfolio.
    pub fn step(&mut self, kernel: &Kernel) -> Result<Option<Plan>, Error> {
        self.step_with_progress(kernel, |_| {})
    }

    /// [`Self::step`]. During a long one, `progress` hears about what share of all levels is done.
    pub fn step_with_progress(
        &mut self,
        kernel: &Kernel,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Option<Plan>, Error> {
        kernel.check_work(self.question, self.cell)?;
        let Some(level) = self.next_level() else {
            return self.plan(kernel).map(Some);
        };
        match self.control {
            Control::Portfolio { size, ref among } => {
                let (strengths, is_proven) = portfolio::best(
                    kernel,
                    self.cell.lambda(),
                    size,
                    among.as_deref(),
                    &progress,
                )?;
                self.control = Control::Strengths(strengths);
                // The levels are quick now, and a checkpoint keeps the verdict with the first of them.
                let first = self.settled.len();
                while self.next_level().is_some() {
                    self.step(kernel)?;
                }
                self.settled[first].2 = is_proven;
            }
            Control::All { most } => {
                let hints = self.settled.iter().rev().take(2).map(|it| &it.0);
                let is_complete = kernel.n() <= phases::PROVEN_UP_TO_N;
                let (mutation, time) = phases::best(&self.times, level, most, is_complete, hints)?;
                self.add(level, (mutation, time, is_complete));
            }
            _ if kernel.plans_by_level() => {
                let choice = self.settle(kernel, level)?;
                self.add(level, choice);
            }
            _ => self.settle_classes(kernel, &progress)?,
        }
        Ok(None)
    }

    /// A step of [policy iteration](iteration). A GA's λ takes many classes at once, which then share tables.
    fn settle_classes(&mut self, kernel: &Kernel, progress: Progress<'_>) -> Result<(), Error> {
        let (control, mutator) = (self.control.clone(), Mutator::BestStrengths);
        let chain = MarkovChain::new(kernel, self.cell.lambda(), &mutator, Order::Banded);
        let mut search = iteration::Search::new(&chain, &control, self.aim, &self.times);
        let end = self.settled.len()
            + if control.sets_lambda() {
                LEVELS_PER_STEP
            } else {
                1
            };
        while let Some(level) = self.next_level().filter(|_| self.settled.len() < end) {
            let (done, all) = (self.settled.len() as f64, self.levels.len() as f64);
            let progress = |levels: f64| progress((done + levels) / all);
            let hint = self.settled.last().map(|it| &it.0);
            let mut class = search.settle(level, &self.times, hint, &progress)?;
            while let Some(at) = class.iter().position(|it| Some(it.0) == self.next_level()) {
                let (level, mutation, time) = class.swap_remove(at);
                self.add(level, (mutation, time, !control.sets_lambda()));
            }
        }
        Ok(())
    }

    /// About what share of the work is done. It is 1 once every level has its choice.
    pub fn share_done(&self) -> f64 {
        let Some(level) = self.next_level().filter(|_| self.is_uneven) else {
            return self.settled.len() as f64 / self.levels.len().max(1) as f64;
        };
        let work = |level: usize| work_down_to(level, self.cell.n());
        let [first, end] = [self.levels[0] + 1, self.levels[self.levels.len() - 1]].map(work);
        (work(level + 1) - first) / (end - first)
    }

    pub(crate) fn next_level(&self) -> Option<usize> {
        self.levels.get(self.settled.len()).copied()
    }

    pub(crate) fn add(&mut self, level: usize, choice: (Mutation, Time, bool)) {
        self.times.set(level, choice.1);
        self.settled.push(choice);
    }

    fn finish(mut self, kernel: &Kernel, progress: Progress<'_>) -> Result<Plan, Error> {
        loop {
            match self.step_with_progress(kernel, progress)? {
                Some(plan) => return Ok(plan),
                None => progress(self.share_done()),
            }
        }
    }

    fn plan(&self, kernel: &Kernel) -> Result<Plan, Error> {
        let (n, instance) = (kernel.n(), kernel.instance());
        let unknown = |level| {
            if instance.is_goal(level) {
                0.0
            } else {
                f64::NAN
            }
        };
        let (mut remaining, mut proven) = (Vec::from_iter((0..=n).map(unknown)), vec![true; n + 1]);
        let (mut all_proven, mut choices) = (true, Vec::new());
        for (&level, (mutation, time, is_proven)) in self.levels.iter().zip(&self.settled) {
            all_proven &= is_proven;
            (remaining[level], proven[level]) = (time.value, all_proven);
            choices.push((level, mutation.clone()));
        }
        let (policy, lambda) = (Policy::new(n, choices)?, self.cell.lambda());
        let (expectation, evaluations) = match instance.algorithm.cost(lambda) {
            Some(cost) if kernel.plans_by_level() => {
                let mean = self.times.mean(kernel);
                (mean, cost.evaluations(mean))
            }
            _ => {
                let means = kernel.general_means(lambda, &policy.clone().into(), &|_| {}, &())?;
                (means.generations, means.evaluations)
            }
        };
        Ok(Plan {
            policy,
            expectation,
            evaluations,
            remaining,
            proven,
            times: self.times.clone(),
        })
    }

    /// Chooses for a level. The scores rest on a guess at its time, so a choice whose time is far from
    /// that guess is made again. Each round moves the base or the horizon by orders of magnitude.
    fn settle(&mut self, kernel: &Kernel, level: usize) -> Result<(Mutation, Time, bool), Error> {
        let (mut base, mut horizon) = (self.latest, self.times.horizon());
        for _ in 0..MOST_ROUNDS {
            let (mutation, is_proven) = self.choose(kernel, level, base, horizon)?;
            let time = self.time_with(kernel, level, &mutation)?;
            let is_settled = time.value <= horizon && base.value <= LONGEST_BASE * time.value;
            if time.value.is_finite() {
                (base, self.latest) = (time, time);
            }
            if is_settled {
                if self.control == Control::Distribution {
                    self.hints.truncate(1);
                    self.hints.insert(0, mutation.distribution(kernel.n())?);
                }
                return Ok((mutation, time, is_proven));
            }
            horizon = horizon.max(Times::horizon_of(time.value));
        }
        Err(Error::BadState("its times are not those of any policy"))
    }

    fn choose(
        &mut self,
        kernel: &Kernel,
        level: usize,
        base: Time,
        horizon: f64,
    ) -> Result<(Mutation, bool), Error> {
        let (lambda, n) = (self.cell.lambda(), kernel.n());
        if let (Control::Strengths(strengths), Aim::Time, true) =
            (&self.control, self.aim, self.times.has_trap)
        {
            return Ok((
                Mutation::flip(n, self.past_traps(kernel, level, strengths)?),
                true,
            ));
        }
        let scorer = Scorer::new(
            kernel,
            lambda,
            &self.times,
            level,
            (self.aim, base, horizon),
        );
        let k = match self.control {
            Control::Strengths(ref strengths) => strength::best_among(&scorer, strengths),
            Control::Rate {
                zero_flips,
                min_rate,
            } => {
                let latest = self.settled.last().and_then(|it| it.0.rate(n));
                let hint = latest.unwrap_or(1.0 / n as f64);
                let rate = rate::best(&scorer, zero_flips, &rate::grid(n, min_rate), hint);
                return Ok((Operator::at_rate(zero_flips, rate).try_into()?, true));
            }
            _ => strength::best(&scorer, self.strength),
        };
        self.strength = k;
        if self.control != Control::Distribution {
            return Ok((Mutation::flip(n, k), true));
        }
        let (distribution, is_proven) = distribution::best(&scorer, base.value, k, &self.hints)?;
        Ok((distribution.into(), is_proven))
    }

    fn time_with(&self, kernel: &Kernel, level: usize, mutation: &Mutation) -> Result<Time, Error> {
        (self.times).with(
            level,
            self.cell.lambda(),
            mutation,
            &mut Stepper::new(kernel),
        )
    }

    /// The best of some strengths by their exact times, since a scorer leaves out unlikely traps.
    fn past_traps(
        &self,
        kernel: &Kernel,
        level: usize,
        strengths: &[usize],
    ) -> Result<usize, Error> {
        let mut best = (f64::INFINITY, usize::MAX);
        for &k in strengths {
            let flip = &Mutation::flip(kernel.n(), k);
            let own = (self.time_with(kernel, level, flip)?.value, k);
            best = if own < best { own } else { best };
        }
        Ok(best.1)
    }
}

/// A fit to OneMax, up to a constant: the levels near n/2 take much of the time, and each lower one longer than the last.
fn work_down_to(level: usize, n: usize) -> f64 {
    let below_half = 1.0 - 2.0 * level as f64 / n as f64;
    let middle = libm::atan(below_half * (n as f64).sqrt() / 2.0) / std::f64::consts::PI;
    0.02 * below_half + 0.5 * middle + 0.5 * below_half.max(0.0).powi(2)
}
