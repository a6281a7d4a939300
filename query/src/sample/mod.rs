//! Many runs on real bit strings, and their mean.

mod ioh;
pub(crate) mod name;
mod tally;

use std::path::PathBuf;

use mutopt_core::{Cell, Kernel, Mutator, Process, RunLength, Simulation};
use rayon::prelude::*;

use self::ioh::{Log, RunText};
use self::name::Name;
use self::tally::{Counter, Totals};
use crate::error::Error;

/// The most random draws that a simulation may be expected to take: about an hour of one core.
const MAX_DRAWS: f64 = 1e12;
/// With no exact runtime, nothing says beforehand that runs end. One is then given up after this many
/// evaluations, or after its share of those of all runs.
const MAX_OPEN_RUN: u64 = 1_000_000_000;
const MAX_OPEN_EVALUATIONS: u64 = 1_000_000_000_000;

/// Which runs to make, and where to write them.
#[derive(Clone, Debug)]
pub(crate) struct Sampling {
    /// From 1 to [`Self::MAX_RUNS`].
    pub(crate) runs: u64,
    /// The same seed gives the same runs, on any number of threads.
    pub(crate) seed: u64,
    /// A folder to add the runs to, in IOHanalyzer's format.
    pub(crate) ioh: Option<PathBuf>,
}

/// What the runs gave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// The mean of their generations.
    pub mean: f64,
    /// That of the mean, if there are runs enough to tell.
    pub standard_error: Option<f64>,
    /// The exact runtime, if the algorithm has an exact model.
    pub expectation: Option<f64>,
    /// The mean of their evaluations.
    pub mean_evaluations: f64,
    /// That of this mean.
    pub standard_error_evaluations: Option<f64>,
    /// The exact value of this mean.
    pub evaluations: Option<f64>,
}

impl Sampling {
    /// The most runs of one sample.
    pub(crate) const MAX_RUNS: u64 = 1_000_000_000;

    /// The refusals that need neither the mutation nor the exact runtime, which may take long.
    pub(crate) fn check(&self, kernel: &Kernel, lambda: u64) -> Result<(), Error> {
        let (runs, n) = (self.runs, kernel.n());
        if !(1..=Self::MAX_RUNS).contains(&runs) {
            let message = format!("runs = {runs} is out of range: use 1 to 10^9");
            return Err(Error::Input(message));
        }
        if self.ioh.is_some() {
            Log::check_n(n)?;
        }
        // At a smaller n, the exact cost is soon known, and tells how many runs would fit.
        if n > Process::MAX_N {
            let draws = runs as f64 * least_draws_on_onemax(kernel, lambda);
            if draws > MAX_DRAWS {
                return Err(Error::Input(format!(
                    "the simulation would practically never end: at least {draws:.1e} random draws, past the limit of {MAX_DRAWS:e}; lower --runs or --lambda"
                )));
            }
        }
        Ok(())
    }

    /// All that comes before the first run: the exact runtime, whose share done `progress` hears, and
    /// every refusal.
    pub(crate) fn prepare(
        &self,
        (kernel, cell): (&Kernel, Cell),
        mutator: &Mutator,
        name: Name<'_>,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Sampler, Error> {
        let (runs, seed, question) = (self.runs, self.seed, kernel.question());
        self.check(kernel, cell.lambda())?;
        let log =
            (self.ioh.as_deref()).map(|dir| Log::open(dir, (question, cell, mutator), name, seed));
        let log = log.transpose()?;
        let (simulation, exact) = match question.check_exact(cell) {
            Ok(()) => {
                let process = kernel
                    .process_of(cell.lambda(), mutator)?
                    .with_progress(progress);
                let simulation = process.simulation()?;
                check_affordable(process.simulation_cost()?, runs)?;
                (
                    simulation,
                    Some([process.expectation(), process.evaluations()]),
                )
            }
            Err(_) => {
                let budget = open_budget(runs);
                if cell.lambda() > budget {
                    return Err(Error::Input(format!(
                        "with no exact runtime, a run is given up after {budget} evaluations, which is less than λ; lower --lambda"
                    )));
                }
                (
                    Simulation::open_ended(question, cell, mutator, budget)?,
                    None,
                )
            }
        };
        if let Some(log) = &log {
            log.check_size(exact.map_or(f64::INFINITY, |it| it[1]), runs)?;
        }
        Ok(Sampler {
            simulation,
            exact,
            runs,
            seed,
            log,
        })
    }
}

