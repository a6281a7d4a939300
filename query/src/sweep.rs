//! A request on every case of a grid, on all threads, with the answers in the grid's order.

use std::iter::Peekable;
use std::sync::{Arc, Mutex, OnceLock};

use mutopt_core::{Cell, Kernel};
use rayon::prelude::*;

use crate::error::{Error, Note, Notes};
use crate::grid::{Case, Grid};
use crate::request::{Findings, Request};
use crate::value::Value;
use crate::work::{Listed, Progress, Work};

/// From this n up, one case keeps every thread busy, and several at once would only cost memory.
const LARGE_N: usize = 1000;
/// The cases of a batch, for each thread. A batch's answers are handed over when all are there, so one
/// that is expected to take a second has fewer.
const MOST_PER_THREAD: usize = 32;
const FEWEST_PER_THREAD: usize = 4;

/// A request and a grid that have passed their checks.
pub struct Sweep<'a, R> {
    /// What is asked.
    pub request: &'a R,
    grid: &'a Grid,
    count: usize,
    /// Of all cases, by estimate.
    seconds: f64,
}

/// What the cases of one question and n share. The last of them frees it.
#[derive(Default)]
struct Tables {
    kernel: OnceLock<Result<Kernel, Error>>,
    listed: Listed,
}

/// The cases that fell short. The others still have their answers.
#[derive(Default)]
struct Shortfall {
    /// The first that has no answer, and how many have none.
    unanswered: Option<(Cell, usize)>,
    unconverged: usize,
}

impl Shortfall {
    fn message(self, total: usize) -> Option<String> {
        match (self.unanswered, self.unconverged) {
            (Some((first, count)), _) => Some(format!(
                "no answer in {count} of {total} cells, first at {first}: {}",
                Error::NoAnswer
            )),
            (None, 0) => None,
            (None, count) => Some(format!(
                "{count} of {total} cells did not converge; `mutopt run --method newton` tries other starts"
            )),
        }
    }
}

type Outcome<T> = (Result<Vec<T>, Error>, Vec<Note>);

impl<'a, R: Request> Sweep<'a, R> {
    /// Refuses, before any work, whatever does not fit some case.
    pub fn new(request: &'a R, grid: &'a Grid, notes: Notes<'_>) -> Result<Self, Error> {
        let (mut findings, mut count, mut seconds) = (Findings::default(), 0, 0.0);
        for case in grid.cases() {
            case.question.check_size(case.cell.n())?;
            request.check(case, &mut findings)?;
            (count, seconds) = (count + 1, seconds + request.seconds(case));
        }
        findings.notes.into_iter().for_each(notes);
        Ok(Self {
            request,
            grid,
            count,
            seconds,
        })
    }

    /// The number of cases.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The header of the rows.
    pub fn columns(&self) -> Vec<String> {
        [vec!["n".into(), "lambda".into()], self.request.columns()].concat()
    }

    /// An answer under those columns.
    pub fn rows(
        &self,
        case: Case<'_>,
        answer: &R::Answer,
        notes: Notes<'_>,
    ) -> Result<impl Iterator<Item = Vec<Value>>, Error> {
        let front = [case.cell.n().into(), case.cell.lambda().into()];
        let rows = self.request.rows(case, answer, notes)?.into_iter();
        Ok(rows.map(move |row| front.iter().cloned().chain(row).collect()))
    }

