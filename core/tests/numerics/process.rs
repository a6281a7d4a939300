//! The runtime's distribution, against closed forms and chains in decimals of 80 digits or more.

use std::sync::Mutex;

use mutopt_core::{Error, Kernel, Problem, Process, Question, VectorLevel};

use crate::{kernel, on_threads, one_bit, onemax, operator, weights};

const INFINITY: f64 = f64::INFINITY;

fn process<'a>(kernel: &'a Kernel, lambda: u64, name: &str) -> Process<'a> {
    operator(name).process(kernel, lambda).unwrap()
}

/// Zero and infinity must be met exactly.
#[track_caller]
pub(crate) fn assert_close(
    found: f64,
    expected: f64,
    tolerance: f64,
    what: impl std::fmt::Display,
) {
    if found != expected {
        crate::assert_close(found, expected, tolerance, what);
    }
}

#[test]
fn every_reference_row_is_met() {
    for line in include_str!("../data/problems.csv").lines().skip(1) {
        let fields: Vec<&str> = line.split(',').collect();
        let number = |index: usize| fields[index].parse::<f64>().unwrap();
        let kernel = kernel(fields[0], number(1) as usize, fields[4], fields[5]);
        let process = process(&kernel, number(2) as u64, fields[3]);
        assert_close(process.expectation(), number(6), 1e-12, line);
        assert_close(process.stddev(), number(7), 1e-11, line);
        assert_close(process.success(number(8)).unwrap(), number(9), 1e-11, line);

        let curve = process.by_budget(Some(number(8))).unwrap();
        assert_eq!(curve.len(), number(8) as usize + 1, "{line}");
        assert_close(curve[curve.len() - 1].success, number(9), 1e-11, line);
        let qs = [0.001, 0.03, 0.3, 0.6];
        for (q, time) in qs.into_iter().zip(process.quantiles(&qs).unwrap()) {
            match curve.iter().find(|point| point.success >= q) {
                Some(point) => assert_eq!(time, point.generations, "{line}: {q}"),
                None => assert!(time > number(8), "{line}: {q}"),
            }
        }
        for point in process.by_target().unwrap() {
            let target = point.target.to_string();
            let kernel = crate::kernel(fields[0], kernel.n(), fields[4], &target);
            let mean = self::process(&kernel, number(2) as u64, fields[3]).expectation();
            assert_close(point.expectation, mean, 1e-12, format!("{line}: {target}"));
        }
    }
}

#[test]
fn huge_budgets_and_quantiles_keep_their_digits() {
    let qs = [1e-7, 0.5, 0.999_999_999_999];
    #[rustfmt::skip]
    let cases: [(_, _, _, _, _, _, _, &[f64]); 5] = [
        ("jump:7", 40, 1, "sbm", 1e11, 0.2325537679130381, 41.62787637539127, &[37853., 261874422396., 10439136010262.]),
        ("plateau:8", 40, 2, "sbm", 1e9, 0.9999999721445394, 39.99999977715631, &[43., 39844702., 1588333212.]),
        ("ruggedness:3", 30, 1, "sbm", 1e6, 0.013495607605963656, 28.96232435031747, &[3825., 39542551.]),
        ("leadingones", 30, 3, "sbm:0.5", 1e8, 0.2437602121865927, 28.22624577929717, &[36., 248087039., 9889527666.]),
        ("onemax", 40, 1, "sbm:0.5", 1e12, 0.5972723297939728, 39.59727232979397, &[109951., 762123384785., 30380629004273.]),
    ];
    for (problem, n, lambda, operator, budget, success, fitness, times) in cases {
        let kernel = kernel(problem, n, "", "");
        let process = process(&kernel, lambda, operator);
        assert_close(process.success(budget).unwrap(), success, 1e-13, problem);
        let last = process.by_budget(Some(budget)).unwrap().pop().unwrap();
        assert_eq!(last.generations, budget);
        assert_close(last.success, success, 1e-13, problem);
        assert_close(last.expected_fitness, fitness, 1e-13, problem);
        for (found, &time) in process.quantiles(&qs).unwrap().into_iter().zip(times) {
            assert_close(found, time, 1e-13, problem);
        }
    }
}

