//! What needs the kernel's insides: its bounds, its batches and its memory budget.

use std::sync::atomic::Ordering;

use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::slope_bound::ConvexityBound;
use super::*;
use crate::engine::kernel::Kernel;
use crate::numeric::vector::VectorLevel;
use crate::spec::question::Question;

fn onemax(n: usize, memory_budget: usize) -> OneMax {
    let mut model = OneMax::new(&Instance::new(&Question::default(), n).unwrap());
    model.configure(Resources {
        memory_budget,
        ..Resources::default()
    });
    model
}

fn distribution(n: usize, one_bit: f64) -> Distribution {
    let weights = [
        (1, one_bit),
        (2, 0.3),
        (9, 0.2),
        (n / 10, 0.1),
        (n / 2, 0.01),
        (n / 2 + 7, 1e-40),
        (n - 3, 0.01),
    ];
    Distribution::from_weights(n, weights).unwrap()
}

fn undropped<'a>(model: &'a OneMax, lambda: u64, distribution: &Distribution) -> Mixture<'a> {
    Mixture::new(
        model,
        lambda,
        distribution,
        Cutoff::everywhere(model.n, 0.0),
    )
}

#[test]
fn dropping_changes_the_runtime_by_no_more_than_its_bound_and_rounding() {
    for n in [100, 1500, 10_000, 20_000] {
        let model = onemax(n, 0);
        for (lambda, one_bit) in [
            (1, 0.5),
            (32, 0.5),
            (1 << 40, 0.5),
            (1024, 1e-12),
            (1 << 40, 1e-12),
        ] {
            let distribution = distribution(n, one_bit);
            let (dropped, whole) = (
                model.runtime(lambda, &distribution, &|_| {}),
                undropped(&model, lambda, &distribution).runtime(
                    &distribution,
                    &Meter::silent(),
                    None,
                ),
            );
            assert!(
                (dropped / whole - 1.0).abs() < 16.0 * f64::EPSILON,
                "n = {n}, λ = {lambda}: {dropped} against {whole}"
            );
        }
    }
    let cutoff = Cutoff::new(&onemax(10_000, 0), 32, 0.5, 1);
    assert!(
        cutoff.last_distance < 5600 && cutoff.depth.spread(10_000, 5000) < 300.0,
        "nothing was dropped"
    );
}

#[test]
fn dropping_leaves_the_gradient_alone() {
    let (n, model, kernel) = (1200, onemax(1200, 0), Kernel::new(1200).unwrap());
    let (distribution, strengths) = (distribution(n, 0.5), Vec::from_iter(1..=n));
    for lambda in [8, 1 << 30] {
        let runtime = kernel.runtime(lambda, &distribution).unwrap();
        let whole = Expansion::new(undropped(&model, lambda, &distribution)).gradient(&strengths);
        for (dropped, whole) in kernel.gradient(lambda, &distribution).unwrap()[1..]
            .iter()
            .zip(whole.iter().map(|slope| slope.value))
        {
            assert!(
                (dropped - whole).abs() < 1e-13 * whole.abs().max(runtime),
                "λ = {lambda}: {dropped} against {whole}"
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, rng_seed: RngSeed::Fixed(22), failure_persistence: None, ..Default::default() })]

    #[test]
    fn thinning_changes_the_runtime_by_no_more_than_rounding(
        n in 10_001..11_000_usize,
        lambda in select(vec![1, 32, 1 << 40]),
        exponent in -2.0..5.0_f64,
        one_bit in select(vec![1e-12, 1.0]),
        jitter in select(vec![0, 10, 1000]),
        beyond_half in option::of(-300..700_isize),
        short_of_half in option::of(-300..300_isize),
    ) {
        let level = |by: isize| (n as isize / 2 - by).to_string().parse().unwrap();
        let target = short_of_half.map(|by| level(by.min(beyond_half.unwrap_or(300) - 1)));
        let question = Question::default().with_start(beyond_half.map(level)).with_target(target);
        let model = OneMax::new(&Instance::new(&question, n).unwrap());
        let weight = |k: usize| (k as f64).powf(-exponent) * (1 + k * k % (jitter + 1)) as f64;
        let weights = (2..=n).map(|k| (k, weight(k))).chain([(1, one_bit)]);
        let distribution = Distribution::from_weights(n, weights).unwrap();
        let cutoff = model.cutoff(lambda, &distribution).unwrap();
        let [thin, whole] = [Mixture::new, Mixture::without_table]
            .map(|mixture| mixture(&model, lambda, &distribution, cutoff));
        if jitter == 0 && beyond_half.is_none_or(|by| by < 300) && one_bit == 1.0 && lambda <= 32 {
            prop_assert!(thin.strengths().count() < n / 3);
        }
        let [thin, whole] = [thin, whole].map(|it| it.runtime(&distribution, &Meter::silent(), None));
        prop_assert!((thin / whole - 1.0).abs() < 64.0 * f64::EPSILON, "{thin} against {whole}");
    }
}

