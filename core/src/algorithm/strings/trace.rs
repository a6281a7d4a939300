//! What a run has found so far.

use super::individual::Individual;

/// Each string that was fitter than all before it.
#[derive(Default)]
pub(super) struct Trace {
    /// Their evaluations and their fitness.
    pub(super) improvements: Vec<(u64, f64)>,
    /// The last of them is the parent with these flips, or once they are too many, `best`.
    flips: Vec<usize>,
    best: Option<Vec<bool>>,
}

impl Trace {
    /// The string differs from the parent at `flips`.
    pub(super) fn improve(&mut self, evaluation: u64, fitness: f64, flips: &[usize]) {
        self.improvements.push((evaluation, fitness));
        flips.clone_into(&mut self.flips);
        self.best = None;
    }

    /// The parent is about to change at `flips`.
    pub(super) fn follow(&mut self, parent: &Individual, flips: &[usize], n: usize) {
        match self.best {
            Some(_) => {}
            None if self.flips.len() > n => self.best = Some(self.best(parent)),
            None => self.flips.extend(flips),
        }
    }

    pub(super) fn best(&self, parent: &Individual) -> Vec<bool> {
        (self.best.clone()).unwrap_or_else(|| parent.bits_after(&self.flips))
    }
}
