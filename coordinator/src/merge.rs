//! From stored results to the dataset, with the paper's filter.
//!
//! Two readers walk the results a cell apart: the first finds the cell's best run, and the second
//! writes its rows. So memory depends on neither the number of cells nor the number of runs.

use std::collections::BTreeMap;
use std::iter::Peekable;
use std::path::Path;

use mutopt_core::{Assessment, Cell, Distribution, Kernel};
use mutopt_dataset::{DistributionRow, FailedRun, Manifest, OptimalRow, RunRow, SummaryRow};
use mutopt_dataset::{TimingRow, TraceRow, Writer};
use mutopt_proto::wire::Task;

use crate::store::{Finished, Store};
use crate::{Campaign, Error, folder};

/// A run is selected if its runtime is within this factor of its cell's best.
const FILTER: f64 = 1.0 + 1e-9;

/// A cell's best run, as the merge passes it.
pub(crate) struct Optimum<'a> {
    pub(crate) cell: Cell,
    pub(crate) kernel: &'a Kernel,
    pub(crate) distribution: &'a Distribution,
    pub(crate) expectation: f64,
    pub(crate) kkt_gap: f64,
    pub(crate) stop_reason: &'a str,
}

/// Writes the dataset of the campaign's grid. Results outside it stay in the store, unwritten.
pub(crate) fn write_dataset(
    dir: &Path,
    store: &Store,
    campaign: &Campaign,
    mut visit: impl FnMut(Optimum) -> Result<(), Error>,
) -> Result<Manifest, Error> {
    let mut writer = Writer::create(&folder::dataset_dir(dir), describe(campaign))?;
    let in_grid = |task: Task| campaign.grid.id(task).is_some();
    let (snapshot, failures) = (store.snapshot()?, store.failures()?);
    let results = || {
        snapshot
            .results()
            .filter(|read| read.as_ref().map_or(true, |run| in_grid(run.task)))
    };
    let (mut ahead, mut behind) = (results().peekable(), results());
    let mut last_kernel: Option<Kernel> = None;
    while let Some((best, runs)) = best_of_next_cell(&mut ahead)? {
        let (n, lambda) = (best.task.n as usize, best.task.lambda);
        let mut spread = Spread::default();
        for run in behind.by_ref().take(runs as usize) {
            write_run(&mut writer, &run?, best.result.expectation, &mut spread)?;
        }
        let kernel = match last_kernel.take().filter(|kernel| kernel.n() == n) {
            Some(kernel) => kernel,
            None => Kernel::new(n)?,
        };
        let distribution = best
            .result
            .distribution()
            .map_err(|cause| store.damage(cause.to_string()))?;
        let assessment = kernel.assess(lambda, &distribution)?;
        write_cell(&mut writer, &best, runs, &spread, &assessment)?;
        visit(Optimum {
            cell: Cell::new(n, lambda)?,
            kernel: &kernel,
            distribution: &distribution,
            expectation: best.result.expectation,
            kkt_gap: assessment.kkt_gap,
            stop_reason: &best.result.stop_reason,
        })?;
        last_kernel = Some(kernel);
    }
    let failed = failures
        .into_iter()
        .map(|(task, _)| task)
        .filter(|&task| in_grid(task));
    store.verify_ownership()?;
    Ok(
        writer.finish(failed.map(|Task { n, lambda, run }| FailedRun {
            n: n as usize,
            lambda,
            run,
        }))?,
    )
}

/// The best run of the next cell, the lowest of any that tie, and the cell's number of runs.
fn best_of_next_cell(
    results: &mut Peekable<impl Iterator<Item = Result<Finished, Error>>>,
) -> Result<Option<(Finished, u32)>, Error> {
    let Some(mut best) = results.next().transpose()? else {
        return Ok(None);
    };
    let cell = (best.task.n, best.task.lambda);
    let mut runs = 1;
    let in_cell = |run: &Finished| (run.task.n, run.task.lambda) == cell;
    while let Some(run) = results
        .next_if(|read| read.as_ref().map_or(true, in_cell))
        .transpose()?
    {
        runs += 1;
        if run.result.expectation < best.result.expectation {
            best = run;
        }
    }
    Ok(Some((best, runs)))
}

