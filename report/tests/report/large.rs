//! Sizes up to a million.

use std::fs;

use crate::sample::{Report, SampleCell, at_two_lambdas};

/// A cell with 40 strengths, spread geometrically from 2 to n.
fn cell(n: usize, lambda: u64) -> SampleCell {
    let strength = |index: i32| (n as f64).powf(f64::from(index) / 40.0).round() as usize;
    let mut support: Vec<_> = (1..=40).map(|index| (strength(index), 0.025)).collect();
    support.dedup();
    SampleCell::new(n, lambda, n as f64, &support).refined()
}

#[test]
fn every_file_stays_small() {
    let report = Report::of(&[1, 32, 1024].map(|lambda| cell(1_000_000, lambda)));
    for folder in ["figures", "tables"] {
        for name in report.names(folder) {
            let path = report.path(&format!("{folder}/{name}"));
            assert!(fs::metadata(path).unwrap().len() < 30_000, "{name}");
        }
    }
}

#[test]
fn random_search_is_sampled_around_its_peak() {
    let report = Report::of(&[cell(1_000_000, 32)]);
    let column = |name| report.column("probability-by-strength-n1000000", name);
    let mut curve: Vec<(f64, f64)> = column("k")
        .into_iter()
        .zip(column("random_search"))
        .collect();
    curve.retain(|(_, probability)| !probability.is_nan());
    assert_eq!(
        (curve.len(), curve[0], curve[62]),
        (63, (1.0, 0.0), (1e6, 0.0))
    );
    // Stirling's series gives √(2/πn)·(1 − 1/4n), to a relative 1/32n².
    let peak = (2e-6 / std::f64::consts::PI).sqrt() * (1.0 - 0.25e-6);
    assert_eq!(curve[31].0, 5e5);
    assert!((curve[31].1 / peak - 1.0).abs() < 1e-12);
}

#[test]
fn only_the_smaller_sizes_are_compared_with_other_operators() {
    let report = Report::of(&at_two_lambdas(&[
        SampleCell::one_bit(3, 1),
        cell(10_001, 1),
    ]));
    assert_eq!(report.column("regret-n3", "rls")[0], 0.0);
    assert!(report.column("regret-n10001", "rls").is_empty());
    let page = report.text("index.html");
    assert!(page.contains("Nothing is compared above <i>n</i> = 10,000"));
    assert!(!page.contains("Costly cells are left out"));
}

#[test]
fn the_caption_says_when_the_best_distributions_cost_too_much() {
    let report = Report::of(&[
        SampleCell::one_bit(3, 1),
        SampleCell::one_bit(3, 2),
        cell(1400, 1),
    ]);
    let csv = report.text("figures/dynamic-flip-gap.csv");
    assert!(
        csv.starts_with("lambda,n3,n1400,n3_distributions\n"),
        "{csv}"
    );
    assert!(
        report
            .text("index.html")
            .contains("Distributions are left out")
    );
}