fn open_budget(runs: u64) -> u64 {
    (MAX_OPEN_EVALUATIONS / runs).min(MAX_OPEN_RUN)
}

/// Those of a run's first string and first generation, on average.
fn least_draws_on_onemax(kernel: &Kernel, lambda: u64) -> f64 {
    let (question, n) = (kernel.question(), kernel.n());
    let target = question.target.map_or(n as f64, |target| target.at(n));
    // At least half of all strings have at most n/2 ones.
    let (start, chance) =
        (question.start).map_or((n as f64 / 2.0, 0.5), |start| (start.at(n), 1.0));
    n as f64 + lambda as f64 * if start < target { chance } else { 0.0 }
}

/// Refuses a simulation that would end in theory only. Each run takes `draws`.
fn check_affordable(draws: f64, runs: u64) -> Result<(), Error> {
    let fix = match (MAX_DRAWS / draws).floor() {
        most if most >= runs as f64 => return Ok(()),
        most if most >= 1.0 => format!("lower --runs to {most} or fewer"),
        _ => "`mutopt evaluate` gives the exact runtime without running it".to_owned(),
    };
    Err(Error::Input(format!(
        "the simulation would practically never end: about {:.1e} random draws, past the limit of {MAX_DRAWS:e}; {fix}",
        draws * runs as f64
    )))
}

/// A [`Sampling`] that has passed its checks.
pub(crate) struct Sampler {
    simulation: Simulation,
    /// The expected generations and evaluations.
    exact: Option<[f64; 2]>,
    runs: u64,
    seed: u64,
    log: Option<Log>,
}

impl Sampler {
    /// What to say of its progress, if it has no exact runtime to estimate that from.
    pub(crate) fn caveat(&self) -> String {
        let budget = open_budget(self.runs) as f64;
        self.exact.map_or(
            format!("; with no exact runtime, each may take up to {budget:.0e} evaluations"),
            |_| String::new(),
        )
    }

    /// Makes the runs on the current rayon pool. `progress` hears now and then the share of the work, and
    /// the runs, that are done. It also gives any warnings about the files. If it fails or is cancelled,
    /// the folder gains nothing, and is not made.
    pub(crate) fn run(
        mut self,
        progress: impl Fn(f64, u64) + Sync,
    ) -> Result<(Sample, Vec<String>), Error> {
        let counter = Counter::start(
            self.runs,
            self.exact.map_or(f64::INFINITY, |it| it[0]),
            &progress,
        );
        let (totals, warnings) = match self.log.take() {
            Some(mut log) => (self.run_into(&mut log, &counter)?, log.publish()?),
            None => (self.run_unlogged(&counter)?, Vec::new()),
        };
        let sample = Sample {
            mean: totals.generations.mean(),
            standard_error: totals.generations.standard_error(),
            expectation: self.exact.map(|it| it[0]),
            mean_evaluations: totals.evaluations.mean(),
            standard_error_evaluations: totals.evaluations.standard_error(),
            evaluations: self.exact.map(|it| it[1]),
        };
        Ok((sample, warnings))
    }

    fn run_unlogged(&self, counter: &Counter<'_>) -> Result<Totals, Error> {
        (0..self.runs)
            .into_par_iter()
            .panic_fuse()
            .map(|run| {
                let report = |generations| counter.add_generations(generations);
                let length = self.simulation.length(self.seed, run, report);
                counter.add_run();
                ended(length).map(Totals::of)
            })
            .try_reduce(Totals::default, |a, b| Ok(a.plus(b)))
    }

