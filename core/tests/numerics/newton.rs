//! Newton's method, on and off the paper's grid.

use mutopt_core::{Distribution, Error, Method, Search, solve, solve_from};

use crate::{assert_close, finish, one_bit, onemax, outcome, tables, weights};

#[test]
fn finds_every_best_known_optimum_and_the_papers_tables() {
    let (known, mut printed, mut shapes) = (tables::best_known(), 0, 0);
    for known in &known {
        let (cell, n, lambda) = (known.cell, known.cell.n(), known.cell.lambda());
        let solution = solve(&onemax(n), lambda).unwrap();
        assert_close(solution.expectation, known.expectation, 1e-12, cell);
        assert!(
            solution.converged() && solution.kkt_gap < 1e-10,
            "{cell}: {solution:?}"
        );
        assert_eq!(
            solution.flat,
            matches!((n, lambda), (3, 256..) | (5, 1024)),
            "{cell}"
        );
        printed += usize::from(tables::check_probabilities(cell, &solution.distribution));

        let Some(published) = tables::published(cell) else {
            continue;
        };
        // Inclusive, because 0.875 is printed as both 0.87 and 0.88.
        assert!(
            (solution.expectation * 100.0 - (published.expectation * 100.0).round()).abs() <= 0.5,
            "{cell}"
        );
        if let Some((size, flips_all)) = published.shape {
            // The paper's table of all-bit flips omits a probability of 3.7e-5 that its other counts.
            let erratum = (n, lambda) == (23, 512);
            let found = (
                solution.distribution.support().len(),
                solution.distribution.probability(n) > 0.0,
            );
            assert_eq!(found, (size, flips_all != erratum), "{cell}");
            shapes += 1;
        }
    }
    assert_eq!((known.len(), printed, shapes), (174, 13, 117));
}

#[test]
fn converges_off_the_grid() {
    for n in [1, 2, 4, 20, 33, 41, 64, 100, 300] {
        let kernel = onemax(n);
        for lambda in [1, 9, 333, 1 << 20, 1 << 30, 1 << 40] {
            let solution = solve(&kernel, lambda).unwrap();
            let assessment = kernel.assess(lambda, &solution.distribution).unwrap();
            assert!(
                solution.converged() && assessment.kkt_gap < 1e-10,
                "n = {n}, λ = {lambda}: {solution:?}"
            );
            assert_eq!(
                (assessment.kkt_gap, assessment.flat),
                (solution.kkt_gap, solution.flat)
            );
        }
    }
}

#[test]
fn a_flat_minimum_gives_random_search_from_any_start() {
    for (n, lambda) in [
        (2, 1 << 20),
        (3, 256),
        (3, 1024),
        (5, 1000),
        (5, 1024),
        (25, 1 << 30),
    ] {
        let (kernel, random_search) = (onemax(n), Distribution::random_search(n).unwrap());
        for run in 0..4 {
            let found = outcome(&kernel, lambda, Method::Newton, run).distribution;
            assert_eq!(found, random_search, "n = {n}, λ = {lambda}, run {run}");
        }
    }
}

#[test]
fn random_starts_agree_on_the_papers_grid() {
    for known in tables::best_known()
        .iter()
        .filter(|known| known.cell.n() <= 100)
    {
        let kernel = onemax(known.cell.n());
        for run in 1..4 {
            let outcome = finish(Search::new(known.cell, Method::Newton, 1, run), &kernel);
            assert_close(outcome.expectation, known.expectation, 1e-12, known.cell);
        }
    }
}

#[test]
fn solve_escapes_a_local_minimum_that_has_no_gap() {
    let (kernel, lambda) = (onemax(25), 1 << 16);
    let local = solve_from(&kernel, lambda, &one_bit(25)).unwrap();
    let best = solve(&kernel, lambda).unwrap();
    assert!(local.converged() && best.converged());
    assert!(best.expectation < local.expectation * (1.0 - 1e-4));
}

#[test]
fn starts_may_be_dense_or_waste_mass_but_not_infinite() {
    let kernel = onemax(40);
    let optimum = solve(&kernel, 50).unwrap().expectation;
    let dense = Distribution::from_weights(40, (0..=40).map(|k| (k, 1.0))).unwrap();
    for start in [
        dense,
        weights(40, &[(1, 1e-9), (40, 1.0)]),
        Distribution::random_search(40).unwrap(),
    ] {
        assert_close(
            solve_from(&kernel, 50, &start).unwrap().expectation,
            optimum,
            1e-13,
            format!("{start:?}"),
        );
    }
    assert_eq!(
        solve_from(&kernel, 50, &weights(40, &[(2, 1.0)])),
        Err(Error::InfiniteRuntime)
    );
}
