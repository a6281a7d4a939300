//! The arguments that every function has, and where its work runs.

use mutopt_core::{Amount, Cell, Kernel, Question};
use mutopt_proto::MAX_THREADS;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::error::refused;
use crate::scalars::{self, flag, within};
use crate::{flags, kernels, problem, threads};

/// A runtime of this [cost](mutopt_core::Problem::runtime_cost) takes some tens of milliseconds.
const BRIEF_COST: f64 = 2e6;
/// Where one strength costs more than this, a kernel takes long to make, and a wide plateau takes far
/// longer than its cost says.
const BRIEF_COST_OF_ONE: f64 = 1e4;
/// A kernel has work for about one thread for each so many bits.
const BITS_PER_THREAD: usize = 100;

pub(crate) struct Setting {
    pub(crate) cell: Cell,
    pub(crate) question: Question,
    threads: Option<usize>,
}

impl Setting {
    /// From `(n, lambda_, problem, start, target, threads)`.
    pub(crate) fn read(arguments: &Bound<'_, PyTuple>) -> PyResult<Self> {
        let item = |index| arguments.get_borrowed_item(index);
        let keywords = [item(2)?, item(3)?, item(4)?, item(5)?];
        let keywords = keywords
            .each_ref()
            .map(|value| (!value.is_none()).then_some(&**value));
        Self::new(&*item(0)?, &*item(1)?, keywords)
    }

    pub(crate) fn new(
        n: &Bound<'_, PyAny>,
        lambda: &Bound<'_, PyAny>,
        [problem, start, target, threads]: [Option<&Bound<'_, PyAny>>; 4],
    ) -> PyResult<Self> {
        let cell = Cell::new(scalars::size(n)?, scalars::offspring(lambda)?).map_err(refused)?;
        let amount = |value: Option<_>, what| {
            value
                .map(|value| flag(value, what, str::parse::<Amount>))
                .transpose()
        };
        let problem = problem.map(|value| problem::read(value, cell));
        let question = Question::new(problem.transpose()?.unwrap_or_default())
            .with_start(amount(start, "start")?)
            .with_target(amount(target, "target")?);
        let threads = threads
            .map(|count| within(count, "threads", 1..=MAX_THREADS as u64))
            .transpose()?;
        Ok(Self {
            cell,
            question,
            threads: threads.map(|count| count as usize),
        })
    }

    /// The fields that every result starts with.
    pub(crate) fn fields<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let fields = PyDict::new(py);
        fields.set_item("n", self.cell.n())?;
        fields.set_item("lambda_", self.cell.lambda())?;
        fields.set_item("question", self.question.to_string())?;
        fields.set_item("fitness", self.question.problem.custom_fitness())?;
        Ok(fields)
    }

    /// Does `work`, which costs as much as a runtime with so many `strengths`, without the GIL. If it
    /// is brief, it stays on this thread.
    pub(crate) fn compute<T: Send + 'static>(
        &self,
        py: Python<'_>,
        strengths: usize,
        work: impl FnOnce(&Kernel, u64) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let n = self.cell.n();
        let cost = |strengths| self.question.problem.runtime_cost(n, strengths);
        if cost(1) > BRIEF_COST_OF_ONE || cost(strengths) > BRIEF_COST {
            return self.compute_long(py, work);
        }
        let kernel = kernels::serial(py, &self.question, n)?;
        let result = py.detach(|| work(&kernel, self.cell.lambda()));
        flags::clear(py);
        result
    }

    /// Does `work` on threads that Ctrl-C stops.
    pub(crate) fn compute_long<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Kernel, u64) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        self.compute_on(py, self.cell.n().div_ceil(BITS_PER_THREAD), work)
    }

    /// The same for work that could keep `useful_threads` busy.
    pub(crate) fn compute_on<T: Send + 'static>(
        &self,
        py: Python<'_>,
        useful_threads: usize,
        work: impl FnOnce(&Kernel, u64) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        // Threads beyond the cores would only take memory.
        let count = match useful_threads.min(self.threads.unwrap_or(MAX_THREADS)) {
            ..=1 => 1,
            wanted => wanted.min(mutopt_worker::allotted_threads()),
        };
        let kernel = kernels::parallel(py, &self.question, self.cell.n())?;
        flags::clear(py);
        let lambda = self.cell.lambda();
        threads::interruptibly(py, count, move || work(&kernel, lambda))
    }
}
