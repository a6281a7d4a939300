//! `status`, `export`, `report` and `submit --dry-run` harm no coordinator, and need no right to write.

use std::fs;
use std::time::SystemTime;

use rustix::process::Signal;

use crate::harness::{Lab, Process};
use crate::ownership::{as_if_elsewhere, date_owner_file};
use crate::peer::Peer;

const GRID: &str = "--n 3 --lambda 1,2 --runs 2";

const DRY_RUN: &str = "submit --out out --workers 1 --dry-run";

/// A coordinator that has one result, and no worker that it could lose.
fn with_one_result(lab: &Lab) -> Process {
    let coordinator = lab.coordinator(GRID);
    Peer::new(lab).do_task();
    lab.wait_for("done", 1);
    coordinator
}

#[test]
fn a_coordinator_that_is_suspended_here_or_elsewhere_keeps_its_folder() {
    let lab = Lab::new();
    let coordinator = with_one_result(&lab);
    coordinator.freeze();
    let here = lab.read("out/owner.lock");
    lab.shell("cp out/store.sqlite before");
    for owner in [as_if_elsewhere(&lab, 0), here] {
        lab.write("out/owner.lock", &owner);
        date_owner_file(&lab, SystemTime::UNIX_EPOCH);
        assert_eq!(lab.count("done"), 1);
        lab.expect(0, DRY_RUN);
        lab.expect(0, "export out").says("runs missing: 3");
        lab.expect(0, "report out");
        assert_eq!(lab.read("out/owner.lock"), owner);
        lab.shell("cmp before out/store.sqlite; rm out/report/index.html");
    }
    coordinator.signal(Signal::CONT);
    lab.worker("w").ends_with(0);
    coordinator.ends_with(0);
    lab.assert_same_as_clean(GRID);
}

#[test]
fn a_folder_that_may_only_be_read_is_exported_and_reported_elsewhere() {
    for is_running in [true, false] {
        let lab = Lab::new();
        let _coordinator = Some(with_one_result(&lab)).filter(|_| is_running);
        // The coordinator must still be able to write if the tests do not run as root.
        let protect = if is_running { "store.sqlite" } else { "." };
        lab.shell(&format!("chmod -R a+rX out; chmod -R a-w out/{protect}"));
        let look = |status, command| lab.start_unprivileged(command).ends_with(status);

        let status = look(0, "status out --format csv").output();
        assert!(
            status.contains(&format!("\n4,1,0,false,{is_running},")),
            "{status}"
        );
        look(0, DRY_RUN);
        look(0, "export out --to data").says("runs missing: 3");
        look(0, "export out --layout authors --to authors");
        look(0, "report out --to page");
        assert_eq!(lab.read("data/runs.csv").lines().count(), 2);
        assert_eq!(lab.read("authors/static-3-summary.csv").lines().count(), 2);
        assert!(lab.read("page/index.html").contains("<svg"));
        look(2, "export out").says("add --to");
        look(2, "report out").says("add --to");
        assert!(!lab.path("out/dataset").exists());
        lab.shell("chmod -R u+w out; ! find data authors page -type d -name '.*' | grep .");
    }
}

#[test]
fn another_folder_gets_the_same_files_and_loses_none_of_its_own() {
    let lab = Lab::after(GRID);
    for _ in 0..2 {
        lab.expect(0, "export out --to data");
        lab.expect(0, "report out --to page");
    }
    lab.shell("diff -r out/dataset data; diff -r out/report page");

    lab.shell("mkdir mine; echo mine | tee mine/summary.csv mine/index.html");
    lab.expect(2, "export out --to mine")
        .says("summary.csv was not written by mutopt");
    lab.expect(2, "report out --to mine")
        .says("index.html was not written by mutopt");
    lab.expect(0, "run --n 3 --lambda 3 --runs 1 --out other");
    lab.expect(2, "export other --to data")
        .says("choose another --to");
    lab.shell("diff -r out/dataset data");
    assert_eq!(fs::read_dir(lab.path("mine")).unwrap().count(), 2);
}

#[test]
fn a_second_user_can_take_over_by_following_the_advice() {
    let lab = Lab::new();
    drop(lab.coordinator(GRID));
    lab.shell("chmod a+rwx out; chmod a+rw out/store.sqlite*; chmod 444 out/owner.lock; chmod 0 out/*.toml");
    let command = "coordinator --out out --listen 127.0.0.1:0";
    lab.start_unprivileged(command)
        .ends_with(2)
        .says("credentials.toml")
        .says("remove that file");
    fs::remove_file(lab.path("out/credentials.toml")).unwrap();
    let coordinator = lab.start_unprivileged(command);
    coordinator.wait_for_log("listening on");
    lab.start_unprivileged("worker --join out/join.toml --threads 1")
        .ends_with(0);
    coordinator.ends_with(0);
}

#[test]
fn a_writer_that_is_suspended_with_the_dataset_locked_does_not_strand_the_campaign() {
    let lab = Lab::after(GRID);
    let suspended = fs::File::open(lab.path("out/dataset")).unwrap();
    suspended.lock().unwrap();
    lab.run("--runs 3");
    assert_eq!(lab.rows("runs.csv").len(), 6);
}
