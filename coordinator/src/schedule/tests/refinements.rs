//! When a refinement is ready, what it starts from, and when it goes stale.

use super::*;

impl Cluster {
    /// So many cells of one run.
    fn of_cells(n: usize, cells: u64) -> Self {
        let grid = Grid::new(vec![n], (1..=cells).collect(), 1).unwrap();
        let table = LeaseTable::new(Layout::Search(grid), LEASE);
        Self { table, joined: 0 }
    }

    fn finish_run(&mut self, number: u32, runtime: f64) {
        self.table.complete(run(5, number), runtime, None, 1.0);
    }

    fn set_aside(&mut self, task: Task) {
        self.table.restore_failure(task, "it kept failing".into());
    }
}

#[test]
fn it_waits_for_every_run_and_starts_from_the_lowest_of_the_best() {
    let mut cluster = Cluster::new(&[5], 4);
    let session = cluster.join(8);
    assert_eq!(cluster.ask(session, 8).len(), 4);
    for (number, runtime) in [(2, 7.0), (0, 8.0), (1, 7.0)] {
        cluster.finish_run(number, runtime);
        assert_eq!(cluster.ask(session, 8), []);
    }
    cluster.set_aside(run(5, 3));
    assert_eq!(cluster.ask(session, 8), [refinement(5, 1)]);
    cluster.finish(refinement(5, 1), 1.0);
    assert!(cluster.table.is_over() && !cluster.table.is_complete());
}

#[test]
fn a_cell_with_no_result_ends_without_one_until_a_result_comes() {
    let mut cluster = Cluster::new(&[5], 1);
    cluster.set_aside(run(5, 0));
    assert!(cluster.table.is_over());
    assert_eq!(cluster.table.tally(Refinement).failed, 1);
    cluster.finish_run(0, 7.0);
    let session = cluster.join(1);
    assert_eq!(cluster.ask(session, 1), [refinement(5, 0)]);
}

#[test]
fn a_late_and_better_run_voids_all_that_came_of_the_earlier_one() {
    let mut cluster = Cluster::new(&[5], 2);
    cluster.finish_run(0, 8.0);
    cluster.set_aside(run(5, 1));
    let (session, stale) = (cluster.join(2), refinement(5, 0));
    assert_eq!(cluster.ask(session, 1), [stale]);
    cluster.table.progress(stale, 10);
    cluster.finish_run(1, 7.0);

    cluster.table.progress(stale, 20);
    cluster.finish(stale, 1.0);
    assert_eq!(cluster.greet(session, 2, &[stale]), Ok(vec![stale]));
    let fresh = Lease {
        task: refinement(5, 1),
        has_checkpoint: false,
        was_lost: false,
    };
    assert_eq!(cluster.table.grant(session, 1), Ok(vec![fresh]));
    cluster.table.fault(stale, Some(session.worker), "");
    assert!(cluster.table.losses.is_empty());
}

#[test]
fn one_from_a_smaller_grid_holds_unless_a_new_run_is_better() {
    for (runtime, still_holds) in [(8.0, true), (7.0, true), (6.0, false)] {
        let mut cluster = Cluster::new(&[5], 2);
        cluster.table.restore_run(run(5, 0), 7.0);
        cluster.table.restore_refinement(refinement(5, 0));
        assert_eq!(cluster.table.tally(Refinement).done, 0);
        cluster.finish_run(1, runtime);
        assert_eq!(cluster.table.is_complete(), still_holds);
    }
}

#[test]
fn one_that_keeps_failing_is_set_aside_like_a_run() {
    let mut cluster = Cluster::new(&[5], 1);
    cluster.finish_run(0, 7.0);
    for _ in 0..LOSSES_TO_SET_ASIDE {
        let session = cluster.join(1);
        assert_eq!(cluster.ask(session, 1), [refinement(5, 0)]);
        cluster.lose_everyone();
    }
    assert_eq!(
        Vec::from_iter(cluster.table.set_aside()),
        [(refinement(5, 0), "worker w4 went silent")]
    );
    assert!(cluster.table.is_over() && !cluster.table.is_complete());
}

#[test]
fn each_kind_has_its_own_portions_and_its_own_share_of_the_time_left() {
    let mut cluster = Cluster::of_cells(5, 1000);
    let session = cluster.join(1);
    let slow_run = cluster.ask(session, 1)[0];
    cluster.finish(slow_run, 100.0);
    cluster.finish(slow_run.with_kind(Refinement), 1.0 / 256.0);
    assert_eq!(
        cluster.seconds_left(MethodName::Cma),
        Some(999.0 * (100.0 + 1.0 / 256.0))
    );
    for _ in 0..999 {
        let granted = cluster.ask(session, 1);
        assert_eq!((granted.len(), granted[0].kind), (1, Run));
        cluster.finish(granted[0], 100.0);
    }
    assert_eq!(cluster.ask(session, 1).len(), 128);
}

#[test]
fn newtons_time_grows_a_little_faster_than_n_with_a_run_more_for_each_cell() {
    let mut cluster = Cluster::new(&[10_000, 1_000_000], 4);
    cluster.join(1);
    cluster.finish(run(10_000, 0), 1.0);
    let left = cluster.seconds_left(MethodName::Newton).unwrap();
    let growth = 100f64.powf(1.2);
    assert!((left - (4.0 + 5.0 * growth)).abs() < 1e-6, "{left}");
}

#[test]
fn the_time_left_grows_as_the_problems_evaluations_do() {
    let mut cluster = Cluster::new(&[10, 1000], 1);
    cluster.join(1);
    cluster.finish(run(10, 0), 1.0);
    let left = |problem: &str| {
        let problem = problem.parse().unwrap();
        (cluster
            .table
            .seconds_left_of_search(MethodName::Cma, &problem))
        .unwrap()
    };
    assert!((left("onemax") / 1e4 - 1.0).abs() < 1e-12);
    assert!(left("jump:3") > 10.0 * left("onemax"));
}

#[test]
fn a_grant_has_no_more_starts_than_fit_in_a_message() {
    for (n, fitting) in [(10_000, 38), (1_000_000, 4)] {
        let mut cluster = Cluster::of_cells(n, 100);
        let session = cluster.join(100);
        for task in cluster.ask(session, 100) {
            cluster.finish(task, 100.0);
        }
        assert_eq!(cluster.ask(session, 100).len(), fitting);
    }
}
