//! Strips kept for reuse, within a memory budget. A strip has the same bits whether it is kept or
//! computed again.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Kernel;
use super::cutoff::Depth;
use super::gains::{Flip, Gains, Strip, TILE_ROWS};
use crate::vector::powers::Term;
use crate::vector::{LANES, Lanes, Simd, vectorised};

/// Up to this n the whole table is a few megabytes, and is always worth keeping.
const SMALL_N: usize = 256;
/// At larger n, a computation with more strengths than this would only crowd out the few that a
/// search returns to.
const FEW_STRENGTHS: usize = 64;

pub(super) struct Table {
    layers: Box<[OnceLock<Layer>]>,
    pub(super) bytes_left: AtomicUsize,
}

/// The part of the table for one [`Depth`].
struct Layer {
    /// No computation at this depth has more blocks.
    blocks: usize,
    /// By strength. `None` once the budget has refused it.
    columns: Box<[OnceLock<Option<Column>>]>,
    largest_gains: OnceLock<Vec<usize>>,
}

/// All strips of one strength.
pub(super) struct Column {
    tiles: Vec<[Lanes; TILE_ROWS]>,
    /// For each block: its strip's first tile, and the start and length of the strip in `tiles`.
    strips: Vec<[u32; 3]>,
    /// The first gain of tile 0.
    least_gain: usize,
}

/// The source of one strength's strips.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Kept(&'a Column),
    Computed(&'a Gains, Flip),
}

impl Column {
    #[cfg(test)]
    pub(super) fn bytes(&self) -> usize {
        self.tiles.capacity() * size_of::<[Lanes; TILE_ROWS]>()
            + self.strips.capacity() * size_of::<[u32; 3]>()
    }

    #[inline(always)]
    pub(super) fn term(&self, block: usize, weight: f64) -> Term<'_> {
        let [first_tile, start, length] = self.strips[block].map(|index| index as usize);
        Term {
            weight,
            first_tile,
            tiles: &self.tiles[start..start + length],
        }
    }

    #[inline(always)]
    fn strip(&self, block: usize) -> Strip<'_> {
        let Term {
            first_tile, tiles, ..
        } = self.term(block, 1.0);
        Strip {
            first_gain: LANES * first_tile + self.least_gain,
            rows: tiles.as_flattened(),
        }
    }
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub(super) fn strip<'s, S: Simd>(
        self,
        simd: S,
        block: usize,
        scratch: &'s mut Vec<Lanes>,
    ) -> Strip<'s>
    where
        'a: 's,
    {
        match self {
            Self::Kept(column) => column.strip(block),
            Self::Computed(gains, flip) => gains.strip(simd, flip, block, scratch),
        }
    }
}

impl Table {
    pub(super) fn new(n: usize, budget: usize) -> Self {
        Self {
            layers: (0..Depth::count(n)).map(|_| OnceLock::new()).collect(),
            bytes_left: AtomicUsize::new(budget),
        }
    }
}

impl Kernel {
    /// Where the strips of strength k ≥ 1 come from, in a computation with `strengths` strengths.
    pub(super) fn source(&self, depth: Depth, k: usize, strengths: usize) -> Source<'_> {
        let layer = self.layer(depth);
        let slot = &layer.columns[k];
        let column = if self.n <= SMALL_N || strengths <= FEW_STRENGTHS {
            Some(slot.get_or_init(|| self.column(Flip::new(self.n, k, depth), layer.blocks)))
        } else {
            slot.get()
        };
        match column {
            Some(Some(column)) => Source::Kept(column),
            _ => Source::Computed(&self.gains, Flip::new(self.n, k, depth)),
        }
    }

    /// For each block, the largest gain in any strength's strip.
    pub(super) fn largest_gains(&self, depth: Depth) -> &[usize] {
        let layer = self.layer(depth);
        layer.largest_gains.get_or_init(|| {
            let mut largest = vec![0; layer.blocks];
            for flip in (1..=self.n).map(|k| Flip::new(self.n, k, depth)) {
                for (block, largest) in largest.iter_mut().enumerate() {
                    *largest = (LANES * flip.tiles(block).end).max(*largest);
                }
            }
            largest
        })
    }

    fn layer(&self, depth: Depth) -> &Layer {
        self.table.layers[depth.index()].get_or_init(|| Layer {
            blocks: self.start_tail.values()[..self.n]
                .partition_point(|&tail| tail >= 0.5 * depth.probability())
                .div_ceil(LANES),
            columns: (0..=self.n).map(|_| OnceLock::new()).collect(),
            largest_gains: OnceLock::new(),
        })
    }

    fn column(&self, flip: Flip, blocks: usize) -> Option<Column> {
        let length: usize = (0..blocks).map(|block| flip.tiles(block).len()).sum();
        let bytes = length * size_of::<[Lanes; TILE_ROWS]>() + blocks * size_of::<[u32; 3]>();
        let reserve = |left: usize| left.checked_sub(bytes);
        self.table
            .bytes_left
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, reserve)
            .ok()?;

        let (mut tiles, mut strips) = (Vec::with_capacity(length), Vec::with_capacity(blocks));
        let mut scratch = Vec::new();
        vectorised!(self.level, |simd| for block in 0..blocks {
            let span = flip.tiles(block);
            strips.push([span.start, tiles.len(), span.len()].map(|index| index as u32));
            tiles.extend_from_slice(
                self.gains
                    .strip(simd, flip, block, &mut scratch)
                    .rows
                    .as_chunks()
                    .0,
            );
        });
        Some(Column {
            tiles,
            strips,
            least_gain: 2 - flip.k % 2,
        })
    }
}
