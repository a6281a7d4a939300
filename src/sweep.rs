//! Computing something for each cell of a grid, on all threads, with results in the grid's order.

use mutopt_core::{Cell, Error, Kernel, Newton, Solution};
use rayon::prelude::*;

use crate::failure::Failure;
use crate::output::Ticker;

/// From this n up, one cell keeps every thread busy, and several at once would only cost memory.
const LARGE_N: usize = 1000;
/// Small cells computed between two prints, for each thread.
const CELLS_PER_THREAD: usize = 32;

pub(crate) struct Sweep {
    ticker: Ticker,
    total: usize,
    done: usize,
}

impl Sweep {
    pub(crate) fn new(total: usize) -> Self {
        Self {
            ticker: Ticker::start(),
            total,
            done: 0,
        }
    }

    /// Computes `cells`, which share their n, and prints each result.
    pub(crate) fn row<T: Send>(
        &mut self,
        cells: &[Cell],
        compute: impl Fn(&Self, &Kernel, Cell) -> Result<T, Failure> + Sync,
        mut print: impl FnMut(Cell, T) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let Some(n) = cells.first().map(|cell| cell.n()) else {
            return Ok(());
        };
        let kernel = Kernel::new(n).map_err(Failure::input)?;
        let (kernel, batch) = if n >= LARGE_N || cells.len() == 1 {
            (kernel.parallel(), 1)
        } else {
            (kernel, CELLS_PER_THREAD * rayon::current_num_threads())
        };
        for cells in cells.chunks(batch) {
            let results: Vec<_> = cells
                .par_iter()
                .map(|&cell| compute(self, &kernel, cell))
                .collect();
            self.ticker.aside(|| {
                let mut results = cells.iter().zip(results);
                results.try_for_each(|(&cell, result)| print(cell, result?))
            })?;
            self.done += cells.len();
        }
        Ok(())
    }

    /// Says what is going on in `cell`, if the sweep has been long.
    pub(crate) fn progress(&self, cell: Cell, detail: impl FnOnce() -> String) {
        self.ticker.update(|| match self.total {
            1 => format!("{cell}: {}", detail()),
            total => format!("{} of {total} cells done; {cell}: {}", self.done, detail()),
        });
    }

    /// What `mutopt_core::solve` finds, with progress after each step.
    pub(crate) fn solve(&self, kernel: &Kernel, cell: Cell) -> Result<Solution, Error> {
        let mut newton = Newton::from_default_starts(kernel, cell.lambda())?;
        loop {
            if let Some(solution) = newton.step(kernel)? {
                return Ok(solution);
            }
            self.progress(cell, || {
                let (runtime, gap) = (newton.expectation(), newton.kkt_gap());
                format!("runtime {runtime:.6}, KKT gap {gap:.1e}")
            });
        }
    }
}

/// `cells`, in ascending order, split into the runs that share an n.
pub(crate) fn rows(cells: &[Cell]) -> impl Iterator<Item = &[Cell]> {
    cells.chunk_by(|a, b| a.n() == b.n())
}
