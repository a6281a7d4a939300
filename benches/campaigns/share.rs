//! How much of a Newton campaign's computing falls to the coordinator, before the report.

use crate::meter::Build;

/// The largest n that a baseline is sure to take.
const BASELINE_MAX_N: u32 = 10_000;

pub(crate) fn measure() {
    println!("\nNewton campaigns of 4 runs a cell, with one worker; CPU seconds up to the dataset");
    println!("   build         n                λ    worker   coordinator   share (at most 3%)");
    for (n, lambda) in [
        (2_000, "32"),
        (2_000, "1..7,2^3..2^10"),
        (10_000, "2^0..2^10"),
        (100_000, "32"),
    ] {
        let n = crate::sized(n);
        let baseline = Build::baseline().filter(|_| n <= BASELINE_MAX_N);
        for build in std::iter::once(Build::this()).chain(baseline) {
            let (name, (worker, coordinator)) = (build.name, cpu_seconds(&build, n, lambda));
            let share = 100.0 * coordinator / worker;
            println!(
                "{name:>8} {n:>9} {lambda:>16} {worker:>9.2} {coordinator:>13.2} {share:>19.1}%"
            );
        }
    }
}

/// The worker's and the coordinator's.
fn cpu_seconds(build: &Build, n: u32, lambda: &str) -> (f64, f64) {
    let grid = format!("--n {n} --lambda {lambda} --method newton --linger 600");
    let (_dir, coordinator, worker) = build.campaign(&grid, 1);
    coordinator.seconds_until_logged("the dataset is in");
    let before_report = coordinator.cpu_seconds();
    coordinator.stop();
    (worker.finish().cpu_seconds, before_report)
}
