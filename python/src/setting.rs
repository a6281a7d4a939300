//! The arguments that every function has, and where its work runs.

use std::cell::RefCell;

use mutopt_core::{Amount, Cell, Kernel, Mutator, Question};
use mutopt_proto::MAX_THREADS;
use mutopt_query::{Error, Note, Request, Subject};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::error::{exception, refused};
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

    /// The answer to a request of one subject, and its warnings.
    pub(crate) fn ask<R: Request<Answer: 'static> + Send + 'static>(
        &self,
        py: Python<'_>,
        request: R,
        useful_threads: usize,
    ) -> PyResult<(R::Answer, Vec<String>)> {
        self.compute_on(py, useful_threads, move |kernel, lambda| {
            let warnings = RefCell::new(Vec::new());
            let keep = |note| {
                if let Note::Warning(warning) = note {
                    warnings.borrow_mut().push(warning);
                }
            };
            let answer = mutopt_query::ask(&request, kernel, lambda, &|_, _| {}, &keep)?.pop();
            Ok((answer.ok_or(Error::NoAnswer)?, warnings.into_inner()))
        })
    }

    /// How many threads the kernel could keep busy.
    pub(crate) fn kernel_threads(&self) -> usize {
        self.cell.n().div_ceil(BITS_PER_THREAD)
    }

    /// Does `work` with a subject's mutator, without the GIL. If it is brief, it stays on this thread.
    /// It costs as much as a runtime with `least_strengths`, or with the subject's if those are more.
    pub(crate) fn compute<T: Send + 'static>(
        &self,
        py: Python<'_>,
        subject: Subject,
        least_strengths: usize,
        work: impl FnOnce(&Kernel, u64, Mutator) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let n = self.cell.n();
        let strengths = least_strengths.max(match &subject {
            Subject::Operator(_) => 3 * n,
            Subject::Given(Mutator::Static(distribution)) => distribution.support().len(),
            // Each level of a policy lists its own probabilities.
            _ => n * n,
        });
        let work = move |kernel: &Kernel, lambda| {
            work(kernel, lambda, subject.mutator_on(kernel, lambda)?)
        };
        let cost = |strengths| self.question.problem.runtime_cost(n, strengths);
        if cost(1) > BRIEF_COST_OF_ONE || cost(strengths) > BRIEF_COST {
            return self.compute_on(py, self.kernel_threads(), work);
        }
        let kernel = kernels::serial(py, &self.question, n)?;
        let result = py.detach(|| work(&kernel, self.cell.lambda()));
        flags::clear(py);
        result.map_err(exception)
    }

    /// Does `work`, which could keep `useful_threads` busy, on threads that Ctrl-C stops.
    fn compute_on<T: Send + 'static>(
        &self,
        py: Python<'_>,
        useful_threads: usize,
        work: impl FnOnce(&Kernel, u64) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        // Threads beyond the cores would only take memory.
        let count = match useful_threads.min(self.threads.unwrap_or(MAX_THREADS)) {
            ..=1 => 1,
            wanted => wanted.min(mutopt_worker::allotted_threads()),
        };
        let kernel = kernels::parallel(py, &self.question, self.cell.n())?;
        flags::clear(py);
        let lambda = self.cell.lambda();
        threads::interruptibly(py, count, move || work(&kernel, lambda).map_err(exception))
    }
}