#[test]
fn an_estimate_is_within_its_doubt_and_those_below_the_limit_get_their_bits() {
    for (n, lambda) in [(60, 1), (300, 32), (1600, 1 << 30)] {
        let (kernel, one_bits) = (Kernel::new(n).unwrap(), [0.5, 0.45, 0.4, 0.35]);
        let samples = one_bits.map(|one_bit| distribution(n, one_bit));
        let exact = samples
            .each_ref()
            .map(|it| kernel.runtime(lambda, it).unwrap());
        let limit = exact.iter().sum::<f64>() / 4.0;
        let stop_rule = |estimates: &[f64], doubt: f64| {
            assert!(
                estimates
                    .iter()
                    .zip(exact)
                    .all(|(own, exact)| (own - exact).abs() <= doubt)
            );
            (doubt < 1e-5).then_some(limit)
        };
        let found = kernel
            .runtimes(lambda, &samples.each_ref(), &stop_rule)
            .unwrap();
        assert!(
            found
                .iter()
                .zip(exact)
                .all(|(&own, exact)| own == exact || exact > limit)
        );
        assert!(found != exact, "n = {n}: nothing was saved");
    }
}

#[test]
fn the_table_fills_its_budget_and_no_more() {
    let (n, budget) = (200, 300_000);
    let model = onemax(n, budget);
    let depth = Cutoff::new(&model, 8, 0.5, 1).depth;
    let columns = (1..=n).map(|k| model.source(depth, k, 1));
    let kept: Vec<usize> = columns
        .filter_map(|source| Some(source.column()?.bytes()))
        .collect();
    assert!(kept.len() < n && (budget * 9 / 10..=budget).contains(&kept.iter().sum()));
    assert_eq!(
        model.table.bytes_left.load(Ordering::Relaxed),
        budget - kept.iter().sum::<usize>()
    );
}

#[test]
fn a_batch_gives_each_distribution_the_bits_that_it_has_alone() {
    for n in [1, 9, 100, 300, 1600] {
        let sample = |index: usize, every: usize| {
            // One-bit flips grow rarer, so that the batch has several depths, and some cancel.
            let one_bit = (1, 0.1_f64.powi((index / 4 * (index / 4)) as i32));
            let others = (2 + index % 3..=n).step_by(every + index % 2);
            let weights = others.map(|k| (k, ((k * 7 + index) % 11) as f64));
            Distribution::from_weights(n, weights.chain([one_bit])).unwrap()
        };
        for (every, count, lambda) in [
            (n / 3 + 1, 23, 32),
            (n / 7 + 1, 7, (1 << 40) - 1),
            (n / 200 + 1, 6, 5),
        ] {
            let samples: Vec<_> = (0..count).map(|index| sample(index, every)).collect();
            let kernel = Kernel::new(n).unwrap();
            let alone = |sample| kernel.runtime(lambda, sample).unwrap();
            let expected: Vec<_> = samples.iter().map(alone).collect();
            for (level, budget) in VectorLevel::available()
                .into_iter()
                .flat_map(|level| [(level, 0), (level, 1 << 28)])
            {
                let kernel = Kernel::new(n)
                    .unwrap()
                    .with_vector_level(level)
                    .with_memory_budget(budget);
                let together = kernel
                    .runtimes(lambda, &Vec::from_iter(&samples), &|_, _| None)
                    .unwrap();
                assert_eq!(
                    together, expected,
                    "n = {n}, λ = {lambda}, {level}, {budget} bytes"
                );
            }
        }
    }
}

