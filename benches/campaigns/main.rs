//! How far one coordinator goes, and how well a worker uses its cores. Linux only.
//!
//! `cargo bench --bench campaigns [-- million|cells|swarm|threads] [--trial]`. The campaigns go to
//! the temporary folder, so `TMPDIR` chooses the disk that is measured.

mod meter;
mod swarm;

use std::path::Path;

use crate::meter::{Metered, Usage};

/// `--trial` divides every size by twenty, to try the benchmark itself.
fn sized(full: u32) -> u32 {
    if std::env::args().any(|word| word == "--trial") {
        full / 20
    } else {
        full
    }
}

fn main() {
    let wanted: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let benchmarks: [(&str, fn()); 4] = [
        ("million", || {
            scale("runs of ten cells", |tasks| {
                format!("--n 3 --lambda 1..10 --runs {}", tasks / 10)
            })
        }),
        ("cells", || {
            scale("cells of one run", |tasks| {
                format!("--n 2..5 --lambda 1..{} --runs 1", tasks / 4)
            })
        }),
        ("swarm", swarm::measure),
        ("threads", threads),
    ];
    for (name, measure) in benchmarks {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            measure();
        }
    }
}

/// A coordinator and one worker over loopback, to the end of the dataset and the report.
fn serve(dir: &Path, grid: &str, threads: usize) -> (Usage, Usage) {
    let coordinator = Metered::start(
        dir,
        &format!("coordinator {grid} --out out --listen 127.0.0.1:0"),
    );
    let worker = Metered::start(
        dir,
        &format!("worker --join out/join.toml --threads {threads}"),
    );
    (coordinator.finish(), worker.finish())
}

fn scale(shape: &str, grid: fn(u32) -> String) {
    println!(
        "\nTiny Newton tasks, as {shape}; the coordinator's figures include the dataset and the report"
    );
    println!(
        "    tasks    wall s   CPU ms a task (at most 0.1)   peak MiB (under 256)   resume s (under 5)"
    );
    let [small, large] = [100_000, 1_000_000].map(sized).map(|tasks| {
        let dir = tempfile::tempdir().unwrap();
        let (usage, _) = serve(dir.path(), &format!("{} --method newton", grid(tasks)), 1);
        let resumed = Metered::start(dir.path(), "coordinator --out out --listen 127.0.0.1:0");
        let resume = resumed.seconds_until_logged("listening on");
        resumed.stop();
        let per_task = 1e3 * usage.cpu_seconds / f64::from(tasks);
        let Usage {
            wall_seconds,
            peak_mib,
            ..
        } = usage;
        println!("{tasks:>9} {wall_seconds:>9.1} {per_task:>29.4} {peak_mib:>22.0} {resume:>20.2}");
        usage
    });
    println!(
        "ten times the tasks take {:.1} times the time and {:.1} times the CPU",
        large.wall_seconds / small.wall_seconds,
        large.cpu_seconds / small.cpu_seconds
    );
}

fn threads() {
    let runs = sized(40);
    println!("\nA worker on {} runs of sep-CMA-ES at n = 100", 3 * runs);
    let [one, two] = [1, 2].map(|threads| {
        let dir = tempfile::tempdir().unwrap();
        serve(
            dir.path(),
            &format!("--n 100 --lambda 8,32,1024 --runs {runs}"),
            threads,
        )
        .1
    });
    println!(
        "one thread {:.1} s, two {:.1} s: {:.2} times as fast (at least 1.8); peak {:.0} MiB (under 100)",
        one.wall_seconds,
        two.wall_seconds,
        one.wall_seconds / two.wall_seconds,
        one.peak_mib.max(two.peak_mib)
    );
}
