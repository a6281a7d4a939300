//! A bit string that knows its level, and finds an offspring's from the flipped positions alone.

use super::dice::Dice;

/// What the level of a string counts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Measure {
    Ones,
    LeadingOnes,
}

pub(super) struct Individual {
    measure: Measure,
    bits: Vec<bool>,
    level: usize,
}

impl Individual {
    fn new(measure: Measure, bits: Vec<bool>) -> Self {
        let level = match measure {
            Measure::Ones => bits.iter().filter(|&&bit| bit).count(),
            Measure::LeadingOnes => leading_ones(&bits),
        };
        Self {
            measure,
            bits,
            level,
        }
    }

    /// A uniformly random string.
    pub(super) fn random(measure: Measure, n: usize, dice: &mut Dice) -> Self {
        Self::new(measure, (0..n).map(|_| dice.coin()).collect())
    }

    /// A uniformly random string of `level`.
    pub(super) fn at_level(
        measure: Measure,
        level: usize,
        positions: &mut [usize],
        dice: &mut Dice,
    ) -> Self {
        let mut bits = vec![false; positions.len()];
        match measure {
            Measure::Ones => toggle(&mut bits, dice.choose(level, positions)),
            Measure::LeadingOnes => {
                bits[..level].fill(true);
                let tail = bits.iter_mut().skip(level + 1);
                tail.for_each(|bit| *bit = dice.coin());
            }
        }
        Self::new(measure, bits)
    }

    pub(super) fn level(&self) -> usize {
        self.level
    }

    /// The string with each of `flips` made in turn.
    pub(super) fn bits_after(&self, flips: &[usize]) -> Vec<bool> {
        let mut bits = self.bits.clone();
        toggle(&mut bits, flips);
        bits
    }

    /// The level of the offspring that differs at `flips`. The string is left as it was.
    #[inline(always)]
    pub(super) fn level_after(&mut self, flips: &[usize]) -> usize {
        match self.measure {
            Measure::Ones => {
                let lost = flips
                    .iter()
                    .filter(|&&position| self.bits[position])
                    .count();
                self.level - lost + (flips.len() - lost)
            }
            Measure::LeadingOnes => match flips.iter().min() {
                // Only a flip of the first zero, and of nothing before it, needs a look further on.
                Some(&first) if first == self.level => {
                    toggle(&mut self.bits, flips);
                    let gain = leading_ones(&self.bits[first..]);
                    toggle(&mut self.bits, flips);
                    first + gain
                }
                Some(&first) => first.min(self.level),
                None => self.level,
            },
        }
    }

    /// Becomes that offspring, whose `level` is known.
    pub(super) fn flip(&mut self, flips: &[usize], level: usize) {
        toggle(&mut self.bits, flips);
        self.level = level;
    }
}

fn leading_ones(bits: &[bool]) -> usize {
    bits.iter().take_while(|&&bit| bit).count()
}

fn toggle(bits: &mut [bool], positions: &[usize]) {
    for &position in positions {
        bits[position] = !bits[position];
    }
}
