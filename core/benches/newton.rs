//! Newton's method in units of the literal recurrence, and on two threads against one.
//!
//! `cargo bench -p mutopt-core --bench newton`

use std::error::Error;
use std::time::Instant;

use cpu_time::ProcessTime;
use mutopt_core::{Distribution, Kernel, Solution, reference_runtime, solve};

const PAPER_SIZES: [usize; 11] = [3, 5, 8, 11, 16, 23, 32, 45, 64, 91, 100];
const PAPER_LAMBDAS: [u64; 15] = [1, 2, 3, 4, 5, 6, 7, 8, 16, 32, 64, 128, 256, 512, 1024];

fn main() -> Result<(), Box<dyn Error>> {
    let (start, distribution) = (
        ProcessTime::now(),
        Distribution::from_weights(100, (1..=100).map(|k| (k, 1.0)))?,
    );
    for _ in 0..1000 {
        std::hint::black_box(reference_runtime(32, &distribution)?);
    }
    let literal = start.elapsed().as_secs_f64() / 1000.0;
    let cost = |seconds: f64| {
        format!(
            "{seconds:.3} CPU s = {:.0} literal evaluations at n = 100",
            seconds / literal
        )
    };

    let start = ProcessTime::now();
    for n in PAPER_SIZES {
        let kernel = Kernel::new(n)?;
        for lambda in PAPER_LAMBDAS {
            assert!(solve(&kernel, lambda)?.converged());
        }
    }
    println!(
        "the paper's 165 cells: {}",
        cost(start.elapsed().as_secs_f64())
    );

    for (n, lambda) in [(1000, 1024), (10_000, 32), (10_000, 1024)] {
        let (one, two) = (on_threads(1, n, lambda)?, on_threads(2, n, lambda)?);
        assert!(one.solution.converged() && one.solution == two.solution);
        println!(
            "n = {n}, λ = {lambda}: {}; two threads are {:.2}× as fast",
            cost(one.cpu),
            one.wall / two.wall
        );
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("peak memory: {}", peak.trim());
    }
    Ok(())
}

struct Timed {
    solution: Solution,
    cpu: f64,
    wall: f64,
}

fn on_threads(threads: usize, n: usize, lambda: u64) -> Result<Timed, Box<dyn Error>> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()?;
    let (cpu, wall) = (ProcessTime::now(), Instant::now());
    let solution = pool.install(|| solve(&Kernel::new(n)?.parallel(), lambda))?;
    Ok(Timed {
        solution,
        cpu: cpu.elapsed().as_secs_f64(),
        wall: wall.elapsed().as_secs_f64(),
    })
}
