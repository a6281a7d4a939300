//! What the user may choose about sep-CMA-ES.

use serde::{Deserialize, Serialize};

use crate::spec::error::Error;

/// The settings of sep-CMA-ES. The defaults are the paper's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct CmaSettings {
    population: usize,
    step_size: f64,
    generations: Option<u64>,
}

impl Default for CmaSettings {
    fn default() -> Self {
        Self {
            population: 10,
            step_size: 1.0,
            generations: None,
        }
    }
}

impl CmaSettings {
    pub(crate) fn new(
        population: usize,
        step_size: f64,
        generations: Option<u64>,
    ) -> Result<Self, Error> {
        let settings = Self::default()
            .with_population(population)?
            .with_step_size(step_size)?;
        generations.map_or(Ok(settings), |budget| settings.with_generations(budget))
    }

    /// Samples this many points a generation, from 2 to 10,000, instead of 10.
    pub fn with_population(self, population: usize) -> Result<Self, Error> {
        if !(2..=10_000).contains(&population) {
            return Err(Error::setting("population", population, "2 to 10000"));
        }
        Ok(Self { population, ..self })
    }

    /// Starts with this step size, from 10⁻⁹ to 100, instead of 1.
    pub fn with_step_size(self, step_size: f64) -> Result<Self, Error> {
        if !(1e-9..=100.0).contains(&step_size) {
            return Err(Error::setting(
                "step size",
                format!("{step_size:?}"),
                "1e-9 to 100",
            ));
        }
        Ok(Self { step_size, ..self })
    }

    /// Stops after this many generations, from 1 to 10¹², instead of 100·n².
    pub fn with_generations(self, generations: u64) -> Result<Self, Error> {
        if !(1..=1_000_000_000_000).contains(&generations) {
            return Err(Error::setting("generations", generations, "1 to 10^12"));
        }
        Ok(Self {
            generations: Some(generations),
            ..self
        })
    }

    /// The number of points in a generation.
    pub fn population(self) -> usize {
        self.population
    }

    /// The initial step size.
    pub fn step_size(self) -> f64 {
        self.step_size
    }

    /// The budget of generations, or `None` for 100·n².
    pub fn generations(self) -> Option<u64> {
        self.generations
    }
}

#[derive(Deserialize)]
struct Unchecked {
    population: usize,
    step_size: f64,
    generations: Option<u64>,
}

impl TryFrom<Unchecked> for CmaSettings {
    type Error = Error;

    fn try_from(given: Unchecked) -> Result<Self, Error> {
        Self::new(given.population, given.step_size, given.generations)
    }
}