#[test]
fn runtimes_up_to_1e299_are_exponential_where_one_step_takes_all_the_time() {
    // A gap that one strength crosses, and a random walk on a wide plateau.
    for (problem, n, start, operator) in [
        ("jump:500", 1000, "500", "flip:500"),
        ("plateau:40", 200, "", "rls"),
    ] {
        let kernel = kernel(problem, n, start, "");
        let process = process(&kernel, 1, operator);
        let mean = process.expectation();
        assert!(mean > 1e42, "{problem}: {mean}");
        assert_close(process.stddev(), mean, 1e-12, problem);
        assert_close(
            process.success(mean).unwrap(),
            1.0 - (-1.0_f64).exp(),
            1e-12,
            problem,
        );
        let median = process.quantiles(&[0.5]).unwrap()[0];
        assert_close(median, mean * std::f64::consts::LN_2, 1e-12, problem);
        let curve = process.by_budget(None).unwrap();
        assert!(curve.len() <= 502 && curve.is_sorted_by(|a, b| a.generations < b.generations));
        assert!(
            (0.999..0.9992).contains(&curve[curve.len() - 1].success),
            "{problem}"
        );
    }
}

#[test]
fn a_wide_plateau_has_the_tail_that_its_moments_imply() {
    let n = 150;
    let one_bit = one_bit(n);
    let rare_change_of_parity = weights(n, &[(1, 1e-9), (2, 1.0)]);
    let sbm = operator("sbm").distribution(n).unwrap().unwrap();
    for (problem, start, lambda, distribution) in [
        ("plateau:150", "n-1", 1, &one_bit),
        ("plateau:150", "", 1, &sbm),
        ("plateau:150", "n-2", 3, &weights(n, &[(2, 1.0)])),
        ("plateau:150", "n-2", 40, &rare_change_of_parity),
        ("plateau:70", "0", 8, &sbm),
        ("plateau:70", "n-1", 8, &one_bit),
    ] {
        let kernel = kernel(problem, n, start, "");
        assert_exponential_tail(&kernel.process(lambda, distribution).unwrap());
    }
    // A valley cuts this plateau in two.
    let fitness = (0..=n).map(|ones| match ones {
        0 | 150 => 2.0,
        70..=80 => 0.0,
        _ => 1.0,
    });
    let question = Question::new(Problem::from_fitness(fitness.collect()).unwrap());
    let kernel = Kernel::for_question(&question, n).unwrap();
    for distribution in [&one_bit, &sbm] {
        assert_exponential_tail(&kernel.process(1, distribution).unwrap());
    }
}

/// After its first generations, a run on a plateau is still going with probability c·exp(−t/τ). The
/// mean and the deviation, which need no powers of a matrix, give c and τ.
fn assert_exponential_tail(process: &Process<'_>) {
    let (mean, what) = (
        process.expectation(),
        process.kernel().question().to_string(),
    );
    let tau = 0.5 * mean * (1.0 + (process.stddev() / mean).powi(2));
    let success = 1.0 - mean / tau / std::f64::consts::E;
    assert_close(process.success(tau).unwrap(), success, 1e-12, &what);
    let last = process.by_budget(Some(tau)).unwrap().pop().unwrap();
    assert_close(last.success, success, 1e-12, &what);
    let quantile = process.quantiles(&[0.9]).unwrap()[0];
    assert_close(quantile, tau * (10.0 * mean / tau).ln(), 1e-12, &what);
}

