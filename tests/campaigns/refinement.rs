//! Every cell ends at its optimum, whatever its runs did and whenever they came.

use mutopt_proto::wire::{Checkpoint, Delivery, Fault};
use rusqlite::Connection;
use serde_json::json;

use crate::harness::{Lab, Row, csv_rows, number, same_cell};
use crate::peer::{Peer, begin};

/// Its runs are far too short to find the optimum, and each ends somewhere else.
const STALLING: &str = "--n 16,30 --lambda 4,64 --generations 3";
const ONE_CELL: &str = "--n 30 --lambda 64 --runs 1 --generations 3";

fn in_cell(lab: &Lab, file: &str, cell: &Row) -> Vec<Row> {
    let rows = lab.rows(file).into_iter();
    rows.filter(|row| same_cell(row, cell)).collect()
}

fn probabilities<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<[&'a str; 2]> {
    let pair = |row: &'a Row| ["k", "probability"].map(|column| row[column].as_str());
    rows.into_iter().map(pair).collect()
}

/// Checks how the files of the dataset follow from each other, and counts the cells that stalled.
pub(crate) fn count_stalled_cells(lab: &Lab) -> usize {
    let has_stalled = |cell: &Row| {
        let [refined, optimal, runs, distributions] = [
            "refined.csv",
            "optimal.csv",
            "runs.csv",
            "distributions.csv",
        ]
        .map(|file| in_cell(lab, file, cell));
        let is_best = |row: &&Row| row["run"] == cell["best_run"];
        let run = runs.iter().find(is_best).unwrap();
        let (best, optimum) = (
            number(run, "expectation"),
            number(&refined[0], "expectation"),
        );
        assert!(
            runs.iter()
                .all(|other| number(other, "expectation") >= best)
        );
        assert_eq!(number(&refined[0], "best_run_loss"), best / optimum - 1.0);
        assert!(number(&refined[0], "kkt_gap") <= 1e-11);
        assert_eq!(cell["support_size"], optimal.len().to_string());
        let has_stalled = best > optimum * (1.0 + 1e-9);
        if has_stalled {
            assert_eq!(probabilities(&optimal), probabilities(&refined));
            for column in ["expectation", "kkt_gap", "flat"] {
                assert_eq!(cell[column], refined[0][column]);
            }
        } else {
            assert_eq!(
                probabilities(&optimal),
                probabilities(distributions.iter().filter(is_best))
            );
            assert_eq!(cell["expectation"], run["expectation"]);
            assert!(number(cell, "kkt_gap").is_finite());
        }
        has_stalled
    };
    lab.rows("summary.csv")
        .into_iter()
        .filter(has_stalled)
        .count()
}

#[test]
fn where_the_runs_stall_the_dataset_and_the_table_have_what_solve_finds() {
    let lab = Lab::new();
    let run = lab.run(&format!("{STALLING} --runs 2"));
    assert_eq!(count_stalled_cells(&lab), 4);
    let solved = lab.expect(0, "solve --n 16,30 --lambda 4,64 --format csv");
    let solved = csv_rows(solved.output());
    for cell in lab.rows("summary.csv") {
        let optimum = number(
            solved.iter().find(|row| same_cell(row, &cell)).unwrap(),
            "expectation",
        );
        assert!((number(&cell, "expectation") / optimum - 1.0).abs() < 1e-13);
        run.prints(&cell["expectation"][..7]);
    }
    lab.expect(0, "status out")
        .prints("refined    4 of 4 cells, 0 failed\n");
}

#[test]
fn where_they_do_not_it_has_the_best_run() {
    for grid in [
        "--n 5,11 --lambda 4,8 --runs 8",
        "--n 5,40 --lambda 4,64 --method newton",
    ] {
        let lab = Lab::new();
        let run = lab.run(grid);
        assert_eq!(count_stalled_cells(&lab), 0);
        assert!(!run.log().contains("stalled"));
    }
}

