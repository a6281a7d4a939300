//! Stopping, resuming and amending a campaign.

use std::thread;
use std::time::Duration;

use mutopt_proto::wire::{Delivery, Fault};
use mutopt_query::task::checkpoint_steps;
use rustix::process::Signal;

use crate::harness::{Lab, Process, wait_until};
use crate::peer::Peer;

/// A run that outlasts several updates of the status on a fast machine, and one that outlasts any test.
const LONG: &str = "--n 120 --lambda 32 --runs 1";
const ENDLESS: &str = "--n 300 --lambda 32 --runs 1";

/// The same for a sweep.
const LONG_SWEEP: &str = "policy --n 900 --lambda 32 --control distribution";
const ENDLESS_SWEEP: &str = "policy --n 10000 --lambda 1000 --problem onemax";

#[test]
fn a_run_stopped_midway_continues_with_the_same_bits() {
    let lab = Lab::new();
    assert_eq!(lab.interrupt(LONG, Signal::TERM), Some(75));
    lab.edit_store("UPDATE checkpoints SET seconds = 1e6");
    lab.expect(0, "run --out out");
    let seconds: f64 = lab.rows("timings.csv")[0]["seconds"].parse().unwrap();
    assert!(seconds > 1e6, "it must have continued from the checkpoint");
    lab.assert_same_as_clean(LONG);
}

#[test]
fn an_unreadable_checkpoint_restarts_its_run() {
    for campaign in [LONG, LONG_SWEEP] {
        let lab = Lab::new();
        assert_eq!(lab.interrupt(campaign, Signal::TERM), Some(75));
        lab.edit_store("UPDATE checkpoints SET state = substr(state, 2)");
        lab.expect(0, "run --out out")
            .says("checkpoint is unreadable");
        lab.assert_same_as_clean(campaign);
    }
}

#[test]
fn a_sweep_stopped_midway_continues_with_the_same_bytes() {
    let lab = Lab::new();
    assert_eq!(lab.interrupt(LONG_SWEEP, Signal::TERM), Some(75));
    let steps = lab.count("checkpoint_evaluations");
    let coordinator = lab.coordinator("");
    let state = Peer::refining(&lab).take_assignment().checkpoint;
    assert_eq!(checkpoint_steps(&state).unwrap(), steps);
    drop(coordinator);

    lab.expect(0, "run --out out");
    lab.assert_same_as_clean(LONG_SWEEP);
}

/// With periodic checkpoints an hour apart, only a hand-back can raise the count. A run that is
/// stopped before its first step has nothing to hand back, so each attempt gets longer.
fn assert_hands_back(lab: &Lab, signal: Signal, start: impl Fn() -> Process) {
    let before = if lab.path("out").exists() {
        lab.count("checkpoint_evaluations")
    } else {
        0
    };
    let mut time = Duration::from_millis(50);
    wait_until("a stop hands back a checkpoint", || {
        let process = start();
        lab.wait_for("leased", 1);
        thread::sleep(time);
        time *= 2;
        process.stop(signal);
        wait_until("the task is free", || lab.count("leased") == 0);
        lab.count("checkpoint_evaluations") > before
    });
}

#[test]
fn each_signal_makes_a_worker_hand_back_and_the_next_one_goes_on() {
    let lab = Lab::new();
    let _coordinator = lab.coordinator(&format!("{ENDLESS} --checkpoint-seconds 3600"));
    for signal in [
        Signal::TERM,
        Signal::INT,
        Signal::USR1,
        Signal::USR2,
        Signal::TERM,
        Signal::TERM,
    ] {
        assert_hands_back(&lab, signal, || lab.worker("preempted"));
    }
    assert_eq!(lab.count("failed"), 0);
}

#[test]
fn a_local_run_hands_back_too() {
    for campaign in [ENDLESS, ENDLESS_SWEEP] {
        let lab = Lab::new();
        let command = format!("run --out out --checkpoint-seconds 3600 {campaign}");
        assert_hands_back(&lab, Signal::INT, || lab.start(&command));
    }
}

