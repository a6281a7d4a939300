//! The distributions from which Newton's method sets out.
//!
//! A stored refinement names its guess by its position, so these choices and their order must stay.
//!
//! A problem's *escapes* are one-bit flips and, for the levels where those are stuck, the strengths
//! likeliest to improve. A *random mixture* puts random weights on the escapes and up to eight other
//! strengths. There are three searches:
//!
//! - *Plain*, for plain OneMax: one-bit flips, and for n ≤ 128 and λ > 1024 three random mixtures.
//! - *Narrow*, for OneMax with a fixed start or a target: the fastest single strength, and the same
//!   random mixtures.
//! - *Wide*, for all other problems. It also replaces the narrow one for n ≤ 64, for a fixed start
//!   within 64 levels of the optimum, and for one below n/2 with n ≤ 2,000.
//!
//! The wide search tries the escapes with equal weights, and the three fastest single strengths. It
//! tries each of k = 1 to 4, k = n and the escapes, with a twentieth of the probability spread over the
//! escapes, and then four random mixtures. From a fixed start it adds the flip that can lead straight
//! to all ones, and two random mixtures of even strengths. Up to n = 64 it has k = 1 to 10, and four
//! times as many random mixtures.

use super::objective::{Objective, Runtime};
use crate::engine::kernel::Kernel;
use crate::engine::model::Derivatives;
use crate::engine::search_hints::Breadth;
use crate::numeric::random::Stream;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;

/// Up to this n a guess takes milliseconds, so every search is wide, and has more guesses.
const SMALL_N: usize = 64;
/// Up to this n a wide search evaluates every single strength.
const ALL_STRENGTHS_UP_TO_N: usize = 200;
/// How many of the fastest single strengths are guesses of a wide search.
const SINGLE_GUESSES: usize = 3;

/// The first guesses of a solve, in order. All have a finite runtime, and there is at least one.
pub(super) fn defaults(kernel: &Kernel, lambda: u64) -> Result<Vec<Distribution>, Error> {
    let (cell, search_hints) = (Cell::new(kernel.n(), lambda)?, kernel.search_hints());
    kernel.question().check_solvable(cell.n())?;
    kernel.instance().check_optimisable(cell)?;
    if !search_hints.settings.screens_guesses {
        return Ok([vec![equal_weights(cell, &[1])], for_many_offspring(cell)].concat());
    }
    let mut guesses = match search_hints.breadth {
        Breadth::Narrow if cell.n() > SMALL_N => narrow(kernel, cell)?,
        Breadth::Narrow | Breadth::Wide => wide(kernel, cell)?,
    };
    // If several guesses are optimal already, take the first, which is the plainest.
    if let Some(index) = guesses
        .iter()
        .position(|guess| Runtime(kernel, lambda).is_unbeatable(guess.0))
    {
        return Ok(vec![guesses.swap_remove(index).1]);
    }
    if guesses.is_empty() {
        return Err(Error::NoFiniteRuntime);
    }
    guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(guesses.into_iter().map(|(_, guess)| guess).collect())
}

/// Equal weights on the `escapes`, which on OneMax is one-bit flips.
pub(crate) fn equal_weights(cell: Cell, escapes: &[usize]) -> Distribution {
    Distribution::normalising(cell.n(), escapes.iter().map(|&k| (k, 1.0)).collect())
}

/// Random weights on the `escapes` and up to eight other strengths. A dense guess would need a
/// Hessian on all n strengths.
pub(crate) fn random(cell: Cell, escapes: &[usize], key: [u64; 4]) -> Distribution {
    random_multiples(cell, escapes.to_vec(), 1, key)
}

/// Distributions with their finite runtimes.
type Valued = Vec<(f64, Distribution)>;

/// Random guesses for the cells where OneMax has been found to have local minima.
fn for_many_offspring(cell: Cell) -> Vec<Distribution> {
    let has_minima = cell.n() <= 128 && cell.lambda() > 1024;
    let runs = [3, 2, 1].into_iter().filter(|_| has_minima);
    runs.map(|run| random(cell, &[1], [0, 0, 0, run])).collect()
}

/// The fastest single strength: a far target may call for fifty flips, and Newton's method would
/// get there two at a time. The search up the [`ladder`] ends after three failures in a row.
fn narrow(kernel: &Kernel, cell: Cell) -> Result<Valued, Error> {
    let (n, escapes) = (cell.n(), &kernel.search_hints().escapes);
    let mut singles = valued(kernel, cell, flips(cell, special_strengths(kernel)))?;
    let (mut fastest, mut failures) = (f64::INFINITY, 0);
    for k in ladder(n) {
        let single = valued(kernel, cell, flips(cell, [k]))?.pop();
        let runtime = single.as_ref().map_or(f64::INFINITY, |single| single.0);
        failures = if runtime < fastest { 0 } else { failures + 1 };
        fastest = fastest.min(runtime);
        singles.extend(single);
        if failures == 3 {
            break;
        }
    }
    let best = singles.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    // From a fixed start, a strength may avoid its traps by parity, which bars one-bit flips.
    let is_confined = |(_, single): &(f64, Distribution)| {
        let slope = |derivatives: Box<dyn Derivatives + '_>| derivatives.gradient(&[1])[0].value;
        kernel.instance().start.is_some()
            && single.probability(1) == 0.0
            && !(kernel.expand(cell.lambda(), single).map(slope)).is_ok_and(f64::is_finite)
    };
    let needs_escapes = best.as_ref().is_none_or(is_confined);
    let others = needs_escapes.then(|| equal_weights(cell, escapes));
    let others = others.into_iter().chain(for_many_offspring(cell));
    Ok([Vec::from_iter(best), valued(kernel, cell, others)?].concat())
}

