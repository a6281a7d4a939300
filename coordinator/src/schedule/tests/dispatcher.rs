//! The dispatcher's policies, one story each.

use mutopt_core::{Method, Question};
use mutopt_proto::{Recipe, RecipeMark};

use super::super::dispatcher::RECONNECTING;
use super::*;

const REFINING_HERE: Event = Event::RefiningHere { max_n: 10_000 };

fn recipe(seed: u64) -> RecipeMark {
    RecipeMark::Search(Recipe::new(seed, Method::Newton))
}

/// A dispatcher of one run for each n, of which those in `done` have their result.
fn resumed(n: &[usize], done: &[usize]) -> Dispatcher {
    let mut table = table(n, 1);
    for &n in done {
        table.restore_run(run(n, 0), 2.0);
    }
    Dispatcher::new(table, recipe(1))
}

impl Dispatcher {
    fn join(&mut self, worker: u64, capability: Capability) -> Session {
        let session = session(worker);
        self.greet(session, info(session, 1, capability), None, Vec::new())
            .unwrap();
        self.poll();
        session
    }

    fn take_here(&mut self) -> Vec<Task> {
        tasks(self.grant_to_coordinator())
    }

    /// Lets time pass while `alive` keep up their heartbeats.
    fn pass(&mut self, span: Duration, alive: &[Session]) -> Vec<Event> {
        let tick = |_| {
            alive
                .iter()
                .for_each(|&session| assert!(self.table.renew(session).is_ok()));
            self.tick(TICK);
            self.poll()
        };
        (0..span.as_millis() / TICK.as_millis())
            .flat_map(tick)
            .collect()
    }
}

#[test]
fn the_coordinator_refines_for_old_workers_after_a_grace_and_says_so_once() {
    let mut dispatcher = resumed(&[3, 4, 5], &[3, 4]);
    dispatcher.pass(LEASE, &[]);
    assert_eq!(dispatcher.take_here(), [], "a run is left to draw a worker");

    let new = dispatcher.join(1, Capability::Full);
    let old = dispatcher.join(2, Capability::FirstRelease);
    dispatcher.pass(LEASE, &[new, old]);
    assert_eq!(dispatcher.take_here(), []);
    dispatcher.table.leave(new).unwrap();
    dispatcher.pass(RECONNECTING - TICK, &[old]);
    assert_eq!(dispatcher.take_here(), []);

    dispatcher.pass(TICK, &[old]);
    assert_eq!(dispatcher.take_here(), [refinement(4, 0)]);
    assert_eq!(dispatcher.take_here(), [refinement(3, 0)]);
    assert_eq!(dispatcher.poll(), [REFINING_HERE]);
}

#[test]
fn with_no_run_left_it_refines_alone_but_never_a_large_n() {
    let mut dispatcher = resumed(&[10_000, 10_001], &[10_000, 10_001]);
    assert_eq!(dispatcher.take_here(), []);
    dispatcher.pass(RECONNECTING, &[]);
    assert_eq!(dispatcher.take_here(), [refinement(10_000, 0)]);
    assert_eq!(dispatcher.take_here(), []);
    let worker = dispatcher.join(1, Capability::Full);
    assert_eq!(
        tasks(dispatcher.grant(worker, 1).unwrap()),
        [refinement(10_001, 0)]
    );
}

#[test]
fn on_a_costlier_problem_it_stops_at_a_smaller_n() {
    let jump = Question::new("jump:3".parse().unwrap());
    let jump = RecipeMark::Search(Recipe::new(1, Method::Newton).with_question(jump));
    let mut dispatcher = Dispatcher::new(resumed(&[500, 501], &[500, 501]).table, jump);
    dispatcher.pass(RECONNECTING, &[]);
    assert_eq!(dispatcher.take_here(), [refinement(500, 0)]);
    assert_eq!(dispatcher.take_here(), []);
}

#[test]
fn a_refinement_that_keeps_failing_here_ends_the_campaign() {
    let mut dispatcher = resumed(&[5], &[5]);
    dispatcher.pass(RECONNECTING, &[]);
    for _ in 0..LOSSES_TO_SET_ASIDE {
        let task = dispatcher.grant_to_coordinator()[0].task;
        dispatcher.table.fault(task, None, "no luck");
    }
    let set_aside = Event::SetAside(refinement(5, 0), "no luck".into());
    assert_eq!(dispatcher.poll(), [REFINING_HERE, set_aside]);
    assert_eq!(dispatcher.phase(), Phase::Over);
}

#[test]
fn workers_that_are_all_too_old_are_warned_of_once() {
    for (n, expected) in [(10_000, vec![]), (10_001, vec![Event::WorkersTooOld])] {
        let mut dispatcher = resumed(&[n], &[]);
        assert_eq!(dispatcher.pass(LEASE, &[]), []);
        let old = dispatcher.join(1, Capability::FirstRelease);
        assert_eq!(dispatcher.pass(LEASE, &[old]), expected);
    }
}

#[test]
fn a_freeze_costs_no_lease_but_silence_does() {
    let mut dispatcher = resumed(&[5], &[]);
    let worker = dispatcher.join(1, Capability::Full);
    dispatcher.grant(worker, 1).unwrap();
    dispatcher.tick(100 * LEASE);
    assert_eq!(dispatcher.poll(), []);
    let (worker, tasks) = ("w1".into(), 1);
    assert_eq!(
        dispatcher.pass(LEASE, &[]),
        [Event::WentSilent { worker, tasks }]
    );
}

#[test]
fn after_a_restart_long_tasks_wait_for_their_workers() {
    let mut dispatcher = resumed(&[4, 5], &[]);
    dispatcher.table.progress(run(5, 0), 10);
    dispatcher.start_listening();
    let (newcomer, veteran) = (dispatcher.join(1, Capability::Full), session(2));
    assert_eq!(dispatcher.grant(newcomer, 1), Ok(vec![]));
    let mut claim = |seed| {
        let info = info(veteran, 1, Capability::Full);
        dispatcher.greet(veteran, info, Some(recipe(seed)), vec![run(5, 0)])
    };
    assert_eq!(
        claim(2),
        Ok(vec![run(5, 0)]),
        "it was computed for another campaign"
    );
    assert_eq!(claim(1), Ok(vec![]));
    dispatcher.pass(RECONNECTING, &[]);
    assert_eq!(tasks(dispatcher.grant(newcomer, 1).unwrap()), [run(4, 0)]);
}

#[test]
fn a_rejected_result_ends_its_session_and_counts_only_against_its_task() {
    let mut dispatcher = resumed(&[4, 5], &[]);
    let worker = dispatcher.join(1, Capability::Full);
    for _ in 0..2 {
        dispatcher.grant(worker, 1).unwrap();
    }
    dispatcher.reject(worker, run(5, 0), "it is wrong");
    assert_eq!(dispatcher.grant(worker, 1), Err(Stale));
    let heir = dispatcher.join(2, Capability::Full);
    let were_lost = [(); 2].map(|()| dispatcher.grant(heir, 1).unwrap()[0].was_lost);
    assert_eq!(were_lost, [true, false]);
}

#[test]
fn a_stopping_campaign_grants_nothing_and_does_not_end() {
    let mut dispatcher = resumed(&[5], &[5]);
    let worker = dispatcher.join(1, Capability::Full);
    dispatcher.stop();
    assert_eq!(dispatcher.grant(worker, 1), Ok(vec![]));
    dispatcher.table.complete(refinement(5, 0), 2.0, None, 1.0);
    dispatcher.poll();
    assert_eq!(dispatcher.phase(), Phase::Stopping);
}
