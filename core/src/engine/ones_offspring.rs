//! The [`OffspringLaws`] where the level is the number of ones.

use super::offspring::{Law, LevelValues, OffspringLaws};
use crate::numeric::factorials::Factorials;

/// A recurrence is scaled down by this when it has grown by as much.
const RESCALE: f64 = 1e150;

pub(super) struct OnesOffspring<'a> {
    factorials: &'a Factorials,
    n: usize,
    level: usize,
    /// The better levels in order of fitness, and each level's row if it is one of them.
    better: Vec<usize>,
    rows: Vec<Option<usize>>,
    /// The lowest and the highest of them.
    hull: [usize; 2],
    level_values: LevelValues,
    /// Less likely landings are left out.
    floor: f64,
}

impl<'a> OnesOffspring<'a> {
    pub(super) fn new(
        factorials: &'a Factorials,
        [n, level]: [usize; 2],
        better: Vec<usize>,
        value: &dyn Fn(usize) -> f64,
        negligible: f64,
    ) -> Self {
        let mut rows = vec![None; n + 1];
        (better.iter().enumerate()).for_each(|(row, &level)| rows[level] = Some(row));
        Self {
            factorials,
            n,
            level,
            rows,
            hull: hull(better.iter().copied()),
            level_values: LevelValues::Levels(better.iter().map(|&level| value(level)).collect()),
            better,
            floor: negligible / n as f64,
        }
    }

    /// The fewest, the likeliest and the most zeros that a flip of k bits hits to land in a range.
    fn hits(&self, k: usize, [lowest, highest]: [usize; 2]) -> Option<[usize; 3]> {
        let (ones, zeros) = (self.level, self.n - self.level);
        let fewest = ((lowest + k).saturating_sub(ones).div_ceil(2)).max(k.saturating_sub(ones));
        let most = ((highest + k).checked_sub(ones)? / 2).min(k).min(zeros);
        let mode = (k + 1) * (zeros + 1) / (self.n + 2);
        (fewest <= most).then(|| [fewest, mode.clamp(fewest, most), most])
    }

    /// P(hits + 1) / P(hits), as a fraction.
    fn ratio(&self, k: usize, hits: usize) -> (f64, f64) {
        let above = (self.n - self.level - hits) * (k - hits);
        (
            above as i64 as f64,
            ((hits + 1) * (self.level + hits + 1 - k)) as i64 as f64,
        )
    }

    /// Turns a law by level into one by row.
    fn by_row(&self, law: &mut Law) {
        law.retain_mut(|(index, _)| self.rows[*index].map(|row| *index = row).is_some());
        if !law.is_sorted_by_key(|&(row, _)| row) {
            law.sort_by_key(|&(row, _)| row);
        }
    }
}

