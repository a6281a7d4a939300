//! The work on one case: its tables, its progress and its warnings.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::{Mutex, PoisonError};

use mutopt_core::{Kernel, Mutator, Operator, Process};

use crate::case::Case;
use crate::error::{Error, Note};
use crate::journal::Journal;

/// Hears what share of the work is done. It may ask what is going on, in words.
pub type Progress<'a> = &'a (dyn Fn(f64, &dyn Fn() -> String) + Sync);

/// The operators that have been listed at one n, by name. Most serve every λ.
pub(crate) type Listed = Mutex<HashMap<String, Mutator>>;

/// What a request computes with.
pub struct Work<'a> {
    pub(crate) kernel: &'a Kernel,
    pub(crate) case: Case<'a>,
    /// What to call each subject.
    pub(crate) names: &'a [String],
    pub(crate) progress: Progress<'a>,
    pub(crate) notes: Vec<Note>,
    /// Whether some subject is left out, as an optimum is where every runtime overflows.
    pub(crate) lacks_a_subject: bool,
    pub(crate) journal: Rc<Journal<'a>>,
    listed: &'a Listed,
    /// The seconds, by estimate, of the steps that are done and of all.
    done: f64,
    total: f64,
}

impl<'a> Work<'a> {
    pub(crate) fn new(
        kernel: &'a Kernel,
        case: Case<'a>,
        names: &'a [String],
        listed: &'a Listed,
        progress: Progress<'a>,
    ) -> Self {
        Self {
            kernel,
            case,
            names,
            progress,
            notes: Vec::new(),
            lacks_a_subject: false,
            journal: Rc::default(),
            listed,
            done: 0.0,
            total: 0.0,
        }
    }

    pub(crate) fn lambda(&self) -> u64 {
        self.case.cell.lambda()
    }

    /// Says where the runs of `process` stick, and gives that level, if its runtime is infinite. Unless
    /// its `mutator` `follows_lambda`, one note serves every λ.
    pub(crate) fn explain_infinite(
        &mut self,
        name: &str,
        (process, mutator): (&Process<'_>, &Mutator),
        follows_lambda: bool,
    ) -> Option<usize> {
        let (level, Case { question, cell, .. }) = (process.stuck_level()?, self.case);
        let place = match follows_lambda || !question.algorithm.is_default() {
            true => cell.to_string(),
            false => format!("n = {}", cell.n()),
        };
        let (algorithm, is_plus) = (&question.algorithm, question.algorithm.is_default());
        let with = if is_plus {
            String::new()
        } else {
            format!(" with {algorithm}")
        };
        let doubt = match is_plus && cannot_overflow(mutator, level, cell.n()) {
            true => "",
            false => ", for ever or for more than 1e308 generations",
        };
        // Where the fitness can fall, a run may be stuck on many levels at once.
        let at = if algorithm.is_elitist() {
            format!(" at level {level}")
        } else {
            " short of the target".to_owned()
        };
        self.notes.push(Note::Infinite(format!(
            "{name}{with} has an infinite runtime on {} at {place}: runs stick{at}{doubt}",
            question.problem
        )));
        Some(level)
    }

    pub(crate) fn warn(&mut self, warning: String) {
        self.notes.push(Note::Warning(warning));
    }

    /// Adds steps that are to come. Call it before the first, so that the share done never falls.
    pub(crate) fn expect(&mut self, seconds: f64) {
        self.total += seconds;
    }

    /// Does a step that was [expected](Self::expect) to take `seconds`, and reports its own progress.
    pub(crate) fn step<T>(&mut self, seconds: f64, step: impl FnOnce(Progress<'_>) -> T) -> T {
        let (progress, done, total) = (self.progress, self.done, self.total);
        self.done += seconds;
        step(&|share, detail| progress(((done + share * seconds) / total).min(1.0), detail))
    }

    /// The same for a step that has one description throughout.
    pub(crate) fn named_step<T>(
        &mut self,
        seconds: f64,
        detail: impl Fn() -> String + Sync,
        step: impl FnOnce(&(dyn Fn(f64) + Sync)) -> T,
    ) -> T {
        self.step(seconds, |progress| {
            progress(0.0, &detail);
            step(&|share| progress(share, &detail))
        })
    }

    pub(crate) fn list(&self, operator: &Operator) -> Result<Mutator, Error> {
        let listed = || self.listed.lock().unwrap_or_else(PoisonError::into_inner);
        let name = operator.to_string();
        if let Some(mutator) = listed().get(&name) {
            return Ok(mutator.clone());
        }
        let mutator = list(operator, self.case, self.progress)?;
        if !operator.needs_lambda() {
            listed().insert(name, mutator.clone());
        }
        Ok(mutator)
    }
}

/// What an operator mutates with in a case.
pub(crate) fn list(
    operator: &Operator,
    case: Case<'_>,
    progress: Progress<'_>,
) -> Result<Mutator, Error> {
    progress(0.0, &|| format!("listing the probabilities of {operator}"));
    Ok(operator.mutator_in(case.question, case.cell)?)
}

/// Whether the wait at a level fits a double unless it is truly infinite. It does if the level has one
/// strength, and n is at most 1000: then each move has a probability of 2⁻¹⁰⁰⁰ or more.
fn cannot_overflow(mutator: &Mutator, level: usize, n: usize) -> bool {
    let strengths = match mutator {
        Mutator::Static(distribution) => Some(distribution.support().len()),
        Mutator::Policy(policy) => (policy.get(level))
            .and_then(|mutation| mutation.distribution(n).ok())
            .map(|it| it.support().len()),
        _ => None,
    };
    strengths == Some(1) && n <= 1000
}
