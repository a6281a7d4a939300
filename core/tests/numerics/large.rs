//! Sizes up to n = 1,000,000, against stored values of a big-float recurrence that skips only terms
//! below 10⁻⁴⁵.

use mutopt_core::{Cell, CmaSettings, Error, Method, Search, SepCmaEs, solve};

use crate::oracle::{double, large_runtime};
use crate::{assert_close, on_threads, onemax, weights};

type Case = (usize, u64, &'static [(usize, f64)], f64);

#[rustfmt::skip]
const STORED: [Case; 8] = [
    (30_000, 32, &[(1, 0.85), (6, 0.145), (257, 0.005)], 19748.76868341051),
    (30_000, 1 << 40, &[(1, 0.3), (2, 0.3), (45, 0.2), (1500, 0.1), (15_001, 0.05), (29_990, 0.05)], 2270.8749377900403),
    (30_000, 7, &[(1, 1e-9), (2, 0.7), (30_000, 0.3)], 2143012626247.7217),
    (100_000, 1, &[(0, 0.37), (1, 0.37), (2, 0.18), (3, 0.06), (4, 0.02)], 2926459.848067492),
    (100_000, 32, &[(1, 0.87), (6, 0.08), (8, 0.045), (329, 0.005)], 70185.45363905121),
    (100_000, 1024, &[(1, 0.4), (2, 0.3), (10, 0.2), (2000, 0.05), (50_000, 0.03), (90_001, 0.02)], 19419.59149179822),
    (1_000_000, 32, &[(1, 0.9), (6, 0.09), (999_000, 0.01)], 788965.5939227898),
    (1_000_000, 1000, &[(1, 0.6), (2, 0.2), (13, 0.2)], 199444.90780134904),
];

#[test]
fn runtimes_match_the_stored_oracle() {
    for (n, lambda, pairs, exact) in STORED {
        let found = onemax(n).runtime(lambda, &weights(n, pairs)).unwrap();
        println!("n = {n}, λ = {lambda}: off by {:e}", found / exact - 1.0);
        assert_close(found, exact, 1e-13, format!("n = {n}, λ = {lambda}"));
    }
}

#[test]
#[ignore = "takes minutes"]
fn the_stored_runtimes_are_the_oracles() {
    let oracle = |(n, lambda, pairs, _): Case| double(&large_runtime(lambda, &weights(n, pairs)));
    assert_eq!(STORED.map(oracle), STORED.map(|(.., exact)| exact));
}

#[test]
fn the_optimum_at_n_30_000_has_its_known_runtime_on_any_number_of_threads() {
    let solution = solve(&onemax(30_000), 32).unwrap();
    assert!(solution.converged());
    // From the paper's recurrence in 50-digit decimals.
    assert_close(solution.expectation, 19746.989788579742, 1e-13, "optimum");
    let kernel = onemax(30_000).parallel();
    assert_eq!(on_threads(3, || solve(&kernel, 32)).unwrap(), solution);
}

#[test]
fn the_gap_above_n_10_000_is_that_of_the_whole_gradient() {
    let (n, lambda) = (15_000, 20);
    let kernel = onemax(n);
    let distribution = weights(n, &[(1, 0.97), (8, 0.029), (n - 40, 0.001)]);
    let gradient = kernel.gradient(lambda, &distribution).unwrap();
    let mean: f64 = distribution
        .support()
        .iter()
        .map(|&(k, p)| p * gradient[k])
        .sum();
    let lowest = gradient.iter().copied().fold(0.0, f64::min);
    let gap = (mean - lowest) / kernel.runtime(lambda, &distribution).unwrap();
    assert_close(
        kernel.assess(lambda, &distribution).unwrap().kkt_gap,
        gap,
        1e-13,
        "gap",
    );
}

#[test]
fn a_million_huge_weights_do_not_overflow() {
    let huge =
        mutopt_core::Distribution::from_weights(1_000_000, (0..=1_000_000).map(|k| (k, f64::MAX)));
    assert_close(
        huge.unwrap().probability(7),
        1.0 / 1_000_001.0,
        1e-15,
        "share",
    );
}

#[test]
fn sep_cma_es_keeps_its_own_limit() {
    let (cell, settings) = (Cell::new(10_001, 1).unwrap(), CmaSettings::default());
    let refusal = Error::TooLargeForCma(10_001);
    let mut search = Search::new(cell, Method::Cma(settings), 1, 0);
    assert_eq!(search.step(&onemax(10_001)).unwrap_err(), refusal);
    assert_eq!(SepCmaEs::new(10_001, settings, 1).unwrap_err(), refusal);
    assert_eq!(Method::Newton.check_size(Cell::MAX_N), Ok(()));
}
