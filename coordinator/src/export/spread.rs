//! How much the selected runs of a cell disagree.

use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Spread {
    pub(super) runs: u32,
    /// Over the runs that give each strength a non-zero probability.
    by_strength: BTreeMap<usize, Moments>,
}

/// Welford's running moments: runs agree to many digits, so a sum of squares would cancel.
#[derive(Default)]
struct Moments {
    count: f64,
    mean: f64,
    squared_deviations: f64,
}

impl Spread {
    pub(super) fn add(&mut self, support: &[(usize, f64)]) {
        self.runs += 1;
        for &(k, probability) in support {
            let moments = self.by_strength.entry(k).or_default();
            let deviation = probability - moments.mean;
            moments.count += 1.0;
            moments.mean += deviation / moments.count;
            moments.squared_deviations += deviation * (probability - moments.mean);
        }
    }

    /// The largest population standard deviation of any P(k), zeros included.
    pub(super) fn max_stddev(&self) -> f64 {
        let runs = f64::from(self.runs);
        let variance = |moments: &Moments| {
            let from_zeros =
                moments.mean * moments.mean * moments.count * (runs - moments.count) / runs;
            (moments.squared_deviations + from_zeros) / runs
        };
        self.by_strength
            .values()
            .map(variance)
            .fold(0.0, f64::max)
            .sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn max_stddev(runs: &[&[(usize, f64)]]) -> f64 {
        let mut spread = Spread::default();
        runs.iter().for_each(|run| spread.add(run));
        spread.max_stddev()
    }

    #[test]
    fn the_spread_counts_zeros_and_does_not_cancel() {
        assert_eq!(max_stddev(&[&[(1, 1.0)]]), 0.0);
        assert_eq!(
            max_stddev(&[&[(1, 0.5), (2, 0.5)], &[(1, 0.75), (3, 0.25)]]),
            0.25
        );
        let tiny = 2_f64.powi(-40);
        assert_eq!(max_stddev(&[&[(1, 0.5 - tiny)], &[(1, 0.5 + tiny)]]), tiny);
    }
}
