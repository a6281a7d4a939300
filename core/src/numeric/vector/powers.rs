//! From the probability u that one trial succeeds to those of many trials, without `pow`.
//!
//! With Gₘ = 1 − (1 − u)ᵐ, G₂ₘ = Gₘ(2 − Gₘ) and Gₘ₊₁ = Gₘ + u(1 − Gₘ). Neither cancels.

use pulp::Simd;

use super::terms::{Combination, Tile};
use super::wide::Wide;
use super::{LANES, Lanes};

/// With fewer expected successes, four terms of the binomial series are exact to rounding.
const RARE: f64 = 1.0 / 8192.0;
/// With fewer still, the second term is below half a unit in the last place of the first.
const FAINT: f64 = f64::EPSILON / 8.0;
/// With more than this, G rounds to 1.
pub(super) const CERTAIN: f64 = 38.0;

/// A number of trials, with the constants that follow from it.
#[derive(Clone, Copy)]
pub(crate) struct Trials {
    count: u64,
    /// The places of the highest and the lowest one in `count`, in binary.
    first_one: u32,
    last_one: u32,
    /// The probabilities at which successes stop being [`FAINT`] and [`RARE`], and become [`CERTAIN`].
    faint: f64,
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
            first_one: count.ilog2(),
            last_one: count.trailing_zeros(),
            faint: FAINT / first,
            rare: RARE / first,
            certain: CERTAIN / first,
            coefficients,
        }
    }
}

/// Given the probabilities of some outcomes from worst to best, in a multiple of [`LANES`] rows,
/// replaces each by the probability that some one of `trials` is at least that good.
#[inline(always)]
pub(crate) fn best_reaches<S: Simd>(simd: S, rows: &mut [Lanes], trials: &Trials) {
    let mut descent = Descent::new(simd, trials);
    for tile in rows.as_chunks_mut::<LANES>().0.iter_mut().rev() {
        if descent.certain {
            *tile = [Lanes([1.0; LANES]); LANES];
            continue;
        }
        let mut exact = [descent.tail; LANES];
        for i in 0..LANES {
            exact[i] = Wide::new(simd, tile[i]);
        }
        descent.next(simd, exact, |i, reach| tile[i] = reach);
    }
}

