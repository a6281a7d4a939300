//! The runtime of a policy, and the best and the greedy policy of a control.

use std::cell::LazyCell;

use super::scorer::{Aim, Scorer};
use super::{distribution, rate, strength};
use crate::engine::kernel::Kernel;
use crate::engine::model::Progress;
use crate::engine::times::{Stepper, Time, Times};
use crate::spec::cell::Cell;
use crate::spec::control::Control;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::mutation::Mutation;
use crate::spec::operator::Operator;
use crate::spec::policy::{Policy, open_levels};

/// A score is a time less a base, so it carries the base's rounding error. A choice is made again if
/// the base was more than this many times the level's own time.
const LONGEST_BASE: f64 = 1024.0;

/// A policy that was computed, with its runtime.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// A mutation for each level that is short of the target, and no worse than a fixed start.
    pub policy: Policy,
    /// Its [runtime](Kernel::policy_runtime), bit for bit.
    pub expectation: f64,
    /// The expected number of generations from each level. It is 0 where the target is met, and NaN
    /// where the policy has no mutation otherwise.
    pub remaining: Vec<f64>,
    /// For each level, false if a distribution there or at a better level is only the best that
    /// Newton's method found.
    pub proven: Vec<bool>,
    times: Times,
}

impl Kernel {
    /// The policy of this control with the least expected runtime from every level. `progress` hears
    /// what share of the levels is done. It refuses what [`Control::check`] does.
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
        Planner::new(self, lambda, control, Aim::Time)?.plan(&progress)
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
        Planner::new(self, lambda, control, Aim::Drift)?.plan(&progress)
    }

    /// For each mutation, how many generations longer a run from `level` would take with it there, and
    /// the plan everywhere else. The plan must be this kernel's, for this λ.
    pub fn losses(
        &self,
        lambda: u64,
        plan: &Plan,
        level: usize,
        mutations: &[Mutation],
    ) -> Result<Vec<f64>, Error> {
        let (n, times) = (Cell::new(self.n(), lambda)?.n(), &plan.times);
        self.check_size_is(plan.policy.n())?;
        self.instance().check_fitness_tells_level()?;
        let is_open = plan.policy.get(level).is_some() && !self.instance().is_goal(level);
        let own = is_open
            .then(|| times.by_level[level])
            .ok_or(Error::MissingLevel(level))?;
        let at = |horizon| Scorer::new(self, lambda, times, level, (Aim::Time, own, horizon));
        let (shallow, deep) = (
            LazyCell::new(|| at(times.horizon())),
            LazyCell::new(|| at(f64::INFINITY)),
        );
        // A scorer leaves out unlikely traps, and what only a very slow choice would need.
        let quickly = |score: &dyn Fn(&Scorer<'_>) -> f64| match score(&shallow) {
            loss if loss <= times.horizon() => loss,
            _ => score(&deep),
        };
        let loss = |mutation: &Mutation| {
            mutation.check_size(n)?;
            let standard_bit = mutation.operator().and_then(|own| own.standard_bit_rate(n));
            let listed = || mutation.distribution(n).map(Into::into);
            Ok(match (times.has_trap, mutation.strength(), standard_bit) {
                (false, Some(k @ 1..), _) => quickly(&|scorer| scorer.flip(k).score),
                (false, _, Some((kind, rate))) => quickly(&|scorer| scorer.rate(kind, rate).score),
                _ => match times.with(level, lambda, &listed()?, &mut Stepper::new(self))? {
                    time if time.value == own.value => 0.0,
                    time => time.value - own.value,
                },
            })
        };
        mutations.iter().map(loss).collect()
    }
}

/// The backward pass with a chooser.
struct Planner<'a> {
    kernel: &'a Kernel,
    lambda: u64,
    control: &'a Control,
    aim: Aim,
    times: Times,
    /// The latest level's time and best strength, and the distributions of the last two levels.
    latest: Time,
    strength: usize,
    hints: Vec<Distribution>,
}

impl<'a> Planner<'a> {
    fn new(kernel: &'a Kernel, lambda: u64, control: &'a Control, aim: Aim) -> Result<Self, Error> {
        control.check(kernel.question(), Cell::new(kernel.n(), lambda)?.n())?;
        Ok(Self {
            kernel,
            lambda,
            control,
            aim,
            times: Times::new(kernel.n()),
            latest: Time::ZERO,
            strength: 1,
            hints: Vec::new(),
        })
    }

