//! The end of a campaign: its report, its table of runtimes, and what to do about any shortfall.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use mutopt_coordinator::{Coordinator, Error, Findings, Status, dataset_dir, report_dir};
use mutopt_core::{Cell, Method};

use super::Stop;
use super::progress::Progress;
use crate::failure::Failure;
use crate::output::{Value, aligned, print};

/// A wider grid is printed as several tables, so that its lines do not wrap.
const SIZES_PER_TABLE: usize = 6;

/// Serves the campaign, with progress, until it has ended or `stop` completes.
pub(crate) async fn conduct(
    coordinator: &Coordinator,
    stop: impl Future<Output = ()>,
) -> Result<Findings, Error> {
    let progress = Progress::show(coordinator.watch());
    let outcome = coordinator.conduct(stop).await;
    progress.finish().await;
    outcome
}

/// Writes the report of a campaign that has ended, and says how it went.
pub(crate) async fn conclude(
    coordinator: &Coordinator,
    outcome: Result<Findings, Error>,
    dir: &Path,
    stop: &Stop,
) -> Result<(), Failure> {
    let method = coordinator.campaign().method();
    let status = coordinator.status();
    let findings = outcome.map_err(|error| match error {
        Error::Stopped => Failure::interrupted(format!(
            "{} of {} tasks are done and stored; the same command resumes",
            status.done, status.total
        )),
        error => error.into(),
    })?;
    let dataset = dataset_dir(dir);
    tracing::info!(
        "{} of {} tasks done; the dataset is in {}",
        status.done,
        status.total,
        dataset.display()
    );
    write_report(dir, stop).await?;
    let printed = print(&runtime_tables(&findings, &dataset));
    if let Some(advice) = shortfall(&findings, method) {
        tracing::warn!("{advice}");
    }
    if findings.failed > 0 {
        return Err(Failure::other(set_aside(&status)));
    }
    printed
}

/// The dataset is the campaign's product, so a report that fails is only a warning.
async fn write_report(dir: &Path, stop: &Stop) -> Result<(), Failure> {
    // Rayon's own default knows nothing of Slurm's allocation.
    let _ = rayon::ThreadPoolBuilder::new()
        .num_threads(mutopt_worker::allotted_threads())
        .build_global();
    let (dataset, report) = (dataset_dir(dir), report_dir(dir));
    let written = stop
        .unless_requested(move || mutopt_report::write(&dataset, &report))
        .await;
    match written.and_then(|written| written.map_err(Failure::other)) {
        Ok(()) => tracing::info!(
            "the report is {}",
            report_dir(dir).join("index.html").display()
        ),
        Err(Failure::Other(cause)) => {
            tracing::warn!(
                "the dataset is safe, but there is no new report: {cause}; `mutopt report` tries again"
            );
        }
        Err(interrupted) => return Err(interrupted),
    }
    Ok(())
}

fn runtime_tables(findings: &Findings, dataset: &Path) -> String {
    if findings.runtimes.len() < findings.cells {
        let summary = dataset.join("summary.csv");
        return format!(
            "The optimal runtimes of the {} cells are in {}\n",
            findings.cells,
            summary.display()
        );
    }
    let runtimes: BTreeMap<_, _> = findings
        .runtimes
        .iter()
        .map(|(cell, runtime)| ((cell.n(), cell.lambda()), *runtime))
        .collect();
    let (sizes, lambdas): (BTreeSet<_>, BTreeSet<_>) = runtimes.keys().copied().unzip();
    let mut text = String::from("Optimal expected runtimes, in generations\n");
    for sizes in Vec::from_iter(sizes).chunks(SIZES_PER_TABLE) {
        let titles = sizes.iter().map(|n| format!("n = {n}"));
        let header: Vec<_> = std::iter::once("λ".to_owned()).chain(titles).collect();
        let row = |&lambda: &u64| {
            let values = sizes.iter().map(|&n| runtimes.get(&(n, lambda)).copied());
            let values = values.map(|runtime| runtime.map_or(Value::Missing, Into::into));
            std::iter::once(lambda.into()).chain(values).collect()
        };
        text += "\n";
        text += &aligned(&header, &lambdas.iter().map(row).collect::<Vec<_>>());
    }
    text
}

/// Names the cells that are short of the optimum, and the command that does better.
fn shortfall(findings: &Findings, method: Method) -> Option<String> {
    let named = findings.short.iter().map(|cell| format!("({cell})"));
    let mut cells = named.reduce(|all, next| format!("{all}, {next}"))?;
    if findings.short_count > findings.short.len() {
        cells += &format!(
            " and {} more; see kkt_gap in summary.csv",
            findings.short_count - findings.short.len()
        );
    }
    let list = |value: fn(&Cell) -> u64| {
        let values: BTreeSet<_> = findings.short.iter().map(value).collect();
        values
            .iter()
            .map(u64::to_string)
            .collect::<Vec<_>>()
            .join(",")
    };
    let grid = format!(
        "--n {} --lambda {}",
        list(|cell| cell.n() as u64),
        list(|cell| cell.lambda())
    );
    Some(match method {
        Method::Newton => format!(
            "Newton's method did not converge at {cells}; repeat the command with more --runs to try other starts, or see `mutopt solve {grid}`"
        ),
        _ => format!(
            "sep-CMA-ES stalled short of the optimum at {cells}; for the optimum, run `mutopt solve {grid}`"
        ),
    })
}

fn set_aside(status: &Status) -> String {
    let example = status.failures.first().map_or(String::new(), |task| {
        format!(
            ", such as n = {}, λ = {}, run {} ({})",
            task.n, task.lambda, task.run, task.reason
        )
    });
    format!(
        "{} of {} tasks kept failing and were set aside{example}; `mutopt status` lists them, and the same command retries them",
        status.failed, status.total
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unconverged_cells_are_named_and_the_rest_counted() {
        let mut findings = Findings::default();
        assert_eq!(shortfall(&findings, Method::Newton), None);
        findings.short = vec![Cell::new(9, 4).unwrap(), Cell::new(10, 4).unwrap()];
        findings.short_count = 5;
        let advice = shortfall(&findings, Method::Newton).unwrap();
        assert!(
            advice.contains("did not converge at (n = 9, λ = 4), (n = 10, λ = 4) and 3 more"),
            "{advice}"
        );
        assert!(
            advice.ends_with("`mutopt solve --n 9,10 --lambda 4`"),
            "{advice}"
        );
    }
}
