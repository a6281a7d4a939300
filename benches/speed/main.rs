//! The speed of both methods, side by side with another build. Linux only, and it needs two cores.
//!
//! `MUTOPT_BASELINE=path/to/mutopt cargo bench --bench speed [-- solve|million|problems|targets|policies|cma|sweeps|algorithms|optima]`.
//! The targets are for a baseline built from commit f3910a7, unless a module names another. A *unit* is the CPU time of its [`UNIT`].

mod algorithms;
#[path = "../meter/mod.rs"]
mod meter;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::meter::{Build, Usage};

type Benchmark = fn(&Build);

const UNIT: &str = "solve --n 10000 --lambda 32 --threads 1";

fn main() {
    let Some(baseline) = Build::baseline() else {
        return println!("skipped: set MUTOPT_BASELINE to the path of another build of mutopt");
    };
    let benchmarks: [(&str, Benchmark); 9] = [
        ("solve", solve),
        ("million", million),
        ("problems", problems),
        ("targets", targets),
        ("policies", policies),
        ("cma", cma),
        ("sweeps", sweeps),
        ("algorithms", algorithms::runtimes),
        ("optima", algorithms::optima),
    ];
    meter::chosen(benchmarks).for_each(|measure| measure(&baseline));
}

fn solve(baseline: &Build) {
    println!("\nsolve on one thread");
    for (n, lambda, target) in [
        (10_000, 32, 0.5),
        (100_000, 32, 15.0),
        (100_000, 1024, 45.0),
    ] {
        in_units(
            baseline,
            &format!("solve --n {n} --lambda {lambda} --threads 1"),
            Some(target),
        );
    }
}

fn problems(baseline: &Build) {
    println!("\nsolve on other problems, with λ = 32 on one thread");
    for (problem, n, target) in [
        ("leadingones", 1000, Some(1.0)),
        ("leadingones", 10_000, None),
        ("jump:4", 500, Some(3.0)),
        ("jump:4", 2000, None),
        ("plateau:6", 2000, None),
        ("ruggedness:3", 2000, None),
    ] {
        let command = format!("solve --problem {problem} --n {n} --lambda 32 --threads 1");
        in_units(baseline, &command, target);
    }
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

fn policies(baseline: &Build) {
    println!("\nthe best policies, with λ = 32 on one thread");
    for (n, control, target) in [
        (1000, "sbm", 0.25),
        (1000, "sbm-shift", 0.25),
        (1000, "sbm-resample", 0.25),
        (1000, "distribution", 2.0),
        (10_000, "strength", 10.0),
        (10_000, "sbm", 10.0),
    ] {
        let command =
            format!("policy --n {n} --lambda 32 --control {control} --threads 1 --format csv");
        in_units(baseline, &command, Some(target));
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

fn million(baseline: &Build) {
    let command = |threads: usize| format!("solve --n 1000000 --lambda 32 --threads {threads}");
    println!("\nsolve at the largest n, in under 4096 MiB");
    let one = in_units(baseline, &command(1), Some(400.0));
    let two = run(&Build::this(), &command(2));
    println!(
        "two threads take {:.1} s and {:.0} MiB: {:.2} times as fast (at least 1.8), with {:.2} cores busy",
        two.wall_seconds,
        two.peak_mib,
        one.wall_seconds / two.wall_seconds,
        two.cpu_seconds / two.wall_seconds
    );
}

fn in_units(baseline: &Build, command: &str, target: Option<f64>) -> Usage {
    let [usage, unit] = side_by_side([(&Build::this(), command), (baseline, UNIT)], 3, run);
    let target = target.map_or(String::new(), |most| format!(" (at most {most})"));
    println!(
        "{command}: {:.2} CPU s, {:.0} MiB; {:.2} units of {:.2} s{target}",
        usage.cpu_seconds,
        usage.peak_mib,
        usage.cpu_seconds / unit.cpu_seconds,
        unit.cpu_seconds
    );
    usage
}

fn cma(baseline: &Build) {
    println!("\nsep-CMA-ES: a worker's CPU s a run, with any refinement");
    let work = |build: &Build, grid: &str| build.work(grid, 1);
    for (grid, runs, target) in [
        ("--n 100 --lambda 8,32,1024 --runs 8", 24.0, 1.3),
        ("--n 500 --lambda 32 --runs 1", 1.0, 4.0),
    ] {
        let [this, other] = side_by_side([(&Build::this(), grid), (baseline, grid)], 1, work);
        println!(
            "{grid}: {:.2} against {:.2}, {:.2} times as fast (at least {target})",
            this.cpu_seconds / runs,
            other.cpu_seconds / runs,
            other.cpu_seconds / this.cpu_seconds
        );
    }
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
