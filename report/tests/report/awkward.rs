//! Datasets that are empty, partial, huge or hostile.

use std::fs;

use mutopt_dataset::Campaign;

use crate::sample::{Report, SampleCell, campaign_of};

#[test]
fn an_empty_campaign_says_so() {
    let report = Report::of_campaign(campaign_of(&[SampleCell::one_bit(3, 1)]), &[]);
    assert!(
        report
            .text("index.html")
            .contains("No run has finished yet.</strong> It lacks 1 run.")
    );
}

#[test]
fn a_partial_campaign_shows_its_holes_and_provisional_cells() {
    let mut cells = [
        SampleCell::one_bit(1, 1),
        SampleCell::one_bit(1, 2),
        SampleCell::one_bit(3, 1),
    ];
    cells[0].summary.runs = 2;
    let report = Report::of(&cells);
    assert!(
        report
            .text("index.html")
            .contains("incomplete.</strong> It lacks 4 runs.")
    );
    let table = report.text("tables/runtimes.tex");
    assert!(
        table.contains("1 & 0.50 & \\textcolor{gray}{0.50} \\\\\n3 & \\textcolor{gray}{3.50} & --")
    );
}

#[test]
fn a_huge_grid_is_thinned_and_keeps_its_corners() {
    let cell = |n, lambda| SampleCell::new(n, lambda, 1.0, &[(1, 1.0)]);
    let wide = (1..=5000).map(|lambda| cell(1, lambda));
    let cells: Vec<SampleCell> = wide.chain((2..=60).map(|n| cell(n, 1))).collect();
    let report = Report::of(&cells);
    assert!(
        report
            .text("index.html")
            .contains("shows 111 of the 5059 cells: 48 values")
    );
    // Every figure has a CSV, and those that are drawn an SVG.
    assert_eq!(
        report.names("figures").len(),
        (48 * 8 + 9) + (6 + 47 * 4 + 9)
    );
    assert!(report.path("tables/probabilities-n60.tex").exists());
    let lambdas = report.column("regret-n1", "lambda");
    assert_eq!((lambdas.len(), lambdas[0], lambdas[63]), (64, 1.0, 5000.0));
}

#[test]
fn many_runs_are_thinned() {
    let report = Report::of(&[SampleCell::one_bit(3, 1).with_runs(5000)]);
    let ranks = report.column("relative-loss-n3", "rank");
    assert_eq!((ranks.len(), ranks[0], ranks[199]), (200, 1.0, 5000.0));
    assert_eq!(report.column("stacked-runs-n3", "run").len(), 100);
    assert!(report.text("index.html").contains("Shows 100 of the 5000"));
}

#[test]
fn a_dense_distribution_is_summarised_without_losing_mass() {
    let support: Vec<(usize, f64)> = (1..=256).map(|k| (k, 1.0 / 256.0)).collect();
    let report = Report::of(&[SampleCell::new(256, 1 << 40, 20.0, &support)]);
    assert_eq!(
        report
            .column("heat-map-n256", "probability")
            .iter()
            .sum::<f64>(),
        1.0
    );
    assert_eq!(report.column("stacked-runs-n256", "other"), [246.0 / 256.0]);
    assert!(
        report
            .text("tables/probabilities-n256.tex")
            .contains("Shows 120 of the 256")
    );
}

#[test]
fn text_from_the_dataset_stays_text() {
    let cells = [SampleCell::one_bit(3, 1)];
    let campaign = Campaign {
        method: "<script>alert(1)</script>".into(),
        ..campaign_of(&cells)
    };
    let page = Report::of_campaign(campaign, &cells).text("index.html");
    assert_eq!(page.matches("<script>").count(), 1);
    assert!(page.contains("&lt;script&gt;alert(1)"));
}

#[test]
fn a_new_report_removes_only_the_stale_files_of_the_old() {
    let report = Report::of(&[SampleCell::one_bit(3, 1)]);
    fs::write(report.path("figures/regret-n3.tex"), "mine").unwrap();
    let cells = [SampleCell::one_bit(4, 1)];
    report.rewrite(campaign_of(&cells), &cells);
    let mut of_old_size = report.names("figures");
    of_old_size.retain(|name| name.contains("-n3."));
    assert_eq!(of_old_size, ["regret-n3.tex"]);
}

#[test]
fn a_folder_without_a_dataset_is_bad_input_and_stays_untouched() {
    let dir = tempfile::tempdir().unwrap();
    let error = mutopt_report::write(&dir.path().join("dataset"), &dir.path().join("report"));
    assert!(error.unwrap_err().is_bad_input());
    assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 0);
}
