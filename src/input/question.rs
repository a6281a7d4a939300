//! The flags that say which problem is asked about, from where and to where.

use std::path::PathBuf;

use mutopt_core::{Amount, Problem, Question};

use super::fitness::read_for_sizes;
use crate::failure::Failure;
use crate::output::Value;

/// `[--problem NAME | --fitness FILE] [--start LEVEL] [--target FITNESS]`.
#[derive(Clone, Default, clap::Args)]
pub(crate) struct QuestionArgs {
    /// One of onemax, leadingones, jump:K, plateau:K and ruggedness:1, :2 or :3 [default: onemax]
    #[arg(long, value_name = "NAME", conflicts_with = "fitness")]
    pub(crate) problem: Option<Problem>,
    /// Any function of the number of ones: a file with columns ones and fitness, and a row for
    /// each of 0 to n
    #[arg(long, value_name = "FILE")]
    pub(crate) fitness: Option<PathBuf>,
    /// Start from a random string with this many ones, or leading ones on leadingones, such as 90,
    /// n-5 or 0.9n [default: from any string]
    #[arg(long, value_name = "LEVEL", allow_negative_numbers = true)]
    pub(crate) start: Option<Amount>,
    /// Stop at this fitness or better, such as 90, n-5 or 0.9n [default: at the optimum]
    #[arg(long, value_name = "FITNESS", allow_hyphen_values = true)]
    pub(crate) target: Option<Amount>,
}

impl QuestionArgs {
    /// Reads the fitness file, if there is one, and refuses it unless it is for each n of `sizes`.
    pub(super) fn question(&self, sizes: &[usize]) -> Result<Question, Failure> {
        let problem = match &self.fitness {
            Some(path) => read_for_sizes(path, sizes.iter().copied()).map_err(Failure::input)?,
            None => self.problem.clone().unwrap_or_default(),
        };
        let question = Question::new(problem)
            .with_start(self.start)
            .with_target(self.target);
        warn_of_rounded_target(&question.problem, question.target);
        Ok(question)
    }
}

/// A table may round a fitness up. As a target, that number then asks for the next fitness.
pub(crate) fn warn_of_rounded_target(problem: &Problem, target: Option<Amount>) {
    let (Some(values), Some(target)) = (problem.custom_fitness(), target) else {
        return;
    };
    let wanted = target.at(values.len() - 1);
    let is_rounded_up =
        |&&it: &&f64| it < wanted && Value::whole(it).in_table().parse() == Ok(wanted);
    if let Some(fitness) = values.iter().find(is_rounded_up)
        && !values.contains(&wanted)
    {
        tracing::warn!(
            "the fitness {fitness:?} falls just short of the target {target}; to stop at it, give all its digits"
        );
    }
}
