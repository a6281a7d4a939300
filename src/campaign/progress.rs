//! Progress on standard error: a bar on a terminal, and plain lines in a log.

use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use mutopt_coordinator::Status;
use tokio::sync::watch;
use tokio::task::JoinHandle;
use tokio::time::sleep;

use crate::output::rough_duration;

/// Lines come quickly at first and then ever more slowly, so that days of log stay readable.
const FIRST_GAP: Duration = Duration::from_secs(2);
const LONGEST_GAP: Duration = Duration::from_secs(60);

/// Shows progress until it is finished.
pub(super) struct ProgressLine(JoinHandle<()>);

impl ProgressLine {
    pub(super) fn show(status: watch::Receiver<Status>) -> Self {
        let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
        Self(if io::stderr().is_terminal() && !bar.is_hidden() {
            tokio::spawn(draw(bar, status))
        } else {
            tokio::spawn(log(status))
        })
    }

    pub(super) async fn finish(self) {
        self.0.abort();
        let _ = self.0.await;
    }
}

async fn draw(bar: ProgressBar, mut status: watch::Receiver<Status>) {
    let style = ProgressStyle::with_template("{bar:24} {wide_msg}").expect("the template is valid");
    bar.set_style(style);
    loop {
        let now = status.borrow_and_update().clone();
        bar.set_length(now.total + now.refinements_total);
        bar.set_position(now.done + now.refinements_done);
        bar.set_message(line(&now));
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
    let mut line = format!(
        "{done} of {total} tasks done ({}%)",
        100 * done / total.max(&1)
    );
    if status.refinements_done > 0 || done + failed == *total {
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