    /// Computes on the current rayon pool, and hands each answer to `take`. If some cases fell
    /// short, it ends with a message that says so.
    pub fn run<E: From<Error>>(
        &self,
        progress: Progress<'_>,
        notes: Notes<'_>,
        mut take: impl FnMut(Case<'a>, R::Answer) -> Result<(), E>,
    ) -> Result<Option<String>, E> {
        let (mut cases, mut latest) = (self.grid.cases().peekable(), None);
        let (mut done, mut done_seconds, mut shortfall) = (0, 0.0, Shortfall::default());
        while cases.peek().is_some() {
            let batch = self.next_batch(&mut cases);
            let report = |seconds: f64, detail: &dyn Fn() -> String| {
                progress(
                    (done_seconds + seconds) / self.seconds,
                    &|| match self.count {
                        1 => detail(),
                        count => format!("{done} of {count} cells done; {}", detail()),
                    },
                );
            };
            let outcomes = self.compute(&batch, &mut latest, &report);
            for (&case, (answers, own_notes)) in batch.iter().zip(outcomes) {
                own_notes.into_iter().for_each(notes);
                if let Err(Error::NoAnswer) = answers {
                    shortfall.unanswered.get_or_insert((case.cell, 0)).1 += 1;
                } else {
                    for answer in answers? {
                        shortfall.unconverged += usize::from(!R::has_converged(&answer));
                        take(case, answer)?;
                    }
                }
                (done, done_seconds) = (done + 1, done_seconds + self.request.seconds(case));
            }
        }
        Ok(shortfall.message(self.count))
    }

    fn next_batch(&self, cases: &mut Peekable<impl Iterator<Item = Case<'a>>>) -> Vec<Case<'a>> {
        let is_alone = |case: &Case<'_>| R::IS_PARALLEL && case.cell.n() >= LARGE_N;
        if let Some(case) = cases.next_if(is_alone) {
            return vec![case];
        }
        let (threads, mut batch, mut seconds) = (rayon::current_num_threads(), Vec::new(), 0.0);
        while batch.len() < MOST_PER_THREAD * threads
            && (batch.len() < FEWEST_PER_THREAD * threads || seconds < threads as f64)
            && let Some(case) = cases.next_if(|case| !is_alone(case))
        {
            seconds += self.request.seconds(case);
            batch.push(case);
        }
        batch
    }

    /// `latest` has the tables of the case before the batch. `report` hears how many of the batch's
    /// seconds are done.
    fn compute(
        &self,
        batch: &[Case<'a>],
        latest: &mut Option<(Case<'a>, Arc<Tables>)>,
        report: Progress<'_>,
    ) -> Vec<Outcome<R::Answer>> {
        let with_tables = |(index, &case): (usize, &Case<'a>)| {
            latest.take_if(|(before, _)| before.cell.n() != case.cell.n());
            let (_, tables) = latest.get_or_insert_with(|| (case, Arc::default()));
            (index, case, Arc::clone(tables))
        };
        let tasks = Vec::from_iter(batch.iter().enumerate().map(with_tables));
        let has_spare_threads = R::IS_PARALLEL && batch.len() < rayon::current_num_threads();
        // The share of each case that is done, and their seconds together.
        let done = Mutex::new((vec![0.0; batch.len()], 0.0));
        let compute = |(index, case, tables): (usize, Case<'a>, Arc<Tables>)| {
            let seconds = self.request.seconds(case);
            let progress = |share: f64, detail: &dyn Fn() -> String| {
                // If another thread is reporting, this case's next report makes up for this one.
                if let Ok(mut done) = done.try_lock() {
                    done.1 += (share - std::mem::replace(&mut done.0[index], share)) * seconds;
                    report(done.1, &|| format!("{}: {}", case.cell, detail()));
                }
            };
            let kernel = tables.kernel.get_or_init(|| {
                let kernel = Kernel::for_question(case.question, case.cell.n())?;
                Ok(if has_spare_threads {
                    kernel.parallel()
                } else {
                    kernel
                })
            });
            let outcome = match kernel {
                Ok(kernel) => {
                    let mut work = Work::new(kernel, case.cell, &tables.listed, &progress);
                    (self.request.answer(&mut work), work.notes)
                }
                Err(error) => (Err(error.clone()), Vec::new()),
            };
            (index, outcome)
        };
        // The largest come first, so that the threads end together.
        let tasks = tasks.into_iter().rev().par_bridge().panic_fuse();
        let mut outcomes: Vec<_> = tasks.map(compute).collect();
        outcomes.sort_by_key(|&(index, _)| index);
        outcomes.into_iter().map(|(_, outcome)| outcome).collect()
    }
}

/// The answers of one case, on a kernel that the caller keeps.
pub fn ask<R: Request>(
    request: &R,
    kernel: &Kernel,
    lambda: u64,
    progress: Progress<'_>,
    notes: Notes<'_>,
) -> Result<Vec<R::Answer>, Error> {
    let (listed, mut findings) = (Listed::default(), Findings::default());
    let mut work = Work::new(kernel, Cell::new(kernel.n(), lambda)?, &listed, progress);
    request.check(work.case(), &mut findings)?;
    let answers = request.answer(&mut work);
    findings.notes.into_iter().chain(work.notes).for_each(notes);
    answers
}
