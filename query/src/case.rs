//! One question in one cell.

use std::borrow::Cow;
use std::fmt;

use mutopt_core::{Cell, Family, GenerationCost, Kernel, Question};

use crate::error::Error;
use crate::files::{DistributionFile, Input, Reading};

/// What one answer is about. It prints as its cell, after its problem and its algorithm if a sweep has
/// several of those.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    /// The problem, start, target and algorithm.
    pub question: &'a Question,
    /// The n and the λ.
    pub cell: Cell,
    /// The question's place in its sweep.
    pub(crate) index: usize,
    /// Whether it prints its problem, and whether its algorithm.
    pub(crate) shows: [bool; 2],
    /// The file of `--crossover-distribution`, which may have another crossover for each case.
    pub(crate) counts: Option<&'a Input<DistributionFile>>,
}

impl<'a> Case<'a> {
    /// A case on its own.
    pub fn new(question: &'a Question, cell: Cell) -> Self {
        Self {
            question,
            cell,
            index: 0,
            shows: [false; 2],
            counts: None,
        }
    }

    /// Whether its sweep has other questions too.
    pub fn is_among_questions(self) -> bool {
        self.shows.contains(&true)
    }

    /// The place of its question in its sweep.
    pub fn question_index(self) -> usize {
        self.index
    }

    /// What a generation costs, unless the algorithm's cost varies.
    pub fn cost(self) -> Option<GenerationCost> {
        self.question.algorithm.cost(self.cell.lambda())
    }

    /// What to call a subject here. One with no `name` is the algorithm's default operator.
    pub fn name_of(self, name: &str) -> Cow<'_, str> {
        match name {
            "" => self
                .question
                .algorithm
                .default_operator()
                .to_string()
                .into(),
            _ => name.into(),
        }
    }

    /// Of two cases of one sweep.
    pub(crate) fn differs_only_in_lambda(self, other: Case<'_>) -> bool {
        (self.index, self.cell.n()) == (other.index, other.cell.n())
    }

    /// Refuses a case that has no exact runtimes.
    pub(crate) fn check_exact(self) -> Result<(), Error> {
        match self.question.algorithm.is_default() {
            true => Ok(()),
            false => Ok(self.question.check_exact(self.cell)?),
        }
    }

    /// Refuses a case that has no best distribution, or with a `family` no best member of it.
    pub(crate) fn check_optimum(self, family: Option<Family>) -> Result<(), Error> {
        if !self.question.algorithm.is_default() {
            self.question.check_optimisable(self.cell)?;
        }
        match family {
            None => Ok(self.question.check_solvable(self.cell.n())?),
            Some(family) if self.question.algorithm.seeks_crossover() => {
                Err(Error::Impossible(format!(
                    "the crossover optimal goes with the best of all distributions, not with the family {family}"
                )))
            }
            Some(_) => Ok(()),
        }
    }

    /// The question with the crossover that a file has for this case, if it takes one from there.
    pub(crate) fn crossed(self) -> Result<Option<Reading<Question>>, Error> {
        let Some(file) = self
            .counts
            .filter(|_| self.question.algorithm.has_crossover())
        else {
            return Ok(None);
        };
        let Reading { content, warnings } = file.open()?.read_counts(self.question, self.cell)?;
        let algorithm = self
            .question
            .algorithm
            .clone()
            .with_crossover(content.into());
        let content = self.question.clone().with_algorithm(algorithm);
        Ok(Some(Reading { content, warnings }))
    }

    /// A kernel for that question, since the case cannot share one.
    pub(crate) fn own_kernel(self) -> Result<Option<Kernel>, Error> {
        let kernel = |it: Reading<Question>| Kernel::for_question(&it.content, self.cell.n());
        Ok(self.crossed()?.map(kernel).transpose()?)
    }
}

impl fmt::Display for Case<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts: [&dyn fmt::Display; 2] = [&self.question.problem, &self.question.algorithm];
        for (part, _) in parts.into_iter().zip(self.shows).filter(|it| it.1) {
            write!(f, "{part}, ")?;
        }
        self.cell.fmt(f)
    }
}
