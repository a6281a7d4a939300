//! What an undisturbed campaign finds, writes and says.

use std::fs;

use crate::harness::{Lab, Row, csv_rows, number, same_cell};

fn assert_near_best_known(lab: &Lab, cells: usize, tolerance: f64) {
    let known = csv_rows(include_str!("../../core/tests/data/best-known.csv"));
    let summary = lab.rows("summary.csv");
    assert_eq!(summary.len(), cells);
    for found in summary {
        let best = known.iter().find(|best| same_cell(best, &found)).unwrap();
        let excess = number(&found, "expectation") / number(best, "expectation") - 1.0;
        assert!(excess.abs() < tolerance, "{found:?}");
    }
}

#[test]
fn sep_cma_es_reproduces_the_best_known_optima_and_the_papers_probabilities() {
    let lab = Lab::new();
    let run = lab
        .run("--n 3,5,11 --lambda 1,4,8,32 --runs 20")
        .says("0 of 240 tasks done");
    assert_near_best_known(&lab, 12, 1e-9);
    assert!(!run.log().contains("warning"));
    let first_row = run
        .output()
        .lines()
        .find(|line| line.trim_start().starts_with("1 "))
        .map(String::from);
    assert_eq!(
        first_row.unwrap().split_whitespace().collect::<Vec<_>>(),
        ["1", "3.5", "7.973958333", "25.59444909"]
    );
    assert!(lab.read("out/report/index.html").contains("<html"));

    // From the tables of Buzdalov and Doerr.
    let optimal = lab.rows("optimal.csv");
    let printed = |n: &str, lambda: &str, digits: usize| {
        let rows = optimal
            .iter()
            .filter(|row| row["n"] == n && row["lambda"] == lambda);
        let entries =
            rows.map(|row| format!("{}:{:.digits$}", row["k"], number(row, "probability")));
        entries.collect::<Vec<_>>().join(" ")
    };
    assert_eq!(printed("3", "32", 5), "1:0.42937 2:0.42797 3:0.14266");
    assert_eq!(
        printed("11", "8", 4),
        "1:0.8555 4:0.0530 10:0.0875 11:0.0040"
    );
}

#[test]
fn newton_solves_the_quick_grid_from_four_starts() {
    let lab = Lab::after("--preset quick --method newton");
    assert_near_best_known(&lab, 75, 1e-12);
    for row in lab.rows("summary.csv") {
        assert!(number(&row, "kkt_gap") < 1e-10, "{row:?}");
        assert_eq!(row["runs"], "4");
        if row["n"] == "3" {
            assert_eq!(row["flat"], (number(&row, "lambda") >= 256.0).to_string());
        }
    }
}

#[test]
fn the_summary_follows_from_the_runs_by_the_filter() {
    let lab = Lab::after("--n 1,2,11 --lambda 2,512 --runs 8");
    let (runs, distributions) = (lab.rows("runs.csv"), lab.rows("distributions.csv"));
    assert!(runs.iter().any(|run| run["selected"] == "false"));
    for cell in lab.rows("summary.csv") {
        let runs: Vec<_> = runs.iter().filter(|run| same_cell(run, &cell)).collect();
        let runtime = |run: &Row| number(run, "expectation");
        let best = runs
            .iter()
            .min_by(|a, b| runtime(a).total_cmp(&runtime(b)))
            .unwrap();
        assert_eq!(
            (&cell["best_run"], &cell["expectation"]),
            (&best["run"], &best["expectation"])
        );
        for run in &runs {
            let passes = runtime(run) <= runtime(best) * (1.0 + 1e-9);
            let is_listed = distributions
                .iter()
                .any(|row| same_cell(row, run) && row["run"] == run["run"]);
            assert_eq!((run["selected"] == "true", is_listed), (passes, passes));
        }
        let selected = runs.iter().filter(|run| run["selected"] == "true").count();
        assert_eq!(cell["selected_runs"], selected.to_string());
    }
}

#[test]
fn stalled_cells_are_named_but_are_no_cause_for_a_warning() {
    let lab = Lab::new();
    let run = lab
        .run("--n 1,16 --lambda 64 --runs 2 --generations 3 --population 6 --step-size 0.5")
        .says("stalled short of the optimum at (n = 16, λ = 64); the dataset has the optimum");
    assert!(!run.log().contains("warning"));
    let last = lab.rows("runs.csv").pop().unwrap();
    assert_eq!(
        (&*last["evaluations"], &*last["stop_reason"]),
        ("18", "budget_spent")
    );
    assert_eq!(lab.manifest()["campaign"]["settings"]["step_size"], 0.5);
}

#[test]
fn workers_over_grpc_give_the_dataset_of_a_local_run() {
    for grid in [
        "--n 3,8 --lambda 1,16 --runs 6 --seed 9",
        "--n 3,30 --lambda 1,16 --method newton",
    ] {
        let lab = Lab::new();
        let early = lab.start("worker --join out/join.toml --threads 3");
        early.wait_for_log("waiting");
        let (coordinator, other) = (lab.coordinator(grid), lab.worker("other"));
        for process in [coordinator, early, other] {
            process.ends_with(0);
        }
        lab.assert_same_as_clean(grid);
    }
}

#[test]
fn the_authors_layout_is_exported() {
    let lab = Lab::after("--n 3 --lambda 1 --method newton");
    lab.expect(0, "export out --layout authors --to plots");
    assert_eq!(
        lab.read("plots/static-3-summary.csv"),
        "n,lambda,expectation\n3,1,3.5\n"
    );
}

#[test]
fn a_report_that_fails_does_not_lose_the_campaign() {
    let lab = Lab::after("--n 3 --lambda 1 --method newton");
    fs::remove_dir_all(lab.path("out/report")).unwrap();
    lab.write("out/report", "in the way");
    lab.run("--lambda 1,2").says("no new report");
    assert_eq!(lab.rows("summary.csv").len(), 2);
}
