//! Chooses one level's strength.

use super::judge::{Aim, Judge, Verdict};

/// The best of all strengths. `hint` is that of a nearby level.
pub(super) fn best(judge: &Judge<'_>, hint: usize) -> usize {
    let n = judge.n;
    let guesses = (hint.saturating_sub(2).max(1)..=n.min(hint + 2)).chain([1, n]);
    let mut verdicts = Vec::from_iter(guesses.map(|k| (k, judge.flip(k))));
    let may_beat = rival_test(judge, lowest(&verdicts));
    verdicts.extend((1..=n).filter(|&k| may_beat(k)).map(|k| (k, judge.flip(k))));
    smallest_of_best(judge, &verdicts)
}

/// The best of some strengths.
pub(super) fn best_among(judge: &Judge<'_>, strengths: &[usize]) -> usize {
    let verdicts = strengths.iter().map(|&k| (k, judge.flip(k)));
    smallest_of_best(judge, &Vec::from_iter(verdicts))
}

/// A test that no strength fails unless it is worse than the `champion`.
///
/// For any value v, the best of λ offspring falls below v by at most λ times what one does, on average.
/// To beat a time, a generation must fall below it by 1. To beat a drift, it must fall below any
/// smaller gain by the difference.
fn rival_test<'a>(judge: &'a Judge<'_>, champion: Verdict) -> impl Fn(usize) -> bool + 'a {
    let (value, needed) = match judge.aim {
        Aim::Time => (champion.score.min(f64::MAX), 1.0),
        Aim::Drift if champion.leaves < 0.5 => (0.0, -champion.score),
        Aim::Drift => (0.999 * champion.score, -0.001 * champion.score),
    };
    let bound = judge
        .outlook
        .savings_bound(value + judge.rounding(champion));
    move |k| judge.lambda as f64 * bound(k) >= 0.999 * needed
}

fn lowest(verdicts: &[(usize, Verdict)]) -> Verdict {
    let better = |best: Verdict, &(_, own): &(usize, Verdict)| match own.score < best.score {
        true => own,
        false => best,
    };
    verdicts.iter().fold(verdicts[0].1, better)
}

/// Exact ties occur, as between one and three flips at distance (n + 2)/3 on OneMax.
fn smallest_of_best(judge: &Judge<'_>, verdicts: &[(usize, Verdict)]) -> usize {
    let best = lowest(verdicts);
    let ties = verdicts
        .iter()
        .filter(|(_, own)| own.score <= best.score + judge.rounding(best));
    ties.map(|&(k, _)| k).min().unwrap_or(verdicts[0].0)
}
