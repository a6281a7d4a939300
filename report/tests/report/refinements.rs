//! Cells whose runs stalled, and cells whose refinement is unconverged or absent.

use crate::sample::{Report, SampleCell, campaign_of};

fn cell(lambda: u64, expectation: f64) -> SampleCell {
    SampleCell::new(3, lambda, expectation, &[(1, 0.75), (2, 0.25)])
}

/// The row for n = 3 of a LaTeX table.
fn row(report: &Report, table: &str) -> String {
    let latex = report.text(&format!("tables/{table}.tex"));
    let row = latex.lines().find_map(|line| line.strip_prefix("3 & "));
    row.unwrap().trim_end_matches(r" \\").to_owned()
}

#[test]
fn stalled_runs_are_measured_and_the_optimum_is_shown() {
    let report = Report::of(&[
        cell(1, 4.0).refined(),
        cell(2, 2.0).stalled_at(2.25),
        cell(4, 1.0).stalled_at(1.000_003),
    ]);
    let page = report.text("index.html");
    assert!(page.contains("The runs stalled in 2 of the 3 cells shown"));
    assert!(page.contains("reaches 12.5%, at <i>n</i> = 3 and <i>λ</i> = 2."));
    assert_eq!(row(&report, "runtimes"), "4.00 & 2.00 & 1.00");
    assert_eq!(
        row(&report, "best-run-losses"),
        r"$\approx0$ & 0.125 & $3\cdot10^{-6}$"
    );
    assert_eq!(report.column("best-run-loss", "n3")[..2], [0.0, 0.125]);
}

#[test]
fn a_huge_loss_is_written_as_a_power() {
    let report = Report::of(&[cell(1, 2.0).stalled_at(5e200)]);
    assert_eq!(row(&report, "best-run-losses"), r"$2.5\cdot10^{200}$");
    let page = report.text("index.html");
    assert!(page.contains("reaches a relative 2.5·10<sup>200</sup>"));
}

#[test]
fn runs_are_listed_against_both_the_best_run_and_the_optimum() {
    let report = Report::of(&[cell(2, 2.0).stalled_at(2.25).with_runs(2)]);
    assert_eq!(
        report.text("figures/convergence-n3.csv"),
        "evaluation,run0,run1,run0_vs_optimum,run1_vs_optimum\n\
         10,2.25,2.25,2.5,2.5\n20,0,0,0.25,0.25\n"
    );
    assert_eq!(
        report.text("figures/relative-loss-n3.csv"),
        "rank,lambda2,lambda2_vs_optimum\n1,0,0.125\n2,0,0.125\n"
    );
}

#[test]
fn runs_that_pass_the_filter_have_not_stalled() {
    let is_stalled = |optimum: f64| {
        let mut cell = cell(1, 1.0);
        cell.refinement = Some((optimum, 0.0));
        Report::of(&[cell])
            .text("index.html")
            .contains("class=\"notice\"")
    };
    assert!(!is_stalled(1.0 - 0.9e-9) && is_stalled(1.0 - 1.1e-9));
}

#[test]
fn a_refinement_is_reliable_whatever_the_runs_that_it_replaces_did() {
    let mut cells = [cell(1, 4.0).refined(), cell(2, 2.0).stalled_at(3.0)];
    for cell in &mut cells {
        cell.summary.max_stddev = 0.1;
    }
    let mut campaign = campaign_of(&cells);
    campaign.runs = 50;
    let report = Report::of_campaign(campaign, &cells);
    assert_eq!(row(&report, "runtimes"), "4.00 & 2.00");
    // The first distribution is still a run's, and other runs disagree with it.
    assert_eq!(row(&report, "support-sizes"), r"\textcolor{gray}{2} & 2");
}

#[test]
fn a_converged_refinement_vouches_for_the_runtime_of_a_run_with_a_large_gap() {
    let mut cell = cell(1, 4.0).refined();
    cell.summary.kkt_gap = 1e-4;
    let report = Report::of(&[cell]);
    assert_eq!(row(&report, "runtimes"), "4.00");
    assert_eq!(row(&report, "support-sizes"), r"\textcolor{gray}{2}");
}

#[test]
fn an_unconverged_refinement_is_not_passed_off_as_the_optimum() {
    let mut cell = cell(1, 4.0);
    cell.refinement = Some((4.0, 0.5));
    let report = Report::of(&[cell]);
    let page = report.text("index.html");
    assert!(page.contains("The refinement did not converge in 1 cell"));
    assert_eq!(row(&report, "runtimes"), r"\textcolor{gray}{4.00}");
}

#[test]
fn an_unrefined_cell_is_judged_by_its_own_gap() {
    let mut cells = [1, 8, 16].map(|lambda| SampleCell::one_bit(3, lambda));
    cells[1].summary.kkt_gap = 0.5;
    cells[2].summary.kkt_gap = f64::NAN;
    let report = Report::of(&cells);
    let page = report.text("index.html");
    for sentence in [
        "no refinement of 3 cells",
        "stopped short of the optimum in 1 of the 3 cells shown",
        "unchecked in 1 of the 3 cells shown",
        "the search missed the optimum",
        "≤ 0",
        "No cell has been refined.",
    ] {
        assert!(page.contains(sentence), "{sentence}");
    }
    assert_eq!(
        row(&report, "runtimes"),
        r"3.50 & \textcolor{gray}{1.54} & \textcolor{gray}{1.50}"
    );
    assert_eq!(row(&report, "best-run-losses"), "? & ? & ?");
}
