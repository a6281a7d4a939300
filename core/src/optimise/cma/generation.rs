//! The points of one generation, and their ranking.
//!
//! Clamping a point to the box gives exact zeros. Infinite runtimes rank last, and a run that sees no
//! finite one ends with the escapes at equal weights.

/// The points that [`SepCmaEs::ask`](super::SepCmaEs::ask) wants values for.
#[derive(Clone, Debug)]
pub struct Generation {
    /// Which optimiser and which of its generations this is.
    pub(super) origin: ([u64; 4], u64),
    pub(super) dimension: usize,
    /// The standard normal vectors behind the points, one after another.
    pub(super) normals: Vec<f64>,
    /// The points after clamping to the box.
    pub(super) points: Vec<f64>,
    /// How far clamping moved each point, in the L1 norm.
    pub(super) excesses: Vec<f64>,
}

impl Generation {
    /// The points, each within [0, 1] in every coordinate.
    pub fn points(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.points.chunks_exact(self.dimension)
    }

    /// The points' indices, from the best penalised value to the worst.
    ///
    /// The penalty is the excess times the range of the finite values. Points without a finite value
    /// come last, the nearest to the box first.
    pub(super) fn ranking(&self, values: &[f64]) -> Vec<usize> {
        self.penalised(values)
            .into_iter()
            .map(|(_, index)| index)
            .collect()
    }

    /// Whether the first `count` of the ranking would stay as they are if each finite value moved by `doubt`.
    pub(super) fn is_ranked(&self, values: &[f64], doubt: f64, count: usize) -> bool {
        let ranking = self.penalised(values);
        let leads = |(own, index): (f64, usize), &(later, other): &(f64, usize)| {
            // The range moves too, and so does the penalty.
            let excess = (self.excesses[index] - self.excesses[other]).abs();
            later - own > 2.0 * doubt * (1.0 + excess) + 16.0 * f64::EPSILON * own
        };
        let finite = ranking
            .iter()
            .take(count)
            .take_while(|own| own.0.is_finite());
        (1..)
            .zip(finite)
            .all(|(next, &own)| ranking[next..].iter().all(|later| leads(own, later)))
    }

    /// Each penalised value with its point's index, in the order of the ranking.
    fn penalised(&self, values: &[f64]) -> Vec<(f64, usize)> {
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        let range = finite().fold(f64::MIN, f64::max) - finite().fold(f64::MAX, f64::min);
        let weight = range.clamp(0.0, f64::MAX);
        let penalised = |(index, &value): (usize, &f64)| {
            let value = if value.is_finite() {
                value + weight * self.excesses[index]
            } else {
                f64::INFINITY
            };
            (value, index)
        };
        let mut ranking: Vec<(f64, usize)> = values.iter().enumerate().map(penalised).collect();
        ranking.sort_by(|a, b| {
            a.0.total_cmp(&b.0)
                .then(self.excesses[a.1].total_cmp(&self.excesses[b.1]))
        });
        ranking
    }
}
