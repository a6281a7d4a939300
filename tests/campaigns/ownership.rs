//! One coordinator to a folder, and what other processes can do meanwhile.

use std::fs;
use std::time::{Duration, SystemTime};

use rustix::process::Signal;
use serde_json::Value;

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
        fs::write(lab.path("beat"), as_if_elsewhere(&lab, now)).unwrap();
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

    let owner_file = fs::File::options()
        .write(true)
        .open(lab.path("out/owner.lock"))
        .unwrap();
    owner_file
        .set_modified(SystemTime::now() - Duration::from_secs(60))
        .unwrap();
    assert_eq!(lab.status()["running"], false);
    lab.expect(0, "run --out out")
        .says("on elsewhere; waiting 10 s");
}

#[test]
fn a_coordinator_that_was_displaced_stops() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(GRID);
    let successor = as_if_elsewhere(&lab, 0);
    fs::write(lab.path("successor"), &successor).unwrap();
    fs::rename(lab.path("successor"), lab.path("out/owner.lock")).unwrap();
    coordinator.ends_with(1).says("taken over");
    assert_eq!(lab.read("out/owner.lock"), successor);
}

#[test]
fn status_and_export_work_while_it_runs_and_after_it_is_killed() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(GRID);
    let mut peer = Peer::new(&lab);
    let mut deliver_one = || {
        let task = peer.take_task();
        peer.deliver(vec![peer.compute(task)]).unwrap();
    };
    deliver_one();
    lab.wait_for("done", 1);
    assert_eq!(lab.status()["workers"][0]["name"], "peer");
    lab.expect(0, "export out").says("runs missing: 3");
    assert_eq!(lab.manifest()["complete"], false);

    // The kill comes straight after the receipt, which promised that the result is durable.
    deliver_one();
    drop(coordinator);
    let status = lab.status();
    assert_eq!(
        [&status["done"], &status["total"], &status["failed"]],
        [2, 4, 0]
    );
    assert_eq!([&status["complete"], &status["running"]], [false, false]);
    lab.expect(0, "export out");
    assert_eq!(lab.rows("runs.csv").len(), 2);
}

#[test]
fn an_export_that_fails_in_the_coordinator_is_reported_and_stops_nothing() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(GRID);
    fs::write(lab.path("out/dataset"), "in the way").unwrap();
    lab.expect(1, "export out")
        .says("could not export: cannot write out/dataset");
    fs::remove_file(lab.path("out/dataset")).unwrap();
    lab.worker("w").ends_with(0);
    coordinator.ends_with(0);
}
