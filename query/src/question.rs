//! The flags that say which algorithms run on which problems, from where and to where.

use std::collections::HashSet;

use clap::ValueHint;
use mutopt_core::{Adapt, Algorithm, Amount, Crossover, Problem, Question};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Note, Notes};
use crate::files::{DistributionFile, FitnessFile, Input};
use crate::parse::{List, Parsed, Several};
use crate::value::Value;

/// `[--problem NAME... | --fitness FILE] [--start LEVEL] [--target FITNESS] [--algorithm NAME...]`, and the
/// algorithms' own flags.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct QuestionFlags {
    /// The named problems.
    #[arg(
        long,
        value_name = "NAME",
        value_delimiter = ',',
        conflicts_with = "fitness"
    )]
    #[arg(help = format!(
        "One or more of {}, where K may be a range, such as jump:2..6,plateau:3 [default: onemax]",
        Problem::choices()
    ))]
    pub problem: Vec<Parsed<Several<Problem>>>,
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
    /// The algorithms.
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    #[arg(help = format!("One or more of {} [default: plus]", Algorithm::choices()))]
    pub algorithm: Vec<Parsed<Several<Algorithm>>>,
    /// How many of the mutant's flips a crossover of ollga or ollga-mod takes: bias:C for each with
    /// probability C, take:M, pow:BETA, or optimal to solve for it [default: bias:1/lambda]
    #[arg(long, value_name = "NAME", conflicts_with = "crossover_distribution")]
    pub crossover: Option<Parsed<Crossover>>,
    /// Any distribution of that count: a file with columns k and probability
    #[arg(long, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    #[arg(value_parser = Input::<DistributionFile>::parser())]
    pub crossover_distribution: Option<Input<DistributionFile>>,
    /// Change λ during the run by lambda:F:S, lambda-reset:F:S or lambda-pow:BETA, up to --lambda; or the
    /// rate by rate:F:S. The one-fifth rule is lambda:1.5:4
    #[arg(long, value_name = "RULE")]
    pub adapt: Option<Parsed<Adapt>>,
}

impl QuestionFlags {
    /// A question for each problem, as typed, with the first algorithm. It reads any fitness file, and
    /// refuses it unless it is for each n of `sizes`.
    pub fn read(&self, sizes: Option<&List>, notes: Notes<'_>) -> Result<Vec<Question>, Error> {
        let amount = |flag: &Option<Parsed<Amount>>| flag.as_ref().map(|it| it.value);
        let (start, target) = (amount(&self.start), amount(&self.target));
        let mut problems = distinct(&self.problem);
        if let Some(file) = &self.fitness {
            let reading = file.open()?.read(sizes.into_iter().flat_map(List::iter))?;
            (reading.warnings.into_iter()).for_each(|it| notes(Note::Warning(it)));
            problems.push(reading.content);
        } else if problems.is_empty() {
            problems.push(Problem::default());
        }
        let rounded = problems
            .iter()
            .find_map(|it| rounded_target(it, sizes, target?));
        rounded.into_iter().for_each(|it| notes(Note::Warning(it)));
        let algorithm = self.algorithms().swap_remove(0);
        let question = Question::default()
            .with_start(start)
            .with_target(target)
            .with_algorithm(algorithm);
        let on = |problem| {
            let mut question = question.clone();
            question.problem = problem;
            question
        };
        Ok(problems.into_iter().map(on).collect())
    }

    /// Each once, as typed, and at least one.
    pub fn algorithms(&self) -> Vec<Algorithm> {
        let mut named = distinct(&self.algorithm);
        named.resize(named.len().max(1), Algorithm::default());
        named.into_iter().map(|it| self.equipped(it)).collect()
    }

    /// The first flag that asks for more than the plain (1+λ) EA.
    pub fn beyond_plus(&self) -> Option<&'static str> {
        let is_other = distinct(&self.algorithm).iter().any(|it| !it.is_default());
        (is_other.then_some("--algorithm"))
            .or(self.adapt.as_ref().map(|_| "--adapt"))
            .or(self.crossover_flag())
    }

    /// An algorithm with the crossover and the rule of these flags.
    pub(crate) fn equipped(&self, algorithm: Algorithm) -> Algorithm {
        let crossover = self.crossover.as_ref().map(|it| it.value.clone());
        (algorithm.with_crossover(crossover.unwrap_or_default()))
            .with_adapt(self.adapt.as_ref().map(|it| it.value))
    }

    /// How many named problems there are, and how many algorithms.
    pub(crate) fn counts(&self) -> [usize; 2] {
        [distinct(&self.problem).len(), self.algorithms().len()]
    }

    /// Refuses a crossover that no algorithm has.
    pub(crate) fn check_crossover(&self) -> Result<(), Error> {
        match self.crossover_flag() {
            Some(flag) if !self.algorithms().iter().any(Algorithm::has_crossover) => {
                Err(Error::Input(format!(
                    "{flag} needs an algorithm with a crossover: give --algorithm ollga or ollga-mod"
                )))
            }
            _ => Ok(()),
        }
    }

    fn crossover_flag(&self) -> Option<&'static str> {
        (self.crossover.as_ref().map(|_| "--crossover")).or(self
            .crossover_distribution
            .as_ref()
            .map(|_| "--crossover-distribution"))
    }
}

/// As typed, each once.
fn distinct<T: Clone + ToString>(typed: &[Parsed<Several<T>>]) -> Vec<T> {
    let (all, mut seen) = (typed.iter().flat_map(|it| &it.value.0), HashSet::new());
    all.filter(|it| seen.insert(it.to_string()))
        .cloned()
        .collect()
}

/// A table may round a fitness up. As a target, that number then asks for the next fitness.
fn rounded_target(problem: &Problem, sizes: Option<&List>, target: Amount) -> Option<String> {
    let own_size = problem.custom_fitness().map(|values| values.len() - 1);
    // Past this n, every problem has whole numbers for its fitness.
    let sizes = sizes
        .into_iter()
        .flat_map(List::iter)
        .take_while(|&n| n <= 2000);
    own_size.into_iter().chain(sizes.map(|n| n as usize)).find_map(|n| {
        let (values, wanted) = (problem.fitness(n).ok()?, target.at(n));
        let is_rounded_up = |&&it: &&f64| {
            it < wanted && wanted - it <= 1e-8 * wanted.abs() && Value::whole(it).in_table().parse() == Ok(wanted)
        };
        let fitness = values.iter().find(is_rounded_up)?;
        (!values.contains(&wanted)).then(|| {
            format!("the fitness {fitness:?} falls just short of the target {target}; to stop at it, give all its digits")
        })
    })
}
