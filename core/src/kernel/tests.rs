//! What needs the kernel's insides: the cutoff against no cutoff, and the memory budget.

use std::sync::atomic::Ordering;

use super::*;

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

fn undropped<'a>(kernel: &'a Kernel, lambda: u64, distribution: &Distribution) -> Mixture<'a> {
    Mixture::new(kernel, lambda, distribution, Cutoff::none(kernel.n))
}

#[test]
fn dropping_changes_the_runtime_by_no_more_than_its_bound_and_rounding() {
    for n in [100, 1500, 10_000] {
        let kernel = Kernel::new(n).unwrap().with_memory_budget(0);
        for (lambda, one_bit) in [
            (1, 0.5),
            (32, 0.5),
            (1 << 40, 0.5),
            (1024, 1e-12),
            (1 << 40, 1e-12),
        ] {
            let distribution = distribution(n, one_bit);
            let (dropped, whole) = (
                kernel.runtime(lambda, &distribution).unwrap(),
                undropped(&kernel, lambda, &distribution).runtime(),
            );
            assert!(
                (dropped / whole - 1.0).abs() < 16.0 * f64::EPSILON,
                "n = {n}, λ = {lambda}: {dropped} against {whole}"
            );
        }
    }
    let cutoff = Kernel::new(10_000).unwrap().cutoff(32, 0.5);
    assert!(
        cutoff.last_distance < 5600 && cutoff.depth.spread(10_000, 5000) < 300.0,
        "nothing was dropped"
    );
}

#[test]
fn dropping_leaves_the_gradient_and_the_dynamic_runtime_alone() {
    let (n, kernel) = (1200, Kernel::new(1200).unwrap());
    let (distribution, strengths) = (distribution(n, 0.5), Vec::from_iter(1..=n));
    for lambda in [8, 1 << 30] {
        let runtime = kernel.runtime(lambda, &distribution).unwrap();
        let whole = Expansion::new(undropped(&kernel, lambda, &distribution)).gradient(&strengths);
        for (dropped, whole) in kernel.gradient(lambda, &distribution).unwrap()[1..]
            .iter()
            .zip(whole)
        {
            assert!(
                (dropped - whole).abs() < 1e-13 * whole.abs().max(runtime),
                "λ = {lambda}: {dropped} against {whole}"
            );
        }
        let (whole, _) = kernel.best_strengths(lambda, Cutoff::none(n));
        assert!(
            (kernel.dynamic_flip_runtime(lambda).unwrap() / whole - 1.0).abs()
                < 16.0 * f64::EPSILON
        );
    }
}

#[test]
fn the_table_fills_its_budget_and_no_more() {
    let (n, budget) = (200, 300_000);
    let kernel = Kernel::new(n).unwrap().with_memory_budget(budget);
    let depth = kernel.cutoff(8, 0.5).depth;
    let columns = (1..=n).map(|k| kernel.source(depth, k, 1));
    let kept: Vec<usize> = columns
        .filter_map(|source| {
            if let table::Source::Kept(column) = source {
                Some(column.bytes())
            } else {
                None
            }
        })
        .collect();
    assert!(kept.len() < n && (budget * 9 / 10..=budget).contains(&kept.iter().sum()));
    assert_eq!(
        kernel.table.bytes_left.load(Ordering::Relaxed),
        budget - kept.iter().sum::<usize>()
    );
}
