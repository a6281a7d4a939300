//! The algorithms themselves, on real bit strings.
//!
//! It shares no code with the exact runtimes, not even the fitness functions, so that each is a
//! check on the other.

mod landscape;
mod steering;
#[cfg(test)]
mod tests;

use self::landscape::Landscape;
use self::steering::{Choice, Steering};
use crate::algorithm::strings::{Crossing, Dice, Draws, Run, Sampler};
use crate::cancellation::stop_if_cancelled;
use crate::spec::algorithm::Algorithm;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::mutator::Mutator;
use crate::spec::question::Question;

const EVALUATIONS_PER_REPORT: u64 = 1 << 20;

/// An algorithm, ready to run. [`Process::simulation`](crate::Process::simulation) gives it for any
/// question, operator or policy.
///
/// ```
/// use mutopt_core::{Distribution, Simulation};
///
/// let simulation = Simulation::new(1, &Distribution::flip(3, 1)?)?;
/// let total: u64 = (0..10_000).map(|run| simulation.generations(7, run)).sum();
/// assert!((total as f64 / 10_000.0 - 3.5).abs() < 0.15);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Simulation {
    cell: Cell,
    landscape: Landscape,
    algorithm: Algorithm,
    steering: Steering,
    /// The crossover's counts, unless it has a bias.
    counts: Option<Sampler>,
    /// A run is given up after this many evaluations.
    budget: u64,
}

/// How long a run took.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RunLength {
    /// Those until the parent met the target.
    pub generations: u64,
    /// Those of the first string and of all generations. The last one is finished.
    pub evaluations: u64,
    /// False if the run used up its [budget](Simulation::open_ended) first.
    pub has_ended: bool,
}

/// What a run has found, and when. The first string is evaluation 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trajectory {
    /// Those until the parent met the target.
    pub generations: u64,
    /// The same, with the evaluations.
    pub length: RunLength,
    /// The evaluation and the fitness of each string that was fitter than all before it, from the
    /// first string on.
    pub improvements: Vec<(u64, f64)>,
    /// The string of the last improvement.
    pub best: Vec<bool>,
}

impl Simulation {
    /// The EA on OneMax with `lambda` offspring, whose strengths are drawn from `distribution`.
    ///
    /// # Errors
    /// If `lambda` is out of range, or the distribution never flips exactly one bit, since a run
    /// might then never end.
    pub fn new(lambda: u64, distribution: &Distribution) -> Result<Self, Error> {
        let cell = Cell::new(distribution.n(), lambda)?;
        if distribution.probability(1) == 0.0 {
            return Err(Error::Endless);
        }
        let mutator = distribution.clone().into();
        Ok(Self::with(&Question::default(), cell, &mutator))
    }

    /// The question must fit the cell's n, and the mutator have a distribution wherever a run can be.
    pub(crate) fn with(question: &Question, cell: Cell, mutator: &Mutator) -> Self {
        Self {
            cell,
            landscape: Landscape::new(question, cell.n()),
            algorithm: question.algorithm.clone(),
            steering: Steering::new(question, cell, mutator),
            counts: (mutator.crossover(question))
                .and_then(|it| it.counts(cell.n()).map(Sampler::new)),
            budget: u64::MAX,
        }
    }