/// [`best_reaches`] for a combination of the strips in `tiles`. The bits are those of adding its
/// terms to zero in order, but the sums never leave the registers.
///
/// Gives the start of `rows`, up to the last tile that has a term.
#[inline(always)]
pub(crate) fn best_of_sum_reaches<'a, S: Simd>(
    simd: S,
    tiles: &[Tile<'_>],
    combination: &Combination,
    rows: &'a mut [Lanes],
    trials: &Trials,
) -> &'a [Lanes] {
    let used = tiles
        .iter()
        .rposition(|tile| combination.touches(tile))
        .map_or(1, |last| last + 1);
    let rows = &mut rows[..LANES * used];
    let (mut descent, mut better) = (Descent::new(simd, trials), &Lanes::ZERO);
    for (out, tile) in rows.as_chunks_mut::<LANES>().0.iter_mut().zip(tiles).rev() {
        // A row with no outcome is reached exactly when the next better one is.
        if descent.certain {
            *out = [Lanes([1.0; LANES]); LANES];
        } else if let Some([a, c, e, g]) = combination.rows(simd, tile, 0) {
            if let Some([b, d, f, h]) = combination.rows(simd, tile, 1) {
                descent.next(simd, [a, b, c, d, e, f, g, h], |i, reach| out[i] = reach);
            } else {
                let (tail, was_common) = (descent.tail, descent.common);
                descent.next(simd, [a, c, e, g], |i, reach| {
                    [out[(2 * i).max(1) - 1], out[2 * i]] = [reach; 2]
                });
                out[LANES - 1] = *better;
                // The doublings round otherwise than the series did.
                if descent.common != was_common {
                    out[LANES - 1] = doublings(simd, [tail], trials)[0].lanes;
                }
            }
        } else if let Some(odd) = combination.rows(simd, tile, 1) {
            descent.next(simd, odd, |i, reach| {
                [out[2 * i], out[2 * i + 1]] = [reach; 2]
            });
        } else {
            *out = [*better; LANES];
        }
        better = &out[0];
    }
    rows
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

    /// Takes the probabilities of a tile's outcomes, and tells `out` how likely each is reached.
    #[inline(always)]
    fn next<const ROWS: usize>(
        &mut self,
        simd: S,
        mut tile: [Wide<S>; ROWS],
        mut out: impl FnMut(usize, Lanes),
    ) {
        for i in (0..ROWS - 1).rev() {
            tile[i] = tile[i] + tile[i + 1];
        }
        for row in &mut tile {
            *row = *row + self.tail;
        }
        self.tail = tile[0];
        self.common = self.common || !self.tail.all_below(Wide::splat(simd, self.trials.rare));
        if !self.common {
            let coefficients = self.trials.coefficients;
            if self.tail.all_below(Wide::splat(simd, self.trials.faint)) {
                for (i, &u) in tile.iter().enumerate() {
                    out(i, (Wide::splat(simd, coefficients[0]) * u).lanes);
                }
            } else {
                for (i, &u) in tile.iter().enumerate() {
                    out(i, series(simd, u, coefficients).lanes);
                }
            }
            return;
        }
        let mut reaches = doublings(simd, tile, self.trials);
        // The doublings stall one unit in the last place short of 1.
        if !self.tail.all_below(Wide::splat(simd, self.trials.certain)) {
            self.certain = Wide::splat(simd, self.trials.certain).all_below(self.tail);
            for i in 0..ROWS {
                reaches[i] =
                    tile[i].if_below(self.trials.certain, reaches[i], Wide::splat(simd, 1.0));
            }
        }
        for (i, reach) in reaches.iter().enumerate() {
            out(i, reach.lanes);
        }
    }
}

#[inline(always)]
fn doublings<S: Simd, const ROWS: usize>(
    simd: S,
    once: [Wide<S>; ROWS],
    trials: &Trials,
) -> [Wide<S>; ROWS] {
    let (one, two) = (Wide::splat(simd, 1.0), Wide::splat(simd, 2.0));
    // Narrow registers are too few for more rows than this.
    let at_once = if ROWS * LANES > 10 * S::F64_LANES {
        ROWS.div_ceil(2)
    } else {
        ROWS
    };
    let mut any = once;
    macro_rules! double {
        ($rows:expr) => {
            for bit in (trials.last_one..trials.first_one).rev() {
                for i in $rows {
                    any[i] = any[i] * (two - any[i]);
                }
                if trials.count >> bit & 1 == 1 {
                    for i in $rows {
                        any[i] = any[i] + (one - any[i]) * once[i];
                    }
                }
            }
            for _ in 0..trials.last_one {
                for i in $rows {
                    any[i] = any[i] * (two - any[i]);
                }
            }
        };
    }
    double!(0..at_once);
    if at_once < ROWS {
        double!(at_once..ROWS);
    }
    any
}

#[inline(always)]
fn series<S: Simd>(simd: S, u: Wide<S>, [first, second, third, fourth]: [f64; 4]) -> Wide<S> {
    let inner = Wide::splat(simd, third) - Wide::splat(simd, fourth) * u;
    (Wide::splat(simd, first) - (Wide::splat(simd, second) - inner * u) * u) * u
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
    let faint = Wide::splat(simd, FAINT / trials as f64);
    for chunk in rows.as_chunks_mut::<ROWS>().0 {
        if (Wide::new(simd, chunk[0]) + chunk[1] + chunk[2] + chunk[3]).all_below(faint) {
            *chunk = [one.lanes; ROWS];
            continue;
        }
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
