//! What it costs to run a sweep as a campaign.

use crate::meter::{Build, Usage};

/// The coordinator's figures for a million cells, to the end of the dataset and the report.
pub(crate) fn tiny_cells() {
    println!(
        "\nSweeps of tiny cells; the coordinator's figures include the dataset and the report"
    );
    println!(" command     tasks    wall s   CPU ms a task (at most 0.1)   peak MiB   resume s");
    let (build, lambdas) = (Build::this(), crate::sized(250_000));
    // The coordinator checks the runtimes of the second, and only the shape of the first.
    for (command, flags) in [("evaluate", "--operator sbm"), ("solve", "")] {
        let sweep = format!("{command} {flags} --n 2..5 --lambda 1..{lambdas}");
        let (dir, coordinator, worker) = build.campaign(&sweep, 1);
        let Usage {
            wall_seconds,
            cpu_seconds,
            peak_mib,
        } = coordinator.finish();
        worker.finish();
        let resumed = build.coordinator(dir.path(), "");
        let resume_seconds = resumed.seconds_until_logged("listening on");
        resumed.stop();
        let tasks = build.tasks_done(dir.path());
        let per_task = 1e3 * cpu_seconds / tasks as f64;
        println!(
            "{command:>8} {tasks:>9} {wall_seconds:>9.1} {per_task:>29.4} {peak_mib:>10.0} {resume_seconds:>10.2}"
        );
    }
}

/// The CPU time of a coordinator and two workers, against that of the plain command on one thread.
pub(crate) fn against_the_plain_command() {
    println!("\nSweeps of 12 cells of about a second each; CPU seconds");
    println!(" command     plain   two workers   coordinator   ratio (at most 1.1)");
    let build = Build::this();
    for (command, flags, n) in [
        ("solve", "", 300_000),
        ("policy", "--control distribution", 2700),
    ] {
        let sizes = [n, n + n / 10, n + n / 5].map(|n| crate::sized(n).to_string());
        let sweep = format!(
            "{command} {flags} --n {} --lambda 20..32:4",
            sizes.join(",")
        );
        let (dir, coordinator, first) = build.campaign(&sweep, 1);
        let second = build.start(dir.path(), "worker --join out/join.toml --threads 1");
        let workers = first.finish().cpu_seconds + second.finish().cpu_seconds;
        let coordinator = coordinator.finish().cpu_seconds;
        let plain = build.start(dir.path(), &format!("{sweep} --format csv --threads 1"));
        let plain = plain.finish().cpu_seconds;
        let ratio = (workers + coordinator) / plain;
        println!("{command:>8} {plain:>9.2} {workers:>13.2} {coordinator:>13.2} {ratio:>21.3}");
    }
}
