//! The numbers in tables and figures.

use crate::sample::{Report, SampleCell, at_two_lambdas};

/// The optimum at n = 3, λ = 8.
fn optimum() -> SampleCell {
    let support = [
        (1, 0.5583953727950718),
        (2, 0.33141511730243783),
        (3, 0.11018950990249039),
    ];
    SampleCell::new(3, 8, 1.2076332628875532, &support)
}

fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-12;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{found:?} is not {expected:?}"
    );
}

/// Users' documents refer to these names.
#[test]
fn two_runs_of_two_sizes_and_two_lambdas_get_every_file() {
    let cells = [SampleCell::one_bit(2, 8), optimum()].map(|cell| cell.with_runs(2));
    let report = Report::of(&at_two_lambdas(&cells));
    let names = |folder| {
        let mut names = report.names(folder);
        names.retain(|name| !name.contains("-n2."));
        names
    };
    let figures = [
        "best-run-loss",
        "convergence-n3",
        "distance-to-random-search",
        "dynamic-flip-gap",
        "heat-map-n3",
        "large-strengths-n3",
        "one-bit-flips",
        "probability-by-lambda-n3",
        "probability-by-strength-n3",
        "regret-n3",
        "relative-loss-n3",
        "runtime-by-lambda",
        "runtime-by-n",
        "stacked-runs-n3",
        "standard-deviation",
        "time",
        "two-bit-flips",
    ];
    let files = figures.map(|name| [format!("{name}.csv"), format!("{name}.svg")]);
    assert_eq!(names("figures"), files.concat());
    let tables = [
        "all-bit-flips.tex",
        "best-run-losses.tex",
        "probabilities-n3.tex",
        "runtimes.tex",
        "support-sizes.tex",
    ];
    assert_eq!(names("tables"), tables);
}

#[test]
fn no_figure_has_curves_of_a_single_dot() {
    let figures = |cells: &[SampleCell]| {
        let names = Report::of(cells).names("figures");
        Vec::from_iter(names.iter().filter_map(|name| name.strip_suffix(".svg"))).join(" ")
    };
    assert_eq!(
        figures(&[SampleCell::one_bit(1, 1)]),
        "convergence-n1 heat-map-n1 stacked-runs-n1"
    );
    let one_lambda = figures(&[3, 4].map(|n| SampleCell::one_bit(n, 1)));
    let one_size = figures(&[1, 2].map(|lambda| SampleCell::one_bit(3, lambda)));
    for name in ["runtime-by-n", "regret-by-n", " time"] {
        assert!(
            one_lambda.contains(name) && !one_size.contains(name),
            "{name}"
        );
    }
    for name in ["by-lambda", "regret-n", "bit-flips", "gap", "best-run-loss"] {
        assert!(
            one_size.contains(name) && !one_lambda.contains(name),
            "{name}"
        );
    }
}

#[test]
fn a_figure_that_is_not_drawn_keeps_its_numbers() {
    let report = Report::of(&[3, 4].map(|n| SampleCell::one_bit(n, 1)));
    let regrets = ["regret-n3", "regret-n4"].map(|name| report.column(name, "fast:1.5")[0]);
    assert!(regrets[0] > 0.0 && regrets[1] > regrets[0]);
    assert_eq!(report.column("regret-by-n", "fast:1.5"), regrets);
    assert!(!report.text("index.html").contains("regret-n3"));
}

#[test]
fn the_runtime_against_n_has_a_curve_for_each_lambda_of_several_sizes() {
    let cells = [(2, 1), (3, 1), (3, 8)].map(|(n, lambda)| SampleCell::one_bit(n, lambda));
    let report = Report::of(&cells);
    assert!((report.text("figures/runtime-by-n.csv")).starts_with("n,lambda1\n2,"));
    assert_close(&report.column("runtime-by-n", "lambda1"), &[1.75, 3.5]);
}

#[test]
fn regrets_match_runtimes_computed_in_80_digits() {
    let report = Report::of(&at_two_lambdas(&[optimum()]));
    for (operator, runtime) in [
        ("rls", 1.5356035787508946),
        ("sbm", 1.433379497376359),
        ("sbm-shift", 1.2529749111488002),
        ("sbm-resample", 1.219651307085489),
        ("pow:1.3", 1.217375685443093),
        ("pow:1.5", 1.222011887495254),
        ("pow:1.7", 1.2305748137721868),
        ("fast:1.3", 1.4641481898763524),
        ("fast:1.5", 1.4455971229109323),
        ("fast:1.7", 1.4318001174027075),
    ] {
        assert_close(
            &report.column("regret-n3", operator)[..1],
            &[runtime - 1.2076332628875532],
        );
    }
}

