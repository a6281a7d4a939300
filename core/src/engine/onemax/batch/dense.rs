//! A group with many strengths, as a product of matrices: the members' probabilities times the
//! strengths' strips. A probability of zero adds zero, which changes no bit.

use super::{Group, Limit};
use crate::engine::onemax::runtime::Increments;
use crate::engine::onemax::spare;
use crate::engine::onemax::spare::Spare;
use crate::engine::onemax::table::StripSource;
use crate::numeric::vector::powers::Trials;
use crate::numeric::vector::terms::{SUMS_AT_ONCE, TILE_ROWS, Tiles};
use crate::numeric::vector::{LANES, Lanes, Simd, powers, terms};

/// One tile of each of this many strips fits in the fastest cache.
const STRIPS_AT_ONCE: usize = 32;

/// The rows of a *team*: the members whose sums are in registers together.
type TeamRows = [Vec<Lanes>; SUMS_AT_ONCE];

pub(super) struct Dense<'a> {
    chunks: Vec<Chunk<'a>>,
}

/// Neighbouring strengths of one parity.
struct Chunk<'a> {
    sources: &'a [StripSource<'a>],
    /// 0 for odd strengths, whose gains are in the even rows.
    parity: usize,
    /// By team, strength and member.
    weights: Vec<[[f64; SUMS_AT_ONCE]; STRIPS_AT_ONCE]>,
}

impl<'a> Dense<'a> {
    pub(super) fn new(group: &'a Group<'a>) -> Self {
        let teams = group.members.len().div_ceil(SUMS_AT_ONCE);
        let (odd, even) = group.sources.split_at(group.odd_sources);
        let of_parity = |(parity, sources): (usize, &'a [StripSource<'a>])| {
            sources.chunks(STRIPS_AT_ONCE).map(move |sources| Chunk {
                sources,
                parity,
                weights: vec![[[0.0; SUMS_AT_ONCE]; STRIPS_AT_ONCE]; teams],
            })
        };
        let mut chunks: Vec<_> = [odd, even]
            .into_iter()
            .enumerate()
            .flat_map(of_parity)
            .collect();
        let padding = odd.len().next_multiple_of(STRIPS_AT_ONCE) - odd.len();
        for (index, member) in group.members.iter().enumerate() {
            for (k, weight) in member.terms() {
                let position = group.positions[k] as usize + if k % 2 == 0 { padding } else { 0 };
                let team = &mut chunks[position / STRIPS_AT_ONCE].weights[index / SUMS_AT_ONCE];
                team[position % STRIPS_AT_ONCE][index % SUMS_AT_ONCE] = weight;
            }
        }
        Self { chunks }
    }

    #[inline(always)]
    pub(super) fn solve<S: Simd>(
        &self,
        simd: S,
        offspring: &Trials,
        solves: &mut [Increments<'_>],
        limit: Limit<'_>,
    ) -> Option<f64> {
        let team = |_| std::array::from_fn(|_| spare::ROWS.lend());
        let mut teams: Vec<TeamRows> = solves.chunks(SUMS_AT_ONCE).map(team).collect();
        let mut scratch = std::array::from_fn(|_| spare::ROWS.lend());
        let (mut block, mut found) = (solves[0].block, None);
        while found.is_none() && solves.iter().any(|solve| !solve.finished) {
            for rows in teams.as_flattened_mut() {
                rows.clear();
                rows.extend_from_slice(&[Lanes::ZERO; LANES]);
            }
            for chunk in &self.chunks {
                chunk.add_to(simd, block, &mut teams, &mut scratch);
            }
            for (solve, rows) in solves.iter_mut().zip(teams.as_flattened_mut()) {
                if !solve.finished {
                    powers::best_reaches(simd, rows, offspring);
                    solve.advance(simd, rows);
                }
            }
            (block, found) = (block + 1, limit(solves));
        }
        for buffer in teams.into_iter().flatten().chain(scratch).rev() {
            spare::ROWS.take_back(buffer);
        }
        found
    }
}

impl Chunk<'_> {
    /// Adds these strengths' gains in a block to each member's rows, which grow as needed.
    #[inline(always)]
    fn add_to<S: Simd>(
        &self,
        simd: S,
        block: usize,
        teams: &mut [TeamRows],
        scratch: &mut [Vec<Lanes>; STRIPS_AT_ONCE],
    ) {
        let (mut strips, mut first, mut end) = ([Tiles::default(); STRIPS_AT_ONCE], usize::MAX, 0);
        for ((strip, source), scratch) in strips.iter_mut().zip(self.sources).zip(scratch) {
            *strip = source.strip(simd, block, scratch).tiles();
            if !strip.rows.is_empty() {
                (first, end) = (first.min(strip.span().start), end.max(strip.span().end));
            }
        }
        for rows in teams.as_flattened_mut() {
            rows.resize(rows.len().max(LANES * end), Lanes::ZERO);
        }
        let mut present = [(0, &[Lanes::ZERO; TILE_ROWS]); STRIPS_AT_ONCE];
        for tile in first..end {
            let mut count = 0;
            for (index, strip) in strips[..self.sources.len()].iter().enumerate() {
                if let Some(rows) = strip.get(tile) {
                    present[count] = (index, rows);
                    count += 1;
                }
            }
            for (team, weights) in teams.iter_mut().zip(&self.weights) {
                terms::add_to_each(
                    simd,
                    team,
                    LANES * tile + self.parity,
                    &present[..count],
                    weights,
                );
            }
        }
    }
}
