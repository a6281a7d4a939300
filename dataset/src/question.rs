//! A question as the manifest spells it, for serde's `with`.

use mutopt_core::{Amount, Problem, Question};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Unknown keys are refused, since ignoring one would change the question.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Spelling {
    problem: String,
    start: Option<String>,
    target: Option<String>,
    /// By the number of ones, for a problem that has no name of its own.
    fitness: Option<Vec<f64>>,
}

pub(crate) fn serialize<S: Serializer>(question: &Question, to: S) -> Result<S::Ok, S::Error> {
    let spelling = Spelling {
        problem: question.problem.to_string(),
        start: question.start.as_ref().map(Amount::to_string),
        target: question.target.as_ref().map(Amount::to_string),
        fitness: question.problem.custom_fitness().map(<[f64]>::to_vec),
    };
    spelling.serialize(to)
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Question, D::Error> {
    let spelling = Spelling::deserialize(from)?;
    let problem = match spelling.fitness {
        Some(fitness) => Problem::from_fitness(fitness).map_err(de::Error::custom)?,
        None => spelling.problem.parse().map_err(de::Error::custom)?,
    };
    let amount = |text: Option<String>| {
        let amount = text.map(|text| text.parse::<Amount>()).transpose();
        amount.map_err(de::Error::custom)
    };
    Ok(Question::new(problem)
        .with_start(amount(spelling.start)?)
        .with_target(amount(spelling.target)?))
}
