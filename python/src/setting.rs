//! The arguments that every function has, and where its work runs.

use mutopt_core::{Amount, Cell, Crossover, Distribution, Kernel, Mutator, Question};
use mutopt_proto::MAX_THREADS;
use mutopt_query::files::{DistributionFile, Input, Reading};
use mutopt_query::parse::List;
use mutopt_query::{Case, Error, Grid, Note, Notes, Progress, Request, Subject, Sweep};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyInt};

use crate::algorithm::Equipment;
use crate::error::{exception, refused, warn};
use crate::keywords::Keywords;
use crate::progress::watched;
use crate::scalars::{self, flag, truth, within};
use crate::{flags, kernels, problem};

/// A runtime of this [cost](Question::runtime_cost) takes some tens of milliseconds.
const BRIEF_COST: f64 = 2e6;
/// Where one strength costs more than this, a kernel takes long to make, and a wide plateau takes far
/// longer than its cost says.
const BRIEF_COST_OF_ONE: f64 = 1e4;
/// A kernel has work for about one thread for each so many bits.
const BITS_PER_THREAD: usize = 100;

pub(crate) struct Setting {
    pub(crate) cell: Cell,
    pub(crate) question: Question,
    /// The file of the question's crossover, if it has one.
    counts: Option<Input<DistributionFile>>,
    threads: Option<usize>,
    shows_progress: bool,
}

impl Setting {
    pub(crate) fn read(keywords: &Keywords<'_>) -> PyResult<Self> {
        Self::with_lambda(keywords, &keywords.get("lambda_")?)?.crossed(keywords.py())
    }

