//! One generation at a time, for what needs more than the mean.

use super::backward::landings;
use super::rows::{BLOCK, Limits, Rows};
use super::{LeadingOnes, rows};
use crate::engine::model::{Moves, MovesByLevel};
use crate::numeric::selection::Chance;
use crate::spec::distribution::Distribution;

/// What the offspring make of one level j.
#[derive(Clone, Default)]
struct LevelChances {
    /// p(j, 1): the probability that one improves on level j − 1.
    improves: f64,
    /// By z, the probability that the best one lands on level j − 1.
    landings_below: Vec<f64>,
    /// By z, G(j, z). Only level n needs it.
    reaches: Vec<f64>,
}

pub(super) fn moves_by_level<'a>(
    model: &'a LeadingOnes,
    lambda: u64,
    distribution: Distribution,
    negligible: f64,
) -> MovesByLevel<'a> {
    let (n, limits) = (
        model.n,
        Limits::new(model.n, negligible / (3.0 * lambda as f64)),
    );
    let mut levels: Vec<Option<LevelChances>> = vec![None; n + 1];
    Box::new(move |level| {
        let farthest = n.min(level + limits.zeros);
        for j in level + 1..=n.min(farthest + 1) {
            if levels[j].is_none() {
                let top = n.min(j.next_multiple_of(BLOCK));
                let mut rows = Rows::new(model, distribution.support(), limits, top);
                for j in ((j - 1) / BLOCK * BLOCK + 1..=top).rev() {
                    levels[j] = Some(LevelChances::new(rows.next(), lambda, j == n));
                }
            }
        }
        let at = |j: usize| levels.get(j).and_then(Option::as_ref);
        let improves = at(level + 1).map_or(0.0, |above| above.improves);
        let (mut zeros, mut to) = (vec![1.0], Vec::new());
        let widest = (level + 1..=farthest + 1)
            .filter_map(at)
            .map(LevelChances::width)
            .max();
        for j in level + 1..=farthest {
            let landings = at(j + 1).map(|above| &above.landings_below);
            let landings = landings
                .or(at(j).map(|last| &last.reaches))
                .into_iter()
                .flatten();
            let probability: f64 = landings.zip(&zeros).map(|(p, share)| p * share).sum();
            if probability > 0.0 {
                to.push((j, probability));
            }
            rows::spread(&mut zeros, widest.unwrap_or(0));
        }
        let stay = Chance::of(improves).not().all(lambda);
        Moves { stay, to }
    })
}

impl LevelChances {
    fn new(row: &[f64], lambda: u64, is_last: bool) -> Self {
        let reached = if is_last { row } else { &[] };
        Self {
            improves: *row.first().unwrap_or(&0.0),
            landings_below: landings(row, lambda).collect(),
            reaches: (reached.iter().map(|&p| Chance::of(p).any(lambda))).collect(),
        }
    }

    fn width(&self) -> usize {
        self.landings_below.len()
    }
}
