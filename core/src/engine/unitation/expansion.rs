//! Everything about one distribution that the derivatives need, and the gradient.
//!
//! With v(y) the expected number of generations at level y, a change of the distribution changes the
//! runtime by Σ v(y)·∂h(y), where h is the [response](super::response) there.
//!
//! That needs the difference of the times from two levels. Before a wide gap in the fitness they agree
//! in every digit, so each difference is solved for on its own. This lets Newton's method converge on
//! `jump:20` and `plateau:20`.

use std::ops::RangeInclusive;

use super::chain::Chain;
use super::response::Response;
use super::{UNSEEN, Unitation, reach};
use crate::engine::model::{Derivatives, Slope};
use crate::numeric::sum::CompensatedSum;
use crate::numeric::vector::vectorised;
use crate::spec::distribution::Distribution;

/// Levels whose terms, in all, are below this share of the runtime are left out of the derivatives.
const NEGLIGIBLE: f64 = f64::EPSILON / 1024.0;

/// Strengths that one thread takes at a time.
const STRENGTHS_PER_PASS: usize = 32;

pub(super) struct Expansion<'a> {
    pub(super) model: &'a Unitation,
    pub(super) lambda: u64,
    distribution: Distribution,
    pub(super) chain: Chain<'a>,
    /// v, by state.
    pub(super) visits: Vec<f64>,
    /// The worst class that matters.
    pub(super) first_class: usize,
    differences: Vec<Vec<f64>>,
    rows: Vec<Row>,
    /// The strengths that would let a run get stuck.
    barred: Vec<bool>,
}

/// What a level adds to the gradient.
struct Row {
    state: usize,
    /// By slot. They are zero but for the `accepted` levels.
    sensitivities: Vec<f64>,
    accepted: RangeInclusive<usize>,
    /// No sensitivity, times the visits, is larger.
    largest: f64,
}

impl<'a> Expansion<'a> {
    /// Gives `None` if the runtime is infinite.
    pub(super) fn new(
        model: &'a Unitation,
        lambda: u64,
        distribution: &Distribution,
    ) -> Option<Self> {
        // The slope of an unused strength needs the times from states that the used ones never reach.
        let mut chain = Chain::new(
            model,
            lambda,
            distribution,
            &vec![true; model.goal],
            &|_| {},
        );
        let live = Vec::from_iter(chain.times[..model.goal].iter().map(|t| t.is_finite()));
        let mut barred = vec![false; model.n + 1];
        if live.contains(&false) {
            let reachable = reach::reachable(model, distribution);
            if (0..model.goal).any(|state| reachable[state] && !live[state]) {
                return None;
            }
            barred = reach::barred(model, &reachable, &live);
            chain = Chain::new(model, lambda, distribution, &live, &|_| {});
        }
        let visits = chain.visits();
        // No sensitivity exceeds λ times the longest time, for each class on the way.
        let longest = chain.times.iter().copied().fold(0.0, f64::max);
        let least = NEGLIGIBLE * (model.mean_time(&chain.times) / longest)
            / (lambda as f64 * model.n.pow(2) as f64);
        let states = Vec::from_iter((0..model.goal).filter(|&state| visits[state] > least));
        let first_class = model.class_of[*states.first().unwrap_or(&model.goal)];
        let mut expansion = Self {
            model,
            lambda,
            distribution: distribution.clone(),
            differences: chain.differences(first_class),
            chain,
            visits,
            first_class,
            rows: Vec::new(),
            barred,
        };
        expansion.rows = (model.resources).map(states.len(), |index| expansion.row(states[index]));
        Some(expansion)
    }

    /// See [`Response::new`].
    pub(super) fn response(&self, state: usize, last: usize) -> Response<'_> {
        let (strengths, differences) = (self.distribution.support(), &self.differences[state]);
        Response::new(
            self.model,
            self.lambda,
            strengths,
            state..=last,
            differences,
        )
    }

    fn row(&self, state: usize) -> Row {
        let (sensitivities, largest) = self.response(state, state).sensitivities(self.model);
        Row {
            state,
            sensitivities,
            accepted: self.model.hulls[self.model.peers(state).start].clone(),
            largest: largest * self.visits[state],
        }
    }

    fn slopes(&self, strengths: &[usize]) -> Vec<Slope> {
        let (model, mut sums) = (self.model, vec![CompensatedSum::default(); strengths.len()]);
        vectorised!(model.resources.vector_level, |simd| for row in &self.rows {
            let (level, values) = (model.levels[row.state], &row.sensitivities);
            let (unflipped, unseen) = (values[model.slots[row.state]], UNSEEN / row.largest);
            for (sum, &k) in sums.iter_mut().zip(strengths) {
                let negligible = sum.sum.abs() * unseen;
                let flipped = (model.flips).mean(simd, level, k, &row.accepted, values, negligible);
                sum.add(self.visits[row.state] * (flipped - unflipped));
            }
        });
        let slope = |(&k, sum): (&usize, CompensatedSum)| match self.barred[k] {
            true => Slope::new(k, f64::INFINITY),
            false => Slope::new(k, sum.total()),
        };
        strengths.iter().zip(sums).map(slope).collect()
    }
}

impl Derivatives for Expansion<'_> {
    fn gradient(&self, strengths: &[usize]) -> Vec<Slope> {
        let passes: Vec<&[usize]> = strengths.chunks(STRENGTHS_PER_PASS).collect();
        let pass = |index: usize| self.slopes(passes[index]);
        self.model.resources.map(passes.len(), pass).concat()
    }

    fn hessian(&self, strengths: &[usize]) -> Vec<Vec<f64>> {
        self.second_derivatives(strengths)
    }
}