    /// The same for a call that may list several λ and ask for the best. `request` makes its request for a
    /// sweep over them.
    pub(crate) fn at_best_lambda<R: Request + Send + 'static>(
        keywords: &Keywords<'_>,
        request: impl FnOnce(&Grid) -> PyResult<R>,
    ) -> PyResult<Self> {
        if !truth(&keywords.get("best_lambda")?, "best_lambda")? {
            return Self::read(keywords);
        }
        let (py, lambdas) = (
            keywords.py(),
            scalars::list(&keywords.get("lambda_")?, "lambda_", "λ")?,
        );
        let setting = Self::with_lambda(keywords, PyInt::new(py, 1).as_any())?;
        let (questions, size) = (
            vec![setting.question.clone()],
            List::of(setting.cell.n() as u64),
        );
        let grid = Grid::new(questions, Vec::new(), Some(size), lambdas).map_err(exception)?;
        let grid = grid.with_counts(setting.counts.clone());
        let (request, threads) = (request(&grid)?, thread_count(setting.threads, usize::MAX));
        let (cell, _) = watched(
            py,
            threads,
            setting.shows_progress,
            move |progress, notes| {
                let mut best = None;
                Sweep::new(&request, &grid, &[], notes)?.run(progress, notes, |case, _| {
                    best = Some(case.cell);
                    Ok::<_, Error>(())
                })?;
                best.ok_or(Error::NoAnswer)
            },
        )?;
        Self { cell, ..setting }.crossed(py)
    }

    fn with_lambda(keywords: &Keywords<'_>, lambda: &Bound<'_, PyAny>) -> PyResult<Self> {
        let names = [
            "problem",
            "start",
            "target",
            "algorithm",
            "threads",
            "progress",
        ];
        keywords.given(names, |given| {
            Self::new(&keywords.get("n")?, lambda, given, keywords.equipment()?)
        })
    }

    /// It has yet to be [crossed](Self::crossed).
    pub(crate) fn new(
        n: &Bound<'_, PyAny>,
        lambda: &Bound<'_, PyAny>,
        [problem, start, target, algorithm, threads, progress]: [Option<&Bound<'_, PyAny>>; 6],
        equipment: Equipment,
    ) -> PyResult<Self> {
        let n = scalars::size(n)?;
        let cell = Cell::new(n, scalars::offspring(lambda, n)?).map_err(refused)?;
        let amount = |value: Option<_>, what| {
            value
                .map(|value| flag(value, what, str::parse::<Amount>))
                .transpose()
        };
        let question = Question::new(problem.map(problem::read).transpose()?.unwrap_or_default())
            .with_start(amount(start, "start")?)
            .with_target(amount(target, "target")?)
            .with_algorithm(equipment.one(algorithm)?);
        Ok(Self {
            cell,
            question,
            counts: equipment.counts,
            threads: threads.map(|it| self::threads(it, "threads")).transpose()?,
            shows_progress: progress.map_or(Ok(false), |it| truth(it, "progress"))?,
        })
    }

    /// The same with the crossover that its file has for its cell.
    pub(crate) fn crossed(mut self, py: Python<'_>) -> PyResult<Self> {
        if let Some(Reading { content, warnings }) = self.read_counts()? {
            warnings.into_iter().try_for_each(|it| warn(py, it))?;
            self.question.algorithm = self.question.algorithm.with_crossover(content.into());
        }
        Ok(self)
    }

    fn read_counts(&self) -> PyResult<Option<Reading<Distribution>>> {
        let read = |file: &Input<DistributionFile>| {
            Ok(file.open()?.read_counts(&self.question, self.cell)?)
        };
        self.counts
            .as_ref()
            .map(read)
            .transpose()
            .map_err(exception)
    }

    /// That of one case of a sweep.
    pub(crate) fn of(case: Case<'_>) -> Self {
        Self {
            cell: case.cell,
            question: case.question.clone(),
            counts: None,
            threads: None,
            shows_progress: false,
        }
    }

    /// Whether its crossover was given as a distribution.
    pub(crate) fn has_counts(&self) -> bool {
        self.counts.is_some()
    }

    pub(crate) fn case(&self) -> Case<'_> {
        Case::new(&self.question, self.cell)
    }

    /// The fields that every result starts with.
    pub(crate) fn fields<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let fields = PyDict::new(py);
        fields.set_item("n", self.cell.n())?;
        fields.set_item("lambda_", self.cell.lambda())?;
        fields.set_item("question", self.question_in_words())?;
        fields.set_item("fitness", self.question.problem.custom_fitness())?;
        let algorithm = &self.question.algorithm;
        fields.set_item("algorithm", algorithm.to_string())?;
        match self.read_counts()? {
            Some(counts) => {
                let support = counts.content.support().iter().copied();
                fields.set_item("crossover_distribution", support.into_py_dict(py)?)?;
            }
            None => fields.set_item("crossover", algorithm.crossover().map(ToString::to_string))?,
        }
        fields.set_item("adapt", algorithm.adapt().map(|it| it.to_string()))?;
        fields.set_item("cost_varies", self.case().cost().is_none())?;
        Ok(fields)
    }

    fn question_in_words(&self) -> String {
        match self.question.algorithm.crossover() {
            Some(own) if *own != Crossover::default() => {
                format!("{}, crossover {own}", self.question)
            }
            _ => self.question.to_string(),
        }
    }

    /// The answer to a request of one subject, which has this `name`, and its warnings.
    pub(crate) fn ask<R: Request<Answer: 'static> + Send + 'static>(
        &self,
        py: Python<'_>,
        request: R,
        name: String,
        useful_threads: usize,
    ) -> PyResult<(R::Answer, Vec<String>)> {
        let (answer, notes) =
            self.compute_on(py, useful_threads, move |kernel, cell, progress, notes| {
                let mut answers =
                    mutopt_query::ask(&request, &[name], (kernel, cell), progress, notes)?;
                answers.pop().ok_or(Error::NoAnswer)
            })?;
        // The other notes say what a result's fields do.
        let warning = |note| match note {
            Note::Warning(warning) => Some(warning),
            _ => None,
        };
        Ok((answer, notes.into_iter().filter_map(warning).collect()))
    }

    /// How many threads the kernel could keep busy.
    pub(crate) fn kernel_threads(&self) -> usize {
        self.cell.n().div_ceil(BITS_PER_THREAD)
    }

    /// Does `work` with a subject's mutator, without the GIL. If it is brief, it stays on this thread, and
    /// has no progress to report. It costs as much as a runtime with `least_strengths`, or with the
    /// subject's if those are more.
    pub(crate) fn compute<T: Send + 'static>(
        &self,
        py: Python<'_>,
        subject: Subject,
        least_strengths: usize,
        work: impl FnOnce(&Kernel, u64, Mutator, Option<Progress<'_>>) -> Result<T, Error>
        + Send
        + 'static,
    ) -> PyResult<T> {
        let n = self.cell.n();
        let strengths = least_strengths.max(match &subject {
            Subject::Operator(_) | Subject::Default => 3 * n,
            Subject::Given(Mutator::Static(distribution) | Mutator::Pair(distribution, _)) => {
                distribution.support().len()
            }
            // Each level of a policy lists its own probabilities.
            Subject::Given(_) => n * n,
            _ => usize::MAX,
        });
        let work = move |kernel: &Kernel, cell: Cell, progress: Option<Progress<'_>>| {
            let case = Case::new(kernel.question(), cell);
            let mutator = subject.mutator_in(kernel, case, progress.unwrap_or(&|_, _| {}))?;
            work(kernel, cell.lambda(), mutator, progress)
        };
        let cost = |strengths| self.question.runtime_cost(self.cell, strengths);
        if self.shows_progress || cost(1) > BRIEF_COST_OF_ONE || cost(strengths) > BRIEF_COST {
            let threads = self.kernel_threads();
            let long = self.compute_on(py, threads, |kernel, cell, it, _| {
                work(kernel, cell, Some(it))
            });
            return Ok(long?.0);
        }
        let kernel = kernels::serial(py, &self.question, n)?;
        let result = py.detach(|| work(&kernel, self.cell, None));
        flags::clear(py);
        result.map_err(exception)
    }

    /// Does `work`, which could keep `useful_threads` busy, on threads that Ctrl-C stops.
    fn compute_on<T: Send + 'static>(
        &self,
        py: Python<'_>,
        useful_threads: usize,
        work: impl FnOnce(&Kernel, Cell, Progress<'_>, Notes<'_>) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<(T, Vec<Note>)> {
        let (kernel, cell) = (
            kernels::parallel(py, &self.question, self.cell.n())?,
            self.cell,
        );
        flags::clear(py);
        let threads = thread_count(self.threads, useful_threads);
        watched(py, threads, self.shows_progress, move |progress, notes| {
            work(&kernel, cell, progress, notes)
        })
    }
}

pub(crate) fn threads(value: &Bound<'_, PyAny>, what: &str) -> PyResult<usize> {
    within(value, what, 1..=MAX_THREADS as u64).map(|count| count as usize)
}

/// Threads beyond the cores would only take memory.
pub(crate) fn thread_count(most: Option<usize>, useful: usize) -> usize {
    match useful.min(most.unwrap_or(MAX_THREADS)) {
        ..=1 => 1,
        wanted => wanted.min(mutopt_worker::allotted_threads()),
    }
}
