//! How the work of each model grows.

use super::settings::FROZEN_UP_TO_N;
use crate::spec::benchmarks::ModelName;
use crate::spec::cell::Cell;
use crate::spec::problem::Problem;
use crate::spec::question::Question;

/// A dense distribution at a large n takes about as long as this many strengths.
const THINNED_STRENGTHS: f64 = 1500.0;

impl Question {
    /// [`Problem::runtime_cost`] for the question's algorithm.
    pub fn runtime_cost(&self, cell: Cell, strengths: usize) -> f64 {
        let (algorithm, n) = (&self.algorithm, cell.n() as f64);
        if algorithm.is_default() {
            return self.problem.runtime_cost(cell.n(), strengths);
        }
        let (strengths, values) = (
            strengths as f64,
            algorithm.adapt().map_or(1.0, |it| it.values(cell)),
        );
        let row = match (algorithm.has_crossover(), self.problem.model()) {
            (true, ModelName::OneMax) => 2.0 * strengths * n.min(50.0),
            (true, _) => 10.0 * strengths * n.min(50.0),
            (false, _) => 100.0 + strengths * n.min(100.0) / 10.0,
        };
        let band = if algorithm.kind().is_elitist {
            0.0
        } else {
            n.min(200.0) * values.min(10.0)
        };
        n * values * (row + band * band / 100.0)
    }
}

impl Problem {
    /// The rough time of one runtime with this many strengths in use, for planning work. The unit
    /// is the time for one level and one strength on OneMax. The figures may change between releases.
    pub fn runtime_cost(&self, n: usize, strengths: usize) -> f64 {
        let (n, strengths) = (n as f64, strengths as f64);
        match self.model() {
            ModelName::OneMax if n > FROZEN_UP_TO_N as f64 => n * strengths.min(THINNED_STRENGTHS),
            ModelName::OneMax => n * strengths,
            ModelName::LeadingOnes => 2.0 * n * strengths,
            // Every level is followed to every other.
            ModelName::Unitation => n * n * (strengths + 50.0) / 135.0,
        }
    }

    /// The same for Newton's method from one start, with some tens of offspring.
    pub fn newton_cost(&self, n: usize) -> f64 {
        let n = n as f64;
        match self.model() {
            ModelName::OneMax => 8667.0 * n * n / (n + 1000.0),
            ModelName::LeadingOnes => 2000.0 * n,
            ModelName::Unitation => 20.0 * n * n,
        }
    }

    /// The same for [`solve`](crate::solve), with all of its starts.
    pub fn solve_cost(&self, n: usize) -> f64 {
        let guesses = match self.model() {
            ModelName::OneMax => 1.0,
            ModelName::Unitation | ModelName::LeadingOnes => 10.0,
        };
        guesses * self.newton_cost(n)
    }
}
