//! The probability that a k-bit flip at distance d gains exactly g: the paper's S(k, g).
//!
//! Distances come in *blocks* of eight, one per lane: block b holds 8b + 1 to 8b + 8. A flip that
//! hits j wrong bits gains 2j − k, so one strength reaches every other gain only.

use std::ops::Range;

use super::cutoff::Depth;
use super::factorials::Factorials;
use crate::vector::{LANES, Lanes, Simd, loops};

/// A strength's rows in one tile.
pub(super) const TILE_ROWS: usize = LANES / 2;

/// The gains of one strength in one block: `rows[i]` is for the gain `first_gain + 2i`.
///
/// Zeros pad it to whole *tiles*: tile t holds the gains 8t + 1 to 8t + 8, of which four are here.
#[derive(Clone, Copy)]
pub(super) struct Strip<'a> {
    pub(super) first_gain: usize,
    pub(super) rows: &'a [Lanes],
}

impl Strip<'_> {
    /// Adds `weight` times each row to `by_gain[gain − 1]`, which grows in multiples of [`LANES`].
    #[inline(always)]
    pub(super) fn add_to<S: Simd>(self, simd: S, by_gain: &mut Vec<Lanes>, weight: f64) {
        if self.rows.is_empty() {
            return;
        }
        while by_gain.len() + 2 < self.first_gain + 2 * self.rows.len() {
            by_gain.extend_from_slice(&[Lanes::ZERO; LANES]);
        }
        loops::add_to_alternate(simd, &mut by_gain[self.first_gain - 1..], weight, self.rows);
    }
}

/// A strength, with the range of its hits that is not negligible.
#[derive(Clone, Copy)]
pub(super) struct Flip {
    n: usize,
    pub(super) k: usize,
    /// k / n: the chance that a given bit is flipped.
    share: f64,
    spread: f64,
}

impl Flip {
    pub(super) fn new(n: usize, k: usize, depth: Depth) -> Self {
        Self {
            n,
            k,
            share: k as f64 / n as f64,
            spread: depth.spread(n, k),
        }
    }

    /// The fewest hits at distance d that are an improvement, possible, and not negligible.
    #[inline(always)]
    fn fewest_hits(self, d: usize) -> usize {
        let likely = (d as f64 * self.share - self.spread) as usize;
        likely
            .max(self.k / 2 + 1)
            .max((d + self.k).saturating_sub(self.n))
    }

    /// The hits that matter to some lane of a block.
    #[inline(always)]
    fn hits(self, block: usize) -> Range<usize> {
        let farthest = self.n.min(LANES * (block + 1));
        let likely = (farthest as f64 * self.share + self.spread) as usize + 1;
        self.fewest_hits(LANES * block + 1)..likely.min(self.k).min(farthest) + 1
    }

    /// The tiles that matter in a block.
    #[inline(always)]
    pub(super) fn tiles(self, block: usize) -> Range<usize> {
        let (hits, tile) = (self.hits(block), |hits: usize| {
            (2 * hits - self.k - 1) / LANES
        });
        if hits.is_empty() {
            0..0
        } else {
            tile(hits.start)..tile(hits.end - 1) + 1
        }
    }
}

/// What it takes to compute any strip at one n. It needs O(n) memory.
pub(super) struct Gains {
    pub(super) factorials: Factorials,
    /// 1/n, 1/(n − 1), … 1/1, and zeros for the lanes that run past the end.
    reciprocals: Vec<f64>,
}

impl Gains {
    pub(super) fn new(n: usize) -> Self {
        let reciprocals = (1..=n).rev().map(|i| 1.0 / i as f64).chain([0.0; LANES]);
        Self {
            factorials: Factorials::new(n),
            reciprocals: reciprocals.collect(),
        }
    }

    /// Computes a strip at the start of `scratch`, which grows as needed.
    #[inline(always)]
    pub(super) fn strip<'a, S: Simd>(
        &self,
        simd: S,
        flip: Flip,
        block: usize,
        scratch: &'a mut Vec<Lanes>,
    ) -> Strip<'a> {
        let (Flip { n, k, .. }, hits) = (flip, flip.hits(block));
        if hits.is_empty() {
            return Strip {
                first_gain: 1,
                rows: &[],
            };
        }
        let tiles = flip.tiles(block);
        let (first_gain, length) = (LANES * tiles.start + 2 - k % 2, TILE_ROWS * tiles.len());
        if scratch.len() < length {
            scratch.resize(length, Lanes::ZERO);
        }
        let padded = &mut scratch[..length];
        padded[..TILE_ROWS].fill(Lanes::ZERO);
        padded[length - TILE_ROWS..].fill(Lanes::ZERO);
        let rows = &mut padded[(2 * hits.start - k - first_gain) / 2..][..hits.len()];
        let seeded = self.seed(flip, block, rows);

        // P(j + 1) / P(j) = (d − j)(k − j) / ((j + 1)(n − d − k + j + 1)).
        let (nearest, j) = (LANES * block + 1, hits.start);
        let unhit = Lanes(std::array::from_fn(|lane| {
            (nearest + lane) as f64 - j as f64
        }));
        let factor = |i: usize| (k - j - i) as i32 as f64 * self.reciprocals[n - 1 - j - i];
        loops::series(
            simd,
            rows,
            seeded,
            unhit,
            factor,
            (&self.reciprocals, nearest + k - j - 1),
        );
        Strip {
            first_gain,
            rows: padded,
        }
    }

    /// Writes each lane's first probability that does not underflow, and says how many rows it used.
    #[inline(always)]
    fn seed(&self, flip: Flip, block: usize, rows: &mut [Lanes]) -> usize {
        let hits = flip.hits(block);
        rows[0] = Lanes::ZERO;
        let mut seeded = 1;
        for (lane, d) in (LANES * block + 1..=flip.n).take(LANES).enumerate() {
            for j in flip.fewest_hits(d)..hits.end.min(d + 1) {
                let probability = self.factorials.hypergeometric(d, flip.k, j);
                if probability > 0.0 {
                    while seeded <= j - hits.start {
                        rows[seeded] = Lanes::ZERO;
                        seeded += 1;
                    }
                    rows[j - hits.start].0[lane] = probability;
                    break;
                }
            }
        }
        seeded
    }
}