    fn plan(mut self, progress: Progress<'_>) -> Result<Plan, Error> {
        let (n, instance) = (self.kernel.n(), self.kernel.instance());
        let (levels, mut choices) = (open_levels(instance)?, Vec::new());
        let unknown = |level| {
            if instance.is_goal(level) {
                0.0
            } else {
                f64::NAN
            }
        };
        let (mut remaining, mut proven) = (Vec::from_iter((0..=n).map(unknown)), vec![true; n + 1]);
        let mut all_proven = true;
        for &level in &levels {
            let (mutation, time, is_proven) = self.settle(level)?;
            self.times.set(level, time);
            all_proven &= is_proven;
            (remaining[level], proven[level]) = (time.value, all_proven);
            choices.push((level, mutation));
            progress(choices.len() as f64 / levels.len() as f64);
        }
        Ok(Plan {
            policy: Policy::new(n, choices)?,
            expectation: self.times.mean(self.kernel),
            remaining,
            proven,
            times: self.times,
        })
    }

    /// Chooses for a level. The scores rest on a guess at its time, so a choice whose time is far from
    /// that guess is made again. Each round moves the base or the horizon by orders of magnitude.
    fn settle(&mut self, level: usize) -> Result<(Mutation, Time, bool), Error> {
        let (mut base, mut horizon) = (self.latest, self.times.horizon());
        loop {
            let (mutation, is_proven) = self.choose(level, base, horizon)?;
            let distribution = mutation.distribution(self.kernel.n())?;
            let time = self.time_with(level, distribution.clone())?;
            let is_settled = time.value <= horizon && base.value <= LONGEST_BASE * time.value;
            if time.value.is_finite() {
                (base, self.latest) = (time, time);
            }
            if is_settled {
                self.hints.truncate(1);
                self.hints.insert(0, distribution);
                return Ok((mutation, time, is_proven));
            }
            horizon = horizon.max(Times::horizon_of(time.value));
        }
    }

    fn choose(
        &mut self,
        level: usize,
        base: Time,
        horizon: f64,
    ) -> Result<(Mutation, bool), Error> {
        let (kernel, lambda, n) = (self.kernel, self.lambda, self.kernel.n());
        if let (Control::Strengths(strengths), Aim::Time, true) =
            (self.control, self.aim, self.times.has_trap)
        {
            return Ok((Mutation::flip(n, self.past_traps(level, strengths)?), true));
        }
        let scorer = Scorer::new(
            kernel,
            lambda,
            &self.times,
            level,
            (self.aim, base, horizon),
        );
        let k = match *self.control {
            Control::Strengths(ref strengths) => strength::best_among(&scorer, strengths),
            Control::Strength | Control::Distribution => strength::best(&scorer, self.strength),
            Control::Rate {
                zero_flips,
                min_rate,
            } => {
                let rate = rate::best(&scorer, zero_flips, &rate::grid(n, min_rate));
                return Ok((Operator::at_rate(zero_flips, rate).try_into()?, true));
            }
        };
        self.strength = k;
        if *self.control != Control::Distribution {
            return Ok((Mutation::flip(n, k), true));
        }
        let (distribution, is_proven) = distribution::best(&scorer, base.value, k, &self.hints)?;
        Ok((distribution.into(), is_proven))
    }

    fn time_with(&self, level: usize, distribution: Distribution) -> Result<Time, Error> {
        let mut stepper = Stepper::new(self.kernel);
        (self.times).with(level, self.lambda, &distribution.into(), &mut stepper)
    }

    /// The best of some strengths by their exact times, since a scorer leaves out unlikely traps.
    fn past_traps(&self, level: usize, strengths: &[usize]) -> Result<usize, Error> {
        let mut best = (f64::INFINITY, usize::MAX);
        for &k in strengths {
            let flip = Distribution::flip(self.kernel.n(), k)?;
            let own = (self.time_with(level, flip)?.value, k);
            best = if own < best { own } else { best };
        }
        Ok(best.1)
    }
}
