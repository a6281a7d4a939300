//! What a cluster does to a campaign. Each test ends with the dataset of an undisturbed run.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use std::{fs, thread};

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rustix::process::Signal;
use serde_json::json;

use crate::harness::{Lab, Process, wait_until};
use crate::peer::Peer;

/// A few seconds of work, in long tasks and short ones.
const GRID: &str = "--n 5,16,32 --lambda 2,32 --runs 8";

const SWEEP: &str =
    "policy --problem onemax,leadingones --n 5,150..250:50 --lambda 2,8,32 --control distribution";

/// One run that is long enough to be caught in the middle.
const LONG: &str = "--n 120 --lambda 32 --runs 1";
const LONG_SWEEP: &str = "policy --n 900 --lambda 32 --control distribution";

/// Makes two tests of each scenario: one with a search, and one with a sweep.
macro_rules! on_both_kinds {
    ($($scenario:ident: $search:expr, $sweep:expr;)+) => {$(
        mod $scenario {
            use super::*;

            #[test]
            fn in_a_search() {
                $scenario($search);
            }

            #[test]
            fn in_a_sweep() {
                $scenario($sweep);
            }
        }
    )+};
}

on_both_kinds! {
    killed_workers: GRID, SWEEP;
    killed_coordinators: GRID, SWEEP;
    both_killed: GRID, SWEEP;
    both_killed_after_the_last_result: "--n 5 --lambda 2 --runs 2", "solve --n 5 --lambda 2,3";
    a_local_run_killed_at_any_moment_from_its_start: GRID, SWEEP;
    a_worker_frozen_past_its_lease_and_then_woken: GRID, SWEEP;
    a_worker_keeps_what_it_finished_while_the_coordinator_was_away: LONG, LONG_SWEEP;
    a_worker_discards_what_it_computed_for_another_campaign:
        (LONG, "--n 120 --lambda 32 --runs 1 --seed 2 --generations 20"),
        // The recipe and the task's number are the same, and only its problem differs.
        (LONG_SWEEP, "policy --n 900 --lambda 32 --control distribution --problem leadingones");
    a_connection_that_goes_silent: GRID, SWEEP;
    a_task_that_keeps_killing_workers_is_set_aside_and_can_be_retried:
        ("--n 3,5 --lambda 1 --runs 2", "n = 5, λ = 1, run 0", "/failed/0/n"),
        ("solve --n 2..5 --lambda 1", "n = 5, λ = 1, onemax", "/missing/0/n");
}

fn hasty(grid: &str) -> String {
    format!("--lease-seconds 1 --checkpoint-seconds 0.05 {grid}")
}

/// Kills the worker, the coordinator or both, at seeded random moments after some new result.
fn survives_kills(grid: &str, seed: u64, kill_worker: bool, kill_coordinator: bool) {
    let (lab, mut random) = (Lab::new(), ChaCha8Rng::seed_from_u64(seed));
    let (mut coordinator, mut worker) = (lab.coordinator(&hasty(grid)), lab.worker("w"));
    for _ in 0..4 {
        if !lab.wait_for_new_result() {
            break;
        }
        thread::sleep(Duration::from_millis(random.random_range(0..200)));
        let acknowledged = lab.count("done");
        if kill_worker {
            drop(worker);
            worker = lab.worker("w");
        }
        if kill_coordinator {
            drop(coordinator);
            assert!(lab.count("done") >= acknowledged);
            coordinator = lab.coordinator(&hasty(grid));
        }
    }
    coordinator.ends_with(0);
    worker.ends_with(0);
    lab.assert_same_as_clean(grid);
}

fn killed_workers(grid: &str) {
    survives_kills(grid, 1, true, false);
}

fn killed_coordinators(grid: &str) {
    survives_kills(grid, 2, false, true);
}

fn both_killed(grid: &str) {
    survives_kills(grid, 3, true, true);
}

fn both_killed_after_the_last_result(grid: &str) {
    let lab = Lab::new();
    let killed = (lab.coordinator(grid), lab.worker("w"));
    wait_until("the last result is stored", || {
        lab.status()["complete"] == true
    });
    drop(killed);
    let early = lab.worker("early");
    let (coordinator, late) = (lab.coordinator(grid), lab.worker("late"));
    for process in [coordinator, early, late] {
        process.ends_with(0);
    }
    lab.assert_same_as_clean(grid);
}

fn a_local_run_killed_at_any_moment_from_its_start(grid: &str) {
    let (lab, mut random) = (Lab::new(), ChaCha8Rng::seed_from_u64(4));
    let command = format!("run --out out --checkpoint-seconds 0.02 {grid}");
    for longest in [20, 40, 80, 160, 320, 320, 640, 640] {
        let _killed = lab.start(&command);
        thread::sleep(Duration::from_millis(random.random_range(0..longest)));
    }
    lab.expect(0, &command);
    lab.assert_same_as_clean(grid);
}

#[test]
fn a_local_run_killed_while_it_refines() {
    let (lab, mut random) = (Lab::new(), ChaCha8Rng::seed_from_u64(5));
    let grid = "--n 150,300 --lambda 2^0..2^9 --runs 2 --generations 1";
    let command = format!("run {grid} --out out --checkpoint-seconds 0.01");
    for refined in [1, 5, 10] {
        let _killed = lab.start(&command);
        lab.wait_for("refinements_done", refined);
        thread::sleep(Duration::from_millis(random.random_range(0..50)));
    }
    lab.expect(0, &command);
    lab.assert_same_as_clean(grid);
}