fn write_run(
    writer: &mut Writer,
    finished: &Finished,
    best: f64,
    spread: &mut Spread,
) -> Result<(), Error> {
    let Finished {
        task,
        result,
        worker,
    } = finished;
    let (n, lambda, run) = (task.n as usize, task.lambda, task.run);
    let selected = result.expectation <= best * FILTER;
    writer.write(&RunRow {
        n,
        lambda,
        run,
        expectation: result.expectation,
        selected,
        evaluations: result.evaluations,
        stop_reason: result.stop_reason.clone(),
    })?;
    let (seconds, worker) = (result.seconds, worker.to_string());
    writer.write(&TimingRow {
        n,
        lambda,
        run,
        seconds,
        worker,
    })?;
    for (evaluation, expectation) in result.trace() {
        writer.write(&TraceRow {
            n,
            lambda,
            run,
            evaluation,
            expectation,
        })?;
    }
    if selected {
        spread.add(result.support());
        for (k, probability) in result.support() {
            writer.write(&DistributionRow {
                n,
                lambda,
                run,
                k,
                probability,
            })?;
        }
    }
    Ok(())
}

fn write_cell(
    writer: &mut Writer,
    best: &Finished,
    runs: u32,
    spread: &Spread,
    assessment: &Assessment,
) -> Result<(), Error> {
    let (n, lambda) = (best.task.n as usize, best.task.lambda);
    for (k, probability) in best.result.support() {
        writer.write(&OptimalRow {
            n,
            lambda,
            k,
            probability,
        })?;
    }
    Ok(writer.write(&SummaryRow {
        n,
        lambda,
        expectation: best.result.expectation,
        best_run: best.task.run,
        runs,
        selected_runs: spread.runs,
        support_size: best.result.strengths.len(),
        max_stddev: spread.max_stddev(),
        kkt_gap: assessment.kkt_gap,
        flat: assessment.flat,
    })?)
}

fn describe(campaign: &Campaign) -> mutopt_dataset::Campaign {
    mutopt_dataset::Campaign {
        n: campaign.grid.n().to_vec(),
        lambda: campaign.grid.lambda().to_vec(),
        runs: campaign.grid.runs(),
        seed: campaign.seed,
        method: campaign.method.name().to_owned(),
        settings: campaign
            .settings()
            .map(|settings| mutopt_dataset::CmaSettings {
                population: settings.population(),
                step_size: settings.step_size(),
                generations: settings.generations(),
            }),
    }
}

/// How much the selected runs of a cell disagree.
#[derive(Default)]
struct Spread {
    runs: u32,
    /// Over the runs that give each strength a non-zero probability.
    by_strength: BTreeMap<usize, Moments>,
}

/// Welford's running moments: runs agree to many digits, so a sum of squares would cancel.
#[derive(Default)]
struct Moments {
    count: f64,
    mean: f64,
    squared_deviations: f64,
}

impl Spread {
    fn add(&mut self, support: impl Iterator<Item = (usize, f64)>) {
        self.runs += 1;
        for (k, probability) in support {
            let moments = self.by_strength.entry(k).or_default();
            let deviation = probability - moments.mean;
            moments.count += 1.0;
            moments.mean += deviation / moments.count;
            moments.squared_deviations += deviation * (probability - moments.mean);
        }
    }

    /// The largest population standard deviation of any P(k), zeros included.
    fn max_stddev(&self) -> f64 {
        let runs = f64::from(self.runs);
        let variance = |moments: &Moments| {
            let from_zeros =
                moments.mean * moments.mean * moments.count * (runs - moments.count) / runs;
            (moments.squared_deviations + from_zeros) / runs
        };
        self.by_strength
            .values()
            .map(variance)
            .fold(0.0, f64::max)
            .sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn max_stddev(runs: &[&[(usize, f64)]]) -> f64 {
        let mut spread = Spread::default();
        runs.iter().for_each(|run| spread.add(run.iter().copied()));
        spread.max_stddev()
    }

    #[test]
    fn the_spread_counts_zeros_and_does_not_cancel() {
        assert_eq!(max_stddev(&[&[(1, 1.0)]]), 0.0);
        assert_eq!(
            max_stddev(&[&[(1, 0.5), (2, 0.5)], &[(1, 0.75), (3, 0.25)]]),
            0.25
        );
        let tiny = 2_f64.powi(-40);
        assert_eq!(max_stddev(&[&[(1, 0.5 - tiny)], &[(1, 0.5 + tiny)]]), tiny);
    }
}
