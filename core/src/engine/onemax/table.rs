//! Strips kept for reuse, within a memory budget. A strip has the same bits whether it is kept or
//! computed again.
//!
//! By default they are kept up to n = 1500, within 256 MiB.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::OneMax;
use super::cutoff::Depth;
use super::gains::{Flip, Gains, Strip};
use crate::cancellation::stop_if_cancelled;
use crate::numeric::vector::terms::{TILE_ROWS, Tiles};
use crate::numeric::vector::{LANES, Lanes, Simd, vectorised};

/// Up to this n the whole table is a few megabytes, and is always worth keeping.
const SMALL_N: usize = 256;
/// At larger n, a computation with more strengths than this would only crowd out the few that a
/// search returns to.
const FEW_STRENGTHS: usize = 64;
/// Above this n, strips would not stay in the processor's caches, and computing one is as quick as
/// fetching it.
const LARGEST_KEPT_N: usize = 1500;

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
}

/// All strips of one strength.
pub(super) struct Column {
    tiles: Vec<[Lanes; TILE_ROWS]>,
    /// For each block: its strip's first tile, and the start and length of the strip in `tiles`.
    strips: Vec<[u32; 3]>,
    flip: Flip,
}

/// Where one strength's strips come from.
#[derive(Clone, Copy)]
pub(super) enum StripSource<'a> {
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
    pub(super) fn tiles(&self, block: usize) -> Tiles<'_> {
        let [first, start, length] = self.strips[block].map(|index| index as usize);
        Tiles {
            first,
            rows: &self.tiles[start..start + length],
        }
    }

    #[inline(always)]
    fn strip(&self, block: usize) -> Strip<'_> {
        let Tiles { first, rows } = self.tiles(block);
        Strip {
            first_gain: self.flip.first_gain(first),
            rows: rows.as_flattened(),
        }
    }
}

impl<'a> StripSource<'a> {
    #[inline(always)]
    pub(super) fn strip<'s, S: Simd>(
        &self,
        simd: S,
        block: usize,
        scratch: &'s mut Vec<Lanes>,
    ) -> Strip<'s>
    where
        'a: 's,
    {
        match self {
            Self::Kept(column) => column.strip(block),
            Self::Computed(gains, flip) => {
                // Every long pass over the blocks computes strips. An empty one takes less time
                // than the check would.
                if block >= flip.first_block {
                    stop_if_cancelled();
                }
                gains.strip(simd, flip, block, scratch)
            }
        }
    }

    #[inline(always)]
    pub(super) fn column(&self) -> Option<&'a Column> {
        match self {
            Self::Kept(column) => Some(column),
            Self::Computed(..) => None,
        }
    }

    pub(super) fn flip(&self) -> &Flip {
        match self {
            Self::Kept(Column { flip, .. }) | Self::Computed(_, flip) => flip,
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

impl OneMax {
    /// Where the strips of strength k ≥ 1 come from, in a computation with `strengths` strengths.
    pub(super) fn source(&self, depth: Depth, k: usize, strengths: usize) -> StripSource<'_> {
        match self.kept(depth, k, strengths) {
            Some(column) => StripSource::Kept(column),
            None => StripSource::Computed(&self.gains, Flip::new(self.n, k, depth)),
        }
    }

    /// The strength's column, if the table has it or will take it.
    fn kept(&self, depth: Depth, k: usize, strengths: usize) -> Option<&Column> {
        if self.n > LARGEST_KEPT_N {
            return None;
        }
        let layer = self.layer(depth);
        let slot = &layer.columns[k];
        if self.n <= SMALL_N || strengths <= FEW_STRENGTHS {
            slot.get_or_init(|| self.column(Flip::new(self.n, k, depth), layer.blocks))
                .as_ref()
        } else {
            slot.get()?.as_ref()
        }
    }

    fn layer(&self, depth: Depth) -> &Layer {
        self.table.layers[depth.index()].get_or_init(|| Layer {
            blocks: self.farthest_start(depth.probability()).div_ceil(LANES),
            columns: (0..=self.n).map(|_| OnceLock::new()).collect(),
        })
    }

    /// Cannot be cancelled, which would lose the bytes that it has reserved.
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
        vectorised!(self.resources.vector_level, |simd| for block in 0..blocks {
            let span = flip.tiles(block);
            strips.push([span.start, tiles.len(), span.len()].map(|index| index as u32));
            let strip = self.gains.strip(simd, &flip, block, &mut scratch);
            tiles.extend_from_slice(strip.tiles().rows);
        });
        Some(Column {
            tiles,
            strips,
            flip,
        })
    }
}
