//! The tasks of a sweep, and their numbering. Each problem and n may have its own values of λ.

use std::collections::HashMap;
use std::sync::Arc;

use mutopt_core::Cell;
use mutopt_proto::{Task, TaskKind};

use crate::campaign::task_id::TaskId;

/// No task is estimated to be quicker, so that estimates can be divided.
const LEAST_SECONDS: f64 = 1e-6;

/// The series with the longest tasks comes first, and within a series the largest λ.
pub(crate) struct SweepGrid {
    series: Vec<SweepSeries>,
    /// The index of each series, by its problem's number and its n.
    index: HashMap<(u32, usize), usize>,
}

/// The tasks of one problem and n.
pub(crate) struct SweepSeries {
    /// The problem's number.
    pub(crate) problem: u32,
    pub(crate) n: usize,
    /// Ascending. Series with the same values mostly share them.
    pub(crate) lambda: Arc<[u64]>,
    pub(crate) first: TaskId,
    /// Rough estimates.
    pub(crate) mean_seconds: f64,
    pub(crate) longest_seconds: f64,
}

impl SweepGrid {
    /// Takes each task's problem, cell and estimated seconds, by problem, n and λ.
    pub(crate) fn new(tasks: impl Iterator<Item = (u32, Cell, f64)>) -> Self {
        let mut tasks = tasks.peekable();
        let (mut series, mut lambda) = (Vec::<SweepSeries>::new(), Vec::new());
        while let Some(&(problem, first, _)) = tasks.peek() {
            let (n, mut total, mut longest) = (first.n(), 0.0, 0.0_f64);
            lambda.clear();
            while let Some((_, cell, seconds)) =
                tasks.next_if(|it| (it.0, it.1.n()) == (problem, n))
            {
                let seconds = seconds.max(LEAST_SECONDS);
                (total, longest) = (total + seconds, longest.max(seconds));
                lambda.push(cell.lambda());
            }
            let same = series.last().filter(|last| *last.lambda == lambda);
            series.push(SweepSeries {
                problem,
                n,
                lambda: same.map_or_else(|| lambda[..].into(), |last| Arc::clone(&last.lambda)),
                first: TaskId(0),
                mean_seconds: total / lambda.len() as f64,
                longest_seconds: longest,
            });
        }
        series
            .sort_by(|a, b| (b.longest_seconds.total_cmp(&a.longest_seconds)).then(b.n.cmp(&a.n)));
        let (mut index, mut next) = (HashMap::with_capacity(series.len()), 0);
        for (place, series) in series.iter_mut().enumerate() {
            index.insert((series.problem, series.n), place);
            series.first = TaskId(next);
            next += series.lambda.len() as u32;
        }
        Self { series, index }
    }

    pub(crate) fn series(&self) -> &[SweepSeries] {
        &self.series
    }

    pub(crate) fn tasks(&self) -> usize {
        (self.series.last()).map_or(0, |last| last.first.index() + last.lambda.len())
    }

    /// The series of a problem and an n, if the grid has it.
    pub(crate) fn find(&self, problem: u32, n: usize) -> Option<&SweepSeries> {
        Some(&self.series[*self.index.get(&(problem, n))?])
    }

    pub(crate) fn id(&self, task: Task) -> Option<TaskId> {
        let SweepSeries { lambda, first, .. } = self.find(task.run, task.cell.n())?;
        let rank = lambda.len() - 1 - lambda.binary_search(&task.cell.lambda()).ok()?;
        Some(TaskId(first.0 + rank as u32))
    }

    pub(crate) fn series_of(&self, id: TaskId) -> usize {
        self.series.partition_point(|series| series.first <= id) - 1
    }

    pub(crate) fn task(&self, id: TaskId) -> Task {
        let series = &self.series[self.series_of(id)];
        let lambda = series.lambda[series.lambda.len() - 1 - (id.index() - series.first.index())];
        let cell = Cell::new(series.n, lambda).expect("the grid was made of cells");
        Task::new(TaskKind::Run, cell, series.problem)
    }
}

impl SweepSeries {
    pub(crate) fn ids(&self) -> impl Iterator<Item = TaskId> {
        (self.first.0..).take(self.lambda.len()).map(TaskId)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn task((problem, n, lambda): (u32, usize, u64)) -> Task {
        Task::new(TaskKind::Run, Cell::new(n, lambda).unwrap(), problem)
    }

    #[test]
    fn each_task_has_one_id_and_the_longest_come_first_whatever_their_n() {
        let given = [(7, 3, 1), (7, 3, 3), (7, 9, 1), (7, 9, 9), (2, 5, 4)].map(task);
        let seconds = [1.0, 2.0, 0.0, 3.0, 50.0];
        let timed = given.iter().zip(seconds);
        let grid = SweepGrid::new(timed.map(|(task, seconds)| (task.run, task.cell, seconds)));
        let by_id = Vec::from_iter((0..grid.tasks() as u32).map(|id| grid.task(TaskId(id))));
        assert_eq!(by_id, [4, 3, 2, 1, 0].map(|place| given[place]));
        for (id, &task) in by_id.iter().enumerate() {
            assert_eq!(grid.id(task), Some(TaskId(id as u32)));
        }
        for outside in [(7, 3, 9), (7, 5, 4), (0, 3, 1), (u32::MAX, 3, 1)] {
            assert_eq!(grid.id(task(outside)), None);
        }
    }
}
