//! The (n, λ, run) grid, and the numbering of its tasks.

use mutopt_core::Cell;
use mutopt_proto::wire::Task;

use crate::Error;

const MAX_TASKS: u128 = 10_000_000;

/// Every combination of some n, some λ and a number of runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grid {
    n: Vec<usize>,
    lambda: Vec<u64>,
    runs: u32,
}

/// A task's place in its grid: by falling n, then falling λ, so that long tasks come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TaskId(u32);

impl TaskId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// The task after this one, which the caller knows to exist.
    pub(crate) fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

impl Grid {
    /// Repeated values count once.
    pub(crate) fn new(mut n: Vec<usize>, mut lambda: Vec<u64>, runs: u32) -> Result<Self, Error> {
        n.sort_unstable();
        n.dedup();
        lambda.sort_unstable();
        lambda.dedup();
        let (least_n, most_n) = n.first().zip(n.last()).ok_or(Error::Incomplete("n"))?;
        let (least, most) = lambda
            .first()
            .zip(lambda.last())
            .ok_or(Error::Incomplete("λ"))?;
        Cell::new(*least_n, *least)?;
        Cell::new(*most_n, *most)?;
        Self::check_size(n.len() as u64, lambda.len() as u64, runs)?;
        Ok(Self { n, lambda, runs })
    }

    pub(crate) fn check_size(n_count: u64, lambda_count: u64, runs: u32) -> Result<(), Error> {
        match (u128::from(n_count) * u128::from(lambda_count)).saturating_mul(runs.into()) {
            0 => Err(Error::NoRuns),
            1..=MAX_TASKS => Ok(()),
            tasks => Err(Error::TooManyTasks(tasks)),
        }
    }

    /// The problem sizes, ascending.
    pub fn n(&self) -> &[usize] {
        &self.n
    }

    /// The numbers of offspring, ascending.
    pub fn lambda(&self) -> &[u64] {
        &self.lambda
    }

    /// The number of runs in each cell.
    pub fn runs(&self) -> u32 {
        self.runs
    }

    /// The number of tasks.
    pub fn tasks(&self) -> usize {
        self.n.len() * self.tasks_per_n()
    }

    pub(crate) fn tasks_per_n(&self) -> usize {
        self.lambda.len() * self.runs as usize
    }

    /// Each n with its first task, in the order of the tasks.
    pub(crate) fn series(&self) -> impl Iterator<Item = (usize, TaskId)> {
        let first = |rank: usize| TaskId((rank * self.tasks_per_n()) as u32);
        let ranked = self.n.iter().rev().enumerate();
        ranked.map(move |(rank, &n)| (n, first(rank)))
    }

    pub(crate) fn id(&self, task: Task) -> Option<TaskId> {
        let n_rank = self.n.len() - 1 - self.n.binary_search(&(task.n as usize)).ok()?;
        let lambda_rank = self.lambda.len() - 1 - self.lambda.binary_search(&task.lambda).ok()?;
        let cell = (n_rank * self.lambda.len() + lambda_rank) as u32;
        (task.run < self.runs).then(|| TaskId(cell * self.runs + task.run))
    }

    pub(crate) fn task(&self, id: TaskId) -> Task {
        let cell = (id.0 / self.runs) as usize;
        Task {
            n: self.n[self.n.len() - 1 - cell / self.lambda.len()] as u32,
            lambda: self.lambda[self.lambda.len() - 1 - cell % self.lambda.len()],
            run: id.0 % self.runs,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_task_has_one_id_and_the_longest_come_first() {
        let grid = Grid::new(vec![5, 3, 5], vec![8, 1, 2], 2).unwrap();
        let tasks: Vec<_> = (0..12).map(|id| grid.task(TaskId(id))).collect();
        assert_eq!(grid.tasks(), 12);
        assert_eq!(
            tasks[1],
            Task {
                n: 5,
                lambda: 8,
                run: 1
            }
        );
        assert_eq!(
            tasks[10],
            Task {
                n: 3,
                lambda: 1,
                run: 0
            }
        );
        for (index, task) in tasks.into_iter().enumerate() {
            assert_eq!(grid.id(task).map(TaskId::index), Some(index));
        }
        for (n, lambda, run) in [(4, 1, 0), (3, 3, 0), (3, 1, 2), (3, 1, u32::MAX)] {
            assert_eq!(grid.id(Task { n, lambda, run }), None);
        }
    }

    #[test]
    fn limits_are_inclusive() {
        assert!(Grid::new(vec![10_000], vec![1 << 40], 10_000_000).is_ok());
        assert!(Grid::new(vec![1], vec![1], 10_000_001).is_err());
        assert!(Grid::new(vec![1, 10_001], vec![1], 1).is_err());
        assert!(Grid::new(vec![1], vec![0, 1], 1).is_err());
        assert!(Grid::new(vec![1], vec![1], 0).is_err());
    }
}
