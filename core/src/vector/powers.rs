//! From the probability u that one trial succeeds to those of many trials, without `pow`.
//!
//! With Gₘ = 1 − (1 − u)ᵐ, G₂ₘ = Gₘ(2 − Gₘ) and Gₘ₊₁ = Gₘ + u(1 − Gₘ). Neither cancels.

use pulp::Simd;

use super::wide::Wide;
use super::{LANES, Lanes};

/// With fewer expected successes, four terms of the binomial series are exact to rounding.
const RARE: f64 = 1.0 / 8192.0;
/// With more, G rounds to 1.
const CERTAIN: f64 = 38.0;

/// Rows go through the long chains of multiplications this many at a time.
type Tile<S> = [Wide<S>; LANES];

/// A number of trials, with the constants that follow from it.
#[derive(Clone, Copy)]
pub(crate) struct Trials {
    count: u64,
    /// The probabilities at which successes stop being [`RARE`], and become [`CERTAIN`].
    rare: f64,
    certain: f64,
    /// The binomial coefficients of `count` over 1 to 4.
    coefficients: [f64; 4],
}

impl Trials {
    pub(crate) fn new(count: u64) -> Self {
        let first = count as f64;
        let second = first * (first - 1.0) * 0.5;
        let third = second * (first - 2.0) * (1.0 / 3.0);
        let coefficients = [first, second, third, third * (first - 3.0) * 0.25];
        Self {
            count,
            rare: RARE / first,
            certain: CERTAIN / first,
            coefficients,
        }
    }
}

/// One term of a weighted sum, which covers every other row of some consecutive tiles.
#[derive(Clone, Copy, Default)]
pub(crate) struct Term<'a> {
    pub(crate) weight: f64,
    pub(crate) first_tile: usize,
    pub(crate) tiles: &'a [[Lanes; LANES / 2]],
}

/// Given the probabilities of some outcomes from worst to best, in a multiple of [`LANES`] rows,
/// replaces each by the probability that some one of `trials` is at least that good.
#[inline(always)]
pub(crate) fn best_reaches<S: Simd>(simd: S, rows: &mut [Lanes], trials: &Trials) {
    let mut descent = Descent::new(simd, trials);
    for tile in rows.as_chunks_mut::<LANES>().0.iter_mut().rev() {
        let mut exact = [descent.tail; LANES];
        for i in 0..LANES {
            exact[i] = Wide::new(simd, tile[i]);
        }
        descent.next(simd, exact, tile);
    }
}

