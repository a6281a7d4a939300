//! Chooses one level's strength.
//!
//! It climbs from a nearby level's choice to a *champion*, and then scores every strength that no bound shows
//! to be worse. On OneMax that bound is a [stretch](super::stretch). Elsewhere it is that λ offspring save at
//! most λ times what one does. Of the strengths that tie within rounding, the smallest wins.

use super::scorer::{Aim, Rivalry, Scored, Scorer};

/// Around a champion of more flips, or as many spared bits, the threads share the search.
const SHARED_FROM: usize = 256;
/// It is cut at these multiples of the champion, which give parts of about equal work.
const CUTS: [f64; 7] = [0.9, 0.98, 0.99, 1.0, 1.01, 1.02, 1.1];
/// Elsewhere a thread takes this many strengths at a time.
const RIVALS_PER_PART: usize = 128;

type Candidate = (usize, Scored);

/// The best of all strengths. `hint` is that of a nearby level.
pub(super) fn best(scorer: &Scorer<'_>, hint: usize) -> usize {
    let n = scorer.n;
    let mut candidates = scored(scorer, [hint, 1, n]);
    let champion = climb(scorer, lowest(&candidates));
    candidates.push(champion);
    match scorer.rivalry(champion.1) {
        Some(rivalry) => candidates.extend(unstretched(scorer, &rivalry, champion.0)),
        None => {
            let may_beat = rival_test(scorer, champion.1);
            let rivals = Vec::from_iter((1..=n).filter(|&k| may_beat(k)));
            let parts = Vec::from_iter(rivals.chunks(RIVALS_PER_PART));
            let part = |index: usize| scored(scorer, parts[index].iter().copied());
            candidates.extend(scorer.resources.map(parts.len(), part).concat());
        }
    }
    smallest_of_best(scorer, &candidates)
}

/// The best of some strengths.
pub(super) fn best_among(scorer: &Scorer<'_>, strengths: &[usize]) -> usize {
    smallest_of_best(scorer, &scored(scorer, strengths.iter().copied()))
}

fn scored(scorer: &Scorer<'_>, strengths: impl IntoIterator<Item = usize>) -> Vec<Candidate> {
    let candidate = |k| (k, scorer.flip(k));
    strengths.into_iter().map(candidate).collect()
}

/// Takes steps that double while they gain and halve when they do not, and then tries the other parity.
fn climb(scorer: &Scorer<'_>, mut best: Candidate) -> Candidate {
    let step_from = |own: Candidate, step: usize| {
        let around = [own.0.saturating_sub(step), own.0 + step].into_iter();
        let others = scored(scorer, around.filter(|k| (1..=scorer.n).contains(k)));
        lowest(&[vec![own], others].concat())
    };
    let mut step = 2;
    while step > 1 {
        let next = step_from(best, step);
        step = if next.0 == best.0 { step / 2 } else { step * 2 };
        best = next;
    }
    step_from(best, 1)
}

/// Goes through the counts of flipped or spared bits, and scores those that no stretch rules out.
fn unstretched(scorer: &Scorer<'_>, rivalry: &Rivalry<'_>, champion: usize) -> Vec<Candidate> {
    let n = scorer.n;
    let mirrored = |count: usize| if rivalry.spares { n - count } else { count };
    let (last, centre) = (n - usize::from(rivalry.spares), mirrored(champion));
    let cuts = CUTS.iter().filter(|_| centre >= SHARED_FROM);
    let cuts = cuts.map(|cut| last.min((cut * centre as f64) as usize));
    let ends = Vec::from_iter([1].into_iter().chain(cuts).chain([last + 1]));
    let parts = scorer.resources.map(ends.len() - 1, |part| {
        let (mut count, mut candidates) = (ends[part], Vec::new());
        while count < ends[part + 1] {
            let (scored, reach) = rivalry.flip(mirrored(count));
            candidates.push((mirrored(count), scored));
            count = ((reach * count as f64) as usize).clamp(count, n) + 1;
        }
        candidates
    });
    parts.concat()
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

/// The first, of several that are as low.
fn lowest(candidates: &[Candidate]) -> Candidate {
    let better = |best: Candidate, &own: &Candidate| match own.1.score < best.1.score {
        true => own,
        false => best,
    };
    candidates.iter().fold(candidates[0], better)
}

/// Exact ties occur, as between one and three flips at distance (n + 2)/3 on OneMax.
fn smallest_of_best(scorer: &Scorer<'_>, candidates: &[Candidate]) -> usize {
    let best = lowest(candidates).1;
    let ties = candidates
        .iter()
        .filter(|(_, own)| own.score <= best.score + scorer.rounding(best));
    ties.map(|&(k, _)| k).min().unwrap_or(candidates[0].0)
}