/// At n = 2 and λ = 1, one-bit flips take 3 generations from distance 2 and 2 from distance 1.
/// Flipping both bits takes 1 from distance 2. So the means are 7/4 and 5/4.
#[test]
fn the_gap_to_dynamic_flip_is_a_share_of_the_optimum() {
    let report = Report::of(&at_two_lambdas(&[SampleCell::one_bit(2, 1)]));
    assert_close(
        &report.column("dynamic-flip-gap", "n2")[..1],
        &[100.0 * 2.0 / 7.0],
    );
}

/// At n = 2, only distance 2 has a choice, and flipping both bits is best. So a mixture gains nothing.
#[test]
fn the_best_distributions_are_shown_beside_the_best_strengths() {
    let cells = [
        SampleCell::one_bit(2, 1),
        SampleCell::new(30, 50, 10.0, &[(1, 1.0)]),
    ];
    let report = Report::of(&at_two_lambdas(&cells));
    let column = |name| report.column("dynamic-flip-gap", name);
    assert_close(&column("n2_distributions")[..1], &[100.0 * 2.0 / 7.0]);
    // They take 7.333 and 6.946 generations.
    assert!((column("n30")[2] - 26.67).abs() < 0.01);
    assert!((column("n30_distributions")[2] - 30.54).abs() < 0.01);
    assert!(
        !report
            .text("index.html")
            .contains("Distributions are left out")
    );
}

#[test]
fn figures_of_a_distribution_hold_its_probabilities() {
    let report = Report::of(&[SampleCell::one_bit(3, 1), optimum()]);
    let [one, two, three] = [0, 1, 2].map(|index| optimum().support[index].1);
    assert_close(&report.column("one-bit-flips", "n3"), &[1.0, one]);
    assert_close(&report.column("two-bit-flips", "n3"), &[0.0, two]);
    assert_close(
        &report.column("probability-by-lambda-n3", "k3"),
        &[0.0, three],
    );
    assert_close(
        &report.column("heat-map-n3", "probability"),
        &[1.0, 0.0, 0.0, one, two, three],
    );
    assert_close(&report.column("stacked-runs-n3", "k2"), &[two]);
    assert_close(
        &report.column("distance-to-random-search", "n3"),
        &[4.0 / 7.0, one - 3.0 / 7.0],
    );
    let random_search = report.column("probability-by-strength-n3", "random_search");
    assert_close(&random_search, &[3.0 / 7.0, 3.0 / 7.0, 1.0 / 7.0]);
    assert_eq!(
        report.text("figures/large-strengths-n3.csv"),
        format!("lambda,k2,k3\n1,nan,nan\n8,{two},{three}\n")
    );
}

#[test]
fn the_fitted_exponent_is_that_of_the_timings() {
    let report = Report::of(&[4, 8, 16, 32].map(|n| SampleCell::one_bit(n, 2)));
    assert!(report.text("figures/time.svg").contains(">3.00<"));
    assert_close(
        &report.column("time", "fit_lambda2")[1..],
        &[0.512, 4.096, 32.768],
    );
}

#[test]
fn latex_tables_use_booktabs_and_grey_what_is_unreliable() {
    let mut flat = SampleCell::new(3, 1 << 20, 0.875, &[(1, 0.75), (2, 0.249998), (3, 2e-6)]);
    flat.summary.flat = true;
    let report = Report::of(&[SampleCell::one_bit(3, 1), optimum(), flat]);
    let expected = r"\begin{tabular}{rrrrr}
\toprule
& \multicolumn{3}{c}{$\lambda$} & \\
\cmidrule(lr){2-4}
$k$ & 1 & 8 & $2^{20}$ & Bin$_{>0}(3, 1/2)$ \\
\midrule
1 & 1.00000 & 0.55840 & \textcolor{gray}{0.75000} & 0.42857 \\
2 &  & 0.33142 & \textcolor{gray}{0.25000} & 0.42857 \\
3 &  & 0.11019 & \textcolor{gray}{$2\cdot10^{-6}$} & 0.14286 \\
\bottomrule
\end{tabular}
";
    let latex = report.text("tables/probabilities-n3.tex");
    assert!(latex.ends_with(expected) && latex.is_ascii(), "{latex}");
    // A flat minimum leaves the distribution in doubt, but not the runtime.
    assert!(
        report
            .text("tables/runtimes.tex")
            .contains("3 & 3.50 & 1.21 & 0.88 \\\\")
    );
    assert!(
        report
            .text("tables/support-sizes.tex")
            .contains(r"3 & 1 & 3 & \textcolor{gray}{3}")
    );
    assert!(
        report
            .text("tables/all-bit-flips.tex")
            .contains(r"3 &  & + & \textcolor{gray}{+}")
    );
}
