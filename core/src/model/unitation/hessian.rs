//! The second derivatives of the runtime.
//!
//! Let Pₖ be the derivative of the moves by Dₖ, and Tₖ that of the times, which is the total of the
//! costs ∂h/∂Dₖ. Then ∂²E/∂Dₖ∂Dₗ = Σ v·(∂²h/∂Dₖ∂Dₗ + Pₖ·Tₗ + Pₗ·Tₖ). The names are those of the
//! [response](super::response).

use crate::cancellation::stop_if_cancelled;
use std::ops::Range;

use super::expansion::Expansion;
use super::response::Response;
use crate::matrix::square;

/// Places whose terms one thread adds up. It is fixed, and so is the order of the whole sum.
const PLACES_PER_SUM: usize = 64;

/// The terms of some places.
struct Sums {
    /// A matrix that, with its transpose, makes Σ v·∂²h.
    half_curvatures: Vec<Vec<f64>>,
    /// For each strength.
    flows: Vec<Flows>,
}

/// How one strength changes the chain. All are by place.
#[derive(Clone)]
struct Flows {
    /// ∂h/∂Dₖ.
    costs: Vec<f64>,
    /// The net arrivals in v·Pₖ, from moves within a class and from those between classes.
    within: Vec<f64>,
    between: Vec<f64>,
}

/// How one strength changes b, m and R in each class, as far as the last that it reaches.
#[derive(Clone, Default)]
struct Changes(Vec<[f64; 3]>);

impl Expansion<'_> {
    pub(super) fn second_derivatives(&self, strengths: &[usize]) -> Vec<Vec<f64>> {
        let (model, count, first) = (self.model, strengths.len(), self.first_class);
        let places = model.classes[first].start..model.goal;
        let parts = model
            .resources
            .map(places.len().div_ceil(PLACES_PER_SUM), |part| {
                let start = places.start + part * PLACES_PER_SUM;
                self.sums(strengths, start..places.end.min(start + PLACES_PER_SUM))
            });
        let total = |k: usize, of: fn(&Flows) -> &Vec<f64>| {
            let sum = |place: usize| parts.iter().map(|part| of(&part.flows[k])[place]).sum();
            (0..=model.n).map(sum).collect::<Vec<f64>>()
        };
        let flows = model.resources.map(count, |k| {
            [
                total(k, |flows| &flows.between),
                total(k, |flows| &flows.within),
            ]
        });
        let times = model.resources.map(count, |l| {
            let costs = total(l, |flows| &flows.costs);
            let totals = self.chain.totals(first, |place| costs[place]);
            let offsets = self.chain.offsets(first, |place| costs[place], &totals);
            [totals, offsets]
        });
        let half = |k: usize, l: usize| {
            let pairs = flows[k].iter().flatten().zip(times[l].iter().flatten());
            let curvature: f64 = parts.iter().map(|part| part.half_curvatures[k][l]).sum();
            curvature + pairs.map(|(flow, time)| flow * time).sum::<f64>()
        };
        square(count, |k, l| half(k, l) + half(l, k))
    }

    fn sums(&self, strengths: &[usize], places: Range<usize>) -> Sums {
        let (count, zeros) = (strengths.len(), vec![0.0; self.model.n + 1]);
        let flows = Flows {
            costs: zeros.clone(),
            within: zeros.clone(),
            between: zeros,
        };
        let mut sums = Sums {
            half_curvatures: vec![vec![0.0; count]; count],
            flows: vec![flows; count],
        };
        for place in places.filter(|&place| self.chain.live[place]) {
            stop_if_cancelled();
            let response = self.response(place);
            let changes: Vec<Changes> = (strengths.iter().zip(&mut sums.flows))
                .map(|(&k, flows)| self.changes(k, place, &response, flows))
                .collect();
            if self.lambda == 1 || self.visits[place] == 0.0 {
                continue;
            }
            for (own, row) in changes.iter().zip(&mut sums.half_curvatures) {
                stop_if_cancelled();
                for (other, sum) in changes.iter().zip(row) {
                    *sum += self.visits[place] * half_curvature(&response, own, other);
                }
            }
        }
        sums
    }

    /// What moving mass from strength 0 to k does at one place. It is also added to `flows`.
    fn changes(&self, k: usize, place: usize, response: &Response, flows: &mut Flows) -> Changes {
        let model = self.model;
        let mut law = model.offspring(&[(k, 1.0)], place);
        law[model.slots[place]] -= 1.0;
        let change = |other: usize| law[model.slots[other]];
        let last = (place..=model.n)
            .rfind(|&other| change(other) != 0.0)
            .unwrap_or(place);
        let reached = &response.classes[..model.class_of[last] - model.class_of[place] + 2];

        let (mut changes, mut a) = (vec![[0.0; 3]; reached.len()], 0.0);
        for (index, class) in reached.iter().enumerate().rev() {
            // The worse offspring make up for all the others.
            let (mut mass, mut rest) = (if index == 0 { a } else { 0.0 }, 0.0);
            for other in class.places.clone() {
                mass += change(other);
                rest += change(other) * response.spreads[other];
            }
            let b = a - mass;
            let wins = class.at_top[0] * mass + class.rises[0] * b;
            flows.costs[place] += wins * class.mean + class.rho * rest;
            let arrivals = match index {
                1 => &mut flows.within,
                _ => &mut flows.between,
            };
            for other in class.places.clone().filter(|&other| other != place) {
                let share = response.shares[other];
                let moves = class.rho * (change(other) - share * mass) + share * wins;
                arrivals[other] += self.visits[place] * moves;
                arrivals[place] -= self.visits[place] * moves;
            }
            changes[index] = [b, mass, rest];
            a = b;
        }
        Changes(changes)
    }
}

fn half_curvature(response: &Response, own: &Changes, other: &Changes) -> f64 {
    let classes = response.classes.iter().zip(&own.0).zip(&other.0);
    let terms = classes.map(
        |((class, &[b, mass, _]), &[other_b, other_mass, other_rest])| {
            let squares = mass * (other_b + 0.5 * other_mass);
            let wins = class.at_top[1] * squares + 0.5 * class.rises[1] * b * other_b;
            let [by_a, by_b] = class.rho_slopes;
            wins * class.mean + (by_a * (b + mass) + by_b * b) * other_rest
        },
    );
    terms.sum()
}
