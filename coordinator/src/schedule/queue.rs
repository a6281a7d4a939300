//! Which tasks wait, which of them go next, and how many at once.
//!
//! The largest n goes first, and within an n the runs before the refinements. A worker stays on the n
//! whose tables it has built, unless a much larger n is waiting. Long tasks are leased singly, and
//! short ones in portions of about half a second a thread, so a worker that joins late still gets work.
//! Runs and refinements are timed separately.

use std::collections::BTreeSet;

use mutopt_proto::TaskKind;

use super::pace::{Pace, Remainder};
use super::state::{State, Tally};
use crate::campaign::{self, Layout, TaskId};

/// Short tasks go to a thread in portions of about this long. No worker holds more, so one that
/// joins late still finds work.
const PORTION_SECONDS: f64 = 0.5;
const MAX_PORTION: usize = 2048;

/// The longest tasks should start first, but a worker that changes its series must build new tables.
/// So it may take from any series of at least this fraction of the largest size that waits. Such tasks
/// are about 0.8² = 64% as long as the longest.
const NEARLY_LARGEST: f64 = 0.8;

type ByKind<T> = [T; TaskKind::ALL.len()];

/// Which tasks a worker, or the coordinator, is able to compute.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    /// In order of preference.
    pub(super) kinds: &'static [TaskKind],
    pub(super) max_n: usize,
}

/// How far a [series](campaign::Series) has come.
struct Series {
    n: usize,
    size: f32,
    /// How many workers last took from this series.
    workers: usize,
    lanes: ByKind<Lane>,
}

/// The tasks of one kind in a series. Their ids are consecutive.
struct Lane {
    /// No task before this one waits.
    cursor: TaskId,
    tally: Tally,
    pace: Pace,
}

pub(super) struct Queue {
    layout: Layout,
    states: Vec<State>,
    /// The longest first.
    series: Vec<Series>,
    /// The series in which something waits.
    open: ByKind<BTreeSet<usize>>,
    tallies: ByKind<Tally>,
}

impl Queue {
    pub(super) fn new(layout: Layout) -> Self {
        let first_states = [State::Waiting, State::Blocked { is_refined: false }];
        let series = (0..layout.series_count()).map(|index| {
            let campaign::Series { n, size, tasks } = layout.series(index);
            let lane = |kind: usize| Lane {
                cursor: tasks[kind].0,
                tally: Tally::of(first_states[kind], tasks[kind].1),
                pace: Pace::default(),
            };
            Series {
                n,
                size,
                workers: 0,
                lanes: std::array::from_fn(lane),
            }
        });
        let counts @ [runs, refinements] = layout.counts();
        let mut states = vec![first_states[0]; runs + refinements];
        states[runs..].fill(first_states[1]);
        Self {
            states,
            series: series.collect(),
            open: [(0..layout.series_count()).collect(), BTreeSet::new()],
            tallies: std::array::from_fn(|kind| Tally::of(first_states[kind], counts[kind])),
            layout,
        }
    }

    pub(super) fn state(&self, task: TaskId) -> State {
        self.states[task.index()]
    }

    pub(super) fn n(&self, series: usize) -> usize {
        self.series[series].n
    }

    pub(super) fn tally(&self, kind: TaskKind) -> Tally {
        self.tallies[kind as usize]
    }

    /// Gives a task a new state, and returns the old one.
    pub(super) fn replace(&mut self, task: TaskId, state: State) -> State {
        let old = std::mem::replace(&mut self.states[task.index()], state);
        let (series, kind) = self.place(task);
        let lane = &mut self.series[series].lanes[kind];
        for tally in [&mut lane.tally, &mut self.tallies[kind]] {
            *tally.count_mut(old) -= 1;
            *tally.count_mut(state) += 1;
        }
        if state == State::Waiting {
            lane.cursor = lane.cursor.min(task);
            self.open[kind].insert(series);
        } else if lane.tally.waiting == 0 {
            self.open[kind].remove(&series);
        }
        old
    }

    pub(super) fn record_time(&mut self, task: TaskId, seconds: f64) {
        let (series, kind) = self.place(task);
        self.series[series].lanes[kind].pace.record(seconds);
    }

    /// The longest series that has a task waiting within `scope`.
    pub(super) fn first_open(&self, scope: Scope) -> Option<usize> {
        let first = |&kind| self.open_up_to(scope.max_n, kind).next();
        scope.kinds.iter().filter_map(first).min()
    }

