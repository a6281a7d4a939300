//! Computing a task, and checking its answer.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

use mutopt_core::{Cell, Kernel, KernelCache, Problem, Question};

use super::answer::Answer;
use super::erased::Erased;
use super::plan::WITH;
use super::study::Study;
use crate::case::Case;
use crate::encoding::MAX_ANSWER_BYTES;
use crate::error::Error;
use crate::findings::Findings;
use crate::journal::{Journal, Keeper};
use crate::parse::excerpt;
use crate::question::QuestionFlags;
use crate::request::Request;
use crate::value::Value;
use crate::work::{Listed, Work};

/// The operators' distributions are kept for this many pairs of a problem and an n.
const REMEMBERED: usize = 4;

type ProblemAndN = (Problem, usize);

/// It serves any number of threads.
pub struct Solver {
    request: Erased,
    names: Vec<String>,
    /// The start and the target, with the problem of any fitness file.
    question: Question,
    flags: QuestionFlags,
    listed: Mutex<VecDeque<(ProblemAndN, Arc<Listed>)>>,
}

impl Solver {
    /// The solver for a [recipe](Study::recipe), unless this release does not know all of it.
    pub fn new(recipe: &str) -> Result<Self, Error> {
        let study = Study::from_json(recipe)?;
        let flags = study.frame().grid.question.clone();
        let question = flags.read(None, &drop)?.swap_remove(0);
        let request = study.request();
        Ok(Self {
            names: request.names(),
            request,
            question,
            flags,
            listed: Mutex::default(),
        })
    }

    /// The question of one of a plan's [problems](super::Plan::problems).
    pub fn question(&self, problem: &str) -> Result<Question, Error> {
        let unknown = |what: &str, name: &str| {
            let name = excerpt(name);
            Error::Input(format!(
                "this mutopt does not know the {what} `{name}`; upgrade mutopt"
            ))
        };
        let (problem, algorithm) = problem.split_once(WITH).unwrap_or((problem, "plus"));
        let algorithm = algorithm
            .parse()
            .map_err(|_| unknown("algorithm", algorithm))?;
        let mut question = self
            .question
            .clone()
            .with_algorithm(self.flags.equipped(algorithm));
        if question.problem.custom_fitness().is_none() {
            question.problem = problem.parse().map_err(|_| unknown("problem", problem))?;
        }
        Ok(question)
    }

    /// A task's answer, which has the same bytes on any machine and from any checkpoint. An unreadable
    /// checkpoint is passed over. The kernel must be for the task's question and n.
    pub fn compute(
        &self,
        kernel: &Kernel,
        problem: &str,
        cell: Cell,
        checkpoint: Option<&[u8]>,
        keeper: &dyn Keeper,
    ) -> Result<Vec<u8>, Error> {
        if (kernel.question(), kernel.n()) != (&self.question(problem)?, cell.n()) {
            return Err(mutopt_core::Error::QuestionMismatch.into());
        }
        let (case, listed) = (self.case(kernel.question(), cell), self.listed(kernel));
        // The coordinator has made these checks, but it may be of another release.
        self.request.check(case, &mut Findings::default())?;
        let own = case.own_kernel()?;
        let mut work = Work::new(
            own.as_ref().unwrap_or(kernel),
            case,
            &self.names,
            &listed,
            &|_, _| {},
        );
        work.journal = Rc::new(Journal::new(case.to_string(), checkpoint, keeper));
        let subjects = match self.request.answer(&mut work) {
            Err(Error::NoAnswer) => None,
            subjects => Some(subjects?),
        };
        let answer = Answer {
            problem: problem.to_owned(),
            cell,
            subjects,
            lacks_a_subject: work.lacks_a_subject,
            notes: work.notes,
        };
        let bytes = answer.encode();
        match bytes.len() {
            ..=MAX_ANSWER_BYTES => Ok(bytes),
            _ => Err(Error::Input(
                "its answer is past the limit of 256 MiB; ask for fewer operators".into(),
            )),
        }
    }

    /// Roughly how long [`Self::check`] takes. It is 0 where only the shape is checked.
    pub fn check_seconds(&self, problem: &str, cell: Cell) -> f64 {
        let seconds = |question| self.request.check_seconds(self.case(&question, cell));
        self.question(problem).map_or(0.0, seconds)
    }

    /// Refuses an answer that is damaged, or for another task. Where that is far cheaper than finding it,
    /// it also computes the runtime of what was found, which must be as claimed to the last bit.
    pub fn check(
        &self,
        kernels: &KernelCache,
        problem: &str,
        cell: Cell,
        answer: &[u8],
    ) -> Result<(), Error> {
        let (answer, question) = (Answer::decode(answer)?, self.question(problem)?);
        let case = self.case(&question, cell);
        let (subjects, columns) = self.request.shape(case);
        answer.check_shape((problem, cell), subjects, columns)?;
        let Some(all) = answer
            .subjects
            .filter(|_| self.request.check_seconds(case) > 0.0)
        else {
            return Ok(());
        };
        let nonsense = || Error::Input("its rows describe no mutation".into());
        let [found] = &all[..] else {
            return Err(nonsense());
        };
        let mutator = self
            .request
            .found_in(case, &found.rows)
            .ok_or_else(nonsense)?;
        let crossed = case.crossed()?.map(|it| it.content);
        let actual = kernels
            .get(crossed.as_ref().unwrap_or(&question), cell.n())?
            .runtime_of(cell.lambda(), &mutator)?;
        let claims = found.rows.iter().map(|row| row[0].clone());
        match claims
            .chain([found.summary.expectation.into()])
            .find(|it| *it != Value::Number(actual))
        {
            None => Ok(()),
            Some(claimed) => Err(Error::Input(format!(
                "it claims a runtime of {}, but what it found gives {actual:?}",
                excerpt(&claimed.in_csv())
            ))),
        }
    }

    /// Its notes always name the problem, since a grid may gain others.
    fn case<'a>(&'a self, question: &'a Question, cell: Cell) -> Case<'a> {
        Case {
            shows: [true, question.algorithm.to_string() != "plus"],
            counts: self.flags.crossover_distribution.as_ref(),
            ..Case::new(question, cell)
        }
    }

    fn listed(&self, kernel: &Kernel) -> Arc<Listed> {
        let key = (kernel.question().problem.clone(), kernel.n());
        let mut latest = self.listed.lock().unwrap_or_else(PoisonError::into_inner);
        let known = latest.iter().position(|it| it.0 == key);
        let entry = known
            .and_then(|at| latest.remove(at))
            .unwrap_or((key, Arc::default()));
        latest.truncate(REMEMBERED - 1);
        Arc::clone(&latest.push_front_mut(entry).1)
    }
}
