//! A sweep: one command's answer for each problem and cell. What the command means is up to
//! `mutopt_query::task`, so a new command changes nothing here.
//!
//! Each task is a run that has its problem's number. The list of problems only grows, so a stored answer
//! keeps its number however the grid changes.

mod draft;
mod grid;
mod grid_change;

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use mutopt_core::Cell;
use mutopt_proto::{MAX_SWEEP_ITEM_BYTES, Task, TaskKind};
use mutopt_query::Note;
use mutopt_query::task::{Plan, Study};

pub use self::draft::SweepDraft;
pub(super) use self::grid::SweepGrid;
use crate::error::Error;

/// The store's record of a campaign holds its study twice, and is read in one piece.
const MAX_STUDY_BYTES: usize = MAX_SWEEP_ITEM_BYTES / 2;

/// A command with its flags and input files, and its tasks.
#[derive(Clone)]
pub struct Sweep {
    planned: Arc<Planned>,
    /// Every problem that the campaign has had, by number.
    problems: Arc<[String]>,
    /// The number of each of the plan's problems.
    numbers: Arc<[u32]>,
    pub(crate) grid: Arc<SweepGrid>,
}

struct Planned {
    study: Study,
    /// The study as it is stored, as a worker gets it, and as it is typed.
    json: String,
    recipe: String,
    words: String,
    plan: Plan,
    /// What its checks had to say.
    notes: Vec<Note>,
}

impl Sweep {
    /// How a sweep starts when it is displayed.
    pub(crate) const TITLE: &str = "sweep: ";

    /// Checks a study and reads its files. Problems that are among `known` keep their numbers.
    pub(crate) fn new(study: Study, known: &[String]) -> Result<Self, Error> {
        let notes = RefCell::new(Vec::new());
        let plan = study.plan(&|note| notes.borrow_mut().push(note))?;
        let json = study.to_json()?;
        if json.len() > MAX_STUDY_BYTES {
            return Err(Error::LargeInputs(MAX_STUDY_BYTES >> 20));
        }
        let planned = Arc::new(Planned {
            json,
            recipe: study.recipe()?,
            words: study.to_string(),
            notes: notes.take(),
            study,
            plan,
        });
        let (problems, numbers) = numbering(&planned.plan, known);
        Ok(Self {
            grid: grid_of(&planned.plan, &numbers),
            planned,
            problems,
            numbers,
        })
    }

    /// The sweep whose study is stored as `json`.
    pub(crate) fn from_json(json: &str, known: &[String]) -> Result<Self, Error> {
        Self::new(Study::from_json(json)?, known)
    }

    /// The same sweep, in which the problems that are among `known` have their numbers there.
    pub(crate) fn numbered_after(mut self, known: &[String]) -> Self {
        let (problems, numbers) = numbering(self.plan(), known);
        if numbers != self.numbers {
            self.grid = grid_of(self.plan(), &numbers);
        }
        Self {
            problems,
            numbers,
            ..self
        }
    }

    /// Roughly how long all tasks but the `done` longest take together, and the longest of them.
    pub fn seconds_after(&self, done: u64) -> (f64, f64) {
        let (mut total, mut longest) = (0.0, 0.0_f64);
        for series in self.grid.series() {
            let end = (series.first.index() + series.lambda.len()) as u64;
            let left = end.saturating_sub(done).min(series.lambda.len() as u64);
            if left > 0 {
                total += left as f64 * series.mean_seconds;
                longest = longest.max(series.longest_seconds);
            }
        }
        (total, longest)
    }

    pub(crate) fn command(&self) -> &'static str {
        self.planned.study.command()
    }

    /// The command with its flags, as it is typed.
    pub(crate) fn words(&self) -> &str {
        &self.planned.words
    }

    pub(crate) fn json(&self) -> &str {
        &self.planned.json
    }

    /// With a task's problem and cell, all that its answer depends on.
    pub(crate) fn recipe(&self) -> &str {
        &self.planned.recipe
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.planned.plan
    }

    pub(crate) fn problems(&self) -> &[String] {
        &self.problems
    }

    pub(crate) fn problem_of(&self, task: Task) -> Option<&str> {
        self.problems.get(task.run as usize).map(String::as_str)
    }

    /// The task of a cell, for the problem at this place in the plan.
    pub(crate) fn task(&self, place: usize, cell: Cell) -> Task {
        Task::new(TaskKind::Run, cell, self.numbers[place])
    }

    pub(crate) fn log_notes(&self) {
        self.planned.notes.iter().cloned().for_each(Note::log);
    }

    /// Why this sweep's answers are of no use to `wanted`.
    pub(super) fn difference(&self, wanted: &Self) -> Option<String> {
        (self.recipe() != wanted.recipe()).then(|| self.difference_from(&wanted.planned.study))
    }

    /// How the recipe differs from that of `wanted`, which is known to be another.
    fn difference_from(&self, wanted: &Study) -> String {
        let words = self.planned.study.difference(wanted).ok().flatten();
        words.unwrap_or_else(|| "other flags".into())
    }
}

#[cfg(test)]
impl Sweep {
    /// The sweep of `solve` with these lists.
    pub(crate) fn of_lists(n: &str, lambda: &str) -> Self {
        let keys =
            [("n", n), ("lambda", lambda)].map(|(key, list)| (key.into(), vec![list.into()]));
        let study = Study::from_keys("solve", keys.into(), &|path| path.into());
        Self::new(study.unwrap(), &[]).unwrap()
    }
}

/// `known` with the plan's other problems added, and the number of each of the plan's in that list.
fn numbering(plan: &Plan, known: &[String]) -> (Arc<[String]>, Arc<[u32]>) {
    let mut problems = known.to_vec();
    let mut numbers = HashMap::<_, _>::from_iter(known.iter().zip(0..));
    let number = |problem| {
        *numbers.entry(problem).or_insert_with(|| {
            problems.push(problem.clone());
            problems.len() as u32 - 1
        })
    };
    let numbers = plan.problems().iter().map(number).collect();
    (problems.into(), numbers)
}

fn grid_of(plan: &Plan, numbers: &[u32]) -> Arc<SweepGrid> {
    let timed = |(place, cell): (usize, Cell)| (numbers[place], cell, plan.seconds(place, cell));
    Arc::new(SweepGrid::new(plan.tasks().map(timed)))
}

/// Sweeps are equal if they ask the same, however their problems are numbered.
impl PartialEq for Sweep {
    fn eq(&self, other: &Self) -> bool {
        self.json() == other.json()
    }
}

impl fmt::Debug for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Sweep").field(&self.words()).finish()
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", Self::TITLE, self.words())
    }
}
