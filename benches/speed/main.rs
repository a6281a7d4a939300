//! The speed of each command, beside a build of commit 5b10b99. Linux only, and it needs two cores.
//!
//! `MUTOPT_BASELINE=path/to/mutopt cargo bench --bench speed [-- NAME…]`, with the names in [`main`].
//! A *unit* is the baseline's CPU time for [`UNIT`].

mod algorithms;
#[path = "../meter/mod.rs"]
mod meter;
mod tuned;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::meter::{Build, Usage};

type Benchmark = fn(&Build);

const UNIT: &str = "solve --n 10000 --lambda 32 --threads 1";

fn main() {
    let Some(baseline) = Build::baseline() else {
        return println!("skipped: set MUTOPT_BASELINE to the path of another build of mutopt");
    };
    let benchmarks: [(&str, Benchmark); 11] = [
        ("solve", tuned::solve),
        ("problems", tuned::problems),
        ("operators", tuned::operators),
        ("policies", tuned::policies),
        ("largest", tuned::largest),
        ("threads", tuned::threads),
        ("cma", tuned::cma),
        ("targets", targets),
        ("sweeps", sweeps),
        ("algorithms", algorithms::runtimes),
        ("optima", algorithms::optima),
    ];
    meter::chosen(benchmarks).for_each(|measure| measure(&baseline));
}

fn targets(_: &Build) {
    println!("\nOneMax with a start or a target, against the same without (at most 1.5)");
    for flag in [
        "--start n/2",
        "--start 0.9n",
        "--target n-1",
        "--target 0.9n",
        "--target 0.75n",
        "--target 0.6n",
        "--target 0.55n",
        "--target 0.51n",
    ] {
        let (this, command) = (Build::this(), format!("{UNIT} {flag}"));
        let [with, without] = side_by_side([(&this, &command), (&this, UNIT)], 5, run);
        let ratio = with.cpu_seconds / without.cpu_seconds;
        println!("{command}: {:.2} CPU s, {ratio:.2} times", with.cpu_seconds);
    }
}

fn sweeps(_: &Build) {
    println!("\na sweep, against its single commands together (at most 1)");
    let flags = "--lambda 1 --operator sbm,sbm:k/n,fast-half:1.5,optimal --ratio --format csv";
    let evaluate = |grid: &str| run(&Build::this(), &format!("evaluate {grid} {flags}"));
    let (mut sweep, mut singles) = (Vec::new(), 0.0);
    for _ in 0..5 {
        sweep.push(evaluate("--problem jump:2..6,plateau:2..6 --n 20..200:20"));
        let before = meter::children_cpu_seconds();
        for family in ["jump", "plateau"] {
            for (k, n) in (2..=6).flat_map(|k| (1..=10).map(move |step| (k, 20 * step))) {
                evaluate(&format!("--problem {family}:{k} --n {n}"));
            }
        }
        singles += (meter::children_cpu_seconds() - before) / 5.0;
    }
    let sweep = Usage::mean(&sweep);
    println!(
        "Jump and Plateau: {:.2} against {singles:.2} CPU s, {:.2} times, with {:.2} cores busy",
        sweep.cpu_seconds,
        sweep.cpu_seconds / singles,
        sweep.cpu_seconds / sweep.wall_seconds
    );
    for lambdas in [10, 1000] {
        let grid = format!("--problem jump:1..10 --n 10..109 --lambda 1..{lambdas}");
        let usage = run(
            &Build::this(),
            &format!("evaluate {grid} --operator sbm --format csv"),
        );
        println!("{lambdas},000 cells: {:.0} MiB", usage.peak_mib);
    }
}

fn in_units(baseline: &Build, command: &str, most: f64) -> Usage {
    let [usage, unit] = side_by_side([(&Build::this(), command), (baseline, UNIT)], 3, run);
    println!(
        "{command}: {:.2} CPU s, {:.0} MiB; {:.2} units of {:.2} s (at most {most})",
        usage.cpu_seconds,
        usage.peak_mib,
        usage.cpu_seconds / unit.cpu_seconds,
        unit.cpu_seconds
    );
    usage
}

/// Repeats two jobs at once, so that both meet the same noise, and gives each one's mean usage. The
/// first is done at least once, and the second `least` times.
fn side_by_side(
    jobs: [(&Build, &str); 2],
    least: usize,
    job: fn(&Build, &str) -> Usage,
) -> [Usage; 2] {
    let satisfied = &AtomicUsize::new(0);
    let repeat = move |(build, arguments): (&Build, &str), least: usize| {
        let mut usages = Vec::new();
        while satisfied.load(Ordering::Relaxed) < jobs.len() {
            usages.push(job(build, arguments));
            satisfied.fetch_add(usize::from(usages.len() == least), Ordering::Relaxed);
        }
        Usage::mean(&usages)
    };
    thread::scope(|scope| {
        let second = scope.spawn(move || repeat(jobs[1], least));
        [repeat(jobs[0], 1), second.join().unwrap()]
    })
}

fn run(build: &Build, command: &str) -> Usage {
    build.start(&std::env::temp_dir(), command).finish()
}
