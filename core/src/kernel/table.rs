//! Strips kept for reuse, within a memory budget. A strip has the same bits whether it is kept or
//! computed again.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Kernel;
use super::cutoff::Depth;
use super::gains::{Flip, Gains, Strip};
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
    rows: Vec<Lanes>,
    /// For each block: its first gain, and where its rows start and end.
    strips: Vec<[u32; 3]>,
}

/// The source of one strength's strips.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Kept(&'a Column),
    Computed(&'a Gains, Flip),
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
            Self::Kept(column) => {
                let [first_gain, start, end] = column.strips[block];
                Strip {
                    first_gain: first_gain as usize,
                    rows: &column.rows[start as usize..end as usize],
                }
            }
            Self::Computed(gains, flip) => gains.strip(simd, flip, block, scratch),
        }
    }

    /// The largest gain of the block's strip, or 0.
    #[inline(always)]
    pub(super) fn largest_gain(self, block: usize) -> usize {
        match self {
            Self::Kept(column) => {
                let [first_gain, start, end] = column.strips[block];
                (first_gain + 2 * (end - start)).saturating_sub(2) as usize
            }
            Self::Computed(_, flip) => flip.largest_gain(block),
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

    /// For each block, the largest gain of any strength.
    pub(super) fn largest_gains(&self, depth: Depth) -> &[usize] {
        let layer = self.layer(depth);
        layer.largest_gains.get_or_init(|| {
            let mut largest = vec![0; layer.blocks];
            for flip in (1..=self.n).map(|k| Flip::new(self.n, k, depth)) {
                for (block, largest) in largest.iter_mut().enumerate() {
                    *largest = flip.largest_gain(block).max(*largest);
                }
            }
            largest
        })
    }

    fn layer(&self, depth: Depth) -> &Layer {
        self.table.layers[depth.index()].get_or_init(|| Layer {
            blocks: self
                .start_tail
                .partition_point(|&tail| tail >= 0.5 * depth.probability())
                .div_ceil(LANES),
            columns: (0..=self.n).map(|_| OnceLock::new()).collect(),
            largest_gains: OnceLock::new(),
        })
    }

    fn column(&self, flip: Flip, blocks: usize) -> Option<Column> {
        let length: usize = (0..blocks).map(|block| flip.hits(block).len()).sum();
        let bytes = length * size_of::<Lanes>() + blocks * size_of::<[u32; 3]>();
        let reserve = |left: usize| left.checked_sub(bytes);
        self.table
            .bytes_left
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, reserve)
            .ok()?;

        let (mut rows, mut strips) = (Vec::with_capacity(length), Vec::with_capacity(blocks));
        let mut scratch = Vec::new();
        vectorised!(self.level, |simd| for block in 0..blocks {
            let (start, strip) = (
                rows.len(),
                self.gains.strip(simd, flip, block, &mut scratch),
            );
            rows.extend_from_slice(strip.rows);
            strips.push([strip.first_gain, start, rows.len()].map(|index| index as u32));
        });
        Some(Column { rows, strips })
    }
}
