//! The best strength at each likely distance, by scoring them all in vector code.
//!
//! A policy rules out most strengths instead, which is quicker unless the target is far from the optimum.

use super::OneMax;
use super::cutoff::Cutoff;
use super::meter::Meter;
use super::moves::BestGains;
use super::runtime::TOLERATED_AMPLIFICATION;
use super::table::StripSource;
use super::triangular::ByDistance;
use crate::cancellation::stop_if_cancelled;
use crate::engine::bookmark::{Bookmark, layout};
use crate::engine::model::{Model, Progress};
use crate::numeric::sum::{CompensatedSum, compensated_sum, dot_by_lanes};
use crate::numeric::vector::powers::Trials;
use crate::numeric::vector::{LANES, Lanes, Simd, loops, powers, vectorised};
use crate::spec::distribution::Distribution;

/// Strengths that one thread takes at a time.
const STRENGTHS_PER_PART: usize = 128;

/// One strength's equations for the increments of one block.
struct Choice {
    k: usize,
    /// The part of Σ G·Δ that earlier blocks settle.
    known: Lanes,
    /// G for the gains 1 to 8, which meet the block's own increments.
    best: [Lanes; LANES],
}

/// T and its differences over the blocks solved so far. In the current block, T stands still.
struct Solved {
    totals: Vec<f64>,
    increments: ByDistance,
    /// Δ(d) + Δ(d − 1): one strength's gains go up in twos.
    pairs: ByDistance,
}

/// Takes the best strength at each distance in turn, since T(d) depends on smaller d only.
/// Gives the runtime, and the strength for each distance from 0 to the last.
pub(super) fn best_strengths(
    model: &OneMax,
    lambda: u64,
    cutoff: Cutoff,
    progress: Progress<'_>,
    bookmark: &dyn Bookmark,
) -> (f64, Vec<usize>) {
    let (n, blocks) = (model.n, cutoff.blocks());
    let mut strengths = vec![1; cutoff.first_distance];
    if cutoff.is_empty() {
        return (model.lower_bound(), strengths);
    }
    let meter = Meter::new(n, cutoff, 1..=n, progress);
    let sources: Vec<_> = (1..=n)
        .map(|k| (k, model.source(cutoff.depth, k, n)))
        .collect();
    let parts: Vec<_> = sources.chunks(STRENGTHS_PER_PART).collect();
    let zeros = ByDistance::zeros(blocks + 1);
    let mut solved = Solved {
        totals: vec![0.0; cutoff.first_distance],
        increments: zeros.clone(),
        pairs: zeros,
    };
    let offspring = Trials::new(lambda);
    let (bookmark, mut first_block) = (meter.if_long(bookmark), cutoff.first_block());
    let kept = bookmark.map(|it| it.state()).unwrap_or_default();
    for &[increment, k] in whole_blocks(&kept, n, cutoff) {
        // The block after that of the distance which is pushed now.
        first_block = strengths.len().div_ceil(LANES);
        solved.push(increment);
        strengths.push(k as usize);
    }
    for block in first_block..blocks {
        let choices = model.resources.map(parts.len(), |part| {
            vectorised!(model.resources.vector_level, |simd| solved.choices(
                simd,
                &offspring,
                parts[part],
                block
            ))
        });
        let first_lane = strengths.len() - 1 - LANES * block;
        for lane in first_lane..LANES.min(cutoff.last_distance - LANES * block) {
            stop_if_cancelled();
            let earlier = solved.increments.block(block);
            let mut best = (f64::INFINITY, 1);
            for choice in choices.iter().flatten() {
                let increment = choice.increment(lane, earlier);
                if increment < best.0 {
                    best = (increment, choice.k);
                }
            }
            solved.push(best.0);
            strengths.push(best.1);
        }
        meter.count(block);
        let state = || {
            let done = (solved.increments.values().iter().zip(&strengths[1..]))
                .skip(cutoff.first_distance - 1);
            let pairs = done.flat_map(|(&increment, &k)| [increment, k as f64]);
            [layout::BEST_STRENGTHS].into_iter().chain(pairs).collect()
        };
        bookmark.inspect(|it| it.offer(block + 1 == blocks, &state));
    }
    let mut runtime = dot_by_lanes(model.start_tail.values(), solved.increments.values());
    // From very few ones a run takes a step or two, which the sum of all increments would round away.
    let longest = solved.totals.iter().copied().fold(0.0, f64::max);
    if let Some(start) = model
        .start
        .filter(|_| longest > TOLERATED_AMPLIFICATION * runtime)
    {
        runtime = time_spent(model, lambda, cutoff, &strengths[..=start]);
    }
    (runtime.max(model.lower_bound()), strengths)
}