/// [`best_reaches`] for the sums of `terms[0]` in the even rows and `terms[1]` in the odd ones. The
/// bits are those of adding the terms to zero in order, but the sums never leave the registers.
#[inline(always)]
pub(crate) fn best_of_sum_reaches<S: Simd>(
    simd: S,
    terms: [&[Term<'_>]; 2],
    rows: &mut [Lanes],
    trials: &Trials,
) {
    let mut descent = Descent::new(simd, trials);
    for (index, tile) in rows.as_chunks_mut::<LANES>().0.iter_mut().enumerate().rev() {
        let mut exact = [Wide::splat(simd, 0.0); LANES];
        if !descent.certain {
            add_terms::<S, 0>(simd, &mut exact, terms[0], index);
            add_terms::<S, 1>(simd, &mut exact, terms[1], index);
        }
        descent.next(simd, exact, tile);
    }
}

#[inline(always)]
fn add_terms<S: Simd, const PARITY: usize>(
    simd: S,
    sums: &mut Tile<S>,
    terms: &[Term<'_>],
    index: usize,
) {
    for term in terms {
        if let Some(rows) = term.tiles.get(index.wrapping_sub(term.first_tile)) {
            for (i, &row) in rows.iter().enumerate() {
                sums[2 * i + PARITY] = Wide::splat(simd, term.weight) * row + sums[2 * i + PARITY];
            }
        }
    }
}

/// A walk over the tiles from the best outcomes down.
struct Descent<'a, S> {
    trials: &'a Trials,
    /// The probability that one trial reaches the tiles seen so far.
    tail: Wide<S>,
    /// Whether some lane's `tail` has passed [`RARE`], and whether all have passed [`CERTAIN`].
    common: bool,
    certain: bool,
}

impl<'a, S: Simd> Descent<'a, S> {
    #[inline(always)]
    fn new(simd: S, trials: &'a Trials) -> Self {
        // For few trials, the series is no shorter than the doublings.
        Self {
            trials,
            tail: Wide::splat(simd, 0.0),
            common: trials.count <= 16,
            certain: false,
        }
    }

    #[inline(always)]
    fn next(&mut self, simd: S, mut tile: Tile<S>, out: &mut [Lanes; LANES]) {
        if self.certain {
            *out = [Lanes([1.0; LANES]); LANES];
            return;
        }
        for i in (0..LANES - 1).rev() {
            tile[i] = tile[i] + tile[i + 1];
        }
        for row in &mut tile {
            *row = *row + self.tail;
        }
        self.tail = tile[0];
        self.common = self.common || !self.tail.all_below(Wide::splat(simd, self.trials.rare));
        self.certain = Wide::splat(simd, self.trials.certain).all_below(self.tail);
        let mut reaches = if self.common {
            doublings(simd, tile, self.trials.count)
        } else {
            series(simd, tile, self.trials.coefficients)
        };
        // The doublings stall one unit in the last place short of 1.
        if !self.tail.all_below(Wide::splat(simd, self.trials.certain)) {
            for i in 0..LANES {
                reaches[i] =
                    tile[i].if_below(self.trials.certain, reaches[i], Wide::splat(simd, 1.0));
            }
        }
        for i in 0..LANES {
            out[i] = reaches[i].lanes;
        }
    }
}

#[inline(always)]
fn doublings<S: Simd>(simd: S, once: Tile<S>, trials: u64) -> Tile<S> {
    let (one, two) = (Wide::splat(simd, 1.0), Wide::splat(simd, 2.0));
    let mut any = once;
    for bit in (0..trials.ilog2()).rev() {
        for any in &mut any {
            *any = *any * (two - *any);
        }
        if trials >> bit & 1 == 1 {
            for i in 0..LANES {
                any[i] = any[i] + (one - any[i]) * once[i];
            }
        }
    }
    any
}

#[inline(always)]
fn series<S: Simd>(
    simd: S,
    mut once: Tile<S>,
    [first, second, third, fourth]: [f64; 4],
) -> Tile<S> {
    for u in &mut once {
        let inner = Wide::splat(simd, third) - Wide::splat(simd, fourth) * *u;
        *u = (Wide::splat(simd, first) - (Wide::splat(simd, second) - inner * *u) * *u) * *u;
    }
    once
}

/// Replaces each probability u, in a multiple of [`LANES`] rows, by (1 − u)^trials, with a small
/// relative error. Results below 10⁻¹⁰⁰ become 0, which keeps slow subnormal numbers away.
#[inline(always)]
pub(crate) fn all_fail<S: Simd>(simd: S, rows: &mut [Lanes], trials: u64) {
    const ROWS: usize = LANES / 2;
    let (zero, one, two) = (
        Wide::splat(simd, 0.0),
        Wide::splat(simd, 1.0),
        Wide::splat(simd, 2.0),
    );
    if trials == 0 {
        return rows.fill(one.lanes);
    }
    for chunk in rows.as_chunks_mut::<ROWS>().0 {
        // Whichever of `any` and `none` is below ½ holds the digits, and the other follows it.
        let (mut any, mut none) = ([one; ROWS], [one; ROWS]);
        for i in 0..ROWS {
            any[i] = Wide::new(simd, chunk[i]);
            none[i] = one - any[i];
        }
        for bit in (0..trials.ilog2()).rev() {
            for i in 0..ROWS {
                any[i] = any[i] * (two - any[i]);
                let mut product = none[i] * none[i];
                if trials >> bit & 1 == 1 {
                    any[i] = any[i] + (one - any[i]) * chunk[i];
                    product = product * (one - chunk[i]);
                }
                none[i] =
                    any[i].if_below(0.5, one - any[i], product.if_below(1e-100, zero, product));
            }
        }
        for i in 0..ROWS {
            chunk[i] = none[i].lanes;
        }
    }
}
