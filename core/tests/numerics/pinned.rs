//! The bits of numerical version 1, on every path of the kernel and of both methods.
//!
//! Stores hold results with these bits, and workers of different releases serve one campaign. If a
//! test here fails, mend the code: `pinned-v1.csv` must never be made again.

use mutopt_core::{Cell, CmaSettings, Distribution, Method, NUMERICAL_VERSION, Search};
use serde_json::json;

use crate::{one_bit, onemax, weights};

const HUGE: u64 = 1 << 40;

/// Each case is its name, a value to read, and a CRC-32 of everything else that it computed.
fn check(cases: impl IntoIterator<Item = (String, f64, u32)>) {
    assert_eq!(NUMERICAL_VERSION, 1);
    let pinned = include_str!("../data/pinned-v1.csv");
    let changed: Vec<String> = cases
        .into_iter()
        .map(|(name, value, digest)| format!("{name},{value:?},{digest:08x}"))
        .filter(|row| !pinned.lines().any(|line| line == row))
        .collect();
    assert!(changed.is_empty(), "not as pinned:\n{}", changed.join("\n"));
}

fn digest(values: impl IntoIterator<Item = f64>) -> u32 {
    let bytes: Vec<u8> = values.into_iter().flat_map(f64::to_le_bytes).collect();
    crc32fast::hash(&bytes)
}

/// Covers the outcome, its KKT gap, and the checkpoints after 1, 2, 4… steps, each resumed from.
fn run(label: &str, method: Method, n: usize, lambda: u64, run: u32) -> (String, f64, u32) {
    let (cell, kernel) = (Cell::new(n, lambda).unwrap(), onemax(n));
    let (mut search, mut all) = (Search::new(cell, method, 1, run), crc32fast::Hasher::new());
    let mut steps = 0_u64;
    let outcome = loop {
        if let Some(outcome) = search.step(&kernel).unwrap() {
            break outcome;
        }
        steps += 1;
        if steps.is_power_of_two() {
            let checkpoint = search.checkpoint();
            // Its last four bytes are a CRC-32, which would cancel in another.
            all.update(&checkpoint[..checkpoint.len() - 4]);
            search = Search::resume(cell, method, 1, run, &checkpoint).unwrap();
        }
    };
    let gap = kernel
        .assess(lambda, &outcome.distribution)
        .unwrap()
        .kkt_gap;
    let ending = json!([
        outcome.distribution.support(),
        outcome.trace,
        outcome.stop_reason.as_str(),
        gap
    ]);
    all.update(ending.to_string().as_bytes());
    let name = format!("{label} n={n} lambda={lambda} run={run}");
    (name, outcome.expectation, all.finalize())
}

fn cma(
    population: usize,
    step_size: f64,
    generations: u64,
    n: usize,
    lambda: u64,
) -> (String, f64, u32) {
    let settings = (CmaSettings::default().with_population(population))
        .and_then(|settings| settings.with_step_size(step_size))
        .and_then(|settings| settings.with_generations(generations));
    let label = format!("cma population={population} step={step_size} generations={generations}");
    run(&label, Method::Cma(settings.unwrap()), n, lambda, 0)
}

#[test]
fn whole_runs_of_sep_cma_es() {
    let cells = [
        (1, 1),
        (2, 3),
        (7, 16),
        (8, 17),
        (9, HUGE),
        (33, 1000),
        (40, HUGE - 1),
        (100, 32),
    ];
    check(cells.map(|(n, lambda)| run("cma", crate::cma(), n, lambda, 0)));
}

#[test]
fn sep_cma_es_from_dense_samples_to_sparse_ones() {
    check([
        cma(10, 1.0, 40, 256, 8),
        cma(10, 1.0, 40, 257, 1 << 20),
        cma(10, 1.0, 2500, 270, 32),
        cma(37, 0.3, 10, 300, HUGE - 1),
        cma(10, 1e-4, 10, 500, 1),
        cma(150, 100.0, 5, 60, 1024),
        cma(3, 1.0, 4, 1600, 1024),
        cma(4, 1e-6, 1, 4000, 32),
    ]);
}

#[test]
fn newton_up_to_n_1000() {
    let cells = [
        (1, 1),
        (3, 1024),
        (5, 1000),
        (25, 1 << 16),
        (41, HUGE),
        (100, 5),
        (128, 1024),
        (129, 1024),
        (257, 33),
        (300, HUGE),
        (600, 1 << 20),
        (1000, 1),
        (1000, 8),
        (1000, 1024),
    ];
    let runs = |(n, lambda)| [0, 1].map(|index| run("newton", Method::Newton, n, lambda, index));
    check(cells.into_iter().flat_map(runs));
}

#[test]
fn newton_up_to_n_10_000() {
    let runs = [
        (2001, 100_000, 0),
        (3000, 1024, 2),
        (9999, 9, 1),
        (10_000, 32, 0),
    ];
    check(runs.map(|(n, lambda, index)| run("newton", Method::Newton, n, lambda, index)));
}

/// Among them are weights too small to count, and runtimes that take the form with no cancellation.
fn shapes(n: usize) -> Vec<(&'static str, Distribution)> {
    let random_search = Distribution::random_search(n.min(900)).unwrap();
    let even = (2..=n.min(1200)).map(|k| (k * (n / n.min(1200)), 1.0 / k as f64));
    vec![
        ("one-bit", one_bit(n)),
        (
            "mixed",
            weights(
                n,
                &[
                    (0, 0.1),
                    (1, 0.4),
                    (2, 0.3),
                    (9, 1e-60),
                    (n / 3, 0.1),
                    (n / 2 + 1, 0.07),
                    (n - 1, 0.03),
                ],
            ),
        ),
        (
            "rare-one-bit",
            weights(n, &[(1, 1e-12), (3, 0.5), (n / 2, 0.5)]),
        ),
        ("all-bits", weights(n, &[(1, 1e-12), (n, 1.0)])),
        (
            "cancelling",
            weights(n, &[&[(1, 1e-30)], &random_search.support()[1..]].concat()),
        ),
        (
            "dense",
            Distribution::from_weights(n, even.chain([(1, 1.0)])).unwrap(),
        ),
    ]
}

#[test]
fn runtimes_and_derivatives() {
    let mut cases = Vec::new();
    for n in [40, 257, 1500, 10_000] {
        let kernel = onemax(n);
        for (shape, distribution) in shapes(n) {
            let runtimes = [32, 1, 2, 16, 17, 1023, HUGE - 1, HUGE]
                .map(|lambda| kernel.runtime(lambda, &distribution).unwrap());
            cases.push((
                format!("runtime n={n} {shape}"),
                runtimes[0],
                digest(runtimes),
            ));
            for lambda in [1, 2, 33, HUGE].into_iter().filter(|_| n < 10_000) {
                let gradient = kernel.gradient(lambda, &distribution).unwrap();
                let hessian = kernel
                    .hessian(lambda, &distribution, &[1, 2, n / 4, n / 2, n])
                    .unwrap();
                let gap = kernel.assess(lambda, &distribution).unwrap().kkt_gap;
                let name = format!("derivatives n={n} lambda={lambda} {shape}");
                cases.push((
                    name,
                    gap,
                    digest(gradient.into_iter().chain(hessian.concat())),
                ));
            }
        }
    }
    check(cases);
}
