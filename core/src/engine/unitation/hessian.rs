//! The second derivatives of the runtime.
//!
//! Let Pₖ be the derivative of the moves by Dₖ, and Tₖ that of the times, which is the total of the
//! costs ∂h/∂Dₖ. Then ∂²E/∂Dₖ∂Dₗ = Σ v·(∂²h/∂Dₖ∂Dₗ + Pₖ·Tₗ + Pₗ·Tₖ). The names are those of the
//! [response](super::response).

use std::ops::Range;

use super::expansion::Expansion;
use super::response::Response;
use super::step::Offspring;
use crate::cancellation::stop_if_cancelled;
use crate::numeric::matrix::square;

/// States whose terms one thread adds up. It is fixed, and so is the order of the whole sum.
const STATES_PER_SUM: usize = 64;

/// The terms of some states.
struct Sums {
    /// A matrix that, with its transpose, makes Σ v·∂²h.
    half_curvatures: Vec<Vec<f64>>,
    /// For each strength.
    flows: Vec<Flows>,
}

/// How one strength changes the chain. All are by state.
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
        let states = model.classes[first].start..model.goal;
        let parts = model
            .resources
            .map(states.len().div_ceil(STATES_PER_SUM), |part| {
                let start = states.start + part * STATES_PER_SUM;
                self.sums(strengths, start..states.end.min(start + STATES_PER_SUM))
            });
        let total = |k: usize, of: fn(&Flows) -> &Vec<f64>| {
            let sum = |state: usize| parts.iter().map(|part| of(&part.flows[k])[state]).sum();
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
            let totals = self.chain.totals(first, |state| costs[state]);
            let offsets = self.chain.offsets(first, |state| costs[state], &totals);
            [totals, offsets]
        });
        let half = |k: usize, l: usize| {
            let pairs = flows[k].iter().flatten().zip(times[l].iter().flatten());
            let curvature: f64 = parts.iter().map(|part| part.half_curvatures[k][l]).sum();
            curvature + pairs.map(|(flow, time)| flow * time).sum::<f64>()
        };
        square(count, |k, l| half(k, l) + half(l, k))
    }

    fn sums(&self, strengths: &[usize], states: Range<usize>) -> Sums {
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
        for state in states.filter(|&state| self.chain.live[state]) {
            stop_if_cancelled();
            let law = |&k: &usize| self.model.offspring(&[(k, 1.0)], state);
            let laws = Vec::from_iter(strengths.iter().map(law));
            let last = laws.iter().map(|law| law.states.end - 1).max();
            let response = self.response(state, last.unwrap_or(state));
            let changes: Vec<Changes> = (laws.iter().zip(&mut sums.flows))
                .map(|(law, flows)| self.changes(law, state, &response, flows))
                .collect();
            if self.lambda == 1 || self.visits[state] == 0.0 {
                continue;
            }
            for (own, row) in changes.iter().zip(&mut sums.half_curvatures) {
                stop_if_cancelled();
                for (other, sum) in changes.iter().zip(row) {
                    *sum += self.visits[state] * half_curvature(&response, own, other);
                }
            }
        }
        sums
    }

    /// What moving mass from strength 0 to one with this `law` does at one state. It is also added to `flows`.
    fn changes(
        &self,
        law: &Offspring,
        state: usize,
        response: &Response<'_>,
        flows: &mut Flows,
    ) -> Changes {
        let model = self.model;
        let change = |other: usize| law.at(other) - f64::from(other == state);
        let last = (state..law.states.end)
            .rfind(|&other| change(other) != 0.0)
            .unwrap_or(state);
        let reached = &response.classes[..model.class_of[last] - model.class_of[state] + 2];

        let (mut changes, mut a) = (vec![[0.0; 3]; reached.len()], 0.0);
        for (index, class) in reached.iter().enumerate().rev() {
            // Probabilities sum to 1, so the worse offspring lose what all other classes gain.
            let (mut mass, mut rest) = (if index == 0 { a } else { 0.0 }, 0.0);
            for other in class.states.clone() {
                mass += change(other);
                rest += change(other) * response.member(other).spread;
            }
            let b = a - mass;
            let wins = class.at_top[0] * mass + class.rises[0] * b;
            flows.costs[state] += wins * class.mean + class.rho * rest;
            let arrivals = match index {
                1 => &mut flows.within,
                _ => &mut flows.between,
            };
            for other in class.states.clone().filter(|&other| other != state) {
                let share = response.member(other).share;
                let moves = class.rho * (change(other) - share * mass) + share * wins;
                arrivals[other] += self.visits[state] * moves;
                arrivals[state] -= self.visits[state] * moves;
            }
            changes[index] = [b, mass, rest];
            a = b;
        }
        Changes(changes)
    }
}

fn half_curvature(response: &Response<'_>, own: &Changes, other: &Changes) -> f64 {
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
