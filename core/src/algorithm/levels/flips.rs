//! What is gained by flipping some of a set of bits, of which some are *good* to flip and the rest *bad*.
//!
//! A mutation chooses among all bits, and a crossover among those that the mutant has flipped.

/// The probabilities of the gains from `least` on.
#[derive(Default)]
pub(super) struct Gains {
    pub(super) least: isize,
    pub(super) masses: Vec<f64>,
}

impl Gains {
    /// The number of flips is drawn from `counts`. Gains of total probability `negligible` may be missing.
    pub(super) fn of(bits: Bits, counts: &[(usize, f64)], negligible: f64) -> Self {
        let floor = negligible / counts.len() as f64;
        let kept = || counts.iter().filter(|&&(_, weight)| weight > floor);
        let most = kept().next_back().map_or(0, |&(count, _)| count);
        let loss = most.min(bits.bad);
        let (mut masses, mut hits) = (vec![0.0; loss + most.min(bits.good) + 1], Vec::new());
        for &(count, weight) in kept() {
            let fewest = bits.hits(count, floor / weight, &mut hits);
            let landings = masses[loss + 2 * fewest - count..].iter_mut().step_by(2);
            (landings.zip(&hits)).for_each(|(mass, hit)| *mass += weight * hit);
        }
        Self::trimmed(-(loss as isize), &masses)
    }

    /// Without the zeros at both ends.
    pub(super) fn trimmed(least: isize, masses: &[f64]) -> Self {
        let end = (masses.iter().rposition(|&mass| mass > 0.0)).map_or(0, |at| at + 1);
        match masses.iter().position(|&mass| mass > 0.0) {
            Some(skipped) => Self {
                least: least + skipped as isize,
                masses: masses[skipped..end].to_vec(),
            },
            None => Self::default(),
        }
    }

    /// The probability of each level from 0 to n, for a parent at `level`.
    pub(super) fn by_level(&self, level: usize, n: usize) -> Vec<f64> {
        let mut law = vec![0.0; n + 1];
        law[self.lowest(level)..][..self.masses.len()].copy_from_slice(&self.masses);
        law
    }

    /// The level of the first mass, for a parent at `level`.
    #[inline(always)]
    pub(super) fn lowest(&self, level: usize) -> usize {
        level.wrapping_add_signed(self.least)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Bits {
    pub(crate) good: usize,
    pub(crate) bad: usize,
}

impl Bits {
    /// Fills `masses` with the probabilities that `count` flips hit so many good bits, from the number
    /// that it gives on. Tails of total probability `negligible` may be missing.
    pub(crate) fn hits(self, count: usize, negligible: f64, masses: &mut Vec<f64>) -> usize {
        let Self { good, bad } = self;
        let (fewest, most) = (count.saturating_sub(bad), count.min(good));
        let likeliest = ((count + 1) * (good + 1) / (good + bad + 2)).clamp(fewest, most);
        // P(hits + 1) / P(hits), as a fraction.
        let ratio = |hits: usize| {
            let above = (good - hits) * (count - hits);
            let below = (hits + 1) * (bad + hits + 1 - count);
            (above as i64 as f64, below as i64 as f64)
        };
        // Away from the likeliest, each ratio is below the one before, which bounds the tail.
        let walk = |mass: &mut f64, (above, below): (f64, f64)| {
            let ratio = above / below;
            *mass *= ratio;
            (*mass > f64::MIN_POSITIVE && 2.0 * *mass > negligible * (1.0 - ratio)).then_some(*mass)
        };
        masses.clear();
        let down = (fewest..likeliest).rev().map(ratio).map(|(a, b)| (b, a));
        masses.extend(down.scan(1.0, walk));
        let first = likeliest - masses.len();
        masses.reverse();
        masses.push(1.0);
        masses.extend((likeliest..most).map(ratio).scan(1.0, walk));
        let scale = 1.0 / masses.iter().sum::<f64>();
        masses.iter_mut().for_each(|mass| *mass *= scale);
        first
    }
}