    /// Holds one batch of runs at a time, and writes them in the order of their numbers.
    fn run_into(&self, log: &mut Log, counter: &Counter<'_>) -> Result<Totals, Error> {
        let batch = log.batch().max(4 * rayon::current_num_threads());
        let mut totals = Totals::default();
        for first in (0..self.runs).step_by(batch) {
            let records: Result<Vec<_>, Error> = (first..self.runs.min(first + batch as u64))
                .into_par_iter()
                .panic_fuse()
                .map(|run| {
                    let report = |generations| counter.add_generations(generations);
                    let trajectory = self.simulation.trajectory(self.seed, run, report);
                    counter.add_run();
                    Ok((ended(trajectory.length)?, RunText::new(run, &trajectory)))
                })
                .collect();
            for (length, record) in records? {
                totals = totals.plus(Totals::of(length));
                log.append(&record)?;
            }
        }
        Ok(totals)
    }
}

fn ended(length: RunLength) -> Result<RunLength, Error> {
    length.has_ended.then_some(length).ok_or_else(|| {
        Error::Input(format!(
            "a run was given up after {:.0e} evaluations, and may never end; use a smaller n, a nearer \
             --target or fewer --runs",
            length.evaluations as f64
        ))
    })
}

#[cfg(test)]
mod tests {
    use std::panic::AssertUnwindSafe;

    use mutopt_core::{Cancellation, Distribution, Kernel};

    use super::*;

    fn sample(
        runs: u64,
        ioh: Option<PathBuf>,
        progress: impl Fn(u64) + Sync,
    ) -> Result<Sample, Error> {
        let kernel = Kernel::new(30)?;
        let (cell, mutator) = (Cell::new(30, 1)?, Distribution::flip(30, 1)?.into());
        let sampling = Sampling { runs, seed: 5, ioh };
        let (text, content) = ("rls", None);
        let sampler =
            sampling.prepare((&kernel, cell), &mutator, Name { text, content }, &|_| {})?;
        let sample = sampler.run(|_, finished| progress(finished));
        sample.map(|(sample, _warnings)| sample)
    }

    #[test]
    fn the_standard_error_is_that_of_the_sample() {
        let simulation = Simulation::new(1, &Distribution::flip(30, 1).unwrap()).unwrap();
        let [a, b] = [0, 1].map(|run| simulation.generations(5, run) as f64);
        assert_ne!(a, b);
        let [one, two] = [1, 2].map(|runs| sample(runs, None, |_| {}).unwrap());
        assert_eq!((one.mean, one.standard_error), (a, None));
        assert_eq!(two.mean, (a + b) / 2.0);
        assert_eq!(two.standard_error, Some((a - b).abs() / 2.0));
    }

    #[test]
    fn runs_out_of_range_and_a_folder_with_no_name_are_bad_input() {
        for (runs, ioh) in [
            (0, None),
            (Sampling::MAX_RUNS + 1, None),
            (1, Some("".into())),
        ] {
            assert!(matches!(sample(runs, ioh, |_| {}), Err(Error::Input(_))));
        }
    }

    #[test]
    fn a_cancellation_leaves_the_folder_empty() {
        let (dir, cancellation) = (tempfile::tempdir().unwrap(), Cancellation::default());
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(2)
            .build()
            .unwrap();
        pool.broadcast(|_| cancellation.obey_on_this_thread());
        // By then the first batch has been written.
        let cancel_late = |finished| {
            if finished > 20_000 {
                cancellation.cancel();
            }
        };
        let work = || pool.install(|| sample(100_000, Some(dir.path().into()), cancel_late));
        assert!(Cancellation::catch(AssertUnwindSafe(work)).is_none());
        assert_eq!(dir.path().read_dir().unwrap().count(), 0);
    }
}
