//! The constants of sep-CMA-ES, which follow from the dimension and the population.
//!
//! They are the defaults of Hansen's *The CMA Evolution Strategy: A Tutorial*, with the covariance
//! learnt (n + 2)/3 times faster, as Ros and Hansen give for a diagonal matrix.

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Rates {
    /// wᵢ, for the better half of the population. They sum to 1.
    pub(super) weights: Vec<f64>,
    /// μ_eff.
    pub(super) effective_parents: f64,
    /// c_σ.
    pub(super) step_path: f64,
    /// d_σ.
    pub(super) step_damping: f64,
    /// c_c.
    pub(super) variance_path: f64,
    /// c₁.
    pub(super) rank_one: f64,
    /// c_μ.
    pub(super) rank_mu: f64,
    /// The expected length of a standard normal vector.
    pub(super) expected_norm: f64,
}

impl Rates {
    pub(super) fn new(dimension: usize, population: usize) -> Self {
        let (n, parents) = (dimension as f64, population / 2);
        let raw = |rank: usize| libm::log((parents as f64 + 0.5) / rank as f64);
        let total: f64 = (1..=parents).map(raw).sum();
        let weights: Vec<f64> = (1..=parents).map(|rank| raw(rank) / total).collect();
        let mu = 1.0 / weights.iter().map(|weight| weight * weight).sum::<f64>();

        let step_path = (mu + 2.0) / (n + mu + 5.0);
        let speed_up = (n + 2.0) / 3.0;
        let rank_one = speed_up * 2.0 / ((n + 1.3) * (n + 1.3) + mu);
        let rank_mu = speed_up * 2.0 * (mu - 2.0 + 1.0 / mu) / ((n + 2.0) * (n + 2.0) + mu);
        Self {
            weights,
            effective_parents: mu,
            step_path,
            step_damping: 1.0 + step_path + 2.0 * (((mu - 1.0) / (n + 1.0)).sqrt() - 1.0).max(0.0),
            variance_path: (4.0 + mu / n) / (n + 4.0 + 2.0 * mu / n),
            rank_one,
            // Unclamped, a large population would give the old variances a negative weight.
            rank_mu: rank_mu.min(1.0 - rank_one),
            expected_norm: n.sqrt() * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n)),
        }
    }
}
