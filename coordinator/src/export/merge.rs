//! From a search's stored results to its dataset, with the paper's filter. It computes nothing.
//!
//! Two readers walk the results a cell apart: the first finds the cell's best run, and the second
//! writes its rows. So memory depends on neither the number of cells nor the number of runs.

use std::path::Path;

use mutopt_core::passes_filter;
use mutopt_dataset::{DistributionRow, FailedRun, OptimalRow, RefinedRow, RunRow, SummaryRow};
use mutopt_dataset::{TimingRow, TraceRow, Writer};
use mutopt_proto::TaskKind;

use super::findings::Findings;
use super::spread::Spread;
use crate::campaign::Search;
use crate::error::Error;
use crate::outcome::{Finished, Minimum, Optimality, RefinementOutcome, RunOutcome};
use crate::store::{BestRun, Snapshot};

/// Stands in for the optimality of a run, which is unknown until its cell is refined.
const UNASSESSED: Optimality = Optimality {
    kkt_gap: f64::NAN,
    flat: false,
};

/// Writes the dataset of the runs in `snapshot`, with the refinements that are stored by now.
/// `may_replace` is asked just before it takes the place of the one that is there.
pub(super) fn write_dataset(
    dataset: &Path,
    campaign: &Search,
    snapshot: Snapshot,
    may_replace: impl FnOnce() -> Result<(), Error>,
) -> Result<Findings, Error> {
    let store = snapshot.store;
    let writer = Writer::create(dataset, campaign.to_manifest())?;
    let mut writer = writer.with_question(campaign.question().clone());
    let mut findings = Findings::default();
    let mut runs = snapshot.runs();
    for best in snapshot.best_runs() {
        let best = best?;
        let (task, run) = (best.run.task, &best.run.outcome.minimum);
        let mut spread = Spread::default();
        for each in runs.by_ref().take(best.among as usize) {
            write_run(&mut writer, &each?, run.expectation, &mut spread)?;
        }
        let refinement = store.refinement_of(task)?;
        if let Some(refinement) = &refinement {
            write_refinement(&mut writer, &best.run, refinement)?;
        }
        let (optimum, optimality) = choose_optimum(run, refinement.as_ref());
        write_cell(&mut writer, &best, &spread, optimum, optimality)?;
        findings.add(task.cell, optimum.expectation, refinement.as_ref());
    }
    let failed = store.set_aside(TaskKind::Run)?.into_iter();
    let failed = failed.filter(|task| campaign.grid.has_run(task.cell, task.run));
    may_replace()?;
    let manifest = writer.finish(failed.map(|task| FailedRun {
        n: task.cell.n(),
        lambda: task.cell.lambda(),
        run: task.run,
    }))?;
    findings.failed = manifest.missing_count;
    Ok(findings)
}

/// Reports the cell's best run, or its refinement if the run is too much worse to pass the filter.
fn choose_optimum<'a>(
    run: &'a Minimum,
    refinement: Option<&'a RefinementOutcome>,
) -> (&'a Minimum, Optimality) {
    match refinement {
        None => (run, UNASSESSED),
        Some(refinement) => match refinement.run_optimality {
            Some(optimality) => (run, optimality),
            None => (&refinement.minimum, refinement.optimality),
        },
    }
}

fn write_run(
    writer: &mut Writer,
    finished: &Finished<RunOutcome>,
    best: f64,
    spread: &mut Spread,
) -> Result<(), Error> {
    let (task, RunOutcome { minimum, trace }) = (finished.task, &finished.outcome);
    let (n, lambda, run) = (task.cell.n(), task.cell.lambda(), task.run);
    let selected = passes_filter(minimum.expectation, best);
    writer.write(&RunRow {
        n,
        lambda,
        run,
        expectation: minimum.expectation,
        selected,
        evaluations: minimum.evaluations,
        stop_reason: minimum.stop_reason.as_str().to_owned(),
    })?;
    writer.write(&TimingRow {
        n,
        lambda,
        run,
        seconds: finished.seconds,
        worker: finished.worker.to_string(),
    })?;
    for &(evaluation, expectation) in trace {
        writer.write(&TraceRow {
            n,
            lambda,
            run,
            evaluation,
            expectation,
        })?;
    }
    if selected {
        spread.add(minimum.distribution.support());
        for &(k, probability) in minimum.distribution.support() {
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

fn write_refinement(
    writer: &mut Writer,
    best: &Finished<RunOutcome>,
    refinement: &RefinementOutcome,
) -> Result<(), Error> {
    let RefinementOutcome {
        minimum,
        optimality,
        ..
    } = refinement;
    let (run, refined) = (best.outcome.minimum.expectation, minimum.expectation);
    // Both are 0 where the start meets the target.
    let best_run_loss = if run == refined {
        0.0
    } else {
        run / refined - 1.0
    };
    for &(k, probability) in minimum.distribution.support() {
        writer.write(&RefinedRow {
            n: best.task.cell.n(),
            lambda: best.task.cell.lambda(),
            expectation: minimum.expectation,
            kkt_gap: optimality.kkt_gap,
            flat: optimality.flat,
            best_run_loss,
            k,
            probability,
        })?;
    }
    Ok(())
}

fn write_cell(
    writer: &mut Writer,
    best: &BestRun,
    spread: &Spread,
    optimum: &Minimum,
    Optimality { kkt_gap, flat }: Optimality,
) -> Result<(), Error> {
    let (task, support) = (best.run.task, optimum.distribution.support());
    let (n, lambda) = (task.cell.n(), task.cell.lambda());
    for &(k, probability) in support {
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
        expectation: optimum.expectation,
        best_run: task.run,
        runs: best.among,
        selected_runs: spread.runs,
        support_size: support.len(),
        max_stddev: spread.max_stddev(),
        kkt_gap,
        flat,
    })?)
}
