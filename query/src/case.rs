//! One question in one cell.

use std::fmt;

use mutopt_core::{Cell, Question};

/// What one answer is about. It prints as its cell, after its problem if a sweep has several.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    /// The problem, start and target.
    pub question: &'a Question,
    /// The n and the λ.
    pub cell: Cell,
    /// The problem's place among several.
    pub(crate) among: Option<usize>,
}

impl<'a> Case<'a> {
    /// A case on its own.
    pub fn new(question: &'a Question, cell: Cell) -> Self {
        let among = None;
        Self {
            question,
            cell,
            among,
        }
    }

    /// Whether its sweep has other problems too.
    pub fn is_among_problems(self) -> bool {
        self.among.is_some()
    }

    /// The place of its problem in its sweep.
    pub fn problem_index(self) -> usize {
        self.among.unwrap_or(0)
    }

    /// The fitness evaluations of so many generations: one for the first string, and λ for each.
    pub fn evaluations(self, generations: f64) -> f64 {
        1.0 + self.cell.lambda() as f64 * generations
    }

    /// Of two cases of one sweep.
    pub(crate) fn differs_only_in_lambda(self, other: Case<'_>) -> bool {
        (self.among, self.cell.n()) == (other.among, other.cell.n())
    }
}

impl fmt::Display for Case<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.among {
            Some(_) => write!(f, "{}, {}", self.question.problem, self.cell),
            None => self.cell.fmt(f),
        }
    }
}
