//! How the work of each model grows.

use crate::spec::benchmarks::ModelName;
use crate::spec::problem::Problem;

impl Problem {
    /// The rough time of one runtime with this many strengths in use, for planning work. The unit
    /// is the time for one level and one strength on OneMax. The figures may change between releases.
    pub fn runtime_cost(&self, n: usize, strengths: usize) -> f64 {
        let (n, strengths) = (n as f64, strengths as f64);
        match self.model() {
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
            ModelName::Unitation => 50.0 * n * n,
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