#[test]
fn the_quantile_of_a_budgets_success_is_that_budget() {
    for (problem, n, start, lambda, operator, budgets) in [
        ("onemax", 4, "3", 1, "rls", 1..100),
        ("onemax", 30, "", 4, "sbm", 1..400),
        ("leadingones", 12, "0", 2, "fast:1.5", 1..900),
    ] {
        let kernel = kernel(problem, n, start, "");
        let process = process(&kernel, lambda, operator);
        for budget in budgets.step_by(n / 4).map(f64::from) {
            let success = process.success(budget).unwrap();
            let quantile = process.quantiles(&[success]).unwrap();
            assert_eq!(quantile, [budget], "{problem}: {success}");
        }
    }
}

/// The values are from the chain of the levels, in decimals of 80 digits.
#[test]
fn a_rare_step_counts_if_it_leads_to_a_long_stay() {
    let from_zero = kernel("onemax", 10, "0", "");
    let stddev = from_zero
        .process(1, &weights(10, &[(1, 1e-40), (2, 1.0)]))
        .unwrap()
        .stddev();
    assert_close(stddev, 5.671986298593163e21, 1e-12, "deviation");

    let from_zero = kernel("onemax", 40, "0", "");
    let nearly_all = weights(40, &[(1, 1e-50), (3, 1e-50), (40, 1.0)]);
    let curve = from_zero
        .process(1, &nearly_all)
        .unwrap()
        .by_target()
        .unwrap();
    assert_close(curve[39].expectation, 31.13230614637414, 1e-12, "target 39");
}

#[test]
fn dynamic_flip_takes_one_step_from_no_ones() {
    let kernel = kernel("onemax", 1500, "0", "");
    assert_eq!(process(&kernel, 8, "dynamic-flip").expectation(), 1.0);
    let too_large = onemax(100_001).dynamic_flip_runtime(1);
    assert!(
        too_large
            .unwrap_err()
            .to_string()
            .contains("limit of 100,000 for dynamic-flip")
    );
}

#[test]
fn tiny_chances_keep_their_digits() {
    // n/2 improvements on average, each after a geometric wait.
    let leading_ones = kernel("leadingones", 1000, "", "");
    let rls = process(&leading_ones, 1, "rls");
    assert_close(
        rls.success(5e5).unwrap(),
        0.5056710930159174,
        1e-12,
        "the mean",
    );
    assert_close(
        rls.success(2e5).unwrap(),
        7.613782434197446e-42,
        1e-12,
        "early",
    );

    assert_close(
        rls.success(3e4).unwrap(),
        2.499157982168442e-172,
        1e-12,
        "very early",
    );
    assert_close(
        rls.success(20.0).unwrap(),
        6.503349665830233e-299,
        1e-12,
        "from a lucky start",
    );
    let longer = kernel("leadingones", 3000, "", "");
    assert_eq!(process(&longer, 1, "rls").success(1e5), Ok(0.0));

    // Every one of 600 generations must hit a new bit.
    let onemax = kernel("onemax", 600, "0", "");
    let rls = process(&onemax, 1, "rls");
    let all_hit: f64 = (1..=600).map(|wrong| f64::from(wrong) / 600.0).product();
    assert_close(rls.success(600.0).unwrap(), all_hit, 1e-12, "no miss");
    assert_eq!(rls.success(599.0).unwrap(), 0.0);
    assert_eq!(
        rls.quantiles(&[all_hit / 2.0, all_hit * 2.0]).unwrap(),
        [600.0, 601.0]
    );
}

#[test]
fn a_sure_runtime_has_no_deviation_and_an_all_but_sure_one_has_its_own() {
    let onemax = kernel("onemax", 20, "10", "");
    let stddev = process(&onemax, 1000, "rls").stddev();
    assert_close(stddev, 7.274491561439224e-12, 1e-11, "all but sure");
    assert_eq!(process(&onemax, 1 << 40, "rls").stddev(), 0.0);
    let rugged = kernel("ruggedness:1", 20, "10", "");
    let stddev = process(&rugged, 500, "flip:2").stddev();
    assert_close(stddev, 0.28790780642973806, 1e-11, "pairs of levels");

    // Seven flips among at most three ones always gain.
    for problem in ["onemax", "jump:1"] {
        for (n, start) in (20..40).flat_map(|n| ["0", "1", "2", "3"].map(|start| (n, start))) {
            let kernel = kernel(
                problem,
                n,
                start,
                if problem == "onemax" { "4" } else { "5" },
            );
            let mixture = weights(n, &[(7, 0.3), (8, 0.3), (11, 0.4)]);
            let process = kernel.process(1, &mixture).unwrap();
            assert_eq!(process.stddev(), 0.0, "{problem}, n = {n}, from {start}");
            assert_eq!(process.quantiles(&[0.5, 1.0]).unwrap(), [1.0, 1.0]);
        }
    }
}

