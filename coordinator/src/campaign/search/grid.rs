//! The (n, λ, run) grid, and the numbering of its tasks.

use std::sync::Arc;

use mutopt_core::Cell;
use mutopt_proto::TaskKind;

use crate::campaign::task_id::TaskId;
use crate::error::Error;

const MAX_RUNS: u128 = 10_000_000;

/// Every combination of some n, some λ and a number of runs.
///
/// Its tasks are numbered with the runs first, cell by cell, and then a refinement for each cell. Cells
/// are ranked by falling n and then falling λ, so that long tasks come first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grid {
    n: Arc<[usize]>,
    lambda: Arc<[u64]>,
    runs: u32,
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
        let (n, lambda) = (n.into(), lambda.into());
        Ok(Self { n, lambda, runs })
    }

    pub(super) fn check_size(n_count: u64, lambda_count: u64, runs: u32) -> Result<(), Error> {
        match (u128::from(n_count) * u128::from(lambda_count)).saturating_mul(runs.into()) {
            0 => Err(Error::NoRuns),
            1..=MAX_RUNS => Ok(()),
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

    /// The number of runs in all cells. Each cell also has a refinement, which this does not count.
    pub fn tasks(&self) -> usize {
        self.cells() * self.runs as usize
    }

    pub(crate) fn cells(&self) -> usize {
        self.n.len() * self.lambda.len()
    }

    pub(crate) fn rank(&self, cell: Cell) -> Option<usize> {
        let n_rank = self.n.len() - 1 - self.n.binary_search(&cell.n()).ok()?;
        let lambda_rank = self.lambda.len() - 1 - self.lambda.binary_search(&cell.lambda()).ok()?;
        Some(n_rank * self.lambda.len() + lambda_rank)
    }

    pub(crate) fn cell(&self, rank: usize) -> Cell {
        let n = self.n[self.n.len() - 1 - rank / self.lambda.len()];
        let lambda = self.lambda[self.lambda.len() - 1 - rank % self.lambda.len()];
        Cell::new(n, lambda).expect("the grid's corners are valid cells")
    }

    pub(crate) fn has_run(&self, cell: Cell, run: u32) -> bool {
        run < self.runs && self.rank(cell).is_some()
    }

    /// The id of a run, which must be below [`Self::runs`], in the cell of the given rank.
    pub(crate) fn run_id(&self, rank: usize, run: u32) -> TaskId {
        TaskId(rank as u32 * self.runs + run)
    }

    pub(crate) fn refinement_id(&self, rank: usize) -> TaskId {
        TaskId((self.tasks() + rank) as u32)
    }

    /// A task's kind, and the rank of its cell.
    pub(crate) fn locate(&self, id: TaskId) -> (TaskKind, usize) {
        match id.index().checked_sub(self.tasks()) {
            None => (TaskKind::Run, (id.0 / self.runs) as usize),
            Some(rank) => (TaskKind::Refinement, rank),
        }
    }

    /// Which of its cell's runs a run is.
    pub(crate) fn run_number(&self, id: TaskId) -> u32 {
        id.0 % self.runs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(n: usize, lambda: u64) -> Cell {
        Cell::new(n, lambda).unwrap()
    }

    #[test]
    fn each_task_has_one_id_and_the_longest_come_first() {
        let grid = Grid::new(vec![5, 3, 5], vec![8, 1, 2], 2).unwrap();
        assert_eq!((grid.cells(), grid.tasks()), (6, 12));
        assert_eq!((grid.cell(0), grid.cell(5)), (cell(5, 8), cell(3, 1)));
        for rank in 0..6 {
            assert_eq!(grid.rank(grid.cell(rank)), Some(rank));
            let (run, refinement) = (grid.run_id(rank, 1), grid.refinement_id(rank));
            assert_eq!((run.index(), refinement.index()), (2 * rank + 1, 12 + rank));
            assert_eq!(
                (grid.locate(run), grid.run_number(run)),
                ((TaskKind::Run, rank), 1)
            );
            assert_eq!(grid.locate(refinement), (TaskKind::Refinement, rank));
        }
        for (n, lambda, run) in [(4, 1, 0), (3, 3, 0), (3, 1, 2), (3, 1, u32::MAX)] {
            assert!(!grid.has_run(cell(n, lambda), run));
        }
    }

    #[test]
    fn limits_are_inclusive() {
        assert!(Grid::new(vec![1_000_000], vec![1 << 40], 10_000_000).is_ok());
        assert!(Grid::new(vec![1], vec![1], 10_000_001).is_err());
        assert!(Grid::new(vec![1, 1_000_001], vec![1], 1).is_err());
        assert!(Grid::new(vec![1], vec![0, 1], 1).is_err());
        assert!(Grid::new(vec![1], vec![1], 0).is_err());
    }
}
