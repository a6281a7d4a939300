//! Treats a wide plateau as one state, once a run's level there no longer depends on where it entered.
//!
//! A plateau of m levels makes each squaring cost m³, and a run may stay there for 2ᵐ generations.
//! But after some tens of n generations, every row of the power spreads over the plateau in the same
//! proportions. From then on only their sum matters. Odd and even levels are taken apart, since a
//! distribution may keep the parity, or change it in every step.
//!
//! Plateaus of 64 levels or more are merged. They then cost some 15 squarings, however long runs stay.
//! One that runs enter late, as behind another, is merged late and costs more.
//!
//! Where a run can fall back, all states short of the target are one such plateau. It is merged once runs
//! have had time to move between its local optima.

use super::power::{Power, Window};
use crate::engine::chain::MarkovChain;
use crate::numeric::number::halved;
use crate::numeric::sum::compensated_sum;

/// A class of fewer states is cheap to square as it is.
const WIDE: usize = 64;
/// Proportions this close, relatively, differ by rounding.
const ALIKE: f64 = halved(44);
/// Smaller differences come from underflow.
const UNDERFLOW: f64 = halved(1022) * halved(30);

/// The groups of states that may come to an equilibrium. Each ascends, so its likeliest state is last.
///
/// They are the states of one parity in a wide class of several levels. If its levels lie in several pieces, runs may
/// never get from one to another, so each piece has its own groups too.
pub(super) fn wide_groups(chain: &MarkovChain<'_>) -> Vec<Vec<usize>> {
    let mut groups = Vec::new();
    for class in chain.classes().filter(|class| class.len() >= WIDE) {
        let mut states = Vec::from_iter(class);
        states.sort_unstable_by_key(|&state| chain.level(state));
        if chain.level(states[0]) == chain.level(states[states.len() - 1]) {
            continue;
        }
        let pieces = states.chunk_by(|&a, &b| chain.level(a) + 1 >= chain.level(b));
        let pieces = pieces.filter(|piece| piece.len() < states.len());
        for part in [&states[..]].into_iter().chain(pieces) {
            let is_even = |&state: &usize| chain.level(state).is_multiple_of(2);
            let (even, odd): (Vec<_>, Vec<_>) = part.iter().copied().partition(is_even);
            groups.extend([even, odd].into_iter().filter(|group| group.len() > 1));
        }
    }
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups
}

/// The share that each of `states` has of the runs that are there, if `masses` and every row of
/// `power` agree on it.
pub(super) fn shares(states: &[usize], power: &Power, masses: &Window) -> Option<Window> {
    let (first, last) = (states[0], states[states.len() - 1]);
    let total = |mass: &dyn Fn(usize) -> f64| compensated_sum(states.iter().map(|&s| mass(s)));
    let returns = total(&|to| power.probability(last, to));
    if returns == 0.0 {
        return None;
    }
    let mut values = vec![0.0; last + 1 - first];
    for &to in states {
        values[to - first] = power.probability(last, to) / returns;
    }
    let shares = Window { first, values };
    let has_shares = |mass: &dyn Fn(usize) -> f64| {
        let total = total(mass);
        states.iter().all(|&state| {
            let expected = total * shares.at(state);
            (mass(state) - expected).abs() <= ALIKE * expected + UNDERFLOW
        })
    };
    let is_reached = has_shares(&|state| masses.at(state))
        && (0..power.len()).all(|from| has_shares(&|to| power.probability(from, to)));
    is_reached.then_some(shares)
}
