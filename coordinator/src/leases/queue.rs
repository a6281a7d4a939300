//! Which tasks wait, which of them go next, and how many at once.

use std::collections::BTreeSet;

use crate::grid::{Grid, TaskId};

/// Short tasks go to a thread in portions of about this long. No worker holds more, so one that
/// joins late still finds work.
const PORTION_SECONDS: f64 = 0.5;
const MAX_PORTION: usize = 2048;

/// An n of at least this share of the largest waiting one has tasks about as long, so taking them
/// first delays nothing.
const AS_LONG: f64 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum State {
    Waiting,
    /// Leased, awaiting a trial, or set aside: the lease table knows which.
    Taken,
    Done,
}

/// The tasks of one n. They share a kernel, which a worker builds once.
struct Series {
    n: usize,
    /// No task before this one waits.
    cursor: TaskId,
    waiting: usize,
    unfinished: usize,
    /// How many workers last took from this series.
    crew: usize,
    /// Jumps up to a slow task and sinks slowly, so that portions err on the small side.
    recent_seconds: Option<f64>,
    total_seconds: f64,
    timed: u32,
}

pub(super) struct Queue {
    states: Vec<State>,
    /// By falling n.
    series: Vec<Series>,
    tasks_per_series: usize,
    /// The series in which something waits.
    open: BTreeSet<usize>,
    waiting: usize,
    done: usize,
}

impl Queue {
    pub(super) fn new(grid: &Grid) -> Self {
        let series = grid.series().map(|(n, cursor)| Series {
            n,
            cursor,
            waiting: grid.tasks_per_n(),
            unfinished: grid.tasks_per_n(),
            crew: 0,
            recent_seconds: None,
            total_seconds: 0.0,
            timed: 0,
        });
        Self {
            states: vec![State::Waiting; grid.tasks()],
            series: series.collect(),
            tasks_per_series: grid.tasks_per_n(),
            open: (0..grid.n().len()).collect(),
            waiting: grid.tasks(),
            done: 0,
        }
    }

    pub(super) fn state(&self, task: TaskId) -> State {
        self.states[task.index()]
    }

    pub(super) fn total(&self) -> usize {
        self.states.len()
    }

    pub(super) fn waiting(&self) -> usize {
        self.waiting
    }

    pub(super) fn done(&self) -> usize {
        self.done
    }

    /// Moves a task that is not done to any state.
    pub(super) fn set(&mut self, task: TaskId, state: State) {
        let index = task.index() / self.tasks_per_series;
        let series = &mut self.series[index];
        if std::mem::replace(&mut self.states[task.index()], state) == State::Waiting {
            self.waiting -= 1;
            series.waiting -= 1;
            if series.waiting == 0 {
                self.open.remove(&index);
            }
        }
        match state {
            State::Waiting => {
                self.waiting += 1;
                series.waiting += 1;
                series.cursor = series.cursor.min(task);
                self.open.insert(index);
            }
            State::Taken => {}
            State::Done => {
                self.done += 1;
                series.unfinished -= 1;
            }
        }
    }

    pub(super) fn record_time(&mut self, task: TaskId, seconds: f64) {
        let series = &mut self.series[task.index() / self.tasks_per_series];
        let recent = series.recent_seconds.unwrap_or(seconds);
        series.recent_seconds = Some(seconds.max(0.9 * recent + 0.1 * seconds));
        series.total_seconds += seconds;
        series.timed += 1;
    }

    /// Points `current` at the series that its worker should take from: its own if that costs
    /// nothing, and otherwise the least crowded of those with the longest tasks.
    pub(super) fn steer(&mut self, current: &mut Option<usize>) -> Option<usize> {
        let least_n = AS_LONG * self.series[*self.open.first()?].n as f64;
        let is_long = |index: &usize| self.series[*index].n as f64 >= least_n;
        if !current.is_some_and(|index| self.open.contains(&index) && is_long(&index)) {
            let long = self.open.iter().copied().take_while(is_long);
            let chosen = long.min_by_key(|&index| self.series[index].crew)?;
            self.series[chosen].crew += 1;
            self.quit(current.replace(chosen));
        }
        *current
    }

    /// Takes a worker off the series that it was steered to.
    pub(super) fn quit(&mut self, series: Option<usize>) {
        if let Some(index) = series {
            self.series[index].crew -= 1;
        }
    }

    /// How many tasks of a series one thread should take. Portions shrink towards the end, so that
    /// all `threads` finish together.
    pub(super) fn portion(&self, series: usize, threads: usize) -> usize {
        let this_then_larger = self.series[..=series].iter().rev();
        let seconds = this_then_larger
            .filter_map(|series| series.recent_seconds)
            .next();
        let by_time = seconds.map_or(1, |seconds| (PORTION_SECONDS / seconds) as usize);
        by_time
            .min(self.waiting / (2 * threads))
            .clamp(1, MAX_PORTION)
    }

    pub(super) fn first_waiting(&mut self, series: usize) -> Option<TaskId> {
        let series = &mut self.series[series];
        if series.waiting == 0 {
            return None;
        }
        while self.states[series.cursor.index()] != State::Waiting {
            series.cursor = series.cursor.next();
        }
        Some(series.cursor)
    }

    /// The computing left, once any task has been timed. Where none has, time is taken to grow
    /// as n².
    pub(super) fn seconds_left(&self) -> Option<f64> {
        let mut model = self.series.iter().find(|series| series.timed > 0)?;
        let mut seconds = 0.0;
        for series in &self.series {
            if series.timed > 0 {
                model = series;
            }
            let scale = (series.n as f64 / model.n as f64).powi(2);
            seconds +=
                series.unfinished as f64 * scale * model.total_seconds / f64::from(model.timed);
        }
        Some(seconds)
    }

    /// Checks every count against the states, and each crew against where `workers` are steered.
    #[cfg(test)]
    pub(super) fn assert_invariants(&self, workers: &[Option<usize>]) {
        let count = |states: &[State], state| states.iter().filter(|&&s| s == state).count();
        assert_eq!(self.waiting, count(&self.states, State::Waiting));
        assert_eq!(self.done, count(&self.states, State::Done));
        for (index, states) in self.states.chunks(self.tasks_per_series).enumerate() {
            let series = &self.series[index];
            assert_eq!(series.waiting, count(states, State::Waiting));
            assert_eq!(series.unfinished, states.len() - count(states, State::Done));
            assert_eq!(self.open.contains(&index), series.waiting > 0);
            assert_eq!(
                series.crew,
                workers.iter().filter(|&&w| w == Some(index)).count()
            );
            let passed = &states[..series.cursor.index() - index * self.tasks_per_series];
            assert_eq!(count(passed, State::Waiting), 0);
        }
    }
}
