//! The stores and workers of earlier releases. A fixture must never be made again: users have stores
//! like it.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::harness::{Lab, csv_rows, wait_until};
use crate::peer::{Peer, assert_refusal};
use crate::refinement::count_stalled_cells;
use crate::sweeps::assert_same_as_plain;

/// The grid of `store-1-finished.sqlite`.
const FINISHED: &str = "--n 3,16 --lambda 4,64 --runs 2 --generations 200";

/// Where SQLite keeps the lowest byte of a store's format.
const USER_VERSION: usize = 63;

fn fixture(name: &str) -> Vec<u8> {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/campaigns/fixtures");
    fs::read(fixtures.join(name)).unwrap()
}

fn with_store(name: &str) -> Lab {
    let lab = Lab::new();
    fs::create_dir(lab.path("out")).unwrap();
    lab.write("out/store.sqlite", fixture(name));
    lab
}

#[test]
fn a_store_of_the_first_format_opens_and_resumes_mid_run() {
    let lab = with_store("store-1.sqlite");
    lab.assert_status(json!({"total": 4, "done": 2, "checkpoints": 1}));
    lab.expect(0, "export out").says("runs missing: 2");

    assert!(!lab.expect(0, "run --out out").log().contains("unreadable"));
    lab.assert_same_as_clean("--n 5,40 --lambda 8 --runs 2 --seed 7 --population 12");
}

#[test]
fn a_store_of_the_second_format_opens_and_resumes_mid_refinement() {
    let lab = with_store("store-2.sqlite");
    assert!(!lab.expect(0, "status out").log().contains("damaged"));
    lab.assert_status(json!({"done": 4, "refinements_done": 1, "checkpoints": 1}));
    assert!(!lab.expect(0, "run --out out").log().contains("unreadable"));
    lab.assert_same_as_clean("--n 5,30 --lambda 64 --runs 2 --generations 60");
}

#[test]
fn a_store_of_the_third_format_keeps_its_question_and_its_results_as_it_grows() {
    let lab = with_store("store-3.sqlite");
    lab.run("--runs 3");
    let fitness = [7.0, 6.0, 5.0, 4.0, 4.0, 2.0, 0.1 + 0.2, -1e-3, 9.0];
    assert_eq!(
        lab.manifest()["question"],
        json!({"problem": "custom", "start": "n/2", "target": "7.5", "fitness": fitness})
    );
    let timings = lab.rows("timings.csv");
    let kept = timings.iter().filter(|run| run["worker"] == "fixture");
    assert_eq!((kept.count(), timings.len()), (4, 6));
    assert_eq!(lab.rows("runs.csv")[0]["expectation"], "29.944271909999163");
}

#[test]
fn a_store_of_the_fourth_format_resumes_its_sweep_with_its_answers_and_its_checkpoint() {
    let lab = with_store("store-4.sqlite");
    lab.assert_status(json!({"total": 4, "done": 2, "checkpoints": 1}));
    let log = lab.run("--problem jump:2,leadingones,onemax").log();
    assert!(
        log.contains("\n2 of 6 tasks done") && !log.contains("unreadable"),
        "{log}"
    );
    let command =
        "policy --problem jump:2,leadingones,onemax --n 120 --lambda 2,32 --control distribution";
    assert_same_as_plain(&lab, command, None);
    assert_eq!(lab.store_bytes()[USER_VERSION], 4);
}

#[test]
fn a_dataset_of_the_third_format_gives_its_report_and_its_sweep_with_its_files() {
    let lab = Lab::new();
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/dataset/tests/format-3");
    fs::create_dir_all(lab.path("out/dataset")).unwrap();
    for file in ["manifest.json", "results.csv"] {
        let copy = lab.path("out/dataset").join(file);
        fs::copy(Path::new(fixture).join(file), copy).unwrap();
    }
    let rows = lab.read("out/dataset/results.csv");
    lab.expect(0, "report out");
    lab.run("--salvage").says("\n0 of 4 tasks done");
    assert_eq!(lab.read("out/dataset/results.csv"), rows);
}