#[test]
fn the_deviation_of_a_large_onemax_is_the_coupon_collectors() {
    let n = 100_000;
    let kernel = kernel("onemax", n, "n/2", "");
    let wait = |wrong: usize| (n * (n - wrong)) as f64 / (wrong * wrong) as f64;
    let variance: f64 = (1..=n / 2).rev().map(wait).sum();
    let process = process(&kernel, 1, "rls");
    assert_close(process.stddev(), variance.sqrt(), 1e-12, "rls");
    assert_eq!(process.success(1.0), Err(Error::TooLargeForProcess(n)));
}

#[test]
fn exact_ties_count_as_reached() {
    let tenth = kernel("onemax", 10, "9", "");
    let qs = [0.0, 0.1, 0.19, 0.190_000_001, 0.271, 1.0];
    let times = process(&tenth, 1, "rls").quantiles(&qs).unwrap();
    assert_eq!(times, [0.0, 1.0, 2.0, 3.0, 3.0, INFINITY]);
    let nine_tenths = kernel("onemax", 10, "1", "2");
    let qs = [0.999_999_999_999, 0.9, 0.99, 0.999_999];
    let times = process(&nine_tenths, 1, "rls").quantiles(&qs).unwrap();
    assert_eq!(times, [12.0, 1.0, 2.0, 6.0]);
    for n in [1, 11, 101, 1001] {
        let half = kernel("onemax", n, "", "n/2");
        assert_eq!(
            process(&half, 1, "rls").quantiles(&[0.5]).unwrap(),
            [0.0],
            "n = {n}"
        );
    }
}

#[test]
fn a_share_that_no_budget_reaches_has_an_infinite_quantile() {
    // Two-bit flips keep the parity, so one half is approached and never reached.
    for (problem, n) in [
        ("onemax", 10),
        ("onemax", 301),
        ("plateau:4", 12),
        ("plateau:20", 20),
    ] {
        let kernel = kernel(problem, n, "", "");
        let process = process(&kernel, 2, "flip:2");
        assert_eq!([process.expectation(), process.stddev()], [INFINITY; 2]);
        let times = process.quantiles(&[0.499, 0.5, 0.501, 1.0]).unwrap();
        assert!(times[0].is_finite(), "{problem}");
        assert_eq!(times[1..], [INFINITY; 3], "{problem}");
        assert_close(process.success(1e300).unwrap(), 0.5, 1e-13, problem);
        let last = process.by_budget(None).unwrap().pop().unwrap();
        assert!((0.499..0.5).contains(&last.success), "{problem}");
    }
    // Here the last success does come: flipping both bits mends 00, and nothing mends 01.
    let two_bits = kernel("onemax", 2, "", "");
    let times = process(&two_bits, 1, "flip:2").quantiles(&[0.25, 0.5, 0.51]);
    assert_eq!(times.unwrap(), [0.0, 1.0, INFINITY]);
}

#[test]
fn only_a_bounded_runtime_has_a_last_quantile() {
    let last = |kernel: &Kernel, lambda, operator| {
        process(kernel, lambda, operator).quantiles(&[1.0]).unwrap()[0]
    };
    assert_eq!(last(&kernel("onemax", 1, "", ""), 1, "rls"), 1.0);
    assert_eq!(last(&kernel("onemax", 5, "4", "3"), 1, "rls"), 0.0);
    // Neither the start without ones nor the failure of all offspring has a probability in doubles.
    assert_eq!(last(&kernel("onemax", 5000, "", "1"), 1, "rls"), 1.0);
    assert_eq!(last(&kernel("onemax", 5, "", ""), 1 << 40, "rls"), INFINITY);
}

