//! One runtime at n = 100 and λ = 32 from Rust, for `python/benches/overhead.py` to compare with.
//!
//! `cargo bench -p mutopt-core --bench call` prints each operator with its CPU µs.

use std::hint::black_box;

use cpu_time::ProcessTime;
use mutopt_core::{Error, Kernel, Operator, solve};

const LAMBDA: u64 = 32;
const CALLS: u32 = 5000;

fn main() -> Result<(), Error> {
    let kernel = Kernel::new(100)?;
    let optimum = solve(&kernel, LAMBDA)?.distribution;
    time("optimum", || kernel.runtime(LAMBDA, black_box(&optimum)))?;
    for name in ["rls", "sbm", "fast:1.5"] {
        let operator: Operator = name.parse()?;
        time(name, || black_box(&operator).runtime(&kernel, LAMBDA))?;
    }
    Ok(())
}

fn time(name: &str, call: impl Fn() -> Result<f64, Error>) -> Result<(), Error> {
    // The first call builds the table.
    call()?;
    let start = ProcessTime::now();
    for _ in 0..CALLS {
        black_box(call()?);
    }
    let microseconds = start.elapsed().as_secs_f64() * 1e6 / f64::from(CALLS);
    println!("{name} {microseconds:.3}");
    Ok(())
}