fn a_worker_frozen_past_its_lease_and_then_woken(grid: &str) {
    let lab = Lab::new();
    let (coordinator, sleeper) = lab.catch_midway(|| {
        let (coordinator, sleeper) = (lab.coordinator(&hasty(grid)), lab.worker("sleeper"));
        lab.wait_for_lease_or_end();
        sleeper.signal(Signal::STOP);
        let went_silent = || coordinator.log().contains("worker sleeper went silent");
        wait_until("the lease or the campaign ends", || {
            went_silent() || lab.status()["complete"] == true
        });
        went_silent().then_some((coordinator, sleeper))
    });
    let heir = lab.worker("heir");
    lab.wait_for_new_result();
    sleeper.signal(Signal::CONT);
    for process in [coordinator, sleeper, heir] {
        process.ends_with(0);
    }
    lab.assert_same_as_clean(grid);
}

#[test]
fn a_frozen_coordinator_blames_no_worker() {
    let lab = Lab::new();
    let coordinator = lab.coordinator("--n 3 --lambda 1 --runs 1 --lease-seconds 4");
    let mut peer = Peer::new(&lab);
    let task = peer.take_task();
    coordinator.signal(Signal::STOP);
    let result = peer.compute(task);
    // The freeze must outlast the lease.
    thread::sleep(Duration::from_secs(5));
    coordinator.signal(Signal::CONT);
    peer.deliver(vec![result]).unwrap();
    coordinator.ends_with(0);
}

/// A worker that had the only run of `grid` when its coordinator was killed.
fn worker_without_its_coordinator(lab: &Lab, grid: &str) -> Process {
    lab.catch_midway(|| {
        let (coordinator, worker) = (lab.coordinator(grid), lab.worker("w"));
        lab.wait_for_lease_or_end();
        drop(coordinator);
        (lab.count("done") == 0).then_some(worker)
    })
}

fn a_worker_keeps_what_it_finished_while_the_coordinator_was_away(grid: &str) {
    let lab = Lab::new();
    let worker = worker_without_its_coordinator(&lab, grid);
    worker.wait_for_log("waiting up to");
    // A clean run of the same task takes about as long as the worker still needs.
    lab.expect(0, &format!("run --out clean {grid}"));
    lab.coordinator("").ends_with(0);
    worker.ends_with(0);
    lab.assert_same_as_clean(grid);
}

fn a_worker_discards_what_it_computed_for_another_campaign((grid, other): (&str, &str)) {
    let lab = Lab::new();
    let worker = worker_without_its_coordinator(&lab, grid);
    fs::remove_dir_all(lab.path("out")).unwrap();
    lab.coordinator(other).ends_with(0);
    worker.ends_with(0);
    lab.assert_same_as_clean(other);
}

/// Relays connections to `target`. Those that are open when it has relayed `limit` bytes swallow
/// everything from then on, and never close.
fn relay(target: String, limit: usize) -> String {
    let relayed = Arc::new(AtomicUsize::new(0));
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        for near in listener.incoming().map_while(Result::ok) {
            let Ok(far) = TcpStream::connect(&target) else {
                break;
            };
            let is_doomed = relayed.load(Ordering::SeqCst) < limit;
            for (mut from, mut to) in [
                (near.try_clone().unwrap(), far.try_clone().unwrap()),
                (far, near),
            ] {
                let relayed = Arc::clone(&relayed);
                thread::spawn(move || {
                    let mut buffer = [0; 1 << 14];
                    while let Ok(count @ 1..) = from.read(&mut buffer) {
                        let is_late = relayed.fetch_add(count, Ordering::SeqCst) >= limit;
                        if !(is_doomed && is_late) && to.write_all(&buffer[..count]).is_err() {
                            break;
                        }
                    }
                });
            }
        }
    });
    address
}

fn a_connection_that_goes_silent(grid: &str) {
    let lab = Lab::new();
    let coordinator = lab.coordinator(&format!("--linger 600 {}", hasty(grid)));
    let mut join = lab.join_file();
    // More than a greeting takes, and far less than the results.
    join.addresses = vec![relay(join.addresses.remove(0), 8 << 10)];
    lab.write("relayed.toml", join.to_toml());
    let worker = lab.start("worker --join relayed.toml --threads 1");
    worker.ends_with(0).says("lost the coordinator: no answer");
    wait_until("the dataset is written", || {
        lab.path("out/dataset/manifest.json").exists()
    });
    lab.assert_same_as_clean(grid);
    drop(coordinator);
}

/// The task is `named` in the last words, and `listed` points to its n in the manifest.
fn a_task_that_keeps_killing_workers_is_set_aside_and_can_be_retried(
    (grid, named, listed): (&str, &str, &str),
) {
    let lab = Lab::new();
    let coordinator = lab.coordinator(&hasty(grid));
    for death in 1..=4 {
        let mut victim = Peer::refining(&lab);
        victim.greeting.name = format!("victim-{death}");
        let task = victim.take_task();
        assert_eq!((task.n, task.lambda, task.run), (5, 1, 0));
        coordinator.wait_for_log(&format!("victim-{death} went silent; tasks taken back: 1"));
    }
    lab.worker("survivor").ends_with(0);
    coordinator
        .ends_with(1)
        .says("1 of 4 tasks kept failing")
        .says(named);
    lab.assert_status(json!({"done": 3, "failed": 1, "complete": false}));
    assert_eq!(lab.manifest().pointer(listed), Some(&json!(5)));
    assert_eq!(lab.manifest()["failed_count"], 1);
    assert_eq!(lab.manifest()["complete"], false);
    lab.expect(0, "status out").prints("victim-4 went silent");

    lab.expect(0, "run --out out").says("3 of 4 tasks done");
    lab.assert_same_as_clean(grid);
}
