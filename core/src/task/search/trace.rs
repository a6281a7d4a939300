//! The best value so far against the number of evaluations, in bounded space.

pub(super) const MAX_POINTS: usize = 128;

/// The first improvement, and the last in each bucket of evaluations. Buckets double as they fill.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    pub(crate) points: Vec<(u64, f64)>,
    /// A bucket is 2 to this power evaluations wide.
    pub(crate) bucket_bits: u8,
}

impl Trace {
    pub(super) fn best(&self) -> f64 {
        self.points.last().map_or(f64::INFINITY, |&(_, best)| best)
    }

    /// Notes the value of an evaluation, and says whether it is the best so far.
    pub(super) fn record(&mut self, evaluation: u64, value: f64) -> bool {
        let improves = value < self.best();
        if improves {
            self.push((evaluation, value));
            // Leave room for the run's last evaluation.
            while self.points.len() >= MAX_POINTS {
                self.bucket_bits = self.bucket_bits.saturating_add(1);
                std::mem::take(&mut self.points)
                    .into_iter()
                    .for_each(|point| self.push(point));
            }
        }
        improves
    }

    /// The points, ending with the run's last evaluation and its result.
    pub(super) fn ending_at(&self, evaluations: u64, result: f64) -> Vec<(u64, f64)> {
        let earlier = self
            .points
            .iter()
            .filter(|&&(evaluation, value)| evaluation < evaluations && value >= result);
        earlier
            .copied()
            .take(MAX_POINTS - 1)
            .chain([(evaluations, result)])
            .collect()
    }

    fn push(&mut self, point: (u64, f64)) {
        let bucket =
            |(evaluation, _): (u64, f64)| evaluation.unbounded_shr(self.bucket_bits.into());
        match &mut self.points[..] {
            [_, .., last] if bucket(*last) == bucket(point) => *last = point,
            _ => self.points.push(point),
        }
    }
}