#[test]
fn a_sweep_of_a_later_release_is_refused_and_left_as_it_is() {
    let lab = Lab::after("solve --n 3 --lambda 1");
    let later = |text: &str| text.replace("request", "reque5t");
    let manifest = lab.read("out/dataset/manifest.json");
    lab.write("out/dataset/manifest.json", later(&manifest));
    for command in ["run --out out", "export out", "report out"] {
        lab.expect(2, command).says("upgrade mutopt");
    }
    assert_eq!(lab.read("out/dataset/manifest.json"), later(&manifest));
}

#[test]
fn a_sweep_refuses_the_workers_of_earlier_releases() {
    let lab = Lab::new();
    let _coordinator = lab.coordinator("solve --n 3 --lambda 1");
    let mut peer = Peer::new(&lab);
    for capability in 0..4 {
        peer.greeting.capability = capability;
        assert_refusal(
            peer.greet(),
            "a sweep of `solve`; upgrade the worker's mutopt",
        );
        assert!(peer.lease().is_err());
    }
}

#[test]
fn only_another_question_than_plain_onemax_makes_a_store_of_the_third_format() {
    for (question, format) in [("--problem onemax", 2), ("--target n", 3)] {
        let lab = Lab::after(&format!("--n 3 --lambda 1 --runs 1 {question}"));
        // Its first page holds the format, and a salvage must do without.
        let mut bytes = lab.store_bytes();
        assert_eq!(bytes[USER_VERSION], format);
        bytes[..4096].fill(0);
        lab.write("out/store.sqlite", bytes);
        lab.expect(0, "run --out out --salvage")
            .says("salvaged 1 results");
        assert_eq!(lab.store_bytes()[USER_VERSION], format);
    }
}

#[test]
fn a_campaign_that_the_first_release_finished_is_complete_and_looking_leaves_it_alone() {
    let lab = with_store("store-1-finished.sqlite");
    lab.assert_status(json!({"complete": true, "refinements_done": 0}));
    lab.expect(0, "status out")
        .prints("`mutopt export` adds them");
    lab.expect(0, "submit --out out --workers 1 --dry-run");
    lab.expect(2, "run --seed 2 --out out");
    assert!(lab.store_bytes() == fixture("store-1-finished.sqlite"));
}

#[test]
fn it_gains_its_refinements_and_keeps_the_record_of_its_runs() {
    let manifest: Value =
        serde_json::from_slice(&fixture("store-1-finished.manifest.json")).unwrap();
    let summary = csv_rows(fixture("store-1-finished.summary.csv"));
    for command in [
        "run --out out",
        "export out",
        "report out",
        "coordinator --out out --listen 127.0.0.1:0",
    ] {
        let lab = with_store("store-1-finished.sqlite");
        lab.expect(0, command);
        for file in ["runs.csv", "distributions.csv", "traces.csv"] {
            assert_eq!(lab.manifest()["sha256"][file], manifest["sha256"][file]);
        }
        let unchanged = lab
            .rows("summary.csv")
            .into_iter()
            .filter(|cell| summary.contains(cell));
        assert_eq!((unchanged.count(), count_stalled_cells(&lab)), (3, 1));
        assert_eq!(lab.count("refinements_done"), 4);
        lab.assert_same_as_clean(FINISHED);
    }
}

#[test]
fn workers_of_the_first_release_finish_a_campaign() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(FINISHED);
    let mut peer = Peer::new(&lab);
    for _ in 0..8 {
        peer.do_task();
    }
    coordinator.ends_with(0).says("the coordinator refines");
    lab.assert_same_as_clean(FINISHED);
}

#[test]
fn they_get_neither_a_refinement_nor_an_n_past_their_limit() {
    let lab = Lab::new();
    let coordinator =
        lab.coordinator("--n 3,10001 --lambda 1 --runs 2 --method newton --lease-seconds 8");
    let mut old = Peer::new(&lab);
    for _ in 0..2 {
        assert_eq!(old.do_task().n, 3);
    }
    wait_until("the coordinator warns", || {
        old.greet().unwrap();
        assert_eq!(old.lease().unwrap(), Default::default());
        coordinator
            .log()
            .contains("every connected worker is too old")
    });

    // Nor does an export refine at such an n.
    let mut new = Peer::refining(&lab);
    let task = new.take_task();
    let result = new.compute(task);
    new.greet().and(new.deliver(vec![result])).unwrap();
    lab.expect(0, "export out")
        .says("runs missing: 1; cells with no refinement, which give their best run instead: 1");
    assert_eq!(coordinator.log().matches("too old").count(), 1);
}
