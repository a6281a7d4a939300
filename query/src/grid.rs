//! The problems, algorithms and cells that a request is asked about.

use mutopt_core::{Algorithm, Cell, Question};
use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::error::{Error, Notes};
use crate::files::{DistributionFile, Input};
use crate::parse::{LambdaRules, List, Parsed, Sizes};
use crate::question::QuestionFlags;

const MAX_CELLS: u64 = 10_000_000;

/// A [`Grid`] as the user gives it.
#[derive(Clone, clap::Args, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GridFlags {
    /// Problem sizes, from 1 to 1,000,000, such as 1..8,16 or 20..200:20 or 2^5..2^10. With --fitness, the
    /// default is the file's
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    #[arg(required_unless_present = "fitness")]
    pub n: Option<Parsed<Sizes>>,
    /// Offspring counts λ, from 1 to 2^40, such as 1,8,2^4..2^10, or functions of n such as n/2, sqrt(n) or 2ln(n)
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    pub lambda: Parsed<LambdaRules>,
    /// The problems, the start, the target and the algorithms.
    #[command(flatten)]
    #[serde(default)]
    pub question: QuestionFlags,
}

impl GridFlags {
    /// The first flag that has several values.
    pub fn first_list(&self) -> Option<&'static str> {
        let [problems, algorithms] = self.question.counts().map(|count| count as u64);
        let counts = [
            ("--n", self.n.as_ref().map_or(1, |n| n.value.0.len())),
            ("--lambda", self.lambda.value.len()),
            ("--problem", problems),
            ("--algorithm", algorithms),
        ];
        counts.iter().find(|it| it.1 > 1).map(|it| it.0)
    }

    /// Reads any fitness file.
    pub fn read(&self, notes: Notes<'_>) -> Result<Grid, Error> {
        let sizes = self.n.as_ref().map(|n| &n.value.0);
        self.question.check_crossover()?;
        let (questions, algorithms) = (
            self.question.read(sizes, notes)?,
            self.question.algorithms(),
        );
        Ok(Grid {
            file_name: (self.question.fitness.as_ref()).map(|it| it.path().display().to_string()),
            counts: self.question.crossover_distribution.clone(),
            ..Grid::new(
                questions,
                algorithms,
                sizes.cloned(),
                self.lambda.value.clone(),
            )?
        })
    }
}

/// Some questions, each at every pair of an n and a λ.
pub struct Grid {
    /// By problem, and then by algorithm.
    questions: Vec<Question>,
    algorithm_count: usize,
    counts: Option<Input<DistributionFile>>,
    /// The fitness file, if any, as typed.
    pub(crate) file_name: Option<String>,
    sizes: List,
    lambdas: LambdaRules,
}

impl Grid {
    /// Each of the `questions` with each of the `algorithms`, or with its own if there are none. With no
    /// `sizes`, n is that of the first problem's fitness values. It refuses too large a grid.
    pub fn new(
        questions: Vec<Question>,
        algorithms: Vec<Algorithm>,
        sizes: Option<List>,
        lambdas: LambdaRules,
    ) -> Result<Self, Error> {
        let first = questions
            .first()
            .ok_or_else(|| Error::Input("give --problem".into()))?;
        let own_size = (first.problem.custom_fitness()).map(|it| List::of(it.len() as u64 - 1));
        let sizes = (sizes.or(own_size)).ok_or_else(|| Error::Input("give --n".into()))?;
        let counts = [questions.len(), algorithms.len().max(1)].map(|count| count as u64);
        let count = (counts.iter()).fold(sizes.len() * lambdas.len(), |all, &it| {
            all.saturating_mul(it)
        });
        if count > MAX_CELLS {
            let flags = ["--problem, ", "--algorithm, "].into_iter().zip(counts);
            let more = String::from_iter(flags.filter(|it| it.1 > 1).map(|it| it.0));
            return Err(Error::Input(format!(
                "the grid has {count} cells, past the limit of 10 million; shorten {more}--n or --lambda"
            )));
        }
        let with_each = |question: Question| match algorithms.is_empty() {
            true => vec![question],
            false => Vec::from_iter(
                algorithms
                    .iter()
                    .map(|it| question.clone().with_algorithm(it.clone())),
            ),
        };
        Ok(Self {
            questions: questions.into_iter().flat_map(with_each).collect(),
            algorithm_count: counts[1] as usize,
            counts: None,
            file_name: None,
            sizes,
            lambdas,
        })
    }

    /// The same grid, whose GAs take their crossover from a file, as with `--crossover-distribution`.
    #[must_use]
    pub fn with_counts(self, counts: Option<Input<DistributionFile>>) -> Self {
        Self { counts, ..self }
    }

    /// How many problems it has, and how many algorithms.
    pub(crate) fn shape(&self) -> [usize; 2] {
        [
            self.questions.len() / self.algorithm_count,
            self.algorithm_count,
        ]
    }

    /// The places of a question's problem and of its algorithm.
    pub(crate) fn places(&self, question: usize) -> [usize; 2] {
        [
            question / self.algorithm_count,
            question % self.algorithm_count,
        ]
    }

    pub(crate) fn case(&self, question: usize, cell: Cell) -> Case<'_> {
        Case {
            question: &self.questions[question],
            cell,
            index: question,
            shows: self.shape().map(|count| count > 1),
            counts: self.counts.as_ref(),
        }
    }

    pub(crate) fn questions(&self) -> &[Question] {
        &self.questions
    }

    pub(crate) fn lambdas(&self) -> &LambdaRules {
        &self.lambdas
    }

    /// The cases by problem, algorithm, ascending n and λ. A function of n may give a λ that is out of range.
    pub fn cases(&self) -> impl Iterator<Item = Result<Case<'_>, Error>> {
        let cells = |n: u64| {
            let refusal = move |error| Error::Impossible(format!("at n = {n}, {error}"));
            (self.lambdas.at(n as usize)).map(move |it| Cell::new(n as usize, it).map_err(refusal))
        };
        (0..self.questions.len()).flat_map(move |question| {
            let cells = self.sizes.iter().flat_map(cells);
            cells.map(move |cell| Ok(self.case(question, cell?)))
        })
    }
}
