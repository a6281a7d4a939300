//! Cases that are computed side by side. Their answers are handed over when all are there.

use std::iter::Peekable;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};

use mutopt_core::Kernel;
use rayon::prelude::*;

use crate::case::Case;
use crate::error::{Error, Note};
use crate::request::Request;
use crate::work::{Listed, Progress, Work};

/// From this n up, one case keeps every thread busy, and several at once would only cost memory.
const LARGE_N: usize = 1000;
/// The cases of a batch, for each thread. Between these, a batch ends at a second's work for each.
const MOST_PER_THREAD: usize = 32;
const FEWEST_PER_THREAD: usize = 4;

/// What the cases of one question and n share. The last of them frees it.
#[derive(Default)]
struct Tables {
    kernel: OnceLock<Result<Kernel, Error>>,
    listed: Listed,
}

struct Job<'a> {
    case: Case<'a>,
    tables: Arc<Tables>,
    seconds: f64,
}

/// What came of a case.
pub(crate) struct Outcome<'a, T> {
    pub(crate) case: Case<'a>,
    pub(crate) answers: Result<Vec<T>, Error>,
    pub(crate) lacks_a_subject: bool,
    pub(crate) notes: Vec<Note>,
}

pub(super) struct Batches<'a, 's, R, I: Iterator> {
    request: &'s R,
    names: &'s [String],
    cases: Peekable<I>,
    /// How many cases there are, and how many of them are done.
    count: usize,
    finished: AtomicUsize,
    /// Those of the earlier batches, by estimate.
    seconds_done: f64,
    /// The last case so far, whose tables the next may share.
    latest: Option<(Case<'a>, Arc<Tables>)>,
}

impl<'a, 's, R: Request, I: Iterator<Item = Case<'a>>> Batches<'a, 's, R, I> {
    pub(super) fn new(request: &'s R, names: &'s [String], cases: I, count: usize) -> Self {
        Self {
            request,
            names,
            cases: cases.peekable(),
            count,
            finished: AtomicUsize::new(0),
            seconds_done: 0.0,
            latest: None,
        }
    }

    /// The outcomes of the next batch, in order. `report` hears how many seconds of the sweep are done.
    pub(super) fn next(&mut self, report: Progress<'_>) -> Option<Vec<Outcome<'a, R::Answer>>> {
        let (request, names, batch) = (self.request, self.names, self.gather());
        let (finished, count) = (&self.finished, self.count);
        let has_spare_threads = batch.len() < rayon::current_num_threads();
        // The share of each case that is done, and their seconds together.
        let done = Mutex::new((vec![0.0; batch.len()], self.seconds_done));
        self.seconds_done += batch.iter().map(|it| it.seconds).sum::<f64>();
        let compute = |(
            index,
            Job {
                case,
                tables,
                seconds,
            },
        )| {
            let progress = |share: f64, detail: &dyn Fn() -> String| {
                // If another thread is reporting, this case's next report makes up for this one.
                if let Ok(mut done) = done.try_lock() {
                    done.1 += (share - std::mem::replace(&mut done.0[index], share)) * seconds;
                    report(done.1, &|| match (finished.load(Relaxed), count) {
                        (_, 1) => format!("{case}: {}", detail()),
                        (done, _) => format!("{done} of {count} cells done; {case}: {}", detail()),
                    });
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
            let (mut lacks_a_subject, mut notes) = (false, Vec::new());
            let answers = kernel.as_ref().map_err(Error::clone).and_then(|kernel| {
                let own = case.own_kernel()?;
                let kernel = own.as_ref().unwrap_or(kernel);
                let mut work = Work::new(kernel, case, names, &tables.listed, &progress);
                let answers = request.answer(&mut work);
                (lacks_a_subject, notes) = (work.lacks_a_subject, work.notes);
                answers
            });
            finished.fetch_add(1, Relaxed);
            let outcome = Outcome {
                case,
                answers,
                lacks_a_subject,
                notes,
            };
            (index, outcome)
        };
        // The largest come first, so that the threads end together.
        let tasks = batch.into_iter().enumerate().rev().par_bridge();
        let mut outcomes: Vec<(usize, _)> = tasks.panic_fuse().map(compute).collect();
        outcomes.sort_by_key(|&(index, _)| index);
        (!outcomes.is_empty()).then(|| outcomes.into_iter().map(|it| it.1).collect())
    }

    fn gather(&mut self) -> Vec<Job<'a>> {
        let is_alone = |case: &Case<'_>| R::IS_PARALLEL && case.cell.n() >= LARGE_N;
        if let Some(case) = self.cases.next_if(is_alone) {
            return vec![self.job(case)];
        }
        let (threads, mut batch, mut seconds) = (rayon::current_num_threads(), Vec::new(), 0.0);
        while batch.len() < MOST_PER_THREAD * threads
            && (batch.len() < FEWEST_PER_THREAD * threads || seconds < threads as f64)
            && let Some(case) = self.cases.next_if(|case| !is_alone(case))
        {
            let job = self.job(case);
            seconds += job.seconds;
            batch.push(job);
        }
        batch
    }

    fn job(&mut self, case: Case<'a>) -> Job<'a> {
        (self.latest).take_if(|(before, _)| !before.differs_only_in_lambda(case));
        let (_, tables) = self.latest.get_or_insert_with(|| (case, Arc::default()));
        Job {
            case,
            tables: Arc::clone(tables),
            seconds: self.request.seconds(case),
        }
    }
}
