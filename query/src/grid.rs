//! The problems and cells that a request is asked about.

use std::collections::HashSet;

use clap::ValueHint;
use mutopt_core::{Amount, Cell, Problem, Question};
use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::error::{Error, Note, Notes};
use crate::files::{FitnessFile, Input};
use crate::parse::{LambdaRules, List, Parsed, Problems, Sizes};
use crate::value::Value;

const MAX_CELLS: u64 = 10_000_000;

/// `[--problem NAME... | --fitness FILE] [--start LEVEL] [--target FITNESS]`.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct QuestionFlags {
    /// One or more of onemax, leadingones, jump:K, plateau:K and ruggedness:1, :2 or :3, where K may be
    /// a range, such as jump:2..6,plateau:3 [default: onemax]
    #[arg(
        long,
        value_name = "NAME",
        value_delimiter = ',',
        conflicts_with = "fitness"
    )]
    pub problem: Vec<Parsed<Problems>>,
    /// Any function of the number of ones: a file with columns ones and fitness, and a row for
    /// each of 0 to n
    #[arg(long, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    #[arg(value_parser = Input::<FitnessFile>::parser())]
    pub fitness: Option<Input<FitnessFile>>,
    /// Start from a random string with this many ones, or leading ones on leadingones, such as 90,
    /// n-5 or 0.9n [default: from any string]
    #[arg(long, value_name = "LEVEL", allow_negative_numbers = true)]
    pub start: Option<Parsed<Amount>>,
    /// Stop at this fitness or better, such as 90, n-5 or 0.9n [default: at the optimum]
    #[arg(long, value_name = "FITNESS", allow_hyphen_values = true)]
    pub target: Option<Parsed<Amount>>,
}

impl QuestionFlags {
    /// A question for each problem, as typed. It reads any fitness file, and refuses it unless it is
    /// for each n of `sizes`.
    pub fn read(&self, sizes: Option<&List>, notes: Notes<'_>) -> Result<Vec<Question>, Error> {
        let amount = |flag: &Option<Parsed<Amount>>| flag.as_ref().map(|it| it.value);
        let (start, target) = (amount(&self.start), amount(&self.target));
        let mut problems = self.problems();
        if let Some(file) = &self.fitness {
            let reading = file.open()?.read(sizes.into_iter().flat_map(List::iter))?;
            let rounded = rounded_target(&reading.content, target);
            (reading.warnings.into_iter().chain(rounded)).for_each(|it| notes(Note::Warning(it)));
            problems.push(reading.content);
        } else if problems.is_empty() {
            problems.push(Problem::default());
        }
        let question = |problem| Question::new(problem).with_start(start).with_target(target);
        Ok(problems.into_iter().map(question).collect())
    }

    /// Those with a name, each once.
    fn problems(&self) -> Vec<Problem> {
        let (typed, mut seen) = (
            self.problem.iter().flat_map(|it| &it.value.0),
            HashSet::new(),
        );
        typed
            .filter(|it| seen.insert(it.to_string()))
            .cloned()
            .collect()
    }
}

/// A table may round a fitness up. As a target, that number then asks for the next fitness.
fn rounded_target(problem: &Problem, target: Option<Amount>) -> Option<String> {
    let (values, target) = (problem.custom_fitness()?, target?);
    let wanted = target.at(values.len() - 1);
    let is_rounded_up =
        |&&it: &&f64| it < wanted && Value::whole(it).in_table().parse() == Ok(wanted);
    let fitness = values.iter().find(is_rounded_up)?;
    (!values.contains(&wanted)).then(|| {
        format!(
            "the fitness {fitness:?} falls just short of the target {target}; to stop at it, give all its digits"
        )
    })
}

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
    /// The problem, start and target.
    #[command(flatten)]
    #[serde(default)]
    pub question: QuestionFlags,
}

impl GridFlags {
    /// The first flag that has several values.
    pub fn first_list(&self) -> Option<&'static str> {
        let counts = [
            ("--n", self.n.as_ref().map_or(1, |n| n.value.0.len())),
            ("--lambda", self.lambda.value.len()),
            ("--problem", self.question.problems().len() as u64),
        ];
        counts.iter().find(|it| it.1 > 1).map(|it| it.0)
    }

    /// Reads any fitness file.
    pub fn read(&self, notes: Notes<'_>) -> Result<Grid, Error> {
        let sizes = self.n.as_ref().map(|n| &n.value.0);
        let questions = self.question.read(sizes, notes)?;
        Ok(Grid {
            file_name: (self.question.fitness.as_ref()).map(|it| it.path().display().to_string()),
            ..Grid::new(questions, sizes.cloned(), self.lambda.value.clone())?
        })
    }
}

/// Some questions, each at every pair of an n and a λ.
pub struct Grid {
    questions: Vec<Question>,
    /// The fitness file, if any, as typed.
    pub(crate) file_name: Option<String>,
    sizes: List,
    lambdas: LambdaRules,
}

impl Grid {
    /// With no `sizes`, n is that of the first problem's fitness values. It refuses too large a grid.
    pub fn new(
        questions: Vec<Question>,
        sizes: Option<List>,
        lambdas: LambdaRules,
    ) -> Result<Self, Error> {
        let first = questions
            .first()
            .ok_or_else(|| Error::Input("give --problem".into()))?;
        let own_size = (first.problem.custom_fitness()).map(|it| List::of(it.len() as u64 - 1));
        let sizes = (sizes.or(own_size)).ok_or_else(|| Error::Input("give --n".into()))?;
        let count = (sizes.len() * lambdas.len()).saturating_mul(questions.len() as u64);
        if count > MAX_CELLS {
            let more = if questions.len() > 1 {
                "--problem, "
            } else {
                ""
            };
            return Err(Error::Input(format!(
                "the grid has {count} cells, past the limit of 10 million; shorten {more}--n or --lambda"
            )));
        }
        Ok(Self {
            questions,
            file_name: None,
            sizes,
            lambdas,
        })
    }

    pub(crate) fn questions(&self) -> &[Question] {
        &self.questions
    }

    pub(crate) fn lambdas(&self) -> &LambdaRules {
        &self.lambdas
    }

    /// The cases by problem, then ascending n, then λ. A function of n may give a λ that is out of range.
    pub fn cases(&self) -> impl Iterator<Item = Result<Case<'_>, Error>> {
        let cells = |n: u64| {
            let refusal = move |error| Error::Impossible(format!("at n = {n}, {error}"));
            (self.lambdas.at(n as usize)).map(move |it| Cell::new(n as usize, it).map_err(refusal))
        };
        (self.questions.iter().enumerate()).flat_map(move |(index, question)| {
            let among = (self.questions.len() > 1).then_some(index);
            let cells = self.sizes.iter().flat_map(cells);
            cells.map(move |cell| {
                Ok(Case {
                    question,
                    cell: cell?,
                    among,
                })
            })
        })
    }
}
