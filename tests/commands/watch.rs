//! `status --watch`.

use std::fs::File;
use std::process::Stdio;

use rustix::process::Signal;

use crate::cluster::{Background, Cluster, eventually};
use crate::{assert_fails, column, mutopt, stdout};

#[test]
fn every_format_follows_a_campaign_through_a_restart_to_its_end() {
    let folder = Cluster::launched("--runs 2");
    let watchers = ["table", "csv", "json"].map(|format| {
        let mut watch = folder.mutopt(&format!("status runs --watch --format {format}"));
        Background::start(watch.stdout(File::create(folder.path(format)).unwrap()))
    });
    let last_shows = |running: bool| {
        let flag = format!(r#""running":{running}"#);
        eventually(|| {
            folder
                .read("json")
                .lines()
                .last()
                .is_some_and(|it| it.contains(&flag))
        });
    };
    eventually(|| folder.read("table").contains("stopped") && folder.read("csv").contains("false"));
    last_shows(false);
    let mut serve = folder.mutopt("coordinator --out runs --listen 127.0.0.1:0");
    let coordinator = Background::start(serve.stderr(Stdio::null()));
    last_shows(true);
    coordinator.signal(Signal::KILL);
    drop(coordinator);
    last_shows(false);
    stdout(&mut folder.mutopt("run --out runs"));
    for mut watcher in watchers {
        assert_eq!(watcher.exit_code(), Some(0));
    }

    let table = stdout(&mut folder.mutopt("status runs"));
    assert!(folder.read("table").ends_with(&format!("\n\n{table}")));
    let done = column(&folder.read("csv"), "done");
    assert_eq!((&*done[0], &**done.last().unwrap()), ("0", "2"));
    assert!(!done.contains(&"done".into()));
    let json = folder.read("json");
    let lines = json.lines().map(|line| serde_json::from_str(line).unwrap());
    let objects: Vec<serde_json::Value> = lines.collect();
    assert!(objects.windows(2).all(|pair| pair[0] != pair[1]), "{json}");
    assert_eq!(objects.last().unwrap()["complete"], true);
}

#[test]
fn a_folder_with_no_campaign_is_not_waited_for() {
    assert_fails(&mut mutopt("status nowhere --watch"), 2, "no campaign");
}
