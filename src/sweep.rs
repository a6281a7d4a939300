//! Computing something for each cell of a grid, on all threads, with results in the grid's order.

use std::collections::HashMap;
use std::sync::Mutex;

use mutopt_core::{Cell, Error, Kernel, Newton, Question, Solution, passes_filter};
use rayon::prelude::*;

use crate::failure::Failure;
use crate::output::{Ticker, Value};

/// From this n up, one cell keeps every thread busy, and several at once would only cost memory.
const LARGE_N: usize = 1000;
/// Small cells computed between two prints, for each thread.
const CELLS_PER_THREAD: usize = 32;
/// The same for large cells that take one thread each.
const LARGE_CELLS_PER_THREAD: usize = 4;

/// How long a cell of a question takes, in any unit.
type Cost = Box<dyn Fn(&Question, Cell) -> f64 + Sync>;

/// The best solution of a cell, and the runtime at which each start ended.
pub(crate) struct Solved {
    pub(crate) solution: Solution,
    pub(crate) minima: Vec<f64>,
}

pub(crate) struct Sweep {
    question: Question,
    ticker: Ticker,
    total: usize,
    done: usize,
    /// The cost of all cells, and of those that are done.
    total_cost: f64,
    done_cost: f64,
    cost: Cost,
    batch: Mutex<Batch>,
}

/// How far the cells that are computed together have come.
#[derive(Default)]
struct Batch {
    shares: HashMap<Cell, f64>,
    done_cost: f64,
}

impl Sweep {
    pub(crate) fn new(
        question: &Question,
        cells: &[Cell],
        cost: impl Fn(&Question, Cell) -> f64 + Sync + 'static,
    ) -> Self {
        Self {
            question: question.clone(),
            ticker: Ticker::start(),
            total: cells.len(),
            done: 0,
            total_cost: cells.iter().map(|&cell| cost(question, cell)).sum(),
            done_cost: 0.0,
            cost: Box::new(cost),
            batch: Mutex::default(),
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
        let kernel = Kernel::for_question(&self.question, n).map_err(Failure::input)?;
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
            self.finish_batch(cells, results, &mut print)?;
        }
        Ok(())
    }

    /// Computes `cells`, of any n, side by side, and prints each result. It is for work that
    /// cannot use more than one thread on a cell.
    pub(crate) fn grid<T: Send>(
        &mut self,
        cells: &[Cell],
        compute: impl Fn(&Self, &Kernel, Cell) -> Result<T, Failure> + Sync,
        mut print: impl FnMut(Cell, T) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (small, large) = cells.split_at(cells.partition_point(|cell| cell.n() < LARGE_N));
        let threads = rayon::current_num_threads();
        let batches = (small.chunks(CELLS_PER_THREAD * threads))
            .chain(large.chunks(LARGE_CELLS_PER_THREAD * threads));
        for cells in batches {
            let kernel = |row: &[Cell]| Kernel::for_question(&self.question, row[0].n());
            let kernels: Result<HashMap<_, _>, Error> = rows(cells)
                .map(|row| Ok((row[0].n(), kernel(row)?)))
                .collect();
            let kernels = kernels.map_err(Failure::input)?;
            let results: Vec<_> = (cells.par_iter().with_max_len(1))
                .map(|&cell| compute(self, &kernels[&cell.n()], cell))
                .collect();
            self.finish_batch(cells, results, &mut print)?;
        }
        Ok(())
    }

    fn finish_batch<T>(
        &mut self,
        cells: &[Cell],
        results: Vec<Result<T, Failure>>,
        mut print: impl FnMut(Cell, T) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.ticker.aside(|| {
            let mut results = cells.iter().zip(results);
            results.try_for_each(|(&cell, result)| print(cell, result?))
        })?;
        self.done += cells.len();
        self.done_cost += cells.iter().map(|&cell| self.cost(cell)).sum::<f64>();
        self.batch = Mutex::default();
        Ok(())
    }

