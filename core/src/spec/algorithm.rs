//! Which algorithm runs.

use std::fmt;
use std::str::FromStr;

use super::adapt::Adapt;
use super::benchmarks::ModelName;
use super::crossover::Crossover;
use super::error::{Error, excerpt, listed};
use super::operator::Operator;
use super::problem::Problem;
use crate::algorithm::{KINDS, Kind};
use crate::numeric::number::{fraction, shortest};

/// The largest n for all but the tuned engines, and for the GAs on OneMax.
const MAX_N: usize = 2000;
const MAX_N_WITH_CROSSOVER: usize = 10_000;

/// An algorithm with one parent. The default is the (1+λ) EA.
///
/// | name | one generation |
/// | --- | --- |
/// | `plus` | The best of λ mutants replaces the parent unless it is worse. |
/// | `strict` | It does so only if it is better. |
/// | `comma` | It always does. |
/// | `metropolis:A` | One that is worse by Δ does so with probability A^−Δ. |
/// | `mahh:P` | One that is not better does so with probability P. |
/// | `ollga` | The (1+(λ,λ)) GA: λ mutants of one strength, then λ [crossovers](Crossover) with the best. |
/// | `ollga-mod` | The same, but the best mutant may win, and copies cost no evaluation. |
///
/// It displays as its name, without its crossover and its [rule](Adapt).
///
/// ```
/// use mutopt_core::{Algorithm, Kernel, Question};
///
/// let algorithm = "ollga".parse::<Algorithm>()?.with_adapt(Some("lambda:1.5:4".parse()?));
/// let kernel = Kernel::for_question(&Question::default().with_algorithm(algorithm.clone()), 100)?;
/// let process = algorithm.default_operator().process(&kernel, 100)?;
/// assert!(process.evaluations() > 1.0 + 2.0 * process.expectation());
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Algorithm {
    /// Its place in [`KINDS`], and its parameter, which is 0 where there is none.
    kind: usize,
    parameter: f64,
    crossover: Crossover,
    adapt: Option<Adapt>,
}

/// The evaluations of one generation, where they are always the same.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GenerationCost(f64);

impl GenerationCost {
    /// The evaluations of a run of so many generations, with one for the first string.
    pub fn evaluations(self, generations: f64) -> f64 {
        1.0 + self.0 * generations
    }

    /// The whole generations within so many evaluations. `None` if those do not pay for the first string.
    pub fn generations_within(self, evaluations: f64) -> Option<f64> {
        (evaluations >= 1.0).then(|| ((evaluations - 1.0) / self.0).floor())
    }
}

impl Algorithm {
    /// All names, as a phrase.
    pub fn choices() -> String {
        let name = |kind: &Kind| match &kind.parameter {
            Some(parameter) => format!("{}:{}", kind.name, parameter.letter),
            None => kind.name.to_owned(),
        };
        listed(KINDS.iter().map(name).collect())
    }

    /// The same algorithm with another crossover. One that [has none](Self::has_crossover) stays as it is.
    #[must_use]
    pub fn with_crossover(self, crossover: Crossover) -> Self {
        match self.has_crossover() {
            true => Self { crossover, ..self },
            false => self,
        }
    }

    /// The same algorithm with a rule that changes λ or the rate during the run, or with none.
    #[must_use]
    pub fn with_adapt(self, adapt: Option<Adapt>) -> Self {
        Self { adapt, ..self }
    }

    /// Whether the parent's fitness never falls.
    pub fn is_elitist(&self) -> bool {
        self.kind().is_elitist
    }

    /// Whether it is one of the GAs.
    pub fn has_crossover(&self) -> bool {
        self.kind().has_crossover
    }

    /// Its crossover, if it has one.
    pub fn crossover(&self) -> Option<&Crossover> {
        self.has_crossover().then_some(&self.crossover)
    }

    /// Whether its crossover is `optimal`, so that [`solve`](crate::solve) finds that too.
    pub fn seeks_crossover(&self) -> bool {
        self.crossover().is_some_and(Crossover::is_optimal)
    }

    /// Its rule, if it has one.
    pub fn adapt(&self) -> Option<Adapt> {
        self.adapt
    }

    /// Whether it is the (1+λ) EA with no rule.
    pub fn is_default(&self) -> bool {
        self.kind == 0 && self.adapt.is_none()
    }

    /// The operator that the literature gives it.
    pub fn default_operator(&self) -> Operator {
        self.kind()
            .operator
            .parse()
            .expect("the table names operators")
    }

    /// The name as prose has it, such as "(1,8) EA", with `lambda` in the place of λ.
    pub fn title(&self, lambda: &str) -> String {
        let title = self.kind().title.replace('λ', lambda);
        match &self.kind().parameter {
            Some(own) => format!("{title}, {} = {}", own.letter, shortest(self.parameter)),
            None => title,
        }
    }

    /// What a generation with λ offspring costs, unless that varies.
    pub fn cost(&self, lambda: u64) -> Option<GenerationCost> {
        let is_fixed = !self.adapt.is_some_and(Adapt::changes_lambda);
        let each = self.kind().cost.filter(|_| is_fixed)?;
        Some(GenerationCost(each as f64 * lambda as f64))
    }

    pub(crate) fn kind(&self) -> &'static Kind {
        &KINDS[self.kind]
    }

    pub(crate) fn parameter(&self) -> f64 {
        self.parameter
    }

    /// Refuses an n past the limit of the general engine.
    pub(crate) fn check_size(&self, problem: &Problem, n: usize) -> Result<(), Error> {
        let limit = match problem.model() {
            ModelName::OneMax if self.has_crossover() => MAX_N_WITH_CROSSOVER,
            _ => MAX_N,
        };
        let problem = match self.adapt {
            _ if n <= limit => return Ok(()),
            Some(_) => format!("{self} with a rule that adapts"),
            None if self.is_default() => "a policy that sets λ".to_owned(),
            None => format!("{self} on {problem}"),
        };
        Err(Error::TooLargeForProblem { n, limit, problem })
    }

    /// Refuses a problem on which the level does not tell how a run goes on.
    pub(crate) fn check_is_exact(&self, problem: &Problem) -> Result<(), Error> {
        let keeps_tail_random = self.kind().is_elitist && !self.has_crossover();
        if problem.model() == ModelName::LeadingOnes && !keeps_tail_random {
            return Err(Error::Combination(format!(
                "{self} has no exact model on leadingones, where the bits after the first zero do not \
                 stay random: use plus or strict, or simulate it with a named operator"
            )));
        }
        Ok(())
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    /// Letter case and surrounding spaces do not matter.
    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_ascii_lowercase();
        let (family, number) = name.split_once(':').unzip();
        let refusal = |fix: String| Error::Name {
            name: excerpt(text),
            what: "an algorithm",
            fix,
        };
        let kind = KINDS
            .iter()
            .position(|kind| kind.name == family.unwrap_or(&name));
        let kind = kind.ok_or_else(|| refusal(format!("choose from {}", Self::choices())))?;
        let parameter = match (&KINDS[kind].parameter, number) {
            (None, None) => 0.0,
            (None, Some(_)) => return Err(refusal("it takes no parameter".to_owned())),
            (Some(own), number) => (number.and_then(fraction))
                .filter(|number| own.range.contains(number))
                .ok_or_else(|| refusal(own.advice.to_owned()))?,
        };
        Ok(Self {
            kind,
            parameter,
            ..Self::default()
        })
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind().parameter {
            Some(_) => f.pad(&format!(
                "{}:{}",
                self.kind().name,
                shortest(self.parameter)
            )),
            None => f.pad(self.kind().name),
        }
    }
}