/// The escapes; the fastest single strengths; each small or special strength with a little of the
/// escapes; and random mixtures.
fn wide(kernel: &Kernel, cell: Cell) -> Result<Valued, Error> {
    let (n, escapes) = (cell.n(), &kernel.search_hints().escapes[..]);
    let (leaders, randoms) = if n <= SMALL_N { (10, 16) } else { (4, 4) };
    let screened: Vec<usize> = match n {
        ..=ALL_STRENGTHS_UP_TO_N => (1..=n).collect(),
        _ => ladder(n).chain(special_strengths(kernel)).collect(),
    };
    let mut guesses = valued(kernel, cell, flips(cell, screened))?;
    guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
    guesses.truncate(SINGLE_GUESSES);

    let leaders = (1..=n.min(leaders)).chain(special_strengths(kernel));
    let mut mixtures = vec![equal_weights(cell, escapes)];
    mixtures.extend(leaders.map(|k| led_by(cell, escapes, k)));
    mixtures.extend((1..=randoms).map(|run| random(cell, escapes, [0, 0, 0, run])));
    // From a fixed start, even strengths keep to half of the levels, and may need no escape from
    // the others. No mixture that has an odd strength comes near that.
    if kernel.instance().start.is_some() && n > 1 {
        let near_escapes = escapes.iter().flat_map(|&k| [k - k % 2, k + k % 2]);
        let base = Vec::from_iter(near_escapes.filter(|k| (2..=n).contains(k)));
        let key = |run| [0, 0, 1, run];
        mixtures
            .extend((0..randoms / 2).map(|run| random_multiples(cell, base.clone(), 2, key(run))));
    }
    mixtures.retain(|mixture| guesses.iter().all(|(_, single)| single != mixture));
    guesses.extend(valued(kernel, cell, mixtures)?);
    Ok(guesses)
}

/// Drops repeats, and those whose runtime is infinite.
fn valued(
    kernel: &Kernel,
    cell: Cell,
    distributions: impl IntoIterator<Item = Distribution>,
) -> Result<Valued, Error> {
    let mut finite = Valued::new();
    for distribution in distributions {
        if finite.iter().all(|(_, earlier)| *earlier != distribution) {
            let runtime = Runtime(kernel, cell.lambda()).value(&distribution)?;
            finite.extend(runtime.is_finite().then_some((runtime, distribution)));
        }
    }
    Ok(finite)
}

fn flips(cell: Cell, ks: impl IntoIterator<Item = usize>) -> impl Iterator<Item = Distribution> {
    ks.into_iter().map(move |k| equal_weights(cell, &[k]))
}

/// 1 to 8, and then steps of about a quarter.
pub(super) fn ladder(n: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(1), |k| Some(k + (k / 4).max(1))).take_while(move |&k| k <= n)
}

/// The escapes, all bits, and the flip that can lead from a fixed start straight to all ones.
fn special_strengths(kernel: &Kernel) -> Vec<usize> {
    let direct = kernel.instance().start.map(|start| kernel.n() - start);
    let others = direct.filter(|&k| k > 0).into_iter().chain([kernel.n()]);
    (kernel.search_hints().escapes.iter().copied().chain(others)).collect()
}

/// Nearly all weight on k, and a twentieth on the `escapes`.
fn led_by(cell: Cell, escapes: &[usize], k: usize) -> Distribution {
    let others = escapes.iter().filter(|&&other| other != k);
    let lead = (k, 19.0 * escapes.len() as f64);
    let mut weights = Vec::from_iter(others.map(|&other| (other, 1.0)).chain([lead]));
    weights.sort_unstable_by_key(|&(k, _)| k);
    Distribution::normalising(cell.n(), weights)
}

/// Random weights on `strengths` and up to eight multiples of `step`.
fn random_multiples(
    cell: Cell,
    mut strengths: Vec<usize>,
    step: usize,
    key: [u64; 4],
) -> Distribution {
    let (mut random, multiples) = (Stream::new(key, 0), (cell.n() / step) as u64);
    strengths.extend((0..8).map(|_| step * (1 + (random.word() % multiples) as usize)));
    strengths.sort_unstable();
    strengths.dedup();
    let weights = strengths.into_iter().map(|k| (k, random.uniform()));
    Distribution::normalising(cell.n(), weights.collect())
}
