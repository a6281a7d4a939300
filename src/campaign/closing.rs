//! The end of a campaign: its report, its table of runtimes, and what to do about any shortfall.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;

use mutopt_coordinator::{
    Coordinator, Error, FailedTask, Findings, Status, dataset_dir, report_dir,
};
use mutopt_core::{Cell, Question};
use mutopt_dataset::SweepDataset;
use mutopt_text::printable;
use tokio::task::spawn_blocking;
use tokio::time::sleep;

use crate::failure::Failure;
use crate::output::{Value, aligned, print};
use crate::process::{Stop, ThreadArgs};

/// A wider grid is printed as several tables, so that its lines do not wrap.
const SIZES_PER_TABLE: usize = 6;

/// How long to keep writing the table after a signal. It only matters if standard output is blocked.
const LAST_CHANCE: Duration = Duration::from_millis(500);

/// The outcome of a campaign, not yet printed. Printing can block on standard output, so it is a
/// separate step, and the folder can be released first.
pub(crate) struct Conclusion {
    /// That of a search.
    question: Option<Question>,
    status: Status,
    findings: Findings,
    tables: String,
}

impl Conclusion {
    pub(crate) async fn announce(self, stop: &Stop) -> Result<(), Failure> {
        let printed = tokio::select! {
            printed = spawn_blocking(move || print(&self.tables)) => printed.map_err(Failure::other)?,
            () = async { stop.requested().await; sleep(LAST_CHANCE).await } => {
                if self.question.is_some() {
                    tracing::warn!("nothing was reading the table of runtimes; summary.csv has them");
                }
                Ok(())
            }
        };
        if let Some(note) = (self.question).and_then(|it| shortfall(&self.findings, &it)) {
            tracing::info!("{note}");
        }
        if let Some(advice) = unconverged(&self.findings) {
            tracing::warn!("{advice}");
        }
        // It is no failure, since no scheduler's retry would change it.
        if let Some(shortfall) = &self.findings.shortfall {
            tracing::warn!("{shortfall}");
        }
        let lack = set_aside(&self.status, &self.findings);
        lack.map_or(printed, |message| Err(Failure::other(message)))
    }
}

/// Writes the report of a campaign that has ended. `pool` is the one to start for that, if the
/// command has none yet.
pub(crate) async fn conclude(
    coordinator: &Coordinator,
    outcome: Result<Findings, Error>,
    dir: &Path,
    pool: Option<ThreadArgs>,
    stop: &Stop,
) -> Result<Conclusion, Failure> {
    let status = coordinator.status();
    let findings = outcome.map_err(|error| match error {
        Error::Stopped => Failure::interrupted(stopped(&status)),
        error => error.into(),
    })?;
    let dataset = dataset_dir(dir);
    tracing::info!(
        "{} of {} tasks done; the dataset is in {}",
        status.done,
        status.total,
        dataset.display()
    );
    write_report(dir, pool, stop).await?;
    let question = (coordinator.campaign().search()).map(|search| search.question().clone());
    let tables = match &question {
        Some(question) => runtime_tables(&findings, question, &dataset),
        None => {
            let file = printable(&dataset.join(SweepDataset::FILE).to_string_lossy());
            format!("The results are in {file}; rows: {}\n", findings.rows)
        }
    };
    Ok(Conclusion {
        tables,
        question,
        status,
        findings,
    })
}

fn stopped(status: &Status) -> String {
    let refined = match status.refinements_done {
        0 if status.done < status.total || status.refinements_total == 0 => String::new(),
        done => format!(", and {done} of {} cells refined", status.refinements_total),
    };
    format!(
        "{} of {} tasks are done and stored{refined}; the same command resumes",
        status.done, status.total
    )
}

