//! Chooses one level's strength.
//!
//! It scores every strength that is not ruled out by a bound: λ offspring save at most λ times what one
//! does. Of those that tie within rounding, the smallest wins.

use super::scorer::{Aim, Scored, Scorer};

/// The best of all strengths. `hint` is that of a nearby level.
pub(super) fn best(scorer: &Scorer<'_>, hint: usize) -> usize {
    let n = scorer.n;
    let guesses = (hint.saturating_sub(2).max(1)..=n.min(hint + 2)).chain([1, n]);
    let mut candidates = Vec::from_iter(guesses.map(|k| (k, scorer.flip(k))));
    let may_beat = rival_test(scorer, lowest(&candidates));
    candidates.extend(
        (1..=n)
            .filter(|&k| may_beat(k))
            .map(|k| (k, scorer.flip(k))),
    );
    smallest_of_best(scorer, &candidates)
}

/// The best of some strengths.
pub(super) fn best_among(scorer: &Scorer<'_>, strengths: &[usize]) -> usize {
    let candidates = strengths.iter().map(|&k| (k, scorer.flip(k)));
    smallest_of_best(scorer, &Vec::from_iter(candidates))
}

/// A test that no strength fails unless it is worse than the `champion`.
///
/// For any value v, the best of λ offspring falls below v by at most λ times what one does, on average.
/// To beat a time, a generation must fall below it by 1. To beat a drift, it must fall below any
/// smaller gain by the difference.
fn rival_test<'a>(scorer: &'a Scorer<'_>, champion: Scored) -> impl Fn(usize) -> bool + 'a {
    let (value, needed) = match scorer.aim {
        Aim::Time => (champion.score.min(f64::MAX), 1.0),
        Aim::Drift if champion.leaves < 0.5 => (0.0, -champion.score),
        Aim::Drift => (0.999 * champion.score, -0.001 * champion.score),
    };
    let bound = scorer.laws.savings_bound(value + scorer.rounding(champion));
    move |k| scorer.lambda as f64 * bound(k) >= 0.999 * needed
}

fn lowest(candidates: &[(usize, Scored)]) -> Scored {
    let better = |best: Scored, &(_, own): &(usize, Scored)| match own.score < best.score {
        true => own,
        false => best,
    };
    candidates.iter().fold(candidates[0].1, better)
}

/// Exact ties occur, as between one and three flips at distance (n + 2)/3 on OneMax.
fn smallest_of_best(scorer: &Scorer<'_>, candidates: &[(usize, Scored)]) -> usize {
    let best = lowest(candidates);
    let ties = candidates
        .iter()
        .filter(|(_, own)| own.score <= best.score + scorer.rounding(best));
    ties.map(|&(k, _)| k).min().unwrap_or(candidates[0].0)
}
