//! `Kernel::runtime` and `Kernel::dynamic_flip_runtime`.

use mutopt_core::{Distribution, Error, Kernel, VectorLevel, reference_runtime, solve};
use proptest::prelude::*;

use crate::oracle::{Oracle, double};
use crate::{assert_close, on_threads, one_bit, onemax, seeded, tables, weights};

const LAMBDAS: [u64; 8] = [1, 2, 7, 32, 1023, 1 << 20, (1 << 40) - 1, 1 << 40];

fn power_law(n: usize) -> Distribution {
    Distribution::from_weights(n, (1..=n).map(|k| (k, 1.0 / (k * k) as f64))).unwrap()
}

fn sparse_and_extreme(n: usize) -> Vec<Distribution> {
    vec![
        one_bit(n),
        weights(
            n,
            &[
                (1, 0.4),
                (2, 0.3),
                (n / 3, 0.2),
                (n / 2 + 1, 0.07),
                (n - 1, 0.03),
            ],
        ),
        weights(n, &[(1, 1e-12), (2, 1.0)]),
        weights(n, &[(1, 1e-12), (3, 0.5), (n / 2, 0.5)]),
        weights(n, &[(1, 1e-12), (n, 1.0)]),
        weights(n, &[(0, 1.0), (1, 1e-12)]),
        weights(n, &[(0, 0.5), (1, 0.1), (n, 0.4)]),
    ]
}

fn check_against_oracle(n: usize, bits: usize, distributions: &[Distribution], lambdas: &[u64]) {
    let (oracle, kernel) = (Oracle::new(n, bits), onemax(n));
    for (index, distribution) in distributions.iter().enumerate() {
        let offspring = oracle.offspring(&oracle.probabilities(distribution));
        for &lambda in lambdas {
            let (found, exact) = (
                kernel.runtime(lambda, distribution).unwrap(),
                double(&oracle.runtime(&offspring, lambda)),
            );

            assert_close(
                found,
                exact,
                1e-13,
                format!("n = {n}, λ = {lambda}, distribution {index}"),
            );
        }
    }
}

#[test]
fn the_oracle_gives_the_best_known_runtimes() {
    for known in tables::best_known()
        .iter()
        .filter(|known| known.cell.n() == 23)
    {
        let oracle = Oracle::new(23, 128);
        let runtime = oracle.runtime(
            &oracle.offspring(&oracle.probabilities(&known.distribution)),
            known.cell.lambda(),
        );
        assert_close(double(&runtime), known.expectation, 3e-16, known.cell);
    }
}

#[test]
fn matches_the_oracle_at_small_sizes() {
    for n in [9, 16, 17, 40, 100] {
        let mut distributions = sparse_and_extreme(n);
        distributions.extend([power_law(n), Distribution::random_search(n).unwrap()]);
        // Here T(1) dwarfs the runtime, so that the triangular form would cancel.
        for one_bit in [1e-12, 1e-30] {
            let random_search = Distribution::random_search(n).unwrap();
            distributions.push(weights(
                n,
                &[&[(1, one_bit)], &random_search.support()[1..]].concat(),
            ));
        }
        check_against_oracle(n, 320, &distributions, &LAMBDAS);
    }
}

#[test]
fn matches_the_oracle_on_sparse_and_extreme_distributions_at_n_1000() {
    check_against_oracle(1000, 128, &sparse_and_extreme(1000), &[1, 33, 1 << 40]);
}

/// The oracle's runtimes for `power_law(1000)`, by λ. They take it minutes.
const DENSE_AT_1000: [(u64, f64); 3] = [
    (1, 10419.559947238258),
    (1024, 181.55935162934824),
    (1 << 40, 32.465113495332226),
];

#[test]
fn matches_the_oracle_on_dense_distributions_up_to_n_1000() {
    check_against_oracle(250, 128, &[power_law(250)], &[1, 1024, 1 << 40]);
    let kernel = onemax(1000);
    for (lambda, exact) in DENSE_AT_1000 {
        assert_close(
            kernel.runtime(lambda, &power_law(1000)).unwrap(),
            exact,
            1e-13,
            lambda,
        );
    }
}

