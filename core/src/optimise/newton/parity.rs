//! A distribution with other parities.
//!
//! From a fixed start, the strengths' parities decide on which levels a run can be. Even strengths
//! alone keep it to every other level, and a little of an odd one only spoils that. So the runtime
//! has local minima that differ mainly in their parities, with a ridge between them.
//!
//! A *group* is a run of nearby strengths. Often one group serves the first step, and one the others.

use std::collections::BTreeMap;

use crate::spec::distribution::Distribution;

/// The shares of an even and of an odd strength's probability that move to its neighbours.
type Change = [f64; 2];

const KEEP: Change = [0.0, 0.0];
const EVEN: Change = [0.0, 1.0];
const ODD: Change = [1.0, 0.0];
const BOTH: Change = [0.5, 0.5];
const SWAP: Change = [1.0, 1.0];

/// No more groups are changed on their own. Those of the largest strengths come first.
pub(super) const MAX_GROUPS: usize = 8;

/// The distribution with every strength changed alike, and then with each of up to `single_groups`
/// changed apart from the rest. There are no repeats.
pub(super) fn variants(distribution: &Distribution, single_groups: usize) -> Vec<Distribution> {
    let n = distribution.n();
    let is_near = |a: &(usize, f64), b: &(usize, f64)| b.0 - a.0 <= 2 + a.0.min(n - a.0) / 16;
    let groups = Vec::from_iter(distribution.support().chunk_by(is_near).rev());
    let all = [EVEN, ODD, BOTH, SWAP].map(|change| (0, change, change));
    let apart = (0..groups.len().min(single_groups)).flat_map(|group| {
        [(ODD, EVEN), (SWAP, KEEP), (BOTH, KEEP)].map(|(own, others)| (group, own, others))
    });
    let mut variants = Vec::new();
    for (chosen, own, others) in all.into_iter().chain(apart) {
        let change = |group: usize| if group == chosen { own } else { others };
        let variant = changed(n, &groups, change);
        if variant != *distribution && !variants.contains(&variant) {
            variants.push(variant);
        }
    }
    variants
}

fn changed(n: usize, groups: &[&[(usize, f64)]], change: impl Fn(usize) -> Change) -> Distribution {
    let mut weights = BTreeMap::new();
    for (group, strengths) in groups.iter().enumerate() {
        for &(k, probability) in *strengths {
            let neighbours = [k.saturating_sub(1), k + 1].into_iter();
            let neighbours = Vec::from_iter(neighbours.filter(|other| (1..=n).contains(other)));
            let moved = if neighbours.is_empty() {
                0.0
            } else {
                probability * change(group)[k % 2]
            };
            *weights.entry(k).or_insert(0.0) += probability - moved;
            for &other in &neighbours {
                *weights.entry(other).or_insert(0.0) += moved / neighbours.len() as f64;
            }
        }
    }
    weights.retain(|_, weight| *weight > 0.0);
    Distribution::normalising(n, weights.into_iter().collect())
}
