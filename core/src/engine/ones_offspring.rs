//! The [`OffspringLaws`] where the level is the number of ones.

use super::offspring::{Law, LevelValues, OffspringLaws, ValuesOf};
use super::standard_bit::StandardBit;
use crate::numeric::factorials::Factorials;

/// Few laws have more rows.
const USUAL_WIDTH: usize = 256;

pub(super) struct OnesOffspring<'a> {
    factorials: &'a Factorials,
    n: usize,
    level: usize,
    /// The better levels, unless they are simply the next ones up.
    listed: Option<Listed>,
    /// The lowest and the highest of them.
    hull: [usize; 2],
    level_values: LevelValues,
    /// Less likely landings are left out.
    floor: f64,
}

struct Listed {
    /// In order of fitness.
    better: Vec<usize>,
    /// Each level's row, if it is one of them.
    rows: Vec<Option<usize>>,
}

impl<'a> OnesOffspring<'a> {
    /// `better` is in order of fitness.
    pub(super) fn new(
        factorials: &'a Factorials,
        [n, level]: [usize; 2],
        better: Vec<usize>,
        values: ValuesOf<'_>,
        negligible: f64,
    ) -> Self {
        let (mut rows, values) = (vec![None; n + 1], values(0..n + 1));
        (better.iter().enumerate()).for_each(|(row, &level)| rows[level] = Some(row));
        Self {
            factorials,
            n,
            level,
            hull: hull(better.iter().copied()),
            level_values: LevelValues::Levels(better.iter().map(|&level| values[level]).collect()),
            listed: Some(Listed { better, rows }),
            floor: negligible / n as f64,
        }
    }

    /// On OneMax. It leaves out the levels that no mutation is likely to reach.
    pub(super) fn of_onemax(
        factorials: &'a Factorials,
        [n, level]: [usize; 2],
        values: ValuesOf<'_>,
        negligible: f64,
    ) -> Self {
        let (floor, all_bits) = (negligible / n as f64, n as f64 - 2.0 * level as f64);
        // By Hoeffding's inequality, k flips gain at most k·all_bits/n + √(k·square), or the same for n − k.
        let square = -2.0 * libm::log(floor);
        let mut beyond = (square * n as f64 / 2.0).sqrt();
        if all_bits < 0.0 {
            beyond = beyond.min(square * n as f64 / (-4.0 * all_bits));
        }
        let highest = level + (n - level).min(1.max((all_bits.max(0.0) + beyond) as usize));
        Self {
            factorials,
            n,
            level,
            listed: None,
            hull: [level + 1, highest],
            level_values: LevelValues::Levels(values(level + 1..highest + 1)),
            floor,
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

    /// Turns a law by a level's place in the hull into one by row.
    fn by_row(&self, law: &mut Law) {
        let Some(Listed { rows, .. }) = &self.listed else {
            return;
        };
        law.retain_mut(|(index, _)| {
            rows[self.hull[0] + *index]
                .map(|row| *index = row)
                .is_some()
        });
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
        law.reserve((most + 1 - fewest).min(USUAL_WIDTH));
        let (landing, mut probability) = (
            |hits: usize| self.level + 2 * hits - k - self.hull[0],
            largest,
        );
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

    fn standard_bit(&self, p: f64, law: &mut Law) {
        let (some_flip, [lowest, highest]) = ((self.n as f64 * p).min(1.0), self.hull);
        let floor = self.floor * some_flip;
        let Some(mutation) = StandardBit::new(self.n, self.level, p, floor) else {
            // Two flips, or two bits spared, are then too rare to count.
            self.flip(if p < 0.5 { 1 } else { self.n }, law);
            return (law.iter_mut()).for_each(|(_, probability)| *probability *= some_flip);
        };
        if *mutation.likely.end() < lowest || *mutation.likely.start() > highest {
            return;
        }
        mutation.landings(law);
        let last = (law.iter()).rposition(|&(level, c)| level <= highest && c > floor);
        law.truncate(last.map_or(0, |last| last + 1));
        law.drain(..law.partition_point(|&(level, _)| level < lowest));
        law.iter_mut().for_each(|(level, _)| *level -= lowest);
        self.by_row(law);
    }

    fn pivot(&self) -> Option<usize> {
        (self.listed.is_none()).then(|| self.n.saturating_sub(2 * self.level))
    }

    fn savings_bound(&self, value: f64) -> Box<dyn Fn(usize) -> f64 + '_> {
        let (LevelValues::Levels(values) | LevelValues::Weights(values)) = &self.level_values;
        let largest = values
            .iter()
            .fold(0.0, |most, own| f64::max(most, value - own));
        let range = self.listed.as_ref().map_or(self.hull, |listed| {
            let saving = (listed.better.iter().zip(values)).filter(|(_, own)| **own < value);
            hull(saving.map(|(&level, _)| level))
        });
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

/// The lowest and the highest of some numbers. With none, the range is empty.
pub(super) fn hull(levels: impl Iterator<Item = usize>) -> [usize; 2] {
    let empty = [usize::MAX / 2, 0];
    levels.fold(empty, |[low, high], level| {
        [low.min(level), high.max(level)]
    })
}