#[test]
#[ignore = "takes minutes"]
fn the_stored_dense_runtimes_are_the_oracles() {
    let oracle = Oracle::new(1000, 128);
    let offspring = oracle.offspring(&oracle.probabilities(&power_law(1000)));
    assert_eq!(
        DENSE_AT_1000.map(|(lambda, _)| (lambda, double(&oracle.runtime(&offspring, lambda)))),
        DENSE_AT_1000
    );
}

#[test]
fn gives_the_values_that_are_known_by_hand() {
    let runtime =
        |n, lambda, pairs: &[(usize, f64)]| onemax(n).runtime(lambda, &weights(n, pairs)).unwrap();
    assert_eq!(runtime(1, 1, &[(1, 1.0)]), 0.5);
    assert_eq!(runtime(1, 1, &[(0, 0.75), (1, 0.25)]), 2.0);
    assert_eq!(runtime(3, 1, &[(1, 1.0)]), 3.5);
    assert_eq!(runtime(3, 1 << 40, &[(1, 1.0)]), 1.5);
    assert_eq!(runtime(3, 1 << 40, &[(1, 1.0), (2, 1.0), (3, 1.0)]), 0.875);
    assert_eq!(
        runtime(5, 8, &[(0, 1.0), (2, 1.0), (5, 1.0)]),
        f64::INFINITY
    );
    assert_eq!(runtime(50, 1, &[(1, 5e-324), (2, 1.0)]), f64::INFINITY);
    assert_close(
        runtime(10_000, 1 << 40, &[(1, 1.0)]),
        5000.0,
        1e-14,
        "one step a generation",
    );
}

#[test]
fn no_setting_changes_the_bits() {
    let levels = VectorLevel::available();
    println!(
        "vector levels run: {:?}",
        levels.iter().map(ToString::to_string).collect::<Vec<_>>()
    );
    for n in [13, 100, 301] {
        let results = |kernel: Kernel| {
            let mut results = Vec::new();
            for lambda in [1, 13, 1024, (1 << 40) - 1] {
                for distribution in sparse_and_extreme(n).iter().chain([&power_law(n)]) {
                    results.push(kernel.runtime(lambda, distribution).unwrap());
                }
                results.extend(kernel.gradient(lambda, &power_law(n)).unwrap());
                results.push(kernel.dynamic_flip_runtime(lambda).unwrap());
            }
            (results, solve(&kernel, 77).unwrap())
        };
        let kernel = || onemax(n);
        let expected = results(kernel());
        for &level in &levels {
            assert!(
                results(kernel().with_vector_level(level)) == expected,
                "{level} at n = {n}"
            );
        }
        for budget in [0, 100_000] {
            assert!(
                results(kernel().with_memory_budget(budget)) == expected,
                "{budget} bytes at n = {n}"
            );
        }
        assert!(
            on_threads(3, || results(kernel().parallel())) == expected,
            "threads at n = {n}"
        );
    }
}

/// The dynamic programme over strengths, straight from its definition.
fn literal_dynamic_flip(n: usize, lambda: i32) -> f64 {
    let choose = |n: usize, k: usize| {
        (0..k)
            .map(|i| (n - i) as f64 / (i + 1) as f64)
            .product::<f64>()
    };
    let mut time = vec![0.0];
    for d in 1..=n {
        let with_strength = |k: usize| {
            let (mut at_most, mut onward) = (1.0, 1.0);
            for hits in ((k / 2 + 1).max((k + d).saturating_sub(n))..=k.min(d)).rev() {
                let below: f64 = at_most - choose(d, hits) * choose(n - d, k - hits) / choose(n, k);
                onward +=
                    (f64::powi(at_most, lambda) - below.powi(lambda)) * time[d + k - 2 * hits];
                at_most = below;
            }
            onward / (1.0 - f64::powi(at_most, lambda))
        };
        time.push((1..=n).map(with_strength).fold(f64::INFINITY, f64::min));
    }
    (0..=n).map(|d| choose(n, d) * time[d]).sum::<f64>() / 2f64.powi(n as i32)
}

#[test]
fn dynamic_flip_matches_its_definition_and_beats_one_bit_flips() {
    for n in [1, 2, 3, 8, 9, 25, 60, 150] {
        let kernel = onemax(n);
        for lambda in [1, 2, 5, 64, 1000] {
            let dynamic = kernel.dynamic_flip_runtime(lambda).unwrap();
            assert_close(
                dynamic,
                literal_dynamic_flip(n, lambda as i32),
                1e-12,
                format!("n = {n}, λ = {lambda}"),
            );
            assert!(dynamic <= kernel.runtime(lambda, &one_bit(n)).unwrap());
        }
    }
}

