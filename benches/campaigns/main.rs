//! How far one coordinator goes, and how well a worker uses its cores. Linux only.
//!
//! `cargo bench --bench campaigns [-- million|cells|share|swarm|crowd|burst|threads|sweep|overhead] [--trial]`. The campaigns go
//! to the temporary folder, so `TMPDIR` chooses the disk that is measured. With the path of another
//! build in `MUTOPT_BASELINE`, the first three and `burst` also measure that one, side by side.

mod burst;
mod cores;
#[path = "../meter/mod.rs"]
mod meter;
mod scale;
mod share;
mod swarm;
mod sweep;

use crate::meter::Build;

/// `--trial` divides every size by twenty, to try the benchmark itself.
fn sized(full: u32) -> u32 {
    if std::env::args().any(|word| word == "--trial") {
        full / 20
    } else {
        full
    }
}

fn main() {
    let benchmarks: [(&str, fn()); 9] = [
        ("million", scale::many_runs),
        ("cells", scale::many_cells),
        ("share", share::measure),
        ("swarm", swarm::thousand),
        ("crowd", swarm::ten_thousand),
        ("burst", burst::measure),
        ("threads", threads),
        ("sweep", sweep::tiny_cells),
        ("overhead", sweep::against_the_plain_command),
    ];
    meter::chosen(benchmarks).for_each(|measure| measure());
}

fn threads() {
    let runs = sized(40);
    println!("\nA worker on {} runs of sep-CMA-ES at n = 100", 3 * runs);
    let grid = format!("--n 100 --lambda 8,32,1024 --runs {runs}");
    let [one, two] = [1, 2].map(|threads| Build::this().work(&grid, threads));
    println!(
        "one thread {:.1} s, two {:.1} s: {:.2} times as fast (at least 1.8); peak {:.0} MiB (under 100)",
        one.wall_seconds,
        two.wall_seconds,
        one.wall_seconds / two.wall_seconds,
        one.peak_mib.max(two.peak_mib)
    );
}
