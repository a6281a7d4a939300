//! The least number of generations that suffices with a given probability.
//!
//! It is bisected with the earlier powers, which are thinned out if they take more than 768 MiB.
//!
//! A probability within a relative 2⁻⁴⁷ of Q has reached it. Above ½ the chance of failure is compared
//! instead, with 1 − Q taken in decimal. The generation before also counts if its success is the first
//! that prints as Q, so a printed success gives its budget back. Where Q is 1, or the chance of ever
//! succeeding, the quantile is the length of the longest run that can succeed, which is nearly always
//! infinite.

use super::cuts::cuts;
use super::propagator::{Propagator, Query, StateLaw, WorkCounter};
use crate::engine::chain::MarkovChain;
use crate::numeric::number::halved;

/// A probability this close below Q, relatively, is Q: rounding must not break an exact tie.
const TIE: f64 = halved(47);
/// The same for the probability of ever succeeding, which has more rounding behind it.
const TIE_WITH_LIMIT: f64 = halved(40);

/// A probability strictly between 0 and 1.
#[derive(Clone, Copy)]
struct Share {
    success: f64,
    failure: f64,
}

impl Share {
    /// Takes 1 − `q` in decimal, since the double nearest to 0.999999 is not 10⁻⁶ short of 1.
    fn new(q: f64) -> Self {
        let text = q.to_string();
        let digits = text.trim_start_matches("0.");
        let decimal = || {
            let scale = 10_u64.checked_pow(digits.len() as u32)?;
            Some((scale - digits.parse::<u64>().ok()?) as f64 / scale as f64)
        };
        Self {
            success: q,
            failure: decimal().unwrap_or(1.0 - q),
        }
    }

    /// Compares on the side that holds the digits. `slack` is relative, and may be negative.
    fn is_met(self, law: &StateLaw, slack: f64) -> bool {
        if self.success <= 0.5 {
            law.success >= self.success * (1.0 - slack)
        } else {
            law.failure <= self.failure * (1.0 + slack)
        }
    }

    /// The first generation that meets the share, or the one before if its success rounds to it.
    /// Near 1, a printed success has lost digits of the failure, and must still give its budget.
    fn first_time(self, propagator: &mut Propagator<'_>) -> Option<f64> {
        let is_met = |law: &StateLaw| self.is_met(law, TIE);
        if self.success <= 0.5 {
            return propagator.first_time(is_met);
        }
        let rounds_to_it = |law: &StateLaw| 1.0 - law.failure * (1.0 - TIE) >= self.success;
        let rounded = propagator.first_time(|law| is_met(law) || rounds_to_it(law))?;
        let exact = propagator.first_time(is_met)?;
        Some(if exact > rounded + 1.0 {
            exact
        } else {
            rounded
        })
    }
}

/// The quantile for each of `qs`, which are between 0 and 1. `mean` is the expected runtime.
pub(super) fn quantiles(
    chain: &MarkovChain<'_>,
    mean: f64,
    qs: &[f64],
    work: &WorkCounter<'_>,
) -> Vec<f64> {
    let mut inner: Vec<f64> = qs.iter().copied().filter(|&q| 0.0 < q && q < 1.0).collect();
    inner.sort_unstable_by(f64::total_cmp);
    let shares: Vec<Share> = inner.iter().copied().map(Share::new).collect();
    let mut times = Vec::new();
    for &cut in cuts(chain, mean).iter().filter(|_| !shares.is_empty()) {
        let mut propagator = Propagator::new(chain, mean, Query::Search, cut, work);
        times = search(chain, &mut propagator, mean, &shares);
        let is_resolved =
            |share: &Share| propagator.law().resolves(share.success.min(share.failure));
        if shares.iter().all(is_resolved) {
            break;
        }
    }
    let quantile = |&q: &f64| match q {
        0.0 => 0.0,
        1.0 if mean.is_infinite() => f64::INFINITY,
        1.0 => longest_success(chain, true),
        _ => times[inner.partition_point(|&other| other < q)],
    };
    qs.iter().map(quantile).collect()
}

/// `shares` ascend.
fn search(
    chain: &MarkovChain<'_>,
    propagator: &mut Propagator<'_>,
    mean: f64,
    shares: &[Share],
) -> Vec<f64> {
    let time = |share: &Share| share.first_time(propagator).unwrap_or(f64::INFINITY);
    let mut times = Vec::from_iter(shares.iter().map(time));
    // Where some runs never end, a share may be just what the others approach. With two-bit flips
    // on OneMax that is one half, which rounding would reach though no budget does.
    if let Some(last) = shares.last().filter(|_| mean.is_infinite())
        && (propagator.first_time(|law| last.is_met(law, -TIE_WITH_LIMIT))).is_none()
    {
        let limit = propagator.law();
        for (time, share) in times.iter_mut().zip(shares) {
            if share.is_met(limit, TIE_WITH_LIMIT) && !share.is_met(limit, -TIE_WITH_LIMIT) {
                *time = longest_success(chain, false);
            }
        }
    }
    times
}

/// The most generations that a run can take and still succeed, which is usually unbounded.
///
/// This asks what is possible, not what is likely. One offspring can do whatever λ can, and its
/// chance to fail does not underflow.
fn longest_success(chain: &MarkovChain<'_>, all_succeed: bool) -> f64 {
    let mut generation = chain.generation_of_one();
    let starts = || (0..chain.len()).filter(|&state| chain.can_start_in(state));
    let first = starts().next().filter(|&state| state < chain.goal());
    if all_succeed && first.is_some_and(|state| generation.moves(state).stay > 0.0) {
        return f64::INFINITY;
    }
    // By state, and −∞ where no run succeeds.
    let mut longest = vec![0.0; chain.len()];
    for states in chain
        .classes()
        .rev()
        .take_while(|class| class.end > chain.earliest())
    {
        let class = generation.class(states.clone());
        let can_succeed =
            class.reaching(|moves| class.exits(moves).any(|(to, _)| longest[to] >= 0.0));
        for (state, can_succeed) in states.clone().zip(can_succeed) {
            longest[state] = if can_succeed {
                f64::INFINITY
            } else {
                f64::NEG_INFINITY
            };
        }
        // What stays infinite can go round in a circle first.
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (state, moves) in class.members().filter(|(_, moves)| moves.stay == 0.0) {
                let times = moves.to.iter().map(|&(to, _)| 1.0 + longest[to]);
                let time = times.fold(f64::NEG_INFINITY, f64::max);
                if longest[state] == f64::INFINITY && time.is_finite() {
                    (longest[state], has_changed) = (time, true);
                }
            }
        }
        if states
            .into_iter()
            .any(|it| longest[it] == f64::INFINITY && chain.can_start_in(it))
        {
            return f64::INFINITY;
        }
    }
    starts().map(|state| longest[state]).fold(0.0, f64::max)
}
