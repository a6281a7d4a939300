//! How one level's expected change of T responds to the law of one offspring.
//!
//! Let δ(y) be T(y) less the parent's T, f(x) = x^λ, and q that law. Class c has the mass m, with
//! b = F(c − 1) and a = F(c) = b + m. Split each δ into the present mean δ̄ of its class and the rest:
//!
//! h = Σ (f(a) − f(b))·δ̄ + ρ·R, with ρ = (f(a) − f(b)) / m and R = Σ q(y)·(δ(y) − δ̄) over the class.
//!
//! R is zero at present, and always in a class of one level. The offspring that are worse than the
//! parent count as one more class, whose δ is 0. Then the f(a) − f(b) sum to 1, so any constant may be
//! taken from every δ̄. Their mean by f′(a) − f′(b) is the one that leaves the least to cancel.

use std::ops::Range;

use super::Unitation;
use crate::numeric::selection::{Band, Chance};

/// The response at one state.
pub(super) struct Response {
    /// The worse offspring, which have no states, then the parent's class and all better ones.
    pub(super) classes: Vec<Class>,
    /// By state: δ − δ̄, and the state's share of its class's mass. A class without mass counts as
    /// its first state.
    pub(super) spreads: Vec<f64>,
    pub(super) shares: Vec<f64>,
}

pub(super) struct Class {
    pub(super) states: Range<usize>,
    /// δ̄, less the constant.
    pub(super) mean: f64,
    /// f′ and f″ at a, and by how much they are less at b.
    pub(super) at_top: [f64; 2],
    pub(super) rises: [f64; 2],
    /// ρ, and its derivatives by a and by b.
    pub(super) rho: f64,
    pub(super) rho_slopes: [f64; 2],
}

impl Response {
    /// `differences[j]` is T(`state`) − T(j), as far as the target.
    pub(super) fn new(
        model: &Unitation,
        lambda: u64,
        strengths: &[(usize, f64)],
        state: usize,
        differences: &[f64],
    ) -> Self {
        let offspring = model.offspring(strengths, state);
        let bands = model.bands(&offspring, state);
        let delta = |other: usize| -differences[other.min(model.goal)];
        let worse = bands
            .first()
            .map_or(Chance::of(1.0), |(_, band)| band.below());
        let mut at_top = derivatives(lambda, |power| worse.all(power));
        let mut classes = Vec::with_capacity(1 + model.classes.len() - model.class_of[state]);
        classes.push(Class {
            rises: at_top,
            ..Class::empty(0..0, at_top)
        });
        let (mut spreads, mut shares) = (vec![0.0; model.n + 1], vec![0.0; model.n + 1]);
        let mut bands = bands.iter().peekable();
        for (index, states) in model.classes.iter().enumerate().skip(model.class_of[state]) {
            let mut class = Class::empty(states.clone(), at_top);
            if let Some((_, band)) = bands.next_if(|(class, _)| *class == index) {
                class.fill(band, lambda);
                for other in states.clone() {
                    shares[other] = offspring[model.slots[other]] / band.mass;
                }
            } else {
                shares[states.start] = 1.0;
            }
            class.mean = (states.clone().map(|other| shares[other] * delta(other))).sum();
            (states.clone()).for_each(|other| spreads[other] = delta(other) - class.mean);
            at_top = class.at_top;
            classes.push(class);
        }
        let weighted = classes.iter().map(|class| class.rises[0] * class.mean);
        let constant = weighted.sum::<f64>() / lambda as f64;
        classes.iter_mut().for_each(|class| class.mean -= constant);
        Self {
            classes,
            spreads,
            shares,
        }
    }

    /// By slot: the derivative of h by the probability of an offspring there, if that is taken from
    /// offspring worse than the parent.
    pub(super) fn sensitivities(&self, model: &Unitation) -> Vec<f64> {
        let (mut sensitivities, mut displaced) = (vec![0.0; model.n + 1], 0.0);
        for class in &self.classes {
            displaced += class.rises[0] * class.mean;
            for state in class.states.clone() {
                let own = class.at_top[0] * class.mean + class.rho * self.spreads[state];
                sensitivities[model.slots[state]] = own - displaced;
            }
        }
        sensitivities
    }
}

impl Class {
    /// A class with no mass.
    fn empty(states: Range<usize>, at_top: [f64; 2]) -> Self {
        Self {
            states,
            mean: 0.0,
            at_top,
            rises: [0.0; 2],
            rho: at_top[0],
            rho_slopes: [0.5 * at_top[1]; 2],
        }
    }

    fn fill(&mut self, band: &Band, lambda: u64) {
        self.at_top = derivatives(lambda, |power| band.at_most().all(power));
        self.rises = derivatives(lambda, |power| band.wins(power));
        if self.states.len() > 1 {
            (self.rho, self.rho_slopes) = divided_differences(band, lambda);
        }
    }
}

/// f′ and f″, given how to take a lower power in place of the λ-th.
fn derivatives(lambda: u64, lower: impl Fn(u64) -> f64) -> [f64; 2] {
    let pairs = lambda as f64 * (lambda - 1) as f64;
    [
        lambda as f64 * lower(lambda - 1),
        pairs * lower(lambda.saturating_sub(2)),
    ]
}

/// ρ = f[a, b], and its derivatives f[a, a, b] and f[a, b, b].
fn divided_differences(band: &Band, lambda: u64) -> (f64, [f64; 2]) {
    if lambda == 1 {
        return (1.0, [0.0; 2]);
    }
    // First with the nodes 1 and 1 − t, which are a and b divided by a.
    let (share, count) = (band.share(), lambda as f64);
    let (t, first) = (share.yes, share.any(lambda) / share.yes);
    let second = if count * t > 0.5 {
        [count - first, first - count * share.not().all(lambda - 1)].map(|rise| rise / t)
    } else {
        // The terms C(λ, s + 2)·(−t)^s, times 1 and s + 1.
        let (mut term, mut sums) = (0.5 * count * (count - 1.0), [0.0; 2]);
        for s in (0..16).map(f64::from) {
            sums = [sums[0] + term, sums[1] + (s + 1.0) * term];
            term *= -t * (count - s - 2.0) / (s + 3.0);
        }
        sums
    };
    let a = band.at_most();
    (
        a.all(lambda - 1) * first,
        second.map(|value| a.all(lambda - 2) * value),
    )
}
