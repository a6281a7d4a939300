//! How one level's expected change of T responds to the law of one offspring.
//!
//! Let δ(y) be T(y) less the parent's T, f(x) = x^λ, and q that law. Class c has the mass m, with
//! b = F(c − 1) and a = F(c) = b + m. Split each δ into the present mean δ̄ of its class and the rest:
//!
//! h = Σ (f(a) − f(b))·δ̄ + ρ·R, with ρ = (f(a) − f(b)) / m and R = Σ q(y)·(δ(y) − δ̄) over the class.
//!
//! R is zero at present, and always in a class of one level. As each a is the next b, the first terms
//! are a constant less Σ f(b)·(δ̄ − the δ̄ of the class before).

use std::ops::Range;

use super::Unitation;
use super::step::Contest;
use crate::model::selection::Chance;

/// The response at one place.
pub(super) struct Response {
    /// The parent's class, and all better ones.
    pub(super) classes: Vec<Class>,
    /// By place: δ − δ̄, and the place's share of its class's mass. A class without mass counts as
    /// its first place.
    pub(super) spreads: Vec<f64>,
    pub(super) shares: Vec<f64>,
}

pub(super) struct Class {
    pub(super) places: Range<usize>,
    /// δ̄, less that of the class before.
    pub(super) rise: f64,
    /// f′(b), f″(b) and f′(a).
    pub(super) slope: f64,
    pub(super) curvature: f64,
    pub(super) slope_above: f64,
    /// ρ, and its derivatives by a and by b.
    pub(super) rho: f64,
    pub(super) rho_slopes: [f64; 2],
}

impl Response {
    /// `differences[j]` is T(`place`) − T(j), as far as the target.
    pub(super) fn new(
        model: &Unitation,
        lambda: u64,
        strengths: &[(usize, f64)],
        place: usize,
        differences: &[f64],
    ) -> Self {
        let offspring = model.offspring(strengths, place);
        let contests = model.contests(&offspring, place);
        let delta = |other: usize| -differences[other.min(model.goal)];
        let derivatives = |at: Chance| {
            let (first, pairs) = (lambda as f64, lambda as f64 * (lambda - 1) as f64);
            (
                first * at.all(lambda - 1),
                pairs * at.all(lambda.saturating_sub(2)),
            )
        };
        let mut at_b = derivatives(contests.first().map_or(Chance::of(1.0), Contest::below));
        let (mut contests, mut mean_before) = (contests.iter().peekable(), 0.0);
        let mut response = Self {
            classes: Vec::with_capacity(model.classes.len() - model.class_of[place]),
            spreads: vec![0.0; model.n + 1],
            shares: vec![0.0; model.n + 1],
        };
        for (index, places) in model.classes.iter().enumerate().skip(model.class_of[place]) {
            let contest = contests.next_if(|contest| contest.class == index);
            let (first, mut mean) = (places.start, 0.0);
            for other in places.clone() {
                response.shares[other] = match contest {
                    Some(contest) => offspring[model.slots[other]] / contest.mass,
                    None => f64::from(other == first),
                };
                mean += response.shares[other] * delta(other);
            }
            (places.clone()).for_each(|other| response.spreads[other] = delta(other) - mean);
            let at_a = contest.map_or(at_b, |contest| derivatives(contest.at_most()));
            let (rho, rho_slopes) = match contest {
                Some(contest) if places.len() > 1 => divided_differences(contest, lambda),
                _ => (at_b.0, [0.5 * at_b.1; 2]),
            };
            response.classes.push(Class {
                places: places.clone(),
                rise: mean - mean_before,
                slope: at_b.0,
                curvature: at_b.1,
                slope_above: at_a.0,
                rho,
                rho_slopes,
            });
            (at_b, mean_before) = (at_a, mean);
        }
        response
    }

    /// By slot: the derivative of h by the probability of an offspring there, if that is taken from
    /// offspring worse than the parent.
    pub(super) fn sensitivities(&self, model: &Unitation) -> Vec<f64> {
        let (mut sensitivities, mut sum) = (vec![0.0; model.n + 1], 0.0);
        for class in &self.classes {
            sum += class.slope * class.rise;
            for place in class.places.clone() {
                sensitivities[model.slots[place]] = sum + class.rho * self.spreads[place];
            }
        }
        sensitivities
    }
}

/// ρ = f[a, b], and its derivatives f[a, a, b] and f[a, b, b].
fn divided_differences(contest: &Contest, lambda: u64) -> (f64, [f64; 2]) {
    if lambda == 1 {
        return (1.0, [0.0; 2]);
    }
    // First with the nodes 1 and 1 − t, which are a and b divided by a.
    let (share, count) = (contest.share(), lambda as f64);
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
    let a = contest.at_most();
    (
        a.all(lambda - 1) * first,
        second.map(|value| a.all(lambda - 2) * value),
    )
}
