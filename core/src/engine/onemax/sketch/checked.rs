//! Slopes that are exact wherever it matters.
//!
//! A distribution is optimal to first order if no strength's slope is below the mean of those in use. The
//! sketch may only say that a slope is far from that mean: by a *margin* of a hundred times the
//! sketch's own error, as the strengths in use show it. All nearer slopes are computed exactly, so the KKT gap is
//! that of the exact model. Where the error is large, the sketch is not used at all.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::profile::all_slopes;
use crate::engine::model::{Derivatives, Slope, SlopeBound};
use crate::engine::onemax::expansion::Expansion;
use crate::engine::onemax::mixture::Mixture;
use crate::spec::distribution::Distribution;

const SAFETY: f64 = 100.0;
/// The least and the largest margin, as shares of the mean slope.
const MARGINS: [f64; 2] = [1e-8, 1e-5];

pub(super) struct Checked<'a> {
    sketch: Expansion<'a>,
    exact: Expansion<'a>,
    mean: f64,
    margin: f64,
    /// The exact slopes so far. Each pass for more takes as long as a few runtimes.
    known: RefCell<BTreeMap<usize, f64>>,
}

impl<'a> Checked<'a> {
    /// Gives `None` if the sketch is too far off.
    pub(super) fn new(
        sketch: Expansion<'a>,
        exact: Mixture<'a>,
        distribution: &Distribution,
    ) -> Option<Self> {
        let in_use = sketch.slopes(&distribution.strengths());
        let term = |slope: &Slope| slope.value * distribution.probability(slope.k);
        let mean: f64 = in_use.iter().map(term).sum();
        let mut checked = Self {
            sketch,
            exact: Expansion::forgetful(exact),
            mean,
            margin: MARGINS[0] * mean.abs(),
            known: RefCell::default(),
        };
        checked.learn(checked.with_near_neighbours(distribution.strengths()));
        for slope in in_use {
            let error = (slope.value - checked.known.borrow()[&slope.k]).abs();
            (SAFETY * error <= MARGINS[1] * mean.abs()).then_some(())?;
            checked.margin = checked.margin.max(SAFETY * error);
        }
        Some(checked)
    }

    fn is_near(&self, slope: &Slope) -> bool {
        (slope.value - self.mean).abs() <= self.margin
    }

    /// Adds the neighbours that a scan will want exactly, so that one pass is enough.
    fn with_near_neighbours(&self, mut strengths: Vec<usize>) -> Vec<usize> {
        let (n, mut latest) = (self.exact.mixture.model.n, strengths.clone());
        while !latest.is_empty() {
            let around = |&k: &usize| k.saturating_sub(2).max(1)..=n.min(k + 2);
            let mut next = Vec::from_iter(latest.iter().flat_map(around));
            next.sort_unstable();
            next.dedup();
            next.retain(|k| !strengths.contains(k));
            let slopes = self.sketch.slopes(&next).into_iter();
            latest = Vec::from_iter(slopes.filter(|it| self.is_near(it)).map(|it| it.k));
            strengths.extend(&latest);
        }
        strengths.sort_unstable();
        strengths
    }

    fn learn(&self, mut strengths: Vec<usize>) {
        let mut known = self.known.borrow_mut();
        strengths.retain(|k| !known.contains_key(k));
        let slopes = self.exact.slopes(&strengths);
        known.extend(slopes.iter().map(|slope| (slope.k, slope.value)));
    }
}

impl Derivatives for Checked<'_> {
    fn gradient(&self, strengths: &[usize]) -> Vec<Slope> {
        let mut slopes = self.sketch.slopes(strengths);
        let near = slopes.iter().filter(|slope| self.is_near(slope));
        self.learn(near.map(|slope| slope.k).collect());
        for slope in &mut slopes {
            slope.value = *self.known.borrow().get(&slope.k).unwrap_or(&slope.value);
        }
        slopes
    }

    fn hessian(&self, strengths: &[usize]) -> Vec<Vec<f64>> {
        self.sketch.hessian(strengths)
    }

    fn slope_bound(&self) -> Option<SlopeBound<'_>> {
        let slopes = all_slopes(&self.sketch, self.margin / 10.0);
        Some(Box::new(move |[_, near, far]| {
            let between = slopes[near.k.min(far.k)..near.k.max(far.k)]
                .iter()
                .step_by(2);
            between
                .skip(1)
                .fold(f64::INFINITY, |least, &own| least.min(own))
                - self.margin
        }))
    }
}
