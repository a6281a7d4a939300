//! `mutopt status`: how far a campaign has come.

mod watch;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use mutopt_coordinator::Status;
use mutopt_text::printable;

use self::watch::{has_ended, watch};
use crate::failure::Failure;
use crate::output::{Format, Rows, Value, aligned, print, rough_duration};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mutopt status results
  mutopt status results --format json
  mutopt status results --watch

It works from any host that sees the folder, and never disturbs the campaign.")]
pub(crate) struct Args {
    /// The campaign's folder
    dir: PathBuf,

    /// How to print it
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    /// Keep showing it until the campaign is over. A table on a terminal is redrawn; anything else
    /// is printed at each change, JSON as one object a line
    #[arg(long)]
    watch: bool,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    if args.watch {
        return match args.format {
            Format::Table => watch_table(&args.dir),
            Format::Csv => watch_csv(&args.dir),
            Format::Json => watch(&args.dir, Status::clone, |status| {
                print(&(serde_json::to_string(status).map_err(Failure::other)? + "\n"))
            }),
        };
    }
    let status = mutopt_coordinator::status(&args.dir)?;
    match args.format {
        Format::Table => print(&text(&args.dir, &status)),
        Format::Csv => {
            let (columns, values) = csv_row(&status);
            let mut rows = Rows::new(Format::Csv, &columns);
            rows.push(values)?;
            rows.finish()
        }
        Format::Json => {
            print(&(serde_json::to_string_pretty(&status).map_err(Failure::other)? + "\n"))
        }
    }
}

fn watch_table(dir: &Path) -> Result<(), Failure> {
    let style = ProgressStyle::with_template("{msg}").expect("the template is valid");
    let screen = ProgressBar::with_draw_target(None, ProgressDrawTarget::stdout())
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    let redraws = io::stdout().is_terminal() && !screen.is_hidden();
    let mut gap = "";
    let view = |status: &Status| (text(dir, status), has_ended(status));
    watch(dir, view, |(text, is_last)| {
        if !redraws {
            print(&format!("{}{text}", std::mem::replace(&mut gap, "\n")))
        } else if *is_last {
            // In full, since what is redrawn is cut to the terminal's height.
            screen.finish_and_clear();
            print(text)
        } else {
            screen.set_message(text.clone());
            Ok(())
        }
    })
}

fn watch_csv(dir: &Path) -> Result<(), Failure> {
    let mut rows = Rows::new(Format::Csv, &csv_row(&Status::default()).0);
    let view = |status: &Status| csv_row(status).1;
    watch(dir, view, |values| rows.push(values.clone()))?;
    rows.finish()
}

fn text(dir: &Path, status: &Status) -> String {
    overview(dir, status) + &workers(status) + &failures(status)
}

fn overview(dir: &Path, status: &Status) -> String {
    let is_over = status.is_over() || (status.complete && !status.running);
    let state = match (status.complete, is_over, status.running) {
        (true, ..) => "complete",
        (_, true, _) => "ended with tasks set aside; running it again retries them",
        (.., true) if status.workers.is_empty() => "running, and waiting for workers",
        (.., true) => "running",
        _ => match mutopt_launch::submitted_to(dir) {
            Some(scheduler) => &format!(
                "stopped, or waiting in {}'s queue; if its jobs have ended, submitting it again resumes it",
                scheduler.title
            ),
            None => "stopped; running it again resumes it",
        },
    };
    let Status {
        done,
        total,
        failed,
        leased,
        checkpoints,
        ..
    } = status;
    let mut text = format!(
        "campaign   {}\nstate      {state}\ntasks      {done} of {total} done, {leased} leased, {checkpoints} with a checkpoint, {failed} failed\n",
        printable(&status.campaign)
    );
    text += &refinements(status);
    if !is_over {
        let estimate = status
            .seconds_left
            .map(|seconds| format!("about {}", rough_duration(seconds)));
        text += &format!(
            "time left  {}\n",
            estimate.as_deref().unwrap_or("not known yet")
        );
    }
    text
}

/// The line on refinements. It is empty under a coordinator of the first release, which counts none.
fn refinements(status: &Status) -> String {
    let (done, total, failed) = (
        status.refinements_done,
        status.refinements_total,
        status.refinements_failed,
    );
    let advice = if status.complete && !status.running && done < total {
        "; it was finished before there were refinements, and `mutopt export` adds them"
    } else {
        ""
    };
    match total {
        0 => String::new(),
        _ => format!("refined    {done} of {total} cells, {failed} failed{advice}\n"),
    }
}

fn workers(status: &Status) -> String {
    let rows = status.workers.iter().map(|worker| {
        vec![
            worker.name.as_str().into(),
            worker.threads.into(),
            worker.leased.into(),
            worker.done.into(),
        ]
    });
    table(&["worker", "threads", "leased", "done"], rows.collect())
}

fn failures(status: &Status) -> String {
    let rows = status.failures.iter().map(|task| {
        let (n, lambda, reason) = (
            task.n.into(),
            task.lambda.into(),
            task.reason.as_str().into(),
        );
        let kind = if task.refinement { "refinement" } else { "run" };
        match &task.problem {
            Some(problem) => vec![problem.as_str().into(), n, lambda, reason],
            None => vec![n, lambda, u64::from(task.run).into(), kind.into(), reason],
        }
    });
    let header: &[_] = if status.failures.iter().any(|task| task.problem.is_some()) {
        &["problem", "n", "λ", "set aside after"]
    } else {
        &["n", "λ", "run", "task", "set aside after"]
    };
    table(header, rows.collect())
}

fn table(header: &[&str], rows: Vec<Vec<Value>>) -> String {
    if rows.is_empty() {
        String::new()
    } else {
        format!("\n{}", aligned(header, &rows))
    }
}

fn csv_row(status: &Status) -> (Vec<&'static str>, Vec<Value>) {
    [
        ("total", status.total.into()),
        ("done", status.done.into()),
        ("failed", status.failed.into()),
        ("complete", Value::Flag(status.complete)),
        ("running", Value::Flag(status.running)),
        ("leased", status.leased.into()),
        ("checkpoints", status.checkpoints.into()),
        (
            "checkpoint_evaluations",
            status.checkpoint_evaluations.into(),
        ),
        ("workers", (status.workers.len() as u64).into()),
        (
            "seconds_left",
            status.seconds_left.map_or(Value::Missing, Value::Number),
        ),
    ]
    .into_iter()
    .unzip()
}
