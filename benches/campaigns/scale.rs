//! What a million tiny tasks cost the coordinator, to the end of the dataset and the report.

use crate::meter::{Build, Usage};

/// The grid that has so many runs.
type Shape = fn(u32) -> String;

struct Figures {
    /// Runs and refinements.
    tasks: f64,
    usage: Usage,
    resume_seconds: f64,
}

pub(crate) fn many_runs() {
    compare("runs of ten cells", |runs| {
        format!("--n 3 --lambda 1..10 --runs {}", runs / 10)
    });
}

pub(crate) fn many_cells() {
    compare("cells of one run", |runs| {
        format!("--n 2..5 --lambda 1..{} --runs 1", runs / 4)
    });
}

fn compare(title: &str, shape: Shape) {
    println!(
        "\nTiny Newton tasks, as {title}; refinements count as tasks, and the coordinator's figures include the dataset and the report"
    );
    println!(
        "   build     tasks    wall s   CPU ms a task (at most 0.1)   peak MiB (under 256)   resume s (under 5)"
    );
    let [small, large] = [100_000, 1_000_000].map(|runs| measure(&Build::this(), shape, runs));
    let baseline = Build::baseline().map(|build| measure(&build, shape, 1_000_000));
    println!(
        "ten times the tasks take {:.1} times the time and {:.1} times the CPU",
        large.usage.wall_seconds / small.usage.wall_seconds,
        large.usage.cpu_seconds / small.usage.cpu_seconds
    );
    if let Some(baseline) = baseline {
        let ratio =
            |of: fn(&Figures) -> f64| (of(&large) / large.tasks) / (of(&baseline) / baseline.tasks);
        println!(
            "for each task, against the baseline (at most 1.5): CPU {:.2}, memory {:.2}, resume {:.2}; wall time, the worker's included, {:.2}",
            ratio(|figures| figures.usage.cpu_seconds),
            ratio(|figures| figures.usage.peak_mib),
            ratio(|figures| figures.resume_seconds),
            ratio(|figures| figures.usage.wall_seconds),
        );
    }
}

fn measure(build: &Build, shape: Shape, runs: u32) -> Figures {
    let grid = format!("{} --method newton", shape(crate::sized(runs)));
    let (dir, coordinator, worker) = build.campaign(&grid, 1);
    let usage = coordinator.finish();
    worker.finish();
    let resumed = build.coordinator(dir.path(), "");
    let resume_seconds = resumed.seconds_until_logged("listening on");
    resumed.stop();
    let tasks = build.tasks_done(dir.path()) as f64;
    let (name, per_task) = (build.name, 1e3 * usage.cpu_seconds / tasks);
    let Usage {
        wall_seconds,
        peak_mib,
        ..
    } = usage;
    println!(
        "{name:>8} {tasks:>9} {wall_seconds:>9.1} {per_task:>29.4} {peak_mib:>22.0} {resume_seconds:>20.2}"
    );
    Figures {
        tasks,
        usage,
        resume_seconds,
    }
}