/// The dataset is the campaign's product, so a report that fails is only a warning.
async fn write_report(dir: &Path, pool: Option<ThreadArgs>, stop: &Stop) -> Result<(), Failure> {
    let (dataset, report) = (dataset_dir(dir), report_dir(dir));
    let write = move || {
        pool.map_or(Ok(()), ThreadArgs::start_pool)?;
        super::write_report(&dataset, &report).map_err(|no_report| no_report.failure)
    };
    match stop.unless_requested(write).await.flatten() {
        Ok(()) => tracing::info!(
            "the report is {}",
            report_dir(dir).join("index.html").display()
        ),
        Err(Failure::Other(cause) | Failure::Input(cause)) => {
            tracing::warn!(
                "the dataset is safe, but there is no new report: {cause}; `mutopt report` tries again"
            );
        }
        Err(interrupted) => return Err(interrupted),
    }
    Ok(())
}

fn runtime_tables(findings: &Findings, question: &Question, dataset: &Path) -> String {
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
    let mut text = if question.is_default() {
        "Optimal expected runtimes, in generations\n".to_owned()
    } else {
        format!("Best expected runtimes found, in generations (problem: {question})\n")
    };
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

/// Names the cells where the runs did not find the optimum.
fn shortfall(findings: &Findings, question: &Question) -> Option<String> {
    let cells = name_cells(&findings.short, findings.short_count)?;
    if !question.is_default() {
        return Some(format!(
            "the runs ended above their refinement at {cells}; the dataset has the refinement, and best_run_loss in refined.csv says by how much. If those are local minima there may be a lower one, and more --runs try other starts"
        ));
    }
    Some(format!(
        "the runs stalled short of the optimum at {cells}; the dataset has the optimum, and best_run_loss in refined.csv says how far short"
    ))
}

/// Names the cells whose optimum is in doubt.
fn unconverged(findings: &Findings) -> Option<String> {
    let cells = name_cells(&findings.unconverged, findings.unconverged_count)?;
    Some(format!(
        "Newton's method did not converge at {cells}, so the optimum may be lower; see kkt_gap in refined.csv, and repeat the command with more --runs to try other starts"
    ))
}

/// Lists the `first` of `count` cells, if there are any.
fn name_cells(first: &[Cell], count: usize) -> Option<String> {
    let named = first.iter().map(|cell| format!("({cell})"));
    let cells = named.reduce(|all, next| format!("{all}, {next}"))?;
    Some(match count.saturating_sub(first.len()) {
        0 => cells,
        rest => format!("{cells} and {rest} more"),
    })
}

/// What the dataset lacks, if anything.
fn set_aside(status: &Status, findings: &Findings) -> Option<String> {
    let lack = match (findings.failed, findings.unrefined_count) {
        (0, 0) => return None,
        (0, cells) => format!(
            "the refinements of {cells} of {} cells",
            status.refinements_total
        ),
        (runs, 0) => format!("{runs} of {} tasks", status.total),
        (runs, cells) => format!(
            "{runs} of {} tasks, and the refinements of {cells} cells,",
            status.total
        ),
    };
    let example = status.failures.first().map_or(String::new(), |task| {
        format!(
            ", such as n = {}, λ = {}, {} ({})",
            task.n,
            task.lambda,
            task_name(task),
            task.reason
        )
    });
    Some(format!(
        "{lack} kept failing and were set aside{example}; `mutopt status` lists them, and the same command retries them"
    ))
}

fn task_name(task: &FailedTask) -> String {
    if let Some(problem) = &task.problem {
        return problem.clone();
    }
    let kind = if task.refinement {
        "refinement of run"
    } else {
        "run"
    };
    format!("{kind} {}", task.run)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unconverged_cells_are_named_and_the_rest_counted() {
        let mut findings = Findings::default();
        assert_eq!(unconverged(&findings), None);
        findings.unconverged = vec![Cell::new(9, 4).unwrap(), Cell::new(10, 4).unwrap()];
        findings.unconverged_count = 5;
        let advice = unconverged(&findings).unwrap();
        assert!(
            advice.contains("did not converge at (n = 9, λ = 4), (n = 10, λ = 4) and 3 more"),
            "{advice}"
        );
        assert_eq!(shortfall(&findings, &Question::default()), None);
    }
}