impl OffspringLaws for OnesOffspring<'_> {
    fn level_values(&self) -> &LevelValues {
        &self.level_values
    }

    fn flip(&self, k: usize, law: &mut Law) {
        let Some([fewest, likeliest, most]) = self.hits(k, self.hull) else {
            return;
        };
        let largest = (self.factorials).hypergeometric(self.n - self.level, k, likeliest);
        let (landing, mut probability) = (|hits: usize| self.level + 2 * hits - k, largest);
        for hits in (fewest..likeliest).rev() {
            let (above, below) = self.ratio(k, hits);
            probability *= below / above;
            if probability <= self.floor {
                break;
            }
            law.push((landing(hits), probability));
        }
        law.reverse();
        probability = largest;
        for hits in likeliest..=most {
            if probability <= self.floor {
                break;
            }
            law.push((landing(hits), probability));
            let (above, below) = self.ratio(k, hits);
            probability *= above / below;
        }
        self.by_row(law);
    }

    /// With y ones, d zeros and q = 1 − p, the probability c(m) of landing on m is the coefficient of
    /// xᵐ in (q + px)ᵈ(p + qx)ʸ. Its derivative gives
    ///
    /// (n − m + 1)·c(m − 1) = (m + 1)·c(m + 1) + ((m − d)·p/q + (m − y)·q/p)·c(m).
    ///
    /// Every term is positive on the way from either tail to where the last factor changes sign. So
    /// the two ways start from any value in the far tails, meet there, and are scaled to sum to 1.
    fn standard_bit(&self, p: f64, law: &mut Law) {
        let (n, y, q) = (self.n as f64, self.level as f64, 1.0 - p);
        // Bernstein's inequality bounds the tails.
        let log = (-libm::log(self.floor * (n * p).min(1.0))).clamp(40.0, 750.0);
        let reach = log / 3.0 + (log * log / 9.0 + 2.0 * n * p * q * log).sqrt();
        let mean = y + (n - 2.0 * y) * p;
        let (bottom, top) = (
            (mean - reach) as usize,
            ((mean + reach) as usize).min(self.n),
        );
        if p * q < 1e-100 {
            // Two flips, or two bits spared, are then too rare to count.
            self.flip(if p < q { 1 } else { self.n }, law);
            return (law.iter_mut()).for_each(|(_, probability)| *probability *= (n * p).min(1.0));
        }
        if top < self.hull[0] || bottom > self.hull[1] {
            return;
        }
        let (d, odds, inverse) = (n - y, p / q, q / p);
        let factor = |m: f64| (m - d) * odds + (m - y) * inverse;
        let middle = ((y + (d - y) * odds / (odds + inverse)) as usize).clamp(bottom, top);
        let rising = recur(bottom..middle, |m| [n - m + 1.0, -factor(m), m + 1.0]);
        let falling = recur((middle + 1..=top).rev(), |m| {
            [m + 1.0, factor(m), n - m + 1.0]
        });
        let scales = [&rising, &falling].map(|way| 1.0 / way[way.len() - 1]);
        let lower = rising.iter().map(|c| c * scales[0]);
        let all = lower.chain(falling.iter().rev().skip(1).map(|c| c * scales[1]));
        let scale = 1.0 / all.clone().sum::<f64>();
        law.extend(
            (bottom..)
                .zip(all.map(|c| c * scale))
                .filter(|&(_, c)| c > 0.0),
        );
        self.by_row(law);
    }

    fn savings_bound(&self, value: f64) -> Box<dyn Fn(usize) -> f64 + '_> {
        let (LevelValues::Levels(values) | LevelValues::Weights(values)) = &self.level_values;
        let largest = values
            .iter()
            .fold(0.0, |most, own| f64::max(most, value - own));
        let saving = self
            .better
            .iter()
            .zip(values)
            .filter(|(_, own)| **own < value);
        let range = hull(saving.map(|(&level, _)| level));
        Box::new(move |k| {
            let Some([fewest, likeliest, most]) = self.hits(k, range) else {
                return 0.0;
            };
            // Beyond the mode, each ratio of terms is below the one before.
            let (above, below) = self.ratio(k, likeliest);
            let count = match likeliest == fewest && above < below {
                true => below / (below - above),
                false => (most - fewest + 1) as f64,
            };
            let first = (self.factorials).hypergeometric(self.n - self.level, k, likeliest);
            largest * (count * first).min(1.0)
        })
    }
}

/// 1, and then for each m the next value: (a·the one before the last + b·the last) / c, where
/// `coefficients` gives [a, b, c]. Only their ratios count.
fn recur(steps: impl Iterator<Item = usize>, coefficients: impl Fn(f64) -> [f64; 3]) -> Vec<f64> {
    let mut values = Vec::with_capacity(steps.size_hint().0 + 1);
    let (mut before, mut last) = (0.0, 1.0);
    values.push(last);
    for m in steps {
        let [a, b, c] = coefficients(m as i64 as f64);
        let inverse = 1.0 / c;
        (before, last) = (last, a * inverse * before + b * inverse * last);
        values.push(last);
        if last > RESCALE {
            values.iter_mut().for_each(|value| *value /= RESCALE);
            (before, last) = (before / RESCALE, last / RESCALE);
        }
    }
    values
}

/// The lowest and the highest of some levels. With none, the range is empty.
fn hull(levels: impl Iterator<Item = usize>) -> [usize; 2] {
    let empty = [usize::MAX / 2, 0];
    levels.fold(empty, |[low, high], level| {
        [low.min(level), high.max(level)]
    })
}
