//! What all tasks of a search have in common, and how a message carries it.

use std::str::FromStr;

use mutopt_core::{Amount, Method, Problem, Question};

use crate::convert::Malformed;
use crate::wire;

/// The capability from which a worker knows other questions than plain OneMax.
const KNOWS_QUESTIONS: u32 = 2;

/// With a [`Task`](crate::Task), all that a result depends on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recipe {
    /// The seed from which each run's own is derived.
    pub seed: u64,
    /// The runs' optimiser, with its settings.
    pub method: Method,
    /// The problem, start and target.
    pub question: Question,
}

impl Recipe {
    /// The recipe with this seed and method, for plain OneMax.
    pub fn new(seed: u64, method: Method) -> Self {
        Self {
            seed,
            method,
            question: Question::default(),
        }
    }

    /// The same recipe for another question.
    #[must_use]
    pub fn with_question(self, question: Question) -> Self {
        Self { question, ..self }
    }

    /// Whether a worker that greets with `capability` can compute with this recipe.
    pub fn suits(&self, capability: u32) -> bool {
        capability >= KNOWS_QUESTIONS || self.question.is_default()
    }

    /// Checks the fields `recipe` and `question` of a message.
    pub fn from_wire(
        recipe: Option<wire::Recipe>,
        question: Option<&wire::Question>,
    ) -> Result<Self, Malformed> {
        let recipe = question.map_or(recipe, |question| question.recipe);
        let recipe = recipe.ok_or(Malformed::Missing("recipe"))?;
        let question = question.map(wire::Question::checked).transpose()?;
        Ok(Self::new(recipe.seed, recipe.search_method()?)
            .with_question(question.unwrap_or_default()))
    }

    /// The fields `recipe` and `question` of a message, of which only one is ever set.
    pub fn to_wire(&self) -> (Option<wire::Recipe>, Option<wire::Question>) {
        let recipe = Some(wire::Recipe::new(self.seed, self.method));
        if self.question.is_default() {
            return (recipe, None);
        }
        let question = wire::Question {
            recipe,
            ..wire::Question::new(&self.question)
        };
        (None, Some(question))
    }
}

impl wire::Question {
    /// The message for `question`, as yet with no recipe.
    pub fn new(question: &Question) -> Self {
        let fitness = question.problem.custom_fitness();
        Self {
            recipe: None,
            problem: question.problem.to_string(),
            fitness: fitness.unwrap_or_default().to_vec(),
            start: question.start.as_ref().map(Amount::to_string),
            target: question.target.as_ref().map(Amount::to_string),
        }
    }

    /// The question, if this release knows it.
    pub fn checked(&self) -> Result<Question, Malformed> {
        let problem = match self.fitness.as_slice() {
            [] => parse(&self.problem, "problem")?,
            fitness => Problem::from_fitness(fitness.to_vec())?,
        };
        let amount = |text: &Option<String>, part| {
            let amount = text.as_deref().map(|text| parse(text, part));
            amount.transpose()
        };
        Ok(Question::new(problem)
            .with_start(amount(&self.start, "start")?)
            .with_target(amount(&self.target, "target")?))
    }
}

/// Drops core's error message, which would quote untrusted text from a peer.
fn parse<T: FromStr>(text: &str, part: &'static str) -> Result<T, Malformed> {
    text.parse().map_err(|_| Malformed::Missing(part))
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;
    use crate::CAPABILITY;

    fn welcome(question: Question) -> wire::Welcome {
        let recipe = Recipe::new(7, Method::Newton).with_question(question);
        let (recipe, question) = recipe.to_wire();
        wire::Welcome {
            recipe,
            question,
            ..wire::Welcome::default()
        }
    }

    fn jump() -> Question {
        Question::new("jump:3".parse().unwrap()).with_start("n-5".parse().ok())
    }

    #[test]
    fn plain_onemax_has_the_bytes_of_the_first_release_and_suits_its_workers() {
        let bytes = welcome(Question::default()).encode_to_vec();
        assert_eq!(bytes, [0x0a, 4, 0x08, 7, 0x1a, 0]);
        assert!(Recipe::new(7, Method::Newton).suits(0));
    }

    #[test]
    fn any_other_question_arrives_whole_and_is_no_recipe_to_an_earlier_release() {
        let custom = Problem::from_fitness(vec![0.1 + 0.2, 0.0, -1e300]).unwrap();
        let target = Question::default().with_target("0.9n".parse().ok());
        for question in [jump(), Question::new(custom), target] {
            let bytes = welcome(question.clone()).encode_to_vec();
            let arrived = wire::Welcome::decode(&*bytes).unwrap();
            assert_eq!(arrived.recipe, None);
            let recipe = Recipe::from_wire(None, arrived.question.as_ref()).unwrap();
            assert_eq!((recipe.seed, &recipe.question), (7, &question));
            let suited = [0, 1, CAPABILITY].map(|capability| recipe.suits(capability));
            assert_eq!(suited, [false, false, true]);
        }
    }

    #[test]
    fn nonsense_is_refused_in_a_few_words_of_our_own() {
        let spoilers: [fn(&mut wire::Question); 9] = [
            |question| question.recipe = None,
            |question| question.problem.clear(),
            |question| question.problem = "custom".into(),
            |question| question.problem = "jump:0".into(),
            |question| question.problem = "\u{1b}[2J".repeat(1 << 18),
            |question| question.start = Some("λ".repeat(1 << 20)),
            |question| question.target = Some("NaN".into()),
            |question| question.fitness = vec![0.0, f64::NAN],
            |question| question.fitness = vec![0.0; 400_000],
        ];
        for (case, spoil) in spoilers.into_iter().enumerate() {
            let mut question = welcome(jump()).question.unwrap();
            spoil(&mut question);
            let plain = welcome(Question::default()).recipe;
            let refusal = Recipe::from_wire(plain, Some(&question)).map(drop);
            let refusal = refusal.unwrap_err().to_string();
            assert!(refusal.len() < 200, "{case}");
        }
    }
}
