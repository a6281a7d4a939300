//! Random events on a virtual clock, with every invariant checked after each.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::super::queue::Scope;
use super::super::state::State;
use super::*;
use crate::campaign::TaskId;

/// The first two are of this release, and the others of the first.
const WORKERS: usize = 4;
const RUNS: u32 = 3;

impl LeaseTable {
    fn grid(&self) -> &Grid {
        self.layout.refined().unwrap()
    }

    fn ids(&self) -> Vec<TaskId> {
        let all = std::iter::successors(Some(self.grid().run_id(0, 0)), |id| Some(id.next()));
        all.take(self.grid().tasks() + self.grid().cells())
            .collect()
    }

    fn assert_invariants(&self) {
        let ids = self.ids();
        let chosen: Vec<_> = self.workers().map(|holder| holder.series).collect();
        self.queue.assert_invariants(&ids, &chosen);
        let threads: usize = self.workers().map(|holder| holder.info.threads).sum();
        assert_eq!(self.roster.threads(), threads);
        for id in ids {
            let state = self.queue.state(id);
            let holders = self
                .workers()
                .filter(|holder| holder.held.contains_key(&id));
            assert_eq!(
                holders.count(),
                usize::from(matches!(state, State::Leased(_)))
            );
            if let State::Leased(seat) = state {
                let holder = &self.roster[seat];
                assert!(holder.held.contains_key(&id));
                assert!(holder.info.capability.scope().includes(self.task(id)));
            }
            assert_eq!(self.trials.contains(&id), state == State::AwaitingTrial);
            assert_eq!(self.reasons.contains_key(&id), state == State::SetAside);
            assert!(!(state == State::Waiting && self.is_suspect(id)));
            assert!(!(state.has_result() && self.checkpoints.contains_key(&id)));
        }
        for (rank, runs) in self.cells.iter().enumerate() {
            let is_unfinished =
                |&run: &u32| !self.queue.state(self.grid().run_id(rank, run)).has_ended();
            assert_eq!(
                runs.unfinished as usize,
                (0..RUNS).filter(is_unfinished).count()
            );
            assert_eq!(
                runs.unblock(self.queue.state(self.grid().refinement_id(rank))),
                None
            );
        }
        for holder in self.workers() {
            assert!(holder.deadline >= self.now);
            assert!(
                holder
                    .held
                    .keys()
                    .filter(|&&id| self.is_suspect(id))
                    .count()
                    <= 1
            );
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Greet,
    Heartbeat,
    Ask {
        idle: usize,
        reply_arrives: bool,
    },
    Finish,
    /// A result for any run at all: late, repeated or never leased.
    Stray(usize),
    /// A refinement of any run that has a result, as by an export or under another grid.
    StrayRefinement(usize),
    /// The coordinator takes refinements, or finishes those that it has.
    RefineHere,
    Checkpoint(u64),
    Fault,
    Leave,
    Die,
    Wait(u64),
}

fn steps(mishaps: bool) -> impl Strategy<Value = Vec<(usize, Step)>> {
    let ask = |(idle, reply_arrives)| Step::Ask {
        idle,
        reply_arrives,
    };
    let mishap = move |step| if mishaps { step } else { Step::Leave };
    let step = prop_oneof![
        4 => Just(Step::Greet),
        2 => Just(Step::Heartbeat),
        6 => (0..4_usize, prop::bool::weighted(0.9)).prop_map(ask),
        2 => Just(Step::Finish),
        1 => (0..1000_usize).prop_map(Step::Stray),
        1 => (0..1000_usize).prop_map(Step::StrayRefinement),
        1 => Just(Step::RefineHere),
        1 => (0..5_u64).prop_map(Step::Checkpoint),
        1 => Just(Step::Leave),
        3 => Just(mishap(Step::Fault)),
        2 => Just(mishap(Step::Die)),
        2 => (0..12_u64).prop_map(move |seconds| mishap(Step::Wait(seconds))),
    ];
    prop::collection::vec((0..WORKERS, step), 0..400)
}

/// Different cells have different best runs, and some have ties.
fn runtime(task: Task) -> f64 {
    ((task.cell.n() as u64 + task.cell.lambda() * u64::from(task.run + 1)) % 4 + 1) as f64
}

/// The table, beside what each worker believes and what has truly been delivered.
struct World {
    table: LeaseTable,
    runs: Vec<Task>,
    workers: [(Session, BTreeSet<Task>); WORKERS],
    with_coordinator: Vec<Task>,
    delivered: BTreeSet<Task>,
}

impl World {
    fn new() -> Self {
        let grid = Grid::new(vec![3, 9_999, 10_001], vec![1, 2], RUNS).unwrap();
        let table = LeaseTable::new(Layout::Search(grid.clone()), LEASE);
        Self {
            runs: (table.ids().into_iter().take(grid.tasks()))
                .map(|id| table.task(id))
                .collect(),
            table,
            workers: std::array::from_fn(|index| (session(index as u64), BTreeSet::new())),
            with_coordinator: Vec::new(),
            delivered: BTreeSet::new(),
        }
    }

    fn apply(&mut self, index: usize, step: Step) {
        let (table, (session, held)) = (&mut self.table, &mut self.workers[index]);
        let mut finished = Vec::new();
        match step {
            Step::Greet => {
                session.epoch += 1;
                let capability = [Capability::Full, Capability::FirstRelease][index / 2];
                let claimed = Vec::from_iter(held.iter().copied());
                let revoked = table
                    .greet(*session, info(*session, 2, capability), &claimed)
                    .unwrap();
                held.retain(|task| !revoked.contains(task));
                let leased = table.held_by(table.roster.seat_in(*session).unwrap());
                let leased = leased.into_iter().map(|id| table.task(id)).collect();
                assert_eq!(*held, leased, "both sides agree after a greeting");
            }
            Step::Heartbeat => drop(table.renew(*session)),
            Step::Ask {
                idle,
                reply_arrives,
            } => {
                let taken: Vec<_> = table
                    .workers()
                    .flat_map(|holder| holder.held.keys().copied())
                    .collect();
                for task in tasks(table.grant(*session, idle).unwrap_or_default()) {
                    assert!(
                        !self.delivered.contains(&task) && !self.with_coordinator.contains(&task)
                    );
                    assert!(!taken.contains(&table.id(task).unwrap()));
                    held.extend(reply_arrives.then_some(task));
                }
            }
            Step::Finish => finished.extend(held.pop_first()),
            Step::Stray(any) => finished.push(self.runs[any % self.runs.len()]),
            Step::StrayRefinement(any) => {
                let run = self.delivered.get(&self.runs[any % self.runs.len()]);
                finished.extend(run.map(|run| run.with_kind(Refinement)));
            }
            Step::RefineHere if self.with_coordinator.is_empty() => {
                let scope = Scope::of_coordinator(10_000);
                self.with_coordinator = tasks(table.grant_to_coordinator(scope));
                let is_fit = |task: &Task| task.kind == Refinement && task.cell.n() <= 10_000;
                assert!(self.with_coordinator.iter().all(is_fit));
            }
            Step::RefineHere => finished.append(&mut self.with_coordinator),
            Step::Checkpoint(count) => held.iter().for_each(|&task| table.progress(task, count)),
            Step::Fault => {
                if let Some(task) = held.pop_first() {
                    table.fault(task, Some(session.worker), "");
                }
            }
            Step::Leave | Step::Die => {
                if matches!(step, Step::Leave) {
                    let _ = table.leave(*session);
                }
                session.worker.0 += WORKERS as u64;
                held.clear();
            }
            Step::Wait(seconds) => drop(table.advance(Duration::from_secs(seconds))),
        }
        for task in finished {
            table.complete(task, runtime(task), Some(session.worker), 0.1);
            self.delivered.insert(task);
        }
        self.check();
    }

    /// Checks the table against the truth, which is worked out anew from what was delivered.
    fn check(&self) {
        self.table.assert_invariants();
        let set_aside: Vec<_> = self.table.set_aside().map(|(task, _)| task).collect();
        let has_ended = |task: &Task| self.delivered.contains(task) || set_aside.contains(task);
        let (mut done, mut is_over, mut is_complete) = (0, true, true);
        for (rank, runs) in self.runs.chunks(RUNS as usize).enumerate() {
            let results = || runs.iter().filter(|run| self.delivered.contains(run));
            let best = results().min_by(|&&a, &&b| runtime(a).total_cmp(&runtime(b)));
            let refinement = best.map(|best| best.with_kind(Refinement));
            let is_refined = refinement.is_some_and(|task| self.delivered.contains(&task));
            assert_eq!(self.table.cells[rank].best(), best.map(|best| best.run));
            assert_eq!(
                self.table
                    .queue
                    .state(self.table.grid().refinement_id(rank))
                    .has_result(),
                is_refined
            );
            done += results().count();
            is_over &= runs.iter().chain(&refinement).all(has_ended);
            is_complete &= results().count() == runs.len() && is_refined;
        }
        let table = &self.table;
        assert_eq!(
            (table.tally(Run).done, table.is_over(), table.is_complete()),
            (done, is_over, is_complete)
        );
    }

    /// Whatever has happened, one sound worker then brings the campaign to its end.
    fn finish(&mut self) {
        if !self.with_coordinator.is_empty() {
            self.apply(0, Step::RefineHere);
        }
        self.apply(0, Step::Die);
        self.apply(0, Step::Wait(LEASE.as_secs() + 1));
        self.apply(0, Step::Greet);
        for _ in self.table.ids() {
            self.apply(
                0,
                Step::Ask {
                    idle: 1,
                    reply_arrives: true,
                },
            );
            self.apply(0, Step::Finish);
        }
        assert!(self.table.is_over());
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
    fn no_history_breaks_an_invariant_or_strands_a_task(steps in steps(true)) {
        let mut world = World::new();
        steps.into_iter().for_each(|(index, step)| world.apply(index, step));
        world.finish();
    }

    #[test]
    fn workers_that_say_goodbye_cost_no_task_anything(steps in steps(false)) {
        let mut world = World::new();
        for (index, step) in steps {
            world.apply(index, step);
            prop_assert!(world.table.losses.is_empty());
        }
        world.finish();
        prop_assert!(world.table.is_complete());
    }
}