#[test]
fn the_slope_bound_holds_and_is_tight_to_second_order() {
    let n = 3000;
    let model = onemax(n, 0);
    let weights =
        |pairs: &[(usize, f64)]| Distribution::from_weights(n, pairs.iter().copied()).unwrap();
    let (mut harmful, mut tight) = (0, 0);
    for (lambda, distribution) in [
        (1, weights(&[(1, 1.0)])),
        (32, weights(&[(1, 0.8), (6, 0.19), (201, 0.01)])),
        (4, weights(&[(1, 0.9), (n, 0.1)])),
        (20, weights(&[(1, 1e-3), (2, 0.9), (n - 8, 0.1)])),
        (1 << 30, distribution(n, 0.5)),
    ] {
        let cutoff = model.cutoff(lambda, &distribution).unwrap();
        let expansion = Expansion::new(Mixture::new(&model, lambda, &distribution, cutoff));
        let (slopes, bound) = (
            expansion.gradient(&Vec::from_iter(1..=n)),
            ConvexityBound::new(&expansion),
        );
        for (middle, (before, after)) in (0..n)
            .flat_map(|k| [(4, 4), (2, 10), (30, 8), (64, 64), (200, 400)].map(|gaps| (k, gaps)))
        {
            let Some(range) = middle
                .checked_sub(before)
                .and_then(|start| slopes.get(start..=middle + after))
            else {
                continue;
            };
            let (low, near, high) = (range[0], slopes[middle], range[before + after]);
            for (outer, far, part) in [
                (low, high, &range[before..]),
                (high, low, &range[..=before]),
            ] {
                let lowest = part
                    .iter()
                    .step_by(2)
                    .map(|slope| slope.value)
                    .fold(f64::INFINITY, f64::min);
                let least = bound.between(outer, near, far);
                assert!(
                    least <= lowest || least.is_nan(),
                    "λ = {lambda}, k = {}: {least} > {lowest}",
                    near.k
                );
                let is_tight = lowest - least < 2e-3 * lowest.abs();
                tight += usize::from(is_tight);
                harmful += usize::from(is_tight && near.harm > 1e-2 * lowest.abs());
            }
        }
    }
    assert!(
        tight > 5 * n && harmful > n / 10,
        "{tight} tight bounds, {harmful} despite harm"
    );
}

#[test]
fn progress_rises_and_only_long_work_reports_it() {
    let (kernel, shares) = (
        Kernel::new(3500).unwrap(),
        std::sync::Mutex::new(Vec::new()),
    );
    let record = |share| shares.lock().unwrap().push(share);
    kernel
        .runtime_with_progress(8, &distribution(3500, 0.5), record)
        .unwrap();
    assert!(shares.lock().unwrap().is_empty());
    let dense = Distribution::from_weights(3500, (1..=3500).map(|k| (k, 1.0))).unwrap();
    kernel.runtime_with_progress(8, &dense, record).unwrap();
    let shares = shares.into_inner().unwrap();
    // The last blocks may turn out to be negligible.
    assert!(shares.is_sorted() && shares[0] < 0.01 && shares[shares.len() - 1] > 0.8);
}