#[test]
fn more_runs_and_fewer_give_the_dataset_of_a_clean_campaign() {
    let lab = Lab::new();
    let best_runs = [1, 8, 2, 8].map(|runs| {
        let grid = format!("{STALLING} --runs {runs}");
        lab.run(&grid);
        lab.assert_same_as_clean(&grid);
        Vec::from_iter(
            lab.rows("summary.csv")
                .iter()
                .map(|cell| cell["best_run"].clone()),
        )
    });
    assert!(best_runs[0] != best_runs[1] && best_runs[1] != best_runs[2]);
}

#[test]
fn a_refinement_continues_from_its_checkpoint() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(ONE_CELL);
    let mut peer = Peer::refining(&lab);
    let (task, mut refinement, kernel) = begin(&peer.take_refinement());
    assert_eq!(refinement.step(&kernel).unwrap(), None);
    let refinement_checkpoints = vec![Checkpoint {
        task: Some(task),
        state: refinement.checkpoint(),
        seconds: 1e6,
    }];
    peer.send(Delivery {
        refinement_checkpoints,
        ..Delivery::default()
    })
    .unwrap();
    drop(coordinator);
    assert_eq!(
        lab.count("checkpoint_evaluations"),
        refinement.evaluations()
    );
    assert_eq!(lab.status()["complete"], false);

    lab.expect(0, "run --out out");
    // A stored result ends with the seconds that it took.
    let store = Connection::open(lab.path("out/store.sqlite")).unwrap();
    let query = "SELECT substr(result, -8) FROM refinement_results";
    let seconds = f64::from_le_bytes(store.query_row(query, [], |row| row.get(0)).unwrap());
    assert!(seconds > 1e6, "it must have continued from the checkpoint");
    lab.assert_same_as_clean(ONE_CELL);
}

#[test]
fn one_that_keeps_failing_is_set_aside_and_can_be_retried() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(ONE_CELL);
    let mut peer = Peer::refining(&lab);
    for _ in 0..4 {
        let task = peer.take_refinement().assignment.unwrap().task;
        let refinement_faults = vec![Fault {
            task,
            message: "no memory".into(),
        }];
        peer.send(Delivery {
            refinement_faults,
            ..Delivery::default()
        })
        .unwrap();
    }
    coordinator
        .ends_with(1)
        .says("the refinements of 1 of 1 cells kept failing")
        .says("refinement of run 0 (worker peer reported: no memory)");
    lab.assert_status(json!({"done": 1, "failed": 0, "refinements_failed": 1, "complete": false}));
    assert_eq!(lab.status()["failures"][0]["refinement"], true);

    lab.expect(0, "export out")
        .says("cells with no refinement, which give their best run instead: 1");
    let (cell, run) = (&lab.rows("summary.csv")[0], &lab.rows("runs.csv")[0]);
    assert!(lab.rows("refined.csv").is_empty() && number(cell, "kkt_gap").is_nan());
    assert_eq!(
        (&cell["expectation"], &*cell["flat"]),
        (&run["expectation"], "false")
    );

    lab.expect(0, "run --out out");
    lab.assert_same_as_clean(ONE_CELL);
}

#[test]
fn an_export_refines_the_best_run_so_far_whether_or_not_the_campaign_runs() {
    let (lab, grid) = (Lab::new(), "--n 30 --lambda 64 --runs 8 --generations 3");
    let coordinator = lab.coordinator(grid);
    let mut peer = Peer::new(&lab);
    let mut deliver_until = |runs: u32| {
        let mut task = peer.take_task();
        let results = (0..runs).map(|run| {
            task.run = run;
            peer.compute(task)
        });
        peer.deliver(results.collect()).unwrap();
    };
    let export = || {
        lab.expect(0, "export out");
        assert_eq!(count_stalled_cells(&lab), 1);
        lab.rows("summary.csv")[0]["best_run"].clone()
    };
    deliver_until(1);
    let first = export();
    deliver_until(7);
    drop(coordinator);
    assert_ne!(export(), first);
    assert_eq!(lab.count("refinements_done"), 0, "a run is still to come");
    lab.expect(0, "run --out out");
    lab.assert_same_as_clean(grid);
}
