//! Progress on standard error: a bar on a terminal, and plain lines in a log.

use std::time::Duration;

use mutopt_coordinator::{Coordinator, Error, Findings, Status};
use tokio::sync::watch;
use tokio::time::sleep;

use crate::output::rough_duration;
use crate::output::stderr::{self, Footer};

/// Lines come quickly at first and then ever more slowly, so that days of log stay readable.
const FIRST_GAP: Duration = Duration::from_secs(2);
const LONGEST_GAP: Duration = Duration::from_secs(60);

/// Serves the campaign, with progress, until it has ended or `stop` completes.
pub(crate) async fn conduct(
    coordinator: &Coordinator,
    stop: impl Future<Output = ()>,
) -> Result<Findings, Error> {
    let progress = if stderr::shows_footer() {
        tokio::spawn(draw(coordinator.watch()))
    } else {
        tokio::spawn(log(coordinator.watch()))
    };
    let outcome = coordinator.conduct(stop).await;
    progress.abort();
    let _ = progress.await;
    stderr::set_footer(None);
    outcome
}

async fn draw(mut status: watch::Receiver<Status>) {
    loop {
        let now = status.borrow_and_update().clone();
        let done = now.done + now.refinements_done;
        stderr::set_footer(Some(Footer {
            text: line(&now),
            bar: Some((done, now.total + now.refinements_total)),
        }));
        if status.changed().await.is_err() {
            return;
        }
    }
}

async fn log(status: watch::Receiver<Status>) {
    let (mut gap, mut last) = (FIRST_GAP, String::new());
    loop {
        let line = line(&status.borrow());
        if line != last {
            tracing::info!("{line}");
            last = line;
        }
        sleep(gap).await;
        gap = LONGEST_GAP.min(gap.mul_f64(1.2));
    }
}

fn line(status: &Status) -> String {
    let Status {
        done,
        total,
        failed,
        ..
    } = status;
    let mut line = format!("{done} of {total} tasks done");
    // The percentage counts only runs, so 100% would mislead while refinements are left.
    if done < total {
        line += &format!(" ({}%)", 100 * done / total);
    }
    if status.refinements_done > 0 || (done + failed == *total && status.refinements_total > 0) {
        line += &format!(
            ", {} of {} cells refined",
            status.refinements_done, status.refinements_total
        );
    }
    if *failed > 0 {
        line += &format!(", {failed} set aside");
    }
    if status.workers.len() > 1 {
        line += &format!(", {} workers", status.workers.len());
    }
    if status.is_over() {
        line += ", writing the dataset";
    } else if let Some(seconds) = status.seconds_left.filter(|_| !status.workers.is_empty()) {
        line += &format!(", about {} left", rough_duration(seconds));
    }
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_says_100_percent_while_cells_are_being_refined() {
        let mut status = Status::default();
        (status.total, status.refinements_total) = (1000, 5);
        status.done = 999;
        assert_eq!(line(&status), "999 of 1000 tasks done (99%)");
        status.done = 1000;
        assert_eq!(
            line(&status),
            "1000 of 1000 tasks done, 0 of 5 cells refined"
        );
    }
}