    /// Chooses the series for a worker, and stores it in `current`. The worker keeps its series while
    /// that has waiting tasks and nearly the largest size. Otherwise it gets the one with the fewest
    /// workers among those that do.
    pub(super) fn choose_series(
        &mut self,
        current: &mut Option<usize>,
        scope: Scope,
    ) -> Option<usize> {
        let size = |index: usize| f64::from(self.series[index].size);
        let least = NEARLY_LARGEST * size(self.first_open(scope)?);
        let is_long = |index: &usize| size(*index) >= least;
        if !current.is_some_and(|index| is_long(&index) && self.next_kind(index, scope).is_some()) {
            let long = |&kind| self.open_up_to(scope.max_n, kind).take_while(is_long);
            let long = scope.kinds.iter().flat_map(long);
            let crowd = |index: &usize| self.series[*index].workers;
            let empty = long.clone().find(|index| crowd(index) == 0);
            let chosen = empty.or_else(|| long.min_by_key(crowd))?;
            self.series[chosen].workers += 1;
            self.leave_series(current.replace(chosen));
        }
        *current
    }

    /// Takes a worker off the series that was chosen for it.
    pub(super) fn leave_series(&mut self, series: Option<usize>) {
        if let Some(index) = series {
            self.series[index].workers -= 1;
        }
    }

    /// The kind of task to take next from a series, if any waits there within `scope`.
    pub(super) fn next_kind(&self, series: usize, scope: Scope) -> Option<TaskKind> {
        let Series { n, lanes, .. } = &self.series[series];
        let waits = |kind: &TaskKind| *n <= scope.max_n && lanes[*kind as usize].tally.waiting > 0;
        scope.kinds.iter().copied().find(waits)
    }

    /// How many tasks of a lane one thread should take. Portions shrink towards the end, so that
    /// all `threads` finish together.
    pub(super) fn portion(&self, series: usize, kind: TaskKind, threads: usize) -> usize {
        let mut this_then_larger = self.series[..=series].iter().rev();
        let seconds =
            this_then_larger.find_map(|series| series.lanes[kind as usize].pace.recent_seconds());
        let by_time = seconds.map_or(1, |seconds| (PORTION_SECONDS / seconds) as usize);
        let Tally {
            blocked, waiting, ..
        } = self.tally(kind);
        let by_share = (blocked + waiting) / (2 * threads);
        by_time.min(by_share).clamp(1, MAX_PORTION)
    }

    pub(super) fn first_waiting(&mut self, series: usize, kind: TaskKind) -> Option<TaskId> {
        let lane = &mut self.series[series].lanes[kind as usize];
        if lane.tally.waiting == 0 {
            return None;
        }
        while self.states[lane.cursor.index()] != State::Waiting {
            lane.cursor = lane.cursor.next();
        }
        Some(lane.cursor)
    }

    /// For each series, the number of unfinished tasks of one kind, with the times measured for tasks of
    /// kind `timed`.
    pub(super) fn remainders(
        &self,
        kind: TaskKind,
        timed: TaskKind,
    ) -> impl Iterator<Item = Remainder> + Clone {
        self.series
            .iter()
            .enumerate()
            .map(move |(index, series)| Remainder {
                series: index,
                n: series.n,
                tasks: series.lanes[kind as usize].tally.unfinished(),
                pace: series.lanes[timed as usize].pace,
            })
    }

    /// Only a search has workers with a limit on n, and its series go by falling n.
    fn open_up_to(&self, max_n: usize, kind: TaskKind) -> impl Iterator<Item = usize> + Clone {
        let first = self.series.partition_point(|series| series.n > max_n);
        self.open[kind as usize].range(first..).copied()
    }

    /// The indices of a task's series and lane.
    fn place(&self, task: TaskId) -> (usize, usize) {
        let (kind, series) = self.layout.place(task);
        (series, kind as usize)
    }

    /// Checks every count against the states, and each series against the workers that have `chosen` it.
    #[cfg(test)]
    pub(super) fn assert_invariants(&self, tasks: &[TaskId], chosen: &[Option<usize>]) {
        let mut totals = ByKind::<Tally>::default();
        let mut tallies = vec![totals; self.series.len()];
        for &task in tasks {
            let ((series, kind), state) = (self.place(task), self.state(task));
            *totals[kind].count_mut(state) += 1;
            *tallies[series][kind].count_mut(state) += 1;
            assert!(state != State::Waiting || self.series[series].lanes[kind].cursor <= task);
        }
        assert_eq!(self.tallies, totals);
        for (index, series) in self.series.iter().enumerate() {
            let here = chosen.iter().filter(|&&series| series == Some(index));
            assert_eq!(series.workers, here.count());
            for (kind, lane) in series.lanes.iter().enumerate() {
                assert_eq!(lane.tally, tallies[index][kind]);
                assert_eq!(self.open[kind].contains(&index), lane.tally.waiting > 0);
            }
        }
    }
}
