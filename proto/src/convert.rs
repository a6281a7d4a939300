//! Between messages and core's types. Whatever comes off the wire goes through a checked
//! constructor.

use mutopt_core::{Assessment, Cell, CmaSettings, Distribution, Method, MethodName};
use mutopt_core::{Outcome, Refined};

use crate::wire::{self, Assignment, Recipe, RunResult, Task, recipe};
use crate::wire::{RefinementAssignment, RefinementResult};

/// A message that does not describe a valid value.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Malformed {
    /// A field is absent, or holds a case that this release does not know.
    #[error("its {0} is missing or unknown")]
    Missing(&'static str),
    /// Two lists that go in pairs differ in length.
    #[error("it has {strengths} strengths but {probabilities} probabilities")]
    Unpaired {
        /// How many strengths there are.
        strengths: usize,
        /// How many probabilities there are.
        probabilities: usize,
    },
    /// Core refused a value.
    #[error(transparent)]
    Value(#[from] mutopt_core::Error),
}

impl Task {
    /// The given run of a cell.
    pub fn new(cell: Cell, run: u32) -> Self {
        Self {
            n: cell.n() as u32,
            lambda: cell.lambda(),
            run,
        }
    }

    /// The task's cell.
    pub fn cell(self) -> Result<Cell, Malformed> {
        Ok(Cell::new(self.n as usize, self.lambda)?)
    }
}

impl Recipe {
    /// The recipe of a campaign. A method that the protocol lacks is left out, so that
    /// [`Recipe::search_method`] refuses it.
    pub fn new(seed: u64, method: Method) -> Self {
        let cma = |settings: CmaSettings| wire::Cma {
            population: settings.population() as u64,
            step_size: settings.step_size(),
            generations: settings.generations(),
        };
        let method = match method.kind() {
            MethodName::Cma => method.cma_settings().map(cma).map(recipe::Method::Cma),
            MethodName::Newton => Some(recipe::Method::Newton(wire::Newton {})),
            _ => None,
        };
        Self { seed, method }
    }

    /// The method, with its settings.
    pub fn search_method(&self) -> Result<Method, Malformed> {
        match self.method.ok_or(Malformed::Missing("method"))? {
            recipe::Method::Newton(_) => Ok(Method::Newton),
            recipe::Method::Cma(cma) => {
                let settings = CmaSettings::default()
                    .with_population(cma.population.try_into().unwrap_or(usize::MAX))?
                    .with_step_size(cma.step_size)?;
                Ok(Method::Cma(match cma.generations {
                    Some(generations) => settings.with_generations(generations)?,
                    None => settings,
                }))
            }
        }
    }
}

impl RunResult {
    /// What a task came to, after `seconds` of computing.
    pub fn new(task: Task, outcome: &Outcome, seconds: f64) -> Self {
        let (strengths, probabilities) = columns(&outcome.distribution);
        let (trace_evaluations, trace_expectations) = outcome.trace.iter().copied().unzip();
        Self {
            task: Some(task),
            strengths,
            probabilities,
            expectation: outcome.expectation,
            evaluations: outcome.evaluations,
            stop_reason: outcome.stop_reason.as_str().to_owned(),
            trace_evaluations,
            trace_expectations,
            seconds,
        }
    }

    /// The distribution that the run found, bit for bit.
    pub fn distribution(&self) -> Result<Distribution, Malformed> {
        distribution(self.task, &self.strengths, &self.probabilities)
    }

    /// Pairs of an evaluation and the best expectation up to it.
    pub fn trace(&self) -> impl Iterator<Item = (u64, f64)> {
        let evaluations = self.trace_evaluations.iter().copied();
        evaluations.zip(self.trace_expectations.iter().copied())
    }
}

impl RefinementAssignment {
    /// Asks for the refinement of a run that found `start`.
    pub fn new(assignment: Assignment, start: &Distribution) -> Self {
        let (strengths, probabilities) = columns(start);
        Self {
            assignment: Some(assignment),
            strengths,
            probabilities,
        }
    }

    /// The distribution that the run found, bit for bit.
    pub fn start(&self) -> Result<Distribution, Malformed> {
        let task = self.assignment.as_ref().and_then(|inner| inner.task);
        distribution(task, &self.strengths, &self.probabilities)
    }
}

impl RefinementResult {
    /// What the refinement of the run `task` came to, after `seconds` of computing.
    pub fn new(task: Task, refined: &Refined, seconds: f64) -> Self {
        let solution = &refined.solution;
        let (strengths, probabilities) = columns(&solution.distribution);
        let assessment = |kkt_gap, flat| wire::Assessment { kkt_gap, flat };
        Self {
            task: Some(task),
            strengths,
            probabilities,
            expectation: solution.expectation,
            evaluations: refined.evaluations,
            stop_reason: solution.stop_reason.as_str().to_owned(),
            assessment: Some(assessment(solution.kkt_gap, solution.flat)),
            run_assessment: (refined.run).map(|run: Assessment| assessment(run.kkt_gap, run.flat)),
            seconds,
        }
    }

    /// The distribution that the refinement found, bit for bit.
    pub fn distribution(&self) -> Result<Distribution, Malformed> {
        distribution(self.task, &self.strengths, &self.probabilities)
    }
}

fn columns(distribution: &Distribution) -> (Vec<u32>, Vec<f64>) {
    let support = distribution.support().iter();
    support.map(|&(k, p)| (k as u32, p)).unzip()
}

fn distribution(
    task: Option<Task>,
    strengths: &[u32],
    probabilities: &[f64],
) -> Result<Distribution, Malformed> {
    let n = task.ok_or(Malformed::Missing("task"))?.n as usize;
    if strengths.len() != probabilities.len() {
        return Err(Malformed::Unpaired {
            strengths: strengths.len(),
            probabilities: probabilities.len(),
        });
    }
    let strengths = strengths.iter().map(|&k| k as usize);
    let support = strengths.zip(probabilities.iter().copied());
    Ok(Distribution::from_probabilities(n, support)?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{MAX_MESSAGE_BYTES, MAX_STRENGTHS};

    #[test]
    fn a_recipe_keeps_every_setting() -> Result<(), Malformed> {
        let tuned = CmaSettings::default()
            .with_population(24)?
            .with_step_size(0.3)?
            .with_generations(77)?;
        for method in [
            Method::Newton,
            Method::Cma(CmaSettings::default()),
            Method::Cma(tuned),
        ] {
            assert_eq!(Recipe::new(u64::MAX, method).search_method()?, method);
        }
        Ok(())
    }

    #[test]
    fn the_densest_result_is_within_the_limit_which_fits_a_quarter_of_a_message() {
        let densest = Distribution::random_search(Cell::MAX_N).unwrap();
        assert!(densest.support().len() <= MAX_STRENGTHS);
        let largest = RunResult {
            strengths: vec![Cell::MAX_N as u32; MAX_STRENGTHS],
            probabilities: vec![0.5; MAX_STRENGTHS],
            trace_evaluations: vec![u64::MAX; Outcome::MAX_TRACE],
            trace_expectations: vec![0.5; Outcome::MAX_TRACE],
            ..RunResult::default()
        };
        assert!(prost::Message::encoded_len(&largest) < MAX_MESSAGE_BYTES / 4);
    }

    #[test]
    fn a_recipe_with_no_method_or_a_bad_setting_is_refused() {
        assert!(Recipe::default().search_method().is_err());
        let method = Some(recipe::Method::Cma(wire::Cma {
            population: 10,
            step_size: f64::NAN,
            generations: None,
        }));
        assert!(Recipe { seed: 1, method }.search_method().is_err());
    }
}
