//! Which levels lead to which, however unlikely the way.

use super::Unitation;
use crate::cancellation::stop_if_cancelled;
use crate::numeric::vector::vectorised;
use crate::spec::distribution::Distribution;

/// A level gets an escape of its own if those of better levels are less likely than this beside it.
const TOLERABLE_SHARE: f64 = 0.01;

/// For each state short of the target, whether a run can come there.
pub(super) fn reachable(model: &Unitation, distribution: &Distribution) -> Vec<bool> {
    let Some(start) = model.start else {
        return vec![true; model.goal];
    };
    let (mut reached, mut pending) = (vec![false; model.n + 1], vec![start]);
    reached[start] = true;
    while let Some(state) = pending.pop() {
        if state >= model.goal {
            continue;
        }
        let ranges = (distribution.support().iter())
            .map(|&(k, _)| model.flips.extremes(model.levels[state], k));
        let hit = covered(model.n, ranges);
        for other in model.peers(state).start..model.goal {
            if hit[model.levels[other]] && !std::mem::replace(&mut reached[other], true) {
                pending.push(other);
            }
        }
    }
    reached.truncate(model.goal);
    reached
}

/// How many of the first states a random string is at with at most the probability `rare`, and with which.
/// They are whole classes, and each has a better neighbour.
pub(super) fn seldom_starts(model: &Unitation, rare: f64) -> (usize, f64) {
    let mut seldom = (0, 0.0);
    for class in model
        .open_classes()
        .iter()
        .filter(|_| model.start.is_none())
    {
        let is_better = |level: usize| model.states.get(level).is_some_and(|&it| it >= class.end);
        let climbs = |&level: &usize| is_better(level + 1) || is_better(level.wrapping_sub(1));
        let mass = seldom.1 + model.start_law[class.clone()].iter().sum::<f64>();
        if mass > rare || !model.levels[class.clone()].iter().all(climbs) {
            break;
        }
        seldom = (class.end, mass);
    }
    seldom
}

/// For each strength, whether it can take a run from a `reachable` state to one that is not `live`.
pub(super) fn barred(model: &Unitation, reachable: &[bool], live: &[bool]) -> Vec<bool> {
    let dead = Vec::from_iter((0..model.goal).filter(|&state| !live[state]));
    let from = |state: usize| {
        let accepted = dead
            .iter()
            .filter(move |&&to| to >= model.peers(state).start);
        // The strengths between two levels are the levels that the one reaches with the other as k.
        accepted.map(move |&to| model.flips.extremes(model.levels[state], model.levels[to]))
    };
    let states = (0..model.goal).filter(|&state| reachable[state]);
    covered(model.n, states.flat_map(from))
}

/// For each number up to n, whether it is between the ends of some range and has their parity.
fn covered(n: usize, ranges: impl Iterator<Item = [usize; 2]>) -> Vec<bool> {
    let mut counts = vec![0_i64; n + 3];
    for [lowest, highest] in ranges {
        counts[lowest] += 1;
        counts[highest + 2] -= 1;
    }
    (2..=n).for_each(|number| counts[number] += counts[number - 2]);
    counts[..=n].iter().map(|&count| count > 0).collect()
}

/// One-bit flips, and for the levels where those are stuck, the strengths most likely to improve.
pub(super) fn escapes(model: &Unitation) -> Vec<usize> {
    let (mut escapes, mut is_better) = (vec![1], vec![0.0; model.n + 1]);
    (model.slots[model.goal..].iter()).for_each(|&slot| is_better[slot] = 1.0);
    for class in model.open_classes().iter().rev() {
        let mut levels = model.levels[class.clone()].to_vec();
        levels.sort_unstable();
        // One-bit flips walk freely among neighbouring levels of one fitness.
        for run in levels.chunk_by(|low, high| low + 1 == *high) {
            let ends = [run[0], run[run.len() - 1]];
            let chance = |k: usize| {
                let [low, high] = ends.map(|level| improves(model, level, k, &is_better));
                low.max(high)
            };
            if chance(1) > 0.0 {
                continue;
            }
            stop_if_cancelled();
            let known = escapes.iter().map(|&k| chance(k)).fold(0.0, f64::max);
            let all = (2..=model.n).rev().map(|k| (k, chance(k)));
            let best = all.max_by(|a, b| a.1.total_cmp(&b.1));
            escapes.extend(
                best.filter(|best| known < TOLERABLE_SHARE * best.1)
                    .map(|best| best.0),
            );
        }
        (model.slots[class.clone()].iter()).for_each(|&slot| is_better[slot] = 1.0);
    }
    escapes.sort_unstable();
    escapes
}

/// The probability that a flip of k bits lands where `is_better` is 1.
fn improves(model: &Unitation, level: usize, k: usize, is_better: &[f64]) -> f64 {
    vectorised!(model.resources.vector_level, |simd| model.flips.mean(
        simd,
        level,
        k,
        &(0..=model.n),
        is_better,
        0.0
    ))
}
