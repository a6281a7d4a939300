//! The gradient and Hessian, against central differences in 512-bit floats.

use mutopt_core::{Distribution, solve};

use crate::oracle::{Big, Oracle, double};
use crate::{assert_close, one_bit, onemax, weights};

/// Small even beside 1/λ, and a power of two.
const STEP: f64 = 1.0 / (1u128 << 100) as f64;

/// The runtime after adding some multiples of [`STEP`] to some strengths.
fn nudged(
    oracle: &Oracle,
    distribution: &Distribution,
    lambda: u64,
    nudges: &[(usize, f64)],
) -> Big {
    let mut probabilities = oracle.probabilities(distribution);
    probabilities.extend(
        nudges
            .iter()
            .map(|&(k, steps)| (k, oracle.big(steps * STEP))),
    );
    oracle.runtime(&oracle.offspring(&probabilities), lambda)
}

fn cases() -> Vec<(Distribution, u64)> {
    let mixed = weights(
        21,
        &[
            (0, 0.1),
            (1, 0.4),
            (2, 0.2),
            (7, 0.2),
            (12, 0.05),
            (21, 0.05),
        ],
    );
    let optimum = |n, lambda| (solve(&onemax(n), lambda).unwrap().distribution, lambda);
    let mut cases = Vec::from([1, 2, 3, 50, 1024].map(|lambda| (mixed.clone(), lambda)));
    cases.extend([
        (one_bit(12), 1 << 30),
        optimum(3, 128),
        optimum(24, 1 << 20),
        optimum(41, 1 << 40),
    ]);
    cases
}

#[test]
fn the_gradient_matches_differences() {
    for (distribution, lambda) in cases() {
        let n = distribution.n();
        let (oracle, gradient) = (
            Oracle::new(n, 512),
            onemax(n).gradient(lambda, &distribution).unwrap(),
        );
        assert_eq!((gradient.len(), gradient[0]), (n + 1, 0.0));
        for (k, &found) in gradient.iter().enumerate().skip(1) {
            let at = |steps| nudged(&oracle, &distribution, lambda, &[(k, steps)]);
            let exact = double(&(at(1.0) - at(-1.0))) / (2.0 * STEP);
            let error = (found - exact).abs() / exact.abs().max(1e-3);
            assert!(
                error < 1e-12,
                "n = {n}, λ = {lambda}, k = {k}: {found} against {exact}"
            );
        }
    }
}

#[test]
fn the_hessian_matches_differences() {
    for (distribution, lambda) in cases() {
        let n = distribution.n();
        let (oracle, strengths) = (Oracle::new(n, 512), [1, 2, n / 2 + 2, n]);
        let hessian = onemax(n)
            .hessian(lambda, &distribution, &strengths)
            .unwrap();
        let difference = |k, l| {
            let at = |a, b| nudged(&oracle, &distribution, lambda, &[(k, a), (l, b)]);
            double(&(at(1.0, 1.0) - at(1.0, -1.0) - at(-1.0, 1.0) + at(-1.0, -1.0)))
                / (4.0 * STEP * STEP)
        };
        let diagonal = strengths.map(|k| difference(k, k).abs().max(1e-3));
        for (i, &k) in strengths.iter().enumerate() {
            for (j, &l) in strengths.iter().enumerate() {
                let (found, exact) = (hessian[i][j], difference(k, l));
                let error =
                    (found - exact).abs() / exact.abs().max((diagonal[i] * diagonal[j]).sqrt());
                assert!(
                    error < 1e-11,
                    "n = {n}, λ = {lambda}, ({k}, {l}): {found} against {exact}"
                );
            }
        }
    }
}

#[test]
fn the_gap_is_the_steepest_relative_descent() {
    let (kernel, one_bit) = (onemax(30), one_bit(30));
    let before = kernel.runtime(9, &one_bit).unwrap();
    let descent = |k| {
        (before
            - kernel
                .runtime(9, &weights(30, &[(1, 1.0 - 1e-8), (k, 1e-8)]))
                .unwrap())
            / 1e-8
    };
    let steepest = (2..=30).map(descent).fold(0.0, f64::max);
    assert_close(
        kernel.assess(9, &one_bit).unwrap().kkt_gap,
        steepest / before,
        1e-5,
        "gap",
    );
    assert_eq!(kernel.assess(1, &one_bit).unwrap().kkt_gap, 0.0);
}
