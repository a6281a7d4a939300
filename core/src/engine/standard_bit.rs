//! Where standard bit mutation takes a string, in time linear in the number of likely levels.
//!
//! With y ones, d zeros and q = 1 − p, the probability c(m) of landing on m ones is the coefficient of
//! xᵐ in (q + px)ᵈ(p + qx)ʸ. Its derivative gives
//!
//! (n − m + 1)·c(m − 1) = (m + 1)·c(m + 1) + ((m − d)·p/q + (m − y)·q/p)·c(m).
//!
//! Every term is positive on the way from either tail to where the last factor changes sign. So
//! the two ways start from any value in the far tails, meet there, and are scaled to sum to 1.

use std::ops::RangeInclusive;

/// A recurrence is scaled down by this when it has grown by as much.
const RESCALE: f64 = 1e150;

pub(super) struct StandardBit {
    n: usize,
    level: usize,
    p: f64,
    /// The levels that are not negligible.
    pub(super) likely: RangeInclusive<usize>,
}

impl StandardBit {
    /// Each tail may lose the probability `floor`. Gives `None` if the rate is all but 0 or 1.
    pub(super) fn new(n: usize, level: usize, p: f64, floor: f64) -> Option<Self> {
        let variance = n as f64 * p * (1.0 - p);
        // Bernstein's inequality.
        let log = (-libm::log(floor)).clamp(40.0, 750.0);
        let reach = log / 3.0 + (log * log / 9.0 + 2.0 * variance * log).sqrt();
        let mean = level as f64 + (n as f64 - 2.0 * level as f64) * p;
        let likely = (mean - reach) as usize..=((mean + reach) as usize).min(n);
        (p * (1.0 - p) >= 1e-100).then_some(Self {
            n,
            level,
            p,
            likely,
        })
    }

    /// Fills an empty list with each likely level and its probability, in order.
    pub(super) fn landings(&self, law: &mut Vec<(usize, f64)>) {
        let (n, y, p) = (self.n as f64, self.level as f64, self.p);
        let (d, odds, inverse) = (n - y, p / (1.0 - p), (1.0 - p) / p);
        let (bottom, top) = (*self.likely.start(), *self.likely.end());
        let factor = |m: f64| (m - d) * odds + (m - y) * inverse;
        let middle = ((y + (d - y) * odds / (odds + inverse)) as usize).clamp(bottom, top);
        law.extend((bottom..top + 1).map(|level| (level, 0.0)));
        let (lower, upper) = law.split_at_mut(middle - bottom);
        let (centre, upper) = upper.split_at_mut(1);
        let rising = recur(lower, |m| [n - m + 1.0, -factor(m), m + 1.0]);
        upper.reverse();
        let falling = recur(upper, |m| [m + 1.0, factor(m), n - m + 1.0]);
        upper.reverse();
        centre[0].1 = 1.0 / (1.0 + rising.1 / rising.0 + falling.1 / falling.0);
        for (way, (last, _)) in [(lower, rising), (upper, falling)] {
            let scale = centre[0].1 / last;
            way.iter_mut().for_each(|(_, c)| *c *= scale);
        }
    }
}

/// Gives the first level of `way` the value 1. The value after that of level m is (a·the one before +
/// b·its own) / c, where `coefficients` gives [a, b, c]. Only their ratios count.
///
/// Gives the value after them all, and their sum.
fn recur(way: &mut [(usize, f64)], coefficients: impl Fn(f64) -> [f64; 3]) -> (f64, f64) {
    let (mut before, mut last, mut sum) = (0.0, 1.0, 0.0);
    for index in 0..way.len() {
        let [a, b, c] = coefficients(f64::from(way[index].0 as i32));
        let inverse = 1.0 / c;
        (way[index].1, sum) = (last, sum + last);
        (before, last) = (last, a * inverse * before + b * inverse * last);
        if last > RESCALE {
            (way[..=index].iter_mut()).for_each(|(_, value)| *value /= RESCALE);
            (before, last, sum) = (before / RESCALE, last / RESCALE, sum / RESCALE);
        }
    }
    (last, sum)
}
