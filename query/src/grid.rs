//! The problems and cells that a request is asked about.

use clap::ValueHint;
use mutopt_core::{Amount, Cell, Problem, Question};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Note, Notes};
use crate::files::{FitnessFile, Input};
use crate::parse::{Lambdas, List, Parsed, Sizes};
use crate::value::Value;

const MAX_CELLS: u64 = 10_000_000;

/// `[--problem NAME | --fitness FILE] [--start LEVEL] [--target FITNESS]`.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct QuestionFlags {
    /// One of onemax, leadingones, jump:K, plateau:K and ruggedness:1, :2 or :3 [default: onemax]
    #[arg(long, value_name = "NAME", conflicts_with = "fitness")]
    pub problem: Option<Parsed<Problem>>,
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
    /// Reads the fitness file, if there is one, and refuses it unless it is for each n of `sizes`.
    pub fn read(&self, sizes: Option<&List>, notes: Notes<'_>) -> Result<Question, Error> {
        let amount = |flag: &Option<Parsed<Amount>>| flag.as_ref().map(|it| it.value);
        let problem = match (&self.fitness, &self.problem) {
            (Some(file), _) => {
                let reading = file.open()?.read(sizes.into_iter().flat_map(List::iter))?;
                let rounded = rounded_target(&reading.content, amount(&self.target));
                (reading.warnings.into_iter().chain(rounded))
                    .for_each(|it| notes(Note::Warning(it)));
                reading.content
            }
            (None, Some(problem)) => problem.value.clone(),
            (None, None) => Problem::default(),
        };
        let question = Question::new(problem).with_start(amount(&self.start));
        Ok(question.with_target(amount(&self.target)))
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
    /// Problem sizes, from 1 to 1,000,000, such as 1..8,16,2^5..2^10. With --fitness, the default is
    /// the file's
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    #[arg(required_unless_present = "fitness")]
    pub n: Option<Parsed<Sizes>>,
    /// Offspring counts λ, from 1 to 2^40
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    pub lambda: Parsed<Lambdas>,
    /// The problem, start and target.
    #[command(flatten)]
    pub question: QuestionFlags,
}

impl GridFlags {
    /// The first flag that has several values.
    pub fn first_list(&self) -> Option<&'static str> {
        let sizes = self.n.as_ref().map_or(1, |n| n.value.0.len());
        let counts = [("--n", sizes), ("--lambda", self.lambda.value.0.len())];
        counts.iter().find(|it| it.1 > 1).map(|it| it.0)
    }

    /// Reads any fitness file. It refuses too large a grid at once.
    pub fn read(&self, notes: Notes<'_>) -> Result<Grid, Error> {
        let (sizes, lambdas) = (self.n.as_ref().map(|n| &n.value.0), &self.lambda.value.0);
        let count = sizes.map_or(1, List::len) * lambdas.len();
        if count > MAX_CELLS {
            return Err(Error::Input(format!(
                "the grid has {count} cells, past the limit of 10 million; shorten --n or --lambda"
            )));
        }
        let question = self.question.read(sizes, notes)?;
        let own_size = (question.problem.custom_fitness()).map(|it| List::of(it.len() as u64 - 1));
        let sizes = sizes.cloned().or(own_size);
        Ok(Grid {
            sizes: sizes.ok_or_else(|| Error::Input("give --n".into()))?,
            lambdas: lambdas.clone(),
            question,
        })
    }
}

/// A question at every pair of an n and a λ.
pub struct Grid {
    question: Question,
    sizes: List,
    lambdas: List,
}

/// One question in one cell.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    /// The problem, start and target.
    pub question: &'a Question,
    /// The n and the λ.
    pub cell: Cell,
}

impl Grid {
    /// The cases by ascending n, then λ.
    pub fn cases(&self) -> impl Iterator<Item = Case<'_>> {
        let row = |n| (self.lambdas.iter()).filter_map(move |it| Cell::new(n as usize, it).ok());
        let question = &self.question;
        (self.sizes.iter().flat_map(row)).map(move |cell| Case { question, cell })
    }
}

impl Case<'_> {
    /// The fitness evaluations of so many generations, with that of the first string.
    pub fn evaluations(self, generations: f64) -> f64 {
        1.0 + self.cell.lambda() as f64 * generations
    }
}