    fn cost(&self, cell: Cell) -> f64 {
        (self.cost)(&self.question, cell)
    }

    /// Says what is going on in `cell`, of which `share` is done, if the sweep has been long.
    pub(crate) fn progress(&self, cell: Cell, share: f64, detail: impl FnOnce() -> String) {
        // If another thread is reporting, this cell's next report makes up for this one.
        let Ok(mut batch) = self.batch.try_lock() else {
            return;
        };
        let before = batch.shares.insert(cell, share).unwrap_or(0.0);
        batch.done_cost += (share - before) * self.cost(cell);
        let share = (self.done_cost + batch.done_cost) / self.total_cost;
        self.ticker.update(share, || match self.total {
            1 => format!("{cell}: {}", detail()),
            total => format!("{} of {total} cells done; {cell}: {}", self.done, detail()),
        });
    }

    /// What `mutopt_core::solve` finds, with progress after each step. `before` is the share of the
    /// cell's work that is done already.
    pub(crate) fn solve(&self, kernel: &Kernel, cell: Cell, before: f64) -> Result<Solved, Error> {
        self.progress(cell, before, || "starting Newton's method".into());
        let mut newton = Newton::from_default_starts(kernel, cell.lambda())?;
        // The steps of the current start.
        let mut steps = 0.0;
        loop {
            let finished = newton.minima().len();
            if let Some(solution) = newton.step(kernel)? {
                let minima = newton.minima().to_vec();
                return Ok(Solved { solution, minima });
            }
            let is_same_start = newton.minima().len() == finished;
            steps = if is_same_start { steps + 1.0 } else { 0.0 };
            let of_start = steps / (steps + steps_left(newton.kkt_gap()));
            let share = (newton.minima().len() as f64 + of_start) / newton.start_count() as f64;
            self.progress(cell, before + (1.0 - before) * share, || state(&newton));
        }
    }
}

/// What to say of starts that ended at `minima`, unless they all reached the least.
pub(crate) fn disagreement(minima: &[f64]) -> Option<String> {
    let best = minima.iter().copied().reduce(f64::min)?;
    let (agreeing, others): (Vec<f64>, Vec<f64>) =
        minima.iter().partition(|&&end| passes_filter(end, best));
    let next = others.into_iter().reduce(f64::min)?;
    Some(format!(
        "starts disagreed: {} of {} reached this runtime, and the next best ended at {}; \
         a lower minimum may exist",
        agreeing.len(),
        minima.len(),
        Value::from(next).in_table(),
    ))
}

/// Where Newton's method stands, for a line of progress.
fn state(newton: &Newton) -> String {
    let minima = newton.minima().iter().copied();
    let best = Value::from(minima.fold(newton.expectation(), f64::min)).in_table();
    match newton.start_count() {
        1 => format!("runtime {best}, KKT gap {:.1e}", newton.kkt_gap()),
        starts => {
            let start = newton.minima().len() + 1;
            format!("start {start} of {starts}, best runtime {best}")
        }
    }
}

/// Newton's method closes the gap by about a decade a step, down to 10⁻¹¹. Proving it closed for
/// every strength then takes about as long as fifteen steps.
fn steps_left(gap: f64) -> f64 {
    (gap.log10() + 11.0).clamp(0.0, 30.0) + 15.0
}

/// `cells`, in ascending order, split into the runs that share an n.
pub(crate) fn rows(cells: &[Cell]) -> impl Iterator<Item = &[Cell]> {
    cells.chunk_by(|a, b| a.n() == b.n())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn starts_agree_if_they_pass_the_filter() {
        assert_eq!(disagreement(&[10.0, 10.000_000_001]), None);
        assert_eq!(disagreement(&[0.0, 0.0]), None);
        let note = disagreement(&[f64::INFINITY, 10.000_000_001, 18.5, 10.0, 12.0]).unwrap();
        assert!(
            note.contains("2 of 5 reached this runtime, and the next best ended at 12;"),
            "{note}"
        );
    }
}
