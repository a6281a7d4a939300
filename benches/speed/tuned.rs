//! The (1+λ) EA's tuned models. Work that has a target runs in turns with the baseline, on one thread.

use crate::meter::{Build, Usage, children_cpu_seconds};
use crate::run;

/// Brief work is repeated until a build has spent this many CPU seconds on it.
const ENOUGH: f64 = 4.0;

/// Each command, and how many times as fast as the baseline it should be.
type Rows<'a> = &'a [(&'a str, Option<f64>)];

pub(crate) fn solve(baseline: &Build) {
    let rows = [
        ("--n 10000 --lambda 32", None),
        ("--n 100000 --lambda 32", None),
        ("--n 70000 --lambda 1024", Some(5.0)),
        ("--n 100000 --lambda 1024", Some(5.0)),
        ("--n 140000 --lambda 1024", Some(5.0)),
        ("--n 700000 --lambda 32", Some(5.0)),
        ("--n 1000000 --lambda 32", Some(5.0)),
    ];
    table(baseline, "solve", &rows);
}

pub(crate) fn problems(baseline: &Build) {
    let rows = [
        ("leadingones --n 1000 --lambda 32", None),
        ("leadingones --n 10000 --lambda 32", None),
        ("jump:4 --n 500 --lambda 32", None),
        ("jump:4 --n 1500 --lambda 8", Some(3.0)),
        ("jump:4 --n 1800 --lambda 8", Some(3.0)),
        ("jump:4 --n 2000 --lambda 8", Some(3.0)),
        ("plateau:6 --n 2000 --lambda 32", None),
        ("ruggedness:3 --n 2000 --lambda 32", None),
    ];
    table(baseline, "solve --problem", &rows);
}

pub(crate) fn operators(baseline: &Build) {
    let rows = [
        ("fast:1.5 --n 21000", Some(10.0)),
        ("fast:1.5 --n 30000", Some(10.0)),
        ("fast:1.5 --n 42000", Some(10.0)),
        ("pow:1.5 --n 21000", Some(10.0)),
        ("pow:1.5 --n 30000", Some(10.0)),
        ("pow:1.5 --n 42000", Some(10.0)),
        ("sbm --n 1000000", None),
    ];
    table(baseline, "evaluate --lambda 32 --operator", &rows);
}

pub(crate) fn policies(baseline: &Build) {
    let rows = [
        ("strength --n 7000", Some(10.0)),
        ("strength --n 10000", Some(10.0)),
        ("sbm --n 700", Some(4.0)),
        ("sbm --n 1000", Some(4.0)),
        ("sbm --n 1400", Some(4.0)),
        ("sbm --n 7000", Some(4.0)),
        ("sbm --n 10000", Some(4.0)),
        ("sbm-shift --n 1000", None),
        ("distribution --n 700", Some(3.0)),
        ("distribution --n 1000", Some(3.0)),
        ("distribution --n 1400", Some(3.0)),
        ("distribution --n 10000", None),
    ];
    table(baseline, "policy --lambda 32 --control", &rows);
}

pub(crate) fn largest(baseline: &Build) {
    let commands = [
        "solve --n 1000000 --lambda 1024",
        "evaluate --n 1000000 --lambda 32 --operator pow:1.5",
        "evaluate --n 1000000 --lambda 32 --operator fast:1.5",
        "policy --n 100000 --lambda 32 --control strength",
        "policy --n 100000 --lambda 1 --control strength",
        "policy --n 100000 --lambda 32 --control sbm",
        "policy --n 100000 --lambda 32 --control distribution",
    ];
    table(baseline, "", &commands.map(|command| (command, None)));
}

pub(crate) fn threads(_: &Build) {
    println!("\ntwo threads against one, in elapsed time");
    for command in [
        "solve --n 1000000 --lambda 32",
        "solve --problem jump:4 --n 2000 --lambda 8",
        "evaluate --n 300000 --lambda 32 --operator pow:1.5",
        "evaluate --n 300000 --lambda 32 --operator fast:1.5",
        "policy --n 50000 --lambda 32 --control strength",
        "policy --n 50000 --lambda 32 --control sbm",
        "policy --n 10000 --lambda 32 --control distribution",
    ] {
        let on = |threads: usize| format!("{command} --threads {threads} --format csv");
        let [one, two] = [1, 2].map(|threads| run(&Build::this(), &on(threads)).wall_seconds);
        println!("{command}: {two:.2} s, {:.2} times as fast", one / two);
    }
}

pub(crate) fn cma(baseline: &Build) {
    println!("\nsep-CMA-ES: a worker's CPU s a run, with its share of the refinement");
    for (grid, runs, least) in [
        ("--n 100 --lambda 8,32,1024 --runs 8", 24.0, 1.1),
        ("--n 500 --lambda 32 --runs 1", 1.0, 2.0),
    ] {
        let [this, other] =
            [&Build::this(), baseline].map(|it| it.work(grid, 1).cpu_seconds / runs);
        let gain = other / this;
        println!(
            "{grid}: {this:.2} against {other:.2}, {gain:.2} times as fast (at least {least})"
        );
    }
}

fn table(baseline: &Build, start: &str, rows: Rows<'_>) {
    println!("\n{start}");
    let this = Build::this();
    for &(rest, least) in rows {
        let builds = &[&this, baseline][..1 + usize::from(least.is_some())];
        let usages = in_turns(builds, &format!("{start} {rest} --threads 1 --format csv"));
        let cost =
            |usage: &Usage| format!("{:.3} CPU s, {:.0} MiB", usage.cpu_seconds, usage.peak_mib);
        print!("{rest}: {}", cost(&usages[0]));
        if let Some((other, least)) = usages.get(1).zip(least) {
            let gain = other.cpu_seconds / usages[0].cpu_seconds;
            print!(
                "; against {}: {gain:.1} times as fast (at least {least})",
                cost(other)
            );
        }
        println!();
    }
}

/// Each build's mean usage.
fn in_turns(builds: &[&Build], command: &str) -> Vec<Usage> {
    let mut all = vec![Vec::new(); builds.len()];
    let spent = |usages: &Vec<Usage>| usages.iter().map(|it| it.cpu_seconds).sum::<f64>();
    while all.iter().all(|usages| spent(usages) < ENOUGH) {
        for (build, usages) in builds.iter().zip(&mut all) {
            // A process's own count is rounded down, which would favour the briefer one.
            let (before, usage) = (children_cpu_seconds(), run(build, command));
            let cpu_seconds = children_cpu_seconds() - before;
            usages.push(Usage {
                cpu_seconds,
                ..usage
            });
        }
    }
    all.iter().map(|usages| Usage::mean(usages)).collect()
}