#[test]
fn a_target_is_out_of_reach_even_if_the_chance_of_getting_stuck_underflows() {
    // Only the string without ones is stuck.
    let n = 1200;
    let fitness = (0..=n).map(|ones| if ones == 0 { 1.5 } else { ones as f64 });
    let question = Question::new(Problem::from_fitness(fitness.collect()).unwrap());
    let kernel = Kernel::for_question(&question, n).unwrap();
    let curve = process(&kernel, 1, "rls").by_target().unwrap();
    let first_infinite = curve.iter().position(|point| point.expectation == INFINITY);
    assert_eq!(first_infinite.map(|index| curve[index].target), Some(2.0));
    assert_eq!(curve[n].expectation, INFINITY);
}

#[test]
fn dynamic_flip_has_a_distribution_too() {
    for (problem, n) in [("onemax", 30), ("leadingones", 20), ("jump:2", 12)] {
        let kernel = kernel(problem, n, "", "");
        let process = process(&kernel, 4, "dynamic-flip");
        assert_eq!(
            process.expectation(),
            kernel.dynamic_flip_runtime(4).unwrap()
        );
        // The moments are sums over the tail.
        let (mut mean, mut square) = (0.0, 0.0);
        for point in process.by_budget(Some(1000.0)).unwrap() {
            mean += 1.0 - point.success;
            square += (2.0 * point.generations + 1.0) * (1.0 - point.success);
        }
        assert_close(mean, process.expectation(), 1e-12, problem);
        assert_close(
            (square - mean * mean).sqrt(),
            process.stddev(),
            1e-11,
            problem,
        );
    }
    let dynamic = operator("dynamic-flip");
    let plateau = kernel("plateau:3", 10, "", "");
    assert!(matches!(
        dynamic.process(&plateau, 1),
        Err(Error::AmbiguousLevel { .. })
    ));
}

#[test]
fn threads_and_vectors_change_no_bit() {
    let answers = |kernel: Kernel| {
        let process = process(&kernel, 2, "sbm:8/n");
        let numbers = [process.stddev(), process.success(1e5).unwrap()];
        (numbers, process.quantiles(&[0.5]), process.by_budget(None))
    };
    let onemax = || kernel("onemax", 300, "", "");
    let expected = answers(onemax());
    assert_eq!(on_threads(3, || answers(onemax().parallel())), expected);
    for level in VectorLevel::available() {
        assert_eq!(
            answers(onemax().with_vector_level(level)),
            expected,
            "{level}"
        );
    }
}

#[test]
fn progress_is_a_share_that_gets_near_its_end() {
    let kernel = kernel("leadingones", 300, "", "");
    let shares = Mutex::new(Vec::new());
    let progress = |share| shares.lock().unwrap().push(share);
    let process = process(&kernel, 1, "rls");
    process.with_progress(&progress).success(45_000.0).unwrap();
    let shares = shares.lock().unwrap();
    assert!(
        shares.iter().all(|share| (0.0..=1.0).contains(share)),
        "{shares:?}"
    );
    assert!(
        shares[0] < 0.1 && shares[shares.len() - 1] > 0.9,
        "{shares:?}"
    );
}

#[test]
fn bad_arguments_are_refused() {
    let kernel = onemax(5);
    assert!(kernel.process(0, &one_bit(5)).is_err());
    assert!(kernel.process(1, &one_bit(6)).is_err());
    let process = process(&kernel, 1, "rls");
    for bad in [-1.0, f64::NAN, INFINITY] {
        assert!(process.success(bad).is_err() && process.by_budget(Some(bad)).is_err());
        assert!(process.quantiles(&[0.5, bad]).is_err());
    }
}
