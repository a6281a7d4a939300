//! How the work of each model grows.

use super::Name;
use crate::Problem;

impl Problem {
    /// The rough time of one runtime with this many strengths in use, for planning work. The unit
    /// is the time for one level and one strength on OneMax. The figures may change between releases.
    pub fn runtime_cost(&self, n: usize, strengths: usize) -> f64 {
        let (n, strengths) = (n as f64, strengths as f64);
        match Name::of(self) {
            Name::OneMax => n * strengths,
            Name::LeadingOnes => 2.0 * n * strengths,
            // Every level is followed to every other.
            Name::Unitation => n * n * (strengths + 50.0) / 135.0,
        }
    }

    /// The same for Newton's method from one start, with some tens of offspring.
    pub fn newton_cost(&self, n: usize) -> f64 {
        let n = n as f64;
        match Name::of(self) {
            Name::OneMax => 8667.0 * n * n / (n + 1000.0),
            Name::LeadingOnes => 2000.0 * n,
            Name::Unitation => 50.0 * n * n,
        }
    }

    /// The same for [`solve`](crate::solve), with all of its starts.
    pub fn solve_cost(&self, n: usize) -> f64 {
        let starts = match Name::of(self) {
            Name::OneMax => 1.0,
            Name::Unitation | Name::LeadingOnes => 10.0,
        };
        starts * self.newton_cost(n)
    }
}
