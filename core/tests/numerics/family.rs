//! The best rate or exponent, against published values, closed forms and dense grids.

use std::sync::Mutex;

use mutopt_core::{BestMember, Error, Family, Kernel, Problem, Question};

use crate::{assert_close, kernel, onemax, operator, question};

fn best(question: &Question, n: usize, lambda: u64, family: Family) -> BestMember {
    let kernel = Kernel::for_question(question, n).unwrap();
    let best = kernel.best_member(lambda, family, |_| {}).unwrap();
    let named = runtime(&kernel, lambda, &best.operator.to_string());
    assert_eq!(named, best.expectation, "{question}, {}", best.operator);
    best
}

fn runtime(kernel: &Kernel, lambda: u64, name: &str) -> f64 {
    operator(name).runtime(kernel, lambda).unwrap()
}

/// Buskulic and Doerr, *Maximizing Drift is Not Optimal for Solving OneMax*.
#[test]
fn the_best_static_rate_for_one_offspring_is_the_published_one() {
    for (n, expected) in [(100, 1057.151482522), (1000, 16806.0298618)] {
        let found = best(&Question::default(), n, 1, Family::Sbm);
        assert_close(found.expectation, expected, 1e-11, n);
    }
}

/// From the edge of a gap of k, the time is 1/(p^k·(1 − p)^(n − k)), which is least at p = k/n.
#[test]
fn the_best_rate_across_a_gap_is_its_share_of_the_bits() {
    for (n, k) in [(20, 3), (300, 100), (300, 299)] {
        let edge = question(&format!("jump:{k}"), &format!("n-{k}"), "");
        let found = best(&edge, n, 1, Family::Sbm);
        let rate = f64::from(k) / n as f64;
        let expected = 1.0 / (rate.powi(k) * (1.0 - rate).powi(n as i32 - k));
        assert_close(found.expectation, expected, 1e-11, k);
        assert_close(found.parameter, rate, 1e-6, k);
    }
}

#[test]
fn no_point_of_a_dense_grid_is_better() {
    let two_peaks = (0..=24).map(|ones| {
        if ones == 5 || ones == 21 {
            30
        } else {
            ones % 7
        }
    });
    let two_peaks = Problem::from_fitness(two_peaks.map(f64::from).collect()).unwrap();
    let questions = [
        (Question::default(), 3),
        (Question::default(), 30),
        (question("onemax", "", "0.6n"), 40),
        (question("onemax", "4", "n-5"), 25),
        (question("onemax", "1", ""), 12),
        (question("leadingones", "", ""), 16),
        (question("leadingones", "2", "5"), 16),
        (question("jump:4", "", ""), 14),
        (question("jump:9", "", ""), 10),
        (question("plateau:3", "n/2", ""), 12),
        (question("ruggedness:1", "", ""), 14),
        (question("ruggedness:3", "0", "n-2"), 17),
        (Question::new(two_peaks).with_start("0".parse().ok()), 24),
    ];
    let steps = || (1..=400).map(|step| f64::from(step) / 400.0);
    let rates = Vec::from_iter(steps().flat_map(|x| [x, 1e-6_f64.powf(x)]));
    let exponents = Vec::from_iter(steps().map(|x| (14.0 * x - 9.0).sinh()));
    for (question, n) in questions {
        let kernel = Kernel::for_question(&question, n).unwrap();
        for lambda in [1, 8, 500] {
            for &family in Family::ALL {
                let found = best(&question, n, lambda, family);
                for parameter in family.zero_flips().map_or(&exponents, |_| &rates) {
                    let other = runtime(&kernel, lambda, &format!("{family}:{parameter}"));
                    assert!(
                        found.expectation <= other * (1.0 + 1e-12),
                        "{question}, n = {n}, λ = {lambda}: {family}:{parameter} gives {other}, against {found:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_limit_is_named_as_the_operator_that_it_tends_to() {
    let (plain, from_zeros) = (Question::default(), question("onemax", "0", ""));
    let to_half = question("onemax", "0", "n/2");
    for (question, family, parameter, name) in [
        (&plain, Family::SbmShift, 0.0, "rls"),
        (&plain, Family::SbmResample, 0.0, "rls"),
        (&plain, Family::Pow, f64::INFINITY, "rls"),
        (&plain, Family::Fast, f64::INFINITY, "sbm:1/n"),
        (&from_zeros, Family::Sbm, 1.0, "sbm:1"),
        (&from_zeros, Family::Pow, f64::NEG_INFINITY, "flip:40"),
        (&from_zeros, Family::Fast, f64::NEG_INFINITY, "sbm:1"),
        (&to_half, Family::FastHalf, f64::NEG_INFINITY, "sbm:20/n"),
    ] {
        let found = best(question, 40, 1, family);
        let found = (found.parameter, found.operator.to_string());
        assert_eq!(found, (parameter, name.to_owned()), "{question}, {family}");
    }
}

#[test]
fn the_extremes_of_size_offspring_and_start_have_answers() {
    for &family in Family::ALL {
        assert_eq!(best(&Question::default(), 1, 1, family).expectation, 0.5);
        let sure = best(&Question::default(), 4, 1 << 40, family);
        assert_close(sure.expectation, 15.0 / 16.0, 1e-14, family);
        let over = best(&question("onemax", "n", ""), 9, 2, family);
        assert_eq!(over.expectation, 0.0);
    }
}

#[test]
fn refuses_what_has_no_answer() {
    let kernel = kernel("jump:600", 1200, "", "");
    let refusal = |lambda| kernel.best_member(lambda, Family::Sbm, |_| {}).unwrap_err();
    assert!(matches!(refusal(1), Error::NoFiniteRuntime));
    assert!(refusal(0).to_string().contains("out of range"));
    assert_eq!(" Fast-Half".parse::<Family>().unwrap(), Family::FastHalf);
    assert!("sbm:2/n".parse::<Family>().is_err());
}

#[test]
fn progress_only_rises() {
    let shares = Mutex::new(Vec::new());
    let hear = |share| shares.lock().unwrap().push(share);
    let kernel = onemax(300);
    kernel.best_member(32, Family::SbmShift, hear).unwrap();
    let shares = shares.into_inner().unwrap();
    assert!(shares.is_sorted() && (0.8..=1.0).contains(&shares[shares.len() - 1]));
}
