//! How the best of λ offspring responds when a little of one offspring's probability moves.
//!
//! A *tie* is the outcomes of one fitness. With a and b the probabilities of an outcome up to that tie and
//! below it, an outcome of probability q wins with probability q·R, where R = (a^λ − b^λ)/(a − b). A move of
//! probability enters through B, the part that it puts above a tie. Nothing is formed that is λ times as
//! large as the result.

use super::flips::Gains;
use crate::numeric::matrix::square;
use crate::numeric::selection::Band;

/// A tie with fewer expected offspring than this is *thin*: R's derivative then comes from its series.
const THIN: f64 = 1e-5;

/// For each of some levels, how many lower values of the fitness they have.
#[derive(Clone)]
pub(super) struct Ties(Vec<usize>);

impl Ties {
    pub(super) fn of(fitness: &[f64]) -> Self {
        let mut values = fitness.to_vec();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        Self(Vec::from_iter(
            fitness
                .iter()
                .map(|own| values.partition_point(|it| it < own)),
        ))
    }

    /// The sum of `by_level` for each value of the fitness, from the lowest on.
    fn totals(&self, by_level: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.0.iter().max().map_or(0, |last| last + 1)];
        (self.0.iter().zip(by_level)).for_each(|(&tie, own)| totals[tie] += own);
        totals
    }
}

/// The derivatives at one offspring's law.
pub(super) struct Response {
    levels: Ties,
    /// By level.
    law: Vec<f64>,
    /// From the worst to the best.
    ties: Vec<Tie>,
}

struct Tie {
    mass: f64,
    /// R, and its derivatives: by a and b together, and by b alone.
    ratio: f64,
    by_both: f64,
    by_below: f64,
    /// λ·b^(λ − 1), and λ(λ − 1)·a^(λ − 2).
    slope_below: f64,
    curvature: f64,
}

/// Probability that moves from the parent's level to those of a flip.
pub(super) struct Shift {
    /// By level.
    change: Vec<f64>,
    /// By tie: what it gains, and B.
    gained: Vec<f64>,
    above: Vec<f64>,
}

impl Response {
    pub(super) fn new(levels: Ties, level: usize, one: &Gains, lambda: u64) -> Self {
        let law = one.by_level(level, levels.0.len() - 1);
        let masses = levels.totals(&law);
        let (mut worse, mut better) = (0.0, vec![0.0; masses.len()]);
        for tie in (1..masses.len()).rev() {
            better[tie - 1] = better[tie] + masses[tie];
        }
        let tie = |(mass, better): (f64, f64)| {
            let band = Band {
                worse,
                mass,
                better,
            };
            worse += mass;
            Tie::new(band, lambda)
        };
        let ties = masses.into_iter().zip(better).map(tie).collect();
        Self { levels, law, ties }
    }

    pub(super) fn shift(&self, level: usize, flip: &Gains) -> Shift {
        let mut change = flip.by_level(level, self.law.len() - 1);
        change[level] = 0.0;
        change[level] = -change.iter().sum::<f64>();
        let (gained, own) = (self.levels.totals(&change), self.levels.0[level]);
        // Each B is summed from the side that does not have the parent, where no terms cancel.
        let (mut above, mut sum) = (vec![0.0; gained.len()], 0.0);
        for tie in 0..own {
            sum -= gained[tie];
            above[tie] = sum;
        }
        for tie in (own + 1..gained.len()).rev() {
            above[tie - 1] = above[tie] + gained[tie];
        }
        Shift {
            change,
            gained,
            above,
        }
    }

    /// The derivative of the best offspring's probability at each level.
    pub(super) fn tangent(&self, shift: &Shift) -> Vec<f64> {
        let at = |(level, &index): (usize, &usize)| {
            let (tie, change) = (&self.ties[index], shift.change[level]);
            if tie.mass == 0.0 {
                return tie.ratio * change;
            }
            let (share, gained) = (self.law[level] / tie.mass, shift.gained[index]);
            let wins = tie.slope_below * gained - tie.by_both * tie.mass * shift.above[index];
            share * wins + tie.ratio * (change - gained * share)
        };
        self.levels.0.iter().enumerate().map(at).collect()
    }

    /// The second derivatives of the best offspring's mean value, given the `values` of the levels.
    pub(super) fn curvatures(&self, shifts: &[&Shift], values: &[f64]) -> Vec<Vec<f64>> {
        // Each tie's mean value. Any will do for one that no offspring is in.
        let mut means = vec![0.0; self.ties.len()];
        for (level, &index) in self.levels.0.iter().enumerate() {
            match self.ties[index].mass {
                0.0 => means[index] = values[level],
                mass => means[index] += self.law[level] / mass * values[level],
            }
        }
        // By tie, what a shift changes of the value by moving within it.
        let within = |shift: &Shift| {
            let offsets =
                (self.levels.0.iter().zip(values)).map(|(&tie, value)| value - means[tie]);
            self.levels.totals(&Vec::from_iter(
                offsets.zip(&shift.change).map(|(offset, p)| offset * p),
            ))
        };
        let within = Vec::from_iter(shifts.iter().copied().map(within));
        let entry = |i: usize, j: usize| {
            let term = |(at, tie): (usize, &Tie)| {
                let pull =
                    |shift: &Shift| tie.by_both * shift.above[at] + tie.by_below * shift.gained[at];
                let rise = means.get(at + 1).map_or(0.0, |next| next - means[at]);
                tie.curvature * shifts[i].above[at] * shifts[j].above[at] * rise
                    + (within[i][at] * pull(shifts[j]) + within[j][at] * pull(shifts[i]))
            };
            -self.ties.iter().enumerate().map(term).sum::<f64>()
        };
        square(shifts.len(), entry)
    }
}

impl Tie {
    fn new(band: Band, lambda: u64) -> Self {
        let (count, at_most) = (lambda as f64, band.worse + band.mass);
        let ratio = |lambda: u64| match lambda {
            0 => 0.0,
            _ if band.mass == 0.0 => lambda as f64 * band.below().all(lambda - 1),
            _ => band.wins(lambda) / band.mass,
        };
        let (by_both, slope_below) = (
            count * ratio(lambda - 1),
            count * band.below().all(lambda - 1),
        );
        let expected = (count - 2.0) * band.mass / at_most.max(f64::MIN_POSITIVE);
        Self {
            mass: band.mass,
            ratio: ratio(lambda),
            by_both,
            by_below: match expected < THIN {
                true => by_both / 2.0 * (1.0 - expected / 6.0),
                false => (ratio(lambda) - slope_below) / band.mass,
            },
            slope_below,
            curvature: count * (count - 1.0) * band.at_most().all(lambda.saturating_sub(2)),
        }
    }
}