#[test]
fn a_stopping_coordinator_collects_checkpoints_first() {
    for campaign in [ENDLESS, ENDLESS_SWEEP] {
        let lab = Lab::new();
        let _worker = lab.worker("steady");
        let arguments = format!("--checkpoint-seconds 3600 {campaign}");
        assert_hands_back(&lab, Signal::USR1, || lab.coordinator(&arguments));
        assert_eq!(lab.status()["running"], false);
    }
}

#[test]
fn a_stop_does_not_wait_for_the_step_in_flight() {
    let lab = Lab::new();
    // One generation of this takes far longer than the harness waits.
    let run = lab.start("run --n 10000 --lambda 32 --runs 1 --population 1000 --out out");
    lab.wait_for("leased", 1);
    run.stop(Signal::TERM)
        .says("0 of 1 tasks are done and stored; the same command resumes");
}

#[test]
fn more_computes_only_what_is_new_and_fewer_deletes_nothing() {
    let lab = Lab::after("--n 5 --lambda 2 --runs 2 --seed 7");
    let first = lab.rows("timings.csv");
    let larger = "--n 3,5 --lambda 1,2 --runs 3 --seed 7";
    lab.run(larger).says("2 of 12 tasks done");
    let all = lab.rows("timings.csv");
    assert!(first.iter().all(|row| all.contains(row)));

    lab.run("--runs 1")
        .says("2 runs of each kept cell will leave the dataset");
    assert_eq!(lab.rows("runs.csv").len(), 4);
    lab.run("--runs 3");
    assert_eq!(lab.rows("timings.csv"), all);
    lab.assert_same_as_clean(larger);
}

#[test]
fn another_seed_or_method_is_refused_by_name() {
    let lab = Lab::new();
    let grid = "--n 3 --lambda 1 --runs 1";
    lab.run(grid);
    let store = lab.store_bytes();
    for (change, difference) in [
        ("--seed 2", "seed 1, not 2"),
        ("--method newton", "method cma, not newton"),
        ("--generations 5", "generations 100·n², not 5"),
    ] {
        lab.expect(2, &format!("run {grid} {change} --out out"))
            .says(difference);
    }
    assert!(store == lab.store_bytes());
}

#[test]
fn a_worker_learns_that_the_campaign_is_over_until_it_is_extended() {
    let lab = Lab::new();
    let coordinator = lab.coordinator("--n 3 --lambda 1 --runs 1");
    lab.worker("first").ends_with(0);
    coordinator.ends_with(0);
    lab.worker("late").ends_with(0).says("over");

    lab.coordinator("--runs 2").stop(Signal::TERM);
    lab.expect(1, "worker --join out/join.toml --patience 0")
        .says("gave up");
}

#[test]
fn a_task_that_was_set_aside_and_then_taken_up_again_stays_so_after_a_restart() {
    let grids = ["--n 3,5 --lambda 1 --runs 1", "solve --n 3,5 --lambda 1"];
    for (grid, is_finished) in grids.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let lab = Lab::new();
        let coordinator = lab.coordinator(grid);
        let mut peer = Peer::refining(&lab);
        let fail = |_| {
            let task = Some(peer.take_task());
            let faults = vec![Fault {
                task,
                message: "no luck".into(),
            }];
            peer.send(Delivery {
                faults,
                ..Delivery::default()
            })
            .unwrap();
            task
        };
        let doubtful = (0..4).map(fail).last().flatten().unwrap();
        lab.wait_for("failed", 1);
        if is_finished {
            peer.finish(doubtful).unwrap();
        } else {
            peer.resume_with(doubtful);
            // Its receipt shows that all earlier changes are stored.
            let other = mutopt_proto::wire::Task { n: 3, ..doubtful };
            peer.finish(other).unwrap();
        }
        drop(coordinator);
        assert_eq!((lab.count("failed"), lab.count("done")), (0, 1));
        lab.expect(0, "run --out out");
    }
}