/// Each solved distance's increment and strength, from a bookmark's `state`, or none if it is not one.
fn whole_blocks(state: &[f64], n: usize, cutoff: Cutoff) -> &[[f64; 2]] {
    let [layout::BEST_STRENGTHS, rest @ ..] = state else {
        return &[];
    };
    let solved = rest.as_chunks().0;
    let last = cutoff.first_distance - 1 + solved.len();
    let ends_a_block =
        last == cutoff.last_distance || (last < cutoff.last_distance && last.is_multiple_of(LANES));
    let is_strength = |[_, k]: &[f64; 2]| (1.0..=n as f64).contains(k);
    if ends_a_block && solved.iter().all(is_strength) {
        solved
    } else {
        &[]
    }
}

/// The runtime from the last distance of `strengths`, as the sum of the generations spent at each.
fn time_spent(model: &OneMax, lambda: u64, cutoff: Cutoff, strengths: &[usize]) -> f64 {
    let (start, mut time) = (strengths.len() - 1, CompensatedSum::default());
    let mut arrivals = Vec::from_iter((0..=start).map(|d| f64::from(d == start)));
    for d in (cutoff.first_distance..=start).rev() {
        if arrivals[d] > 0.0 {
            let (flip, mut gains) = (
                Distribution::normalising(model.n, vec![(strengths[d], 1.0)]),
                Vec::new(),
            );
            BestGains::new(model, lambda, &flip, cutoff).at(d, |gain, p| gains.push((gain, p)));
            let visits = arrivals[d] / compensated_sum(gains.iter().map(|&(_, p)| p));
            (gains.iter()).for_each(|&(gain, p)| arrivals[d - gain] += visits * p);
            time.add(visits);
        }
    }
    time.total()
}

impl Choice {
    fn increment(&self, lane: usize, earlier: Lanes) -> f64 {
        let within: f64 = (0..lane)
            .map(|i| self.best[lane - i].0[lane] * earlier.0[i])
            .sum();
        (1.0 - self.known.0[lane] - within) / self.best[0].0[lane]
    }
}

impl Solved {
    fn push(&mut self, increment: f64) {
        let done = self.totals.len() - 1;
        let index = ByDistance::start(0) + done;
        self.totals.push(self.totals[done] + increment);
        self.increments.0[index] = increment;
        self.pairs.0[index] += increment;
        self.pairs.0[index + 1] = increment;
    }

    #[inline(always)]
    fn choices<S: Simd>(
        &self,
        simd: S,
        offspring: &Trials,
        sources: &[(usize, StripSource<'_>)],
        block: usize,
    ) -> Vec<Choice> {
        let (mut choices, mut rows, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
        let done = LANES * block;
        for &(k, ref source) in sources {
            let strip = source.strip(simd, block, &mut scratch);
            if strip.rows.is_empty() {
                continue;
            }
            // The first row covers every gain up to the first. The others cover two each.
            rows.clear();
            rows.extend_from_slice(strip.rows);
            rows.resize(rows.len().next_multiple_of(LANES), Lanes::ZERO);
            powers::best_reaches(simd, &mut rows, offspring);
            let row_of = |gain: usize| gain.saturating_sub(strip.first_gain).div_ceil(2);
            let best: [Lanes; LANES] =
                std::array::from_fn(|i| *rows.get(row_of(i + 1)).unwrap_or(&Lanes::ZERO));

            rows[0] = Lanes::ZERO;
            let start = ByDistance::start(block) + 2 - strip.first_gain;
            let mut known = loops::dot_window::<S, 2>(simd, &rows, &self.pairs.0, start);
            for lane in 0..LANES {
                let reached = (done + lane + 1).saturating_sub(strip.first_gain).min(done);
                known.0[lane] += best[0].0[lane] * (self.totals[done] - self.totals[reached]);
            }
            choices.push(Choice { k, known, best });
        }
        choices
    }
}
