//! The terms of eight hypergeometric series, side by side.

use pulp::Simd;

use super::wide::Wide;
use super::{LANES, Lanes};

/// The ratio of term i + 1 to term i is `(falling − i) · ((shared_falling − i) · shared(i)) ·
/// window(i)`.
///
/// `shared(i)` runs backwards from the end of `shared_factors`, and the window slides backwards from
/// the end of `factors`. Each has [`LANES`] more values at its start than the ratios need.
pub(crate) struct Ratios<'a> {
    pub(crate) falling: Lanes,
    pub(crate) shared_falling: f64,
    pub(crate) shared_factors: &'a [f64],
    pub(crate) factors: &'a [f64],
}

/// Makes row i + 1 row i times the i-th ratio.
///
/// Each lane starts from a seed that the caller put in one of the first `seeded` rows. Those rows
/// are zero elsewhere, and later rows are overwritten.
#[inline(always)]
pub(crate) fn fill<S: Simd>(simd: S, rows: &mut [Lanes], seeded: usize, ratios: Ratios<'_>) {
    let Some((first, rest)) = rows.split_first_mut() else {
        return;
    };
    let (mut term, one) = (Wide::new(simd, *first), Wide::splat(simd, 1.0));
    let mut falling = Wide::new(simd, ratios.falling);
    // The shared parts of eight ratios take one multiplication. The first is in the last lane.
    let rising = Lanes(std::array::from_fn(|lane| (lane + 1) as f64 - LANES as f64));
    let mut shared_falling = Wide::splat(simd, ratios.shared_falling) + rising;
    let (mut done, mut factors) = (0, ratios.factors);
    for (rows, &shared) in rest
        .chunks_mut(LANES)
        .zip(ratios.shared_factors.as_rchunks().1.iter().rev())
    {
        let shared = (shared_falling * Lanes(shared)).lanes.0;
        let windows = &factors[factors.len() + 1 - 2 * LANES..][..2 * LANES - 1];
        // Counted from the end, the i-th of these ratios is number `LANES - 1 - i`.
        macro_rules! times_ratio {
            ($back:expr) => {
                term = term
                    * (falling
                        * Wide::splat(simd, shared[$back])
                        * Wide::load(simd, windows, $back));
                falling = falling - one;
            };
        }
        if rows.len() == LANES && done + 1 >= seeded {
            for i in 0..LANES {
                times_ratio!(LANES - 1 - i);
                rows[i] = term.lanes;
            }
        } else {
            for (i, row) in rows.iter_mut().enumerate() {
                times_ratio!(LANES - 1 - i);
                if done + i + 1 < seeded {
                    term = term + *row;
                }
                *row = term.lanes;
            }
        }
        (done, factors) = (done + LANES, &factors[..factors.len() - LANES]);
        shared_falling = shared_falling - Wide::splat(simd, LANES as f64);
    }
}
