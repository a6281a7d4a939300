//! Rules out whole ranges of strengths or rates on OneMax, from the offspring of one.
//!
//! The gain of j flips is that of k > j flips with a random part undone. Its mean, given the k flips, is j/k
//! of theirs. So by Jensen's inequality, k flips do no better for a convex function than j flips whose gain is
//! *stretched* by t = k/j. That holds for the best of λ too if the function also rises, and for rates as for
//! strengths. Below level n/2 it is used for the bits that are spared, and gains are stretched away from that of
//! flipping all bits: the *pivot*.
//!
//! A generation's saving is not quite convex in its gain, so a convex function above it takes its place. The
//! bound is convex in t, so its values at t = 1 and 2 bound all between. It exceeds the truth by about the share
//! t − 1. So the steps are long where a choice is poor, and some √k strengths are left around the best k.

/// What a law leaves out is stretched too, and stays negligible up to this.
const MAX_REACH: f64 = 1e5;

/// A rising convex function that is nowhere below the saving of a gain, nor below 0.
pub(super) struct Ceiling {
    pivot: usize,
    /// By gain from `zero` on, where it is still 0. Past the end it goes on in a straight line.
    zero: usize,
    values: Vec<f64>,
    last_slope: f64,
}

/// The mean of a [`Ceiling`] over some gains, at t = 1 and t = 2.
#[derive(Clone, Copy)]
pub(super) struct Stretched {
    once: f64,
    twice: f64,
    /// The most that the mean can rise as t does by 1: the gains past the pivot, at the steepest slope.
    steepest: f64,
}

impl Ceiling {
    /// A gain of `row + 1` saves `value − values[row]`.
    pub(super) fn new(value: f64, values: &[f64], pivot: usize) -> Self {
        let zero = values
            .iter()
            .position(|&own| own < value)
            .unwrap_or(values.len());
        let (mut height, mut slope) = (0.0, 0.0_f64);
        let heights = values[zero..].iter().map(|own| {
            slope = slope.max(value - own - height);
            height += slope;
            height
        });
        Self {
            pivot,
            zero,
            values: [0.0].into_iter().chain(heights).collect(),
            last_slope: slope,
        }
    }

    fn at(&self, gain: usize) -> f64 {
        let (index, last) = (gain.saturating_sub(self.zero), self.values.len() - 1);
        match self.values.get(index) {
            Some(&value) => value,
            None => self.values[last] + self.last_slope * (index - last) as f64,
        }
    }

    /// Takes the rows of a law with their probabilities.
    pub(super) fn mean(&self, law: impl Iterator<Item = (usize, f64)>) -> Stretched {
        let (mut once, mut twice, mut excess) = (0.0, 0.0, 0.0);
        for (row, probability) in law {
            once += probability * self.at(row + 1);
            twice += probability * self.at((2 * (row + 1)).saturating_sub(self.pivot));
            excess += probability * f64::from((row + 1).saturating_sub(self.pivot) as i32);
        }
        Stretched {
            once,
            twice,
            steepest: excess * self.last_slope,
        }
    }
}

impl Stretched {
    /// No stretch from 1 to t has a higher mean.
    pub(super) fn up_to(self, t: f64) -> f64 {
        let slope = if t <= 2.0 {
            self.chord()
        } else {
            self.steepest
        };
        self.once + (t - 1.0) * slope
    }

    /// Up to this stretch the mean is no more than `needed`. It is 0 if the mean is too high even at 1.
    pub(super) fn reach(self, needed: f64) -> f64 {
        let room = needed - self.once;
        match room > 0.0 {
            true => {
                1.0 + f64::max(room / self.steepest, (room / self.chord()).min(1.0)).min(MAX_REACH)
            }
            false => 0.0,
        }
    }

    fn chord(self) -> f64 {
        (self.twice - self.once).max(0.0)
    }
}
