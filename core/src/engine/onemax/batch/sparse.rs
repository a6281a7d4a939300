//! A group with few strengths, all in the table. Each member's sums stay in registers.

use super::{Group, Limit};
use crate::engine::onemax::runtime::Increments;
use crate::engine::onemax::spare;
use crate::engine::onemax::spare::Spare;
use crate::engine::onemax::table::Column;
use crate::numeric::vector::powers::Trials;
use crate::numeric::vector::terms::{Combination, MAX_STRIPS, Tile};
use crate::numeric::vector::{LANES, Lanes, Simd, powers};

pub(super) struct Sparse<'a> {
    columns: Vec<&'a Column>,
    /// Each member's probabilities.
    members: Vec<Combination>,
}

impl<'a> Sparse<'a> {
    pub(super) fn new(group: &Group<'a>) -> Option<Self> {
        if group.sources.len() > MAX_STRIPS {
            return None;
        }
        let mut columns = Vec::with_capacity(group.sources.len());
        for source in &group.sources {
            columns.push(source.column()?);
        }
        let mut members = vec![Combination::EMPTY; group.members.len()];
        for (combination, member) in members.iter_mut().zip(group.members) {
            for (k, weight) in member.terms() {
                combination.include(group.positions[k] as usize, 1 - k % 2, weight);
            }
        }
        Some(Self { columns, members })
    }

    #[inline(always)]
    pub(super) fn solve<S: Simd>(
        &self,
        simd: S,
        offspring: &Trials,
        solves: &mut [Increments<'_>],
        limit: Limit<'_>,
    ) -> Option<f64> {
        let (mut buffers, mut tiles) =
            ([(); 2].map(|()| spare::ROWS.lend()), Vec::with_capacity(16));
        let (mut block, mut found) = (solves[0].block, None);
        while found.is_none() && solves.iter().any(|solve| !solve.finished) {
            self.list_tiles(block, &mut tiles);
            for rows in &mut buffers {
                rows.resize(rows.len().max(LANES * tiles.len()), Lanes::ZERO);
            }
            let mut unfinished = self
                .members
                .iter()
                .zip(&mut *solves)
                .filter(|(_, solve)| !solve.finished);
            loop {
                let mut pair = [None, None];
                for ((position, rows), (combination, solve)) in
                    pair.iter_mut().zip(&mut buffers).zip(&mut unfinished)
                {
                    *position = Some((
                        solve,
                        powers::best_of_sum_reaches(simd, &tiles, combination, rows, offspring),
                    ));
                }
                match pair {
                    [Some(first), Some(second)] => Increments::advance_both(simd, [first, second]),
                    [Some((solve, rows)), None] => solve.advance(simd, rows),
                    [None, _] => break,
                }
            }
            (block, found) = (block + 1, limit(solves));
        }
        buffers
            .into_iter()
            .for_each(|rows| spare::ROWS.take_back(rows));
        found
    }

    #[inline(always)]
    fn list_tiles(&self, block: usize, tiles: &mut Vec<Tile<'a>>) {
        tiles.iter_mut().for_each(Tile::clear);
        for (position, column) in self.columns.iter().enumerate() {
            let strip = column.tiles(block);
            if tiles.len() < strip.span().end {
                tiles.resize(strip.span().end, Tile::EMPTY);
            }
            for (tile, rows) in tiles[strip.first..].iter_mut().zip(strip.rows) {
                tile.include(position, rows);
            }
        }
    }
}
