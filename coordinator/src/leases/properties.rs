//! Random events on a virtual clock, with every invariant checked after each.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const LEASE: Duration = Duration::from_secs(10);
const WORKERS: usize = 4;

impl Leases {
    pub(super) fn assert_invariants(&self, tasks: &[TaskId]) {
        let steered: Vec<_> = self.workers().map(|holder| holder.series).collect();
        self.queue.assert_invariants(&steered);
        assert_eq!(
            self.threads,
            self.workers().map(|holder| holder.threads).sum::<usize>()
        );
        for task in tasks {
            let holders = self
                .workers
                .iter()
                .filter(|(_, holder)| holder.held.contains_key(task));
            let holders: Vec<_> = holders.map(|(worker, _)| worker).collect();
            assert_eq!(holders, Vec::from_iter(self.holder_of.get(task)));
            let places = holders.len()
                + usize::from(self.awaiting_trial.contains(task))
                + usize::from(self.set_aside.contains_key(task))
                + usize::from(self.queue.state(*task) != State::Taken);
            assert_eq!(places, 1, "{task:?} must be in exactly one place");
            assert!(!(self.queue.state(*task) == State::Waiting && self.is_suspect(*task)));
            assert!(!(self.is_done(*task) && self.checkpoints.contains_key(task)));
        }
        for holder in self.workers() {
            assert!(holder.deadline >= self.now);
            assert!(
                holder
                    .held
                    .keys()
                    .filter(|&&task| self.is_suspect(task))
                    .count()
                    <= 1
            );
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Event {
    Greet,
    Heartbeat,
    Ask {
        idle: usize,
        reply_arrives: bool,
    },
    Finish,
    /// A result for any task at all: late, repeated or never leased.
    Stray(usize),
    Checkpoint(u64),
    Fault,
    Leave,
    Die,
    Wait(u64),
}

fn events(mishaps: bool) -> impl Strategy<Value = Vec<(usize, Event)>> {
    let ask = |(idle, reply_arrives)| Event::Ask {
        idle,
        reply_arrives,
    };
    let mishap = move |event| if mishaps { event } else { Event::Leave };
    let event = prop_oneof![
        4 => Just(Event::Greet),
        2 => Just(Event::Heartbeat),
        6 => (0..4_usize, prop::bool::weighted(0.9)).prop_map(ask),
        2 => Just(Event::Finish),
        1 => (0..1000_usize).prop_map(Event::Stray),
        1 => (0..5_u64).prop_map(Event::Checkpoint),
        1 => Just(Event::Leave),
        3 => Just(mishap(Event::Fault)),
        2 => Just(mishap(Event::Die)),
        2 => (0..12_u64).prop_map(move |seconds| mishap(Event::Wait(seconds))),
    ];
    prop::collection::vec((0..WORKERS, event), 0..300)
}

/// The table, beside what each worker believes and what has truly been delivered.
struct World {
    leases: Leases,
    tasks: Vec<TaskId>,
    workers: [(Session, BTreeSet<TaskId>); WORKERS],
    delivered: BTreeSet<TaskId>,
}

impl World {
    fn new() -> Self {
        let grid = Grid::new(vec![3, 9, 10], vec![1, 2], 4).unwrap();
        let successive =
            |(_, first)| std::iter::successors(Some(first), |id: &TaskId| Some(id.next())).take(8);
        Self {
            leases: Leases::new(&grid, LEASE),
            tasks: grid.series().flat_map(successive).collect(),
            workers: std::array::from_fn(|index| {
                (
                    Session {
                        worker: index as u64,
                        epoch: 0,
                    },
                    BTreeSet::new(),
                )
            }),
            delivered: BTreeSet::new(),
        }
    }

    fn apply(&mut self, index: usize, event: Event) {
        let (leases, (session, held)) = (&mut self.leases, &mut self.workers[index]);
        match event {
            Event::Greet => {
                session.epoch += 1;
                leases.greet(*session, String::new(), 2, held).unwrap();
                let kept = &leases.renew(*session).unwrap().held;
                held.retain(|task| kept.contains_key(task));
                assert_eq!(held.len(), kept.len(), "both sides agree after a greeting");
            }
            Event::Heartbeat => drop(leases.renew(*session)),
            Event::Ask {
                idle,
                reply_arrives,
            } => {
                let taken: BTreeSet<_> = leases.holder_of.keys().copied().collect();
                for Lease { task, .. } in leases.grant(*session, idle).unwrap_or_default() {
                    assert!(!self.delivered.contains(&task) && !taken.contains(&task));
                    held.extend(reply_arrives.then_some(task));
                }
            }
            Event::Finish | Event::Stray(_) => {
                let task = match event {
                    Event::Stray(any) => Some(self.tasks[any % self.tasks.len()]),
                    _ => held.pop_first(),
                };
                task.inspect(|&task| leases.complete(task, session.worker, 0.1));
                self.delivered.extend(task);
            }
            Event::Checkpoint(count) => held.iter().for_each(|&task| leases.progress(task, count)),
            Event::Fault => drop(
                held.pop_first()
                    .inspect(|&task| leases.fault(task, session.worker, "")),
            ),
            Event::Leave | Event::Die => {
                if matches!(event, Event::Leave) {
                    let _ = leases.leave(*session);
                }
                session.worker += WORKERS as u64;
                held.clear();
            }
            Event::Wait(seconds) => drop(leases.advance(Duration::from_secs(seconds))),
        }
        self.check();
    }

    fn check(&self) {
        self.leases.assert_invariants(&self.tasks);
        assert_eq!(self.leases.done(), self.delivered.len());
        let has_ended =
            |task| self.delivered.contains(task) || self.leases.set_aside.contains_key(task);
        assert_eq!(self.leases.is_over(), self.tasks.iter().all(has_ended));
    }

    /// Whatever has happened, one sound worker then brings the campaign to its end.
    fn finish(&mut self) {
        self.apply(0, Event::Die);
        self.apply(0, Event::Wait(LEASE.as_secs() + 1));
        self.apply(0, Event::Greet);
        for _ in 0..self.tasks.len() {
            self.apply(
                0,
                Event::Ask {
                    idle: 1,
                    reply_arrives: true,
                },
            );
            self.apply(0, Event::Finish);
        }
        assert!(self.leases.is_over());
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_history_breaks_an_invariant_or_strands_a_task(events in events(true)) {
        let mut world = World::new();
        events.into_iter().for_each(|(index, event)| world.apply(index, event));
        world.finish();
    }

    #[test]
    fn workers_that_say_goodbye_cost_no_task_anything(events in events(false)) {
        let mut world = World::new();
        for (index, event) in events {
            world.apply(index, event);
            prop_assert!(world.leases.losses.is_empty());
        }
        world.finish();
        prop_assert_eq!(world.leases.done(), world.tasks.len());
    }
}