#[test]
fn refuses_bad_arguments() {
    assert_eq!(Kernel::new(0).unwrap_err(), Error::SizeOutOfRange(0));
    assert_eq!(
        Kernel::new(1_000_001).unwrap_err(),
        Error::SizeOutOfRange(1_000_001)
    );
    let (kernel, one_bit) = (onemax(4), one_bit(4));
    assert_eq!(kernel.runtime(0, &one_bit), Err(Error::LambdaOutOfRange(0)));
    assert_eq!(
        kernel.runtime(u64::MAX, &one_bit),
        Err(Error::LambdaOutOfRange(u64::MAX))
    );
    assert_eq!(
        kernel.runtime(1, &crate::one_bit(5)),
        Err(Error::SizeMismatch {
            kernel: 4,
            given: 5
        })
    );
    assert_eq!(
        kernel.assess(1, &weights(4, &[(2, 1.0)])),
        Err(Error::InfiniteRuntime)
    );
    assert!(
        kernel.hessian(1, &one_bit, &[0]).is_err() && kernel.hessian(1, &one_bit, &[5]).is_err()
    );

    let refusal = |pairs: &[(usize, f64)]| {
        Distribution::from_weights(4, pairs.iter().copied())
            .unwrap_err()
            .to_string()
    };
    assert_eq!(refusal(&[(5, 1.0)]), "k = 5 is more than n = 4");
    assert_eq!(
        refusal(&[(2, 1.0), (1, 1.0), (2, 0.0)]),
        "k = 2 is given twice"
    );
    assert!(
        refusal(&[(1, f64::NAN)]).contains("is NaN") && refusal(&[(1, -1.0)]).contains("is -1")
    );
    assert!(refusal(&[(1, 0.0)]).starts_with("every weight is zero"));
    assert_eq!(
        Distribution::from_probabilities(4, [(1, 0.5)]),
        Err(Error::NotNormalised(0.5))
    );
    assert_eq!(
        weights(4, &[(1, f64::MAX), (2, f64::MAX)]).probability(1),
        0.5
    );
}

/// One-bit flips with a weight of 10^−`one_bit` or more, and up to 24 other strengths likewise.
fn distributions(one_bit: f64, others: f64) -> impl Strategy<Value = Distribution> {
    (1..=70usize).prop_flat_map(move |n| {
        (
            0.0..one_bit,
            prop::collection::btree_map(0..=n, 0.0..others, 0..=n.min(24)),
        )
            .prop_map(move |(one_bit, mut digits)| {
                digits.insert(1, one_bit);
                Distribution::from_weights(
                    n,
                    digits
                        .into_iter()
                        .map(|(k, digits)| (k, 10f64.powf(-digits))),
                )
                .unwrap()
            })
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn agrees_with_the_literal_recurrence(distribution in distributions(1.0, 3.0), lambda in 1..2000u64) {
        let found = onemax(distribution.n()).runtime(lambda, &distribution).unwrap();
        // The literal form subtracts from 1, and so loses about log(n / D₁) digits.
        assert_close(found, reference_runtime(lambda, &distribution).unwrap(), 1e-11, "literal");
    }

    #[test]
    fn agrees_with_the_oracle_on_wild_weights(distribution in distributions(14.0, 20.0), bits in 0.0..=40.0f64) {
        check_against_oracle(distribution.n(), 256, &[distribution], &[bits.exp2() as u64]);
    }

    #[test]
    fn vanishing_weights_give_a_value_or_an_error(distribution in distributions(323.0, 323.0), bits in 0.0..=40.0f64) {
        let (kernel, lambda) = (onemax(distribution.n()), bits.exp2() as u64);
        prop_assert!(kernel.runtime(lambda, &distribution).unwrap() >= 1.0 - 0.5f64.powi(kernel.n() as i32));
        match kernel.assess(lambda, &distribution) {
            Ok(assessment) => prop_assert!(assessment.kkt_gap >= 0.0),
            Err(error) => prop_assert_eq!(error, Error::InfiniteRuntime),
        }
    }
}
