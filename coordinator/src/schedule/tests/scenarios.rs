//! The lease table's policies, one story each.

use super::*;

#[test]
fn a_lease_lasts_as_long_as_its_heartbeats() {
    let mut cluster = Cluster::new(&[5], 1);
    let first = cluster.join(1);
    let task = cluster.ask(first, 1);
    for _ in 0..5 {
        assert!(cluster.table.advance(LEASE).is_empty());
        cluster.table.renew(first).unwrap();
    }
    let second = cluster.join(1);
    assert_eq!(cluster.ask(second, 1), []);
    cluster.table.advance(LEASE);
    cluster.table.renew(second).unwrap();
    assert_eq!(cluster.table.advance(Duration::from_millis(1)).len(), 1);
    assert_eq!(cluster.table.grant(first, 1), Err(Stale));
    assert_eq!(cluster.ask(second, 1), task);
}

#[test]
fn a_call_delayed_from_an_earlier_session_is_refused() {
    let mut cluster = Cluster::new(&[5], 1);
    let old = cluster.join(1);
    let unheard = cluster.ask(old, 1);
    let new = Session { epoch: 2, ..old };
    cluster.greet(new, 1, &[]).unwrap();
    assert_eq!(cluster.table.grant(old, 1), Err(Stale));
    assert_eq!(cluster.greet(old, 1, &[]), Err(Stale));
    assert!(cluster.table.leave(old).is_err());
    assert_eq!(cluster.ask(new, 1), unheard);
}

#[test]
fn only_the_task_that_kills_workers_is_set_aside() {
    let mut cluster = Cluster::new(&[5], 20);
    let poison = run(5, 1);
    let mut deaths = 0;
    let mut session = cluster.join(8);
    while cluster.table.tally(Run).unfinished() > 0 {
        let tasks = cluster.ask(session, 8);
        if tasks.contains(&poison) {
            deaths += 1;
            cluster.lose_everyone();
            session = cluster.join(8);
        } else {
            assert!(!tasks.is_empty());
            tasks.into_iter().for_each(|task| cluster.finish(task, 1.0));
        }
    }
    assert_eq!(
        (deaths, cluster.table.tally(Run).done),
        (LOSSES_TO_SET_ASIDE, 19)
    );
    assert_eq!(
        cluster.table.unreported,
        [Event::SetAside(poison, "worker w4 went silent".into())]
    );
    cluster.finish(poison, 1.0);
    assert_eq!(cluster.table.set_aside().len(), 0);
}

#[test]
fn a_run_that_makes_progress_outlives_any_number_of_kills() {
    let mut cluster = Cluster::new(&[5], 1);
    for life in 0..30 {
        let session = cluster.join(1);
        let lease = cluster.table.grant(session, 1).unwrap().remove(0);
        assert_eq!((lease.has_checkpoint, lease.was_lost), (life > 2, life > 0));
        if life % 3 == 2 {
            cluster.table.progress(lease.task, life);
        }
        cluster.lose_everyone();
    }
}

#[test]
fn repeating_a_checkpoint_is_not_progress() {
    let mut cluster = Cluster::new(&[5], 1);
    for _ in 0..LOSSES_TO_SET_ASIDE {
        let session = cluster.join(1);
        let task = cluster.ask(session, 1)[0];
        cluster.table.progress(task, 7);
        cluster.lose_everyone();
    }
    assert_eq!(cluster.table.set_aside().len(), 1);
}

#[test]
fn a_worker_that_turns_up_again_clears_its_task() {
    let mut cluster = Cluster::new(&[5], 1);
    let session = cluster.join(1);
    let held = cluster.ask(session, 1);
    for epoch in 2..20 {
        cluster.lose_everyone();
        assert_eq!(cluster.table.set_aside().len(), 0);
        cluster
            .greet(Session { epoch, ..session }, 1, &held)
            .unwrap();
        assert!(!cluster.table.has_tasks_within(Capability::Full.scope()));
    }
}

#[test]
fn short_tasks_go_in_portions_and_long_ones_singly() {
    for (seconds, leased) in [(3600.0, 1), (0.5 / 64.0, 2 * 64), (0.0, 2 * 2048)] {
        let mut cluster = Cluster::new(&[5], 100_000);
        let session = cluster.join(2);
        let untimed = cluster.ask(session, 1);
        assert_eq!(untimed.len(), 1);
        cluster.finish(untimed[0], seconds);
        assert_eq!(cluster.ask(session, 1).len(), leased);
    }
}

#[test]
fn a_late_worker_still_gets_short_tasks() {
    let mut cluster = Cluster::new(&[5], 100);
    let early = cluster.join(4);
    let first = cluster.ask(early, 1)[0];
    cluster.finish(first, 1e-6);
    assert!(cluster.ask(early, 4).len() < 50);
    let late = cluster.join(4);
    assert!(cluster.ask(late, 4).len() >= 4);
}

#[test]
fn workers_keep_to_their_own_n_unless_longer_tasks_wait() {
    let mut cluster = Cluster::new(&[10, 99, 100], 3);
    let (a, b) = (cluster.join_old(1), cluster.join_old(1));
    let order = [a, b, b, a, b, b, b].map(|session| cluster.next_n(session));
    assert_eq!(order, [100, 99, 99, 100, 99, 100, 10]);
}

#[test]
fn a_grant_has_no_more_checkpoints_than_fit_in_a_message() {
    let mut cluster = Cluster::new(&[5], 8);
    let first = cluster.join(8);
    for task in cluster.ask(first, 8) {
        cluster.table.progress(task, 1);
    }
    cluster.table.leave(first).unwrap();
    let second = cluster.join(8);
    assert!(cluster.ask(second, 8).len() * Search::MAX_CHECKPOINT_BYTES < MAX_MESSAGE_BYTES);
}

#[test]
fn the_time_left_follows_the_timings_and_the_threads() {
    let mut cluster = Cluster::new(&[5, 10], 4);
    let session = cluster.join(2);
    assert_eq!(cluster.seconds_left(MethodName::Cma), None);
    cluster.next_n(session);
    assert_eq!(
        cluster.seconds_left(MethodName::Cma),
        Some((3.0 * 100.0 + 4.0 * 25.0) / 2.0)
    );
}

#[test]
fn a_worker_of_the_first_release_gets_neither_refinements_nor_a_large_n() {
    let mut cluster = Cluster::new(&[5, 10_000, 10_001], 1);
    let old = cluster.join_old(1);
    assert_eq!(
        [old, old].map(|session| cluster.next_n(session)),
        [10_000, 5]
    );
    assert_eq!(cluster.ask(old, 1), []);
    let claimed = [run(10_001, 0), refinement(5, 0)];
    let revoked = cluster
        .table
        .greet(old, info(old, 1, Capability::FirstRelease), &claimed);
    assert_eq!(revoked.unwrap(), claimed);
    let new = cluster.join(3);
    assert_eq!(
        cluster.ask(new, 3),
        [run(10_001, 0), refinement(10_000, 0), refinement(5, 0)]
    );
}
