//! The probability that a k-bit flip at distance d gains exactly g: the paper's S(k, g).
//!
//! Distances come in *blocks* of eight, one per lane: block b holds 8b + 1 to 8b + 8. A flip that
//! hits j wrong bits gains 2j − k, so one strength reaches every other gain only.
//!
//! S depends on neither λ nor the distribution, so one table serves them all. Its entries come from
//! correctly rounded factorials and short ratio recurrences, since logarithms of factorials would lose
//! three digits at n = 1000.

use std::ops::Range;

use super::cutoff::Depth;
use crate::numeric::factorials::Factorials;
use crate::numeric::vector::terms::{TILE_ROWS, Tiles};
use crate::numeric::vector::{LANES, Lanes, Simd, loops, series};

/// The gains of one strength in one block: `rows[i]` is for the gain `first_gain + 2i`.
///
/// Zeros pad it to whole *tiles*: tile t holds the gains 8t + 1 to 8t + 8, of which four are here.
#[derive(Clone, Copy)]
pub(super) struct Strip<'a> {
    pub(super) first_gain: usize,
    pub(super) rows: &'a [Lanes],
}

impl<'a> Strip<'a> {
    #[inline(always)]
    pub(super) fn tiles(self) -> Tiles<'a> {
        Tiles {
            first: (self.first_gain - 1) / LANES,
            rows: self.rows.as_chunks().0,
        }
    }

    /// The largest gain in its tiles, which there must be.
    #[inline(always)]
    pub(super) fn width(self) -> usize {
        LANES * self.tiles().span().end
    }

    /// Adds `weight` times each row to `by_gain[gain − 1]`, which grows in multiples of [`LANES`].
    #[inline(always)]
    pub(super) fn add_to<S: Simd>(self, simd: S, by_gain: &mut Vec<Lanes>, weight: f64) {
        if self.rows.is_empty() {
            return;
        }
        if by_gain.len() < self.width() {
            by_gain.resize(self.width(), Lanes::ZERO);
        }
        let (tile, parity) = (self.tiles().first, (self.first_gain - 1) % 2);
        loops::add_to_alternate(
            simd,
            &mut by_gain[LANES * tile..],
            parity,
            weight,
            self.rows,
        );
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
    /// All earlier blocks have no improvement that matters.
    pub(super) first_block: usize,
}

impl Flip {
    pub(super) fn new(n: usize, k: usize, depth: Depth) -> Self {
        let (share, spread) = (k as f64 / n as f64, depth.spread(n, k));
        // An improvement takes over k/2 hits, and there are at most d·share + spread + 1.
        let too_near = floor(((k / 2) as f64 - spread - 1.0) / share);
        Self {
            n,
            k,
            share,
            spread,
            first_block: too_near / LANES,
        }
    }

    /// The fewest hits at distance d that are an improvement, possible, and not negligible.
    #[inline(always)]
    fn fewest_hits(&self, d: usize) -> usize {
        floor(self.mean_hits(d) - self.spread)
            .max(self.k / 2 + 1)
            .max((d + self.k).saturating_sub(self.n))
    }

    #[inline(always)]
    fn mean_hits(&self, d: usize) -> f64 {
        f64::from(d as i32) * self.share
    }

    /// The hits that matter to some lane of a block.
    #[inline(always)]
    fn hits(&self, block: usize) -> Range<usize> {
        let farthest = self.n.min(LANES * (block + 1));
        let likely = floor(self.mean_hits(farthest) + self.spread) + 1;
        self.fewest_hits(LANES * block + 1)..likely.min(self.k).min(farthest) + 1
    }

    /// The tiles that matter in a block.
    pub(super) fn tiles(&self, block: usize) -> Range<usize> {
        self.tiles_of(&self.hits(block))
    }

    #[inline(always)]
    fn tiles_of(&self, hits: &Range<usize>) -> Range<usize> {
        let tile = |hits: usize| (2 * hits - self.k - 1) / LANES;
        if hits.is_empty() {
            0..0
        } else {
            tile(hits.start)..tile(hits.end - 1) + 1
        }
    }

    /// The least gain of this strength's parity in a tile.
    #[inline(always)]
    pub(super) fn first_gain(&self, tile: usize) -> usize {
        LANES * tile + 2 - self.k % 2
    }
}

/// ⌊x⌋, or 0 for a negative x. Processors convert 32-bit integers fastest, and n fits in one.
#[inline(always)]
fn floor(x: f64) -> usize {
    (x as i32).max(0) as usize
}

/// What it takes to compute any strip at one n. It needs O(n) memory.
pub(super) struct Gains {
    pub(super) factorials: Factorials,
    /// 1/n, 1/(n − 1), … 1/1, between eight zeros for the lanes that run past either end.
    reciprocals: Vec<f64>,
}

impl Gains {
    pub(super) fn new(n: usize) -> Self {
        let reciprocals = (1..=n).rev().map(|i| 1.0 / i as f64);
        let reciprocals = [0.0; LANES]
            .into_iter()
            .chain(reciprocals)
            .chain([0.0; LANES]);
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
        flip: &Flip,
        block: usize,
        scratch: &'a mut Vec<Lanes>,
    ) -> Strip<'a> {
        let hits = if block < flip.first_block {
            0..0
        } else {
            flip.hits(block)
        };
        if hits.is_empty() {
            return Strip {
                first_gain: 1,
                rows: &[],
            };
        }
        let (&Flip { n, k, .. }, tiles) = (flip, flip.tiles_of(&hits));
        let (first_gain, length) = (flip.first_gain(tiles.start), TILE_ROWS * tiles.len());
        if scratch.len() < length {
            scratch.resize(length, Lanes::ZERO);
        }
        let padded = &mut scratch[..length];
        padded[..TILE_ROWS].fill(Lanes::ZERO);
        padded[length - TILE_ROWS..].fill(Lanes::ZERO);
        let rows = &mut padded[(2 * hits.start - k - first_gain) / 2..][..hits.len()];
        let seeded = self.seed(flip, block, &hits, rows);

        // P(j + 1) / P(j) = (d − j)(k − j) / ((j + 1)(n − d − k + j + 1)).
        let (nearest, j) = (LANES * block + 1, hits.start);
        let unhit = f64::from(nearest as i32 - j as i32);
        let ratios = series::Ratios {
            falling: Lanes(std::array::from_fn(|lane| unhit + lane as f64)),
            shared_falling: f64::from((k - j) as i32),
            shared_factors: &self.reciprocals[..LANES + n - j],
            factors: &self.reciprocals[..LANES + nearest + k - j + LANES - 1],
        };
        series::fill(simd, rows, seeded, ratios);
        Strip {
            first_gain,
            rows: padded,
        }
    }

    /// Writes each lane's first probability that does not underflow, and says how many rows it used.
    #[inline(always)]
    fn seed(&self, flip: &Flip, block: usize, hits: &Range<usize>, rows: &mut [Lanes]) -> usize {
        let (nearest, farthest) = (LANES * block + 1, LANES * (block + 1));
        let lanes_start_together =
            hits.start <= nearest && farthest <= flip.n && flip.fewest_hits(farthest) == hits.start;
        if lanes_start_together
            && let Some(first) = self
                .factorials
                .hypergeometric_lanes(nearest, flip.k, hits.start)
        {
            rows[0] = first;
            return 1;
        }
        rows[0] = Lanes::ZERO;
        let mut seeded = 1;
        for (lane, d) in (nearest..farthest.min(flip.n) + 1).enumerate() {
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
