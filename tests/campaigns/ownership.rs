//! One coordinator to a folder, and what other processes can do meanwhile.

use std::fs;
use std::time::{Duration, SystemTime};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::harness::{Lab, wait_until};
use crate::peer::Peer;

const GRID: &str = "--n 3 --lambda 1,2 --runs 2";

/// The owner's file, as it would be if its process were on another host.
pub(crate) fn as_if_elsewhere(lab: &Lab, beat: u128) -> String {
    let contents = lab.read("out/owner.lock");
    let mut identity: Value = serde_json::from_str(contents.lines().next().unwrap()).unwrap();
    identity["host"] = "elsewhere".into();
    format!("{identity}\n{beat}\n")
}

pub(crate) fn date_owner_file(lab: &Lab, written: SystemTime) {
    let file = fs::File::open(lab.path("out/owner.lock")).unwrap();
    file.set_modified(written).unwrap();
}

#[test]
fn a_second_coordinator_is_refused_and_a_dead_one_is_replaced_at_once() {
    let lab = Lab::new();
    let first = lab.coordinator(GRID);
    lab.expect(2, "run --out out").says("is in use by process");
    first.signal(Signal::STOP);
    lab.expect(2, "coordinator --out out --listen 127.0.0.1:0")
        .says("is in use by process");
    drop(first);
    assert!(!lab.expect(0, "run --out out").log().contains("waiting"));
}

#[test]
fn a_coordinator_on_another_host_is_respected_until_it_falls_silent() {
    let lab = Lab::new();
    drop(lab.coordinator(GRID));
    let beat = || {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_nanos();
        lab.write("beat", as_if_elsewhere(&lab, now));
        fs::rename(lab.path("beat"), lab.path("out/owner.lock")).unwrap();
    };
    beat();
    assert_eq!(lab.status()["running"], true);
    let rival = lab.start("run --out out");
    wait_until("the rival is refused", || {
        beat();
        rival.log().contains("on elsewhere; stop that one first")
    });
    rival.ends_with(2);

    date_owner_file(&lab, SystemTime::now() - Duration::from_secs(60));
    assert_eq!(lab.status()["running"], false);
    lab.expect(0, "run --out out")
        .says("on elsewhere; waiting 10 s");
}

#[test]
fn a_coordinator_that_was_displaced_stops() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(GRID);
    let successor = as_if_elsewhere(&lab, 0);
    lab.write("successor", &successor);
    fs::rename(lab.path("successor"), lab.path("out/owner.lock")).unwrap();
    coordinator.ends_with(1).says("taken over");
    assert_eq!(lab.read("out/owner.lock"), successor);
}

#[test]
fn status_and_export_work_while_it_runs_and_after_it_is_killed() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(GRID);
    let mut peer = Peer::new(&lab);
    peer.do_task();
    lab.wait_for("done", 1);
    assert_eq!(lab.status()["workers"][0]["name"], "peer");
    lab.expect(0, "export out").says("runs missing: 3");
    assert_eq!(lab.manifest()["complete"], false);

    // The kill comes straight after the receipt, which promised that the result is durable.
    peer.do_task();
    drop(coordinator);
    lab.assert_status(json!({"done": 2, "total": 4, "failed": 0}));
    lab.assert_status(json!({"complete": false, "running": false}));
    lab.expect(0, "export out");
    assert_eq!(lab.rows("runs.csv").len(), 2);
}

#[test]
fn an_export_that_fails_in_the_coordinator_is_reported_and_stops_nothing() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(GRID);
    lab.write("out/dataset", "in the way");
    lab.expect(1, "export out")
        .says("could not export: cannot write out/dataset");
    fs::remove_file(lab.path("out/dataset")).unwrap();
    lab.worker("w").ends_with(0);
    coordinator.ends_with(0);
}
