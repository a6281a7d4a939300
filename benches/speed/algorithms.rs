//! The general engine and its optimisers, in units of the baseline.

use crate::in_units;
use crate::meter::Build;

pub(crate) fn runtimes(baseline: &Build) {
    println!("\nruntimes of other algorithms, on one thread");
    for (flags, units, mib) in [
        ("ollga-mod --n 10000 --lambda 16", 1.0, 100),
        (
            "ollga-mod --adapt lambda:1.5:4 --n 1000 --lambda n",
            25.0,
            500,
        ),
        ("comma --problem cliff:600 --n 2000 --lambda 16", 10.0, 200),
        (
            "comma --adapt lambda-reset:1.5:1 --problem cliff:33 --n 100 --lambda 1000",
            5.0,
            200,
        ),
    ] {
        measure(
            baseline,
            &format!("evaluate --algorithm {flags}"),
            units,
            mib,
        );
    }
}

pub(crate) fn optima(baseline: &Build) {
    println!("\noptima of other algorithms, and portfolios, on one thread");
    for (command, units, mib) in [
        (
            "policy --algorithm ollga-mod --control lambda --n 200",
            2.0,
            100,
        ),
        (
            "policy --algorithm ollga-mod --control lambda --n 2000",
            200.0,
            1000,
        ),
        (
            "policy --algorithm ollga-mod --control all --n 1000",
            200.0,
            1000,
        ),
        (
            "solve --algorithm ollga --crossover optimal --n 100 --lambda 8",
            10.0,
            200,
        ),
        (
            "solve --algorithm ollga-mod --crossover optimal --n 100 --lambda 8",
            10.0,
            200,
        ),
        (
            "policy --portfolio 10 --problem leadingones --n 1000 --lambda 1",
            10.0,
            200,
        ),
        ("policy --portfolio 4 --n 100 --lambda 8", 50.0, 200),
    ] {
        measure(baseline, command, units, mib);
    }
}

fn measure(baseline: &Build, command: &str, units: f64, mib: usize) {
    let usage = in_units(
        baseline,
        &format!("{command} --threads 1 --format csv"),
        units,
    );
    println!(
        "  {:.2} of the {mib} MiB that it may take",
        usage.peak_mib / mib as f64
    );
}
