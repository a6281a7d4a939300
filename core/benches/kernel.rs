//! The kernel against the literal recurrence at each vector level, and whole sep-CMA-ES runs.
//!
//! `cargo bench -p mutopt-core --bench kernel`

use std::hint::black_box;

use cpu_time::ProcessTime;
use mutopt_core::{
    Cell, CmaSettings, Error, Kernel, Method, Search, VectorLevel, reference_runtime, solve,
};

const SIZES: [usize; 4] = [16, 32, 64, 100];
const LAMBDAS: [u64; 3] = [8, 32, 1024];
const RUNS: u32 = 10;

fn main() -> Result<(), Error> {
    println!("One evaluation at the optimum, in CPU µs, as a mean over λ = {LAMBDAS:?}");
    for n in SIZES {
        evaluations(n)?;
    }
    println!("sep-CMA-ES, as a mean over the same λ with {RUNS} runs each");
    SIZES.into_iter().try_for_each(runs)
}

/// The median of several batches, each long enough for the clock.
fn microseconds(mut work: impl FnMut() -> Result<f64, Error>) -> Result<f64, Error> {
    let mut batches = Vec::new();
    for _ in 0..9 {
        let start = ProcessTime::now();
        for _ in 0..200 {
            black_box(work()?);
        }
        batches.push(start.elapsed().as_secs_f64() * 1e6 / 200.0);
    }
    batches.sort_by(f64::total_cmp);
    Ok(batches[batches.len() / 2])
}

fn evaluations(n: usize) -> Result<(), Error> {
    let levels = VectorLevel::available();
    let (mut literal, mut tuned) = (0.0, vec![0.0; levels.len()]);
    for lambda in LAMBDAS {
        let optimum = solve(&Kernel::new(n)?, lambda)?.distribution;
        literal += microseconds(|| reference_runtime(lambda, &optimum))? / LAMBDAS.len() as f64;
        for (time, &level) in tuned.iter_mut().zip(&levels) {
            let kernel = Kernel::new(n)?.with_vector_level(level);
            *time += microseconds(|| kernel.runtime(lambda, &optimum))? / LAMBDAS.len() as f64;
        }
    }
    print!("  n = {n:3}: literal {literal:6.1}");
    for (time, level) in tuned.iter().zip(levels) {
        print!("  {level} {time:5.2} ({:.0}×)", literal / time);
    }
    println!();
    Ok(())
}

fn runs(n: usize) -> Result<(), Error> {
    let (mut seconds, mut evaluations, mut optimal) = (0.0, 0, 0);
    for lambda in LAMBDAS {
        let optimum = solve(&Kernel::new(n)?, lambda)?.expectation;
        for run in 0..RUNS {
            let start = ProcessTime::now();
            let kernel = Kernel::new(n)?;
            let mut search = Search::new(
                Cell::new(n, lambda)?,
                Method::Cma(CmaSettings::default()),
                1,
                run,
            );
            let outcome = loop {
                if let Some(outcome) = search.step(&kernel)? {
                    break outcome;
                }
            };
            seconds += start.elapsed().as_secs_f64();
            evaluations += outcome.evaluations;
            optimal += u32::from(outcome.expectation <= optimum * (1.0 + 1e-9));
        }
    }
    let count = RUNS * LAMBDAS.len() as u32;
    println!(
        "  n = {n:3}: {:.4} CPU s a run, {:.2} µs an evaluation, {optimal} of {count} runs reach the optimum",
        seconds / f64::from(count),
        seconds * 1e6 / evaluations as f64
    );
    Ok(())
}