    /// The question's algorithm, whether or not it has an [exact model](Question::check_exact). Nothing
    /// says that its runs end, so each is given up after the generation that passes `budget` evaluations.
    ///
    /// ```
    /// use mutopt_core::{Cell, Distribution, Question, Simulation};
    ///
    /// let question = Question::new("leadingones".parse()?).with_algorithm("comma".parse()?);
    /// let (cell, mutator) = (Cell::new(100, 1)?, Distribution::flip(100, 1)?.into());
    /// let simulation = Simulation::open_ended(&question, cell, &mutator, 1000)?;
    /// assert!(!simulation.length(7, 0, |_| {}).has_ended);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    pub fn open_ended(
        question: &Question,
        cell: Cell,
        mutator: &Mutator,
        budget: u64,
    ) -> Result<Self, Error> {
        question.check_mutator(cell, mutator)?;
        if *mutator == Mutator::BestStrengths {
            return Err(Error::NotOneMutation);
        }
        // Only `lambda-pow` lists all its values.
        let rule = question.algorithm.adapt().filter(|rule| !rule.has_memory());
        rule.map_or(Ok(()), |rule| rule.check_states(cell, 0))?;
        Ok(Self {
            budget,
            ..Self::with(question, cell, mutator)
        })
    }

    /// Runs the EA once, and counts the generations until it reaches the target. The count depends
    /// on `seed` and `run` alone.
    ///
    /// The time taken is proportional to λ times the count, so look at [`Kernel::runtime`] first:
    /// random search on 100 bits does end, but not in anyone's lifetime.
    ///
    /// [`Kernel::runtime`]: crate::Kernel::runtime
    pub fn generations(&self, seed: u64, run: u64) -> u64 {
        self.generations_with_progress(seed, run, |_| {})
    }

    /// [`Self::generations`]. After every million offspring or so, `progress` hears how many
    /// generations have passed since it last did.
    pub fn generations_with_progress(&self, seed: u64, run: u64, progress: impl Fn(u64)) -> u64 {
        self.length(seed, run, progress).generations
    }

    /// The run of [`Self::generations_with_progress`], with its evaluations.
    pub fn length(&self, seed: u64, run: u64, progress: impl Fn(u64)) -> RunLength {
        self.finish(&mut self.start(seed, run), &progress)
    }

    /// The run of [`Self::generations_with_progress`], with what it found on the way.
    ///
    /// ```
    /// use mutopt_core::{Distribution, Simulation};
    ///
    /// let simulation = Simulation::new(1, &Distribution::flip(20, 1)?)?;
    /// let trajectory = simulation.trajectory(7, 0, |_| {});
    /// let evaluations = 1 + simulation.generations(7, 0);
    /// assert_eq!(trajectory.improvements.last(), Some(&(evaluations, 20.0)));
    /// assert_eq!(trajectory.best, [true; 20]);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    pub fn trajectory(&self, seed: u64, run: u64, progress: impl Fn(u64)) -> Trajectory {
        let mut run = self.start(seed, run);
        run.start_trace();
        let length = self.finish(&mut run, &progress);
        let (improvements, best) = run.into_trace();
        Trajectory {
            generations: length.generations,
            length,
            improvements,
            best,
        }
    }

    fn start(&self, seed: u64, run: u64) -> Run<'_> {
        stop_if_cancelled();
        let (landscape, dice) = (&self.landscape, Dice::new(seed, run));
        Run::new(landscape.measure, &landscape.fitness, landscape.start, dice)
    }

    fn finish(&self, run: &mut Run<'_>, progress: &dyn Fn(u64)) -> RunLength {
        let (simulate, parameter) = (self.algorithm.kind().simulate, self.algorithm.parameter());
        let generation =
            |run: &mut Run<'_>, choice: &Choice| simulate(parameter, run, &self.draws(choice));
        match &self.steering {
            Steering::Static(choice) => {
                let draws = self.draws(choice);
                self.repeat(run, progress, |run| _ = simulate(parameter, run, &draws))
            }
            Steering::ByLevel(choices) => self.repeat(run, progress, |run| {
                _ = generation(run, &choices[run.level()])
            }),
            Steering::ByRule(rule) => {
                let mut memory = rule.start();
                self.repeat(run, progress, |run| {
                    let choice = rule.choice(&mut memory, &mut run.dice);
                    let outcome = generation(run, choice);
                    rule.update(&mut memory, outcome);
                })
            }
        }
    }

    /// Makes one `generation` after another, until the parent meets the target.
    fn repeat(
        &self,
        run: &mut Run<'_>,
        progress: &dyn Fn(u64),
        mut generation: impl FnMut(&mut Run<'_>),
    ) -> RunLength {
        let has_ended =
            |run: &Run<'_>| self.landscape.fitness[run.level()] >= self.landscape.target;
        let (mut generations, mut reported, mut next_report) = (0, 0, EVALUATIONS_PER_REPORT);
        while !has_ended(run) && run.evaluations <= self.budget {
            generations += 1;
            if run.evaluations + self.cell.lambda() > next_report {
                progress(generations - reported);
                reported = generations;
                next_report = run.evaluations + self.cell.lambda() - 1 + EVALUATIONS_PER_REPORT;
            }
            generation(run);
        }
        RunLength {
            generations,
            evaluations: run.evaluations,
            has_ended: has_ended(run),
        }
    }

    fn draws<'a>(&'a self, choice: &'a Choice) -> Draws<'a> {
        let bias =
            || (self.algorithm.crossover()).map_or(0.0, |it| it.bias(self.cell.n(), choice.lambda));
        Draws {
            offspring: choice.offspring,
            strengths: &choice.strengths,
            crossovers: choice.crossovers,
            crossing: (choice.counts.as_ref().or(self.counts.as_ref()))
                .map_or_else(|| Crossing::Each(bias()), Crossing::Count),
        }
    }
}
