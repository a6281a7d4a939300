//! Weighted sums of strips, a tile at a time.
//!
//! A *tile* is eight rows, and a strip has every other row of some consecutive tiles.

use std::ops::Range;

use pulp::Simd;

use super::wide::Wide;
use super::{LANES, Lanes};

/// The rows that a strip has in one tile.
pub(crate) const TILE_ROWS: usize = LANES / 2;

/// The most strips in a [`Combination`].
pub(crate) const MAX_STRIPS: usize = u64::BITS as usize;

/// How many sums [`add_to_each`] keeps in registers together.
pub(crate) const SUMS_AT_ONCE: usize = 5;

/// A strip's rows, from its tile `first` on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tiles<'a> {
    pub(crate) first: usize,
    pub(crate) rows: &'a [[Lanes; TILE_ROWS]],
}

impl<'a> Tiles<'a> {
    #[inline(always)]
    pub(crate) fn get(&self, tile: usize) -> Option<&'a [Lanes; TILE_ROWS]> {
        self.rows.get(tile.wrapping_sub(self.first))
    }

    #[inline(always)]
    pub(crate) fn span(&self) -> Range<usize> {
        self.first..self.first + self.rows.len()
    }
}

/// What each of up to [`MAX_STRIPS`] numbered strips has in one tile.
#[derive(Clone)]
pub(crate) struct Tile<'a> {
    /// A bit for each strip that has rows here.
    present: u64,
    rows: [&'a [Lanes; TILE_ROWS]; MAX_STRIPS],
}

impl<'a> Tile<'a> {
    pub(crate) const EMPTY: Self = Self {
        present: 0,
        rows: [&[Lanes::ZERO; TILE_ROWS]; MAX_STRIPS],
    };

    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.present = 0;
    }

    #[inline(always)]
    pub(crate) fn include(&mut self, strip: usize, rows: &'a [Lanes; TILE_ROWS]) {
        self.present |= 1 << strip;
        self.rows[strip] = rows;
    }
}

/// A weighted sum of numbered strips.
#[derive(Clone)]
pub(crate) struct Combination {
    /// A bit for each strip that goes to the even rows, and the same for the odd rows.
    strips: [u64; 2],
    weights: [f64; MAX_STRIPS],
}

impl Combination {
    pub(crate) const EMPTY: Self = Self {
        strips: [0; 2],
        weights: [0.0; MAX_STRIPS],
    };

    #[inline(always)]
    pub(crate) fn include(&mut self, strip: usize, parity: usize, weight: f64) {
        self.strips[parity] |= 1 << strip;
        self.weights[strip] = weight;
    }

    #[inline(always)]
    pub(super) fn touches(&self, tile: &Tile<'_>) -> bool {
        tile.present & (self.strips[0] | self.strips[1]) != 0
    }

    /// Its rows of one parity in a tile, added in the order of the strips, unless there are none.
    #[inline(always)]
    pub(super) fn rows<S: Simd>(
        &self,
        simd: S,
        tile: &Tile<'_>,
        parity: usize,
    ) -> Option<[Wide<S>; TILE_ROWS]> {
        let mut strips = tile.present & self.strips[parity];
        if strips == 0 {
            return None;
        }
        let mut sums = self.term(simd, tile, strips);
        loop {
            strips &= strips - 1;
            if strips == 0 {
                return Some(sums);
            }
            let term = self.term(simd, tile, strips);
            for i in 0..TILE_ROWS {
                sums[i] = term[i] + sums[i];
            }
        }
    }

    /// The weighted rows of the first of `strips`.
    #[inline(always)]
    fn term<S: Simd>(&self, simd: S, tile: &Tile<'_>, strips: u64) -> [Wide<S>; TILE_ROWS] {
        let strip = strips.trailing_zeros() as usize;
        let (weight, &[a, b, c, d]) = (Wide::splat(simd, self.weights[strip]), tile.rows[strip]);
        [weight * a, weight * b, weight * c, weight * d]
    }
}

/// For each `(strip, rows)` in order, and each sum s: `sums[s][start + 2i] += weights[strip][s] ·
/// rows[i]`.
#[inline(always)]
pub(crate) fn add_to_each<S: Simd, const STRIPS: usize>(
    simd: S,
    sums: &mut [Vec<Lanes>; SUMS_AT_ONCE],
    start: usize,
    strips: &[(usize, &[Lanes; TILE_ROWS])],
    weights: &[[f64; SUMS_AT_ONCE]; STRIPS],
) {
    // Only the widest registers are enough for a whole tile of every sum.
    let at_once = if S::F64_LANES == LANES { TILE_ROWS } else { 1 };
    for first in (0..TILE_ROWS).step_by(at_once) {
        let mut held = [[Wide::splat(simd, 0.0); TILE_ROWS]; SUMS_AT_ONCE];
        for s in 0..SUMS_AT_ONCE {
            let rows = &sums[s][start + 2 * first..][..2 * at_once - 1];
            for i in 0..at_once {
                held[s][i] = Wide::new(simd, rows[2 * i]);
            }
        }
        for &(strip, rows) in strips {
            for s in 0..SUMS_AT_ONCE {
                let weight = Wide::splat(simd, weights[strip % STRIPS][s]);
                for i in 0..at_once {
                    held[s][i] = weight * rows[first + i] + held[s][i];
                }
            }
        }
        for s in 0..SUMS_AT_ONCE {
            let rows = &mut sums[s][start + 2 * first..][..2 * at_once - 1];
            for i in 0..at_once {
                rows[2 * i] = held[s][i].lanes;
            }
        }
    }
}
