//! The EA as a chain on all bit strings, in big floats. It knows nothing of levels or of the library.

use std::collections::BTreeMap;

use crate::oracle::{Big, Oracle};

/// A question on at most six bits, string by string.
pub(crate) struct Strings {
    pub(crate) numbers: Oracle,
    pub(crate) n: usize,
    pub(crate) lambda: u64,
    pub(crate) fitness: Vec<f64>,
    pub(crate) starts: Vec<usize>,
    pub(crate) target: f64,
}

pub(crate) type Law = BTreeMap<usize, Big>;

impl Strings {
    /// The runtime, or `None` if it is infinite. What `probabilities` lack of 1 goes to strength 0,
    /// even if that is negative.
    pub(crate) fn runtime(&self, probabilities: &[(usize, Big)]) -> Option<Big> {
        let (zero, one) = (self.numbers.big(0.0), self.numbers.big(1.0));
        let is_open = |string: &usize| self.fitness[*string] < self.target;
        let (masks, mut pending) = (self.masks(probabilities), self.starts.clone());
        let mut rows: BTreeMap<usize, (Big, Law)> = BTreeMap::new();
        while let Some(string) = pending.pop() {
            if is_open(&string) && !rows.contains_key(&string) {
                let moves = self.moves(string, &masks);
                pending.extend(moves.keys());
                rows.insert(string, (one.clone(), moves));
            }
        }
        // The start is one more state, which costs nothing. All others are eliminated.
        let share = &one / self.numbers.big(self.starts.len() as f64);
        let first = self.starts.iter().map(|&string| (string, share.clone()));
        rows.insert(usize::MAX, (zero.clone(), first.collect()));
        loop {
            let (string, (cost, mut moves)) = rows.pop_first().unwrap();
            if string == usize::MAX {
                return Some(cost);
            }
            moves.remove(&string);
            let leaves = moves.values().cloned().reduce(|sum, p| sum + p)?;
            for (other_cost, other_moves) in rows.values_mut() {
                if let Some(through) = other_moves.remove(&string).map(|p| p / &leaves) {
                    *other_cost += &through * &cost;
                    for (&to, p) in &moves {
                        *other_moves.entry(to).or_insert_with(|| zero.clone()) += &through * p;
                    }
                }
            }
        }
    }

    /// The probability of flipping each set of bits.
    pub(crate) fn masks(&self, probabilities: &[(usize, Big)]) -> Law {
        let mut masks = Law::from([(0, self.numbers.big(1.0))]);
        for (k, probability) in probabilities.iter().filter(|(k, _)| *k > 0) {
            let of_size = (0..1_usize << self.n).filter(|mask| mask.count_ones() as usize == *k);
            let each = probability / self.numbers.big(of_size.clone().count() as f64);
            masks.extend(of_size.map(|mask| (mask, each.clone())));
            *masks.get_mut(&0).unwrap() -= probability;
        }
        masks
    }

    /// The other strings that may replace `parent`: a uniformly chosen best offspring, unless worse.
    pub(crate) fn moves(&self, parent: usize, masks: &Law) -> Law {
        let mut offspring = Vec::from_iter(masks.iter().map(|(mask, p)| (parent ^ mask, p)));
        offspring.sort_by(|a, b| self.fitness[a.0].total_cmp(&self.fitness[b.0]));
        let (mut moves, mut below) = (Law::new(), self.numbers.big(0.0));
        for tied in offspring.chunk_by(|a, b| self.fitness[a.0] == self.fitness[b.0]) {
            let up_to = tied.iter().fold(below.clone(), |sum, (_, p)| sum + *p);
            // (aᴸ − bᴸ)/(a − b), by its doubling rule, which also holds where a = b.
            let (mut a, mut b, mut ratio) = (up_to.clone(), below.clone(), self.numbers.big(1.0));
            for bit in (0..self.lambda.ilog2()).rev() {
                (ratio, a, b) = (ratio * (&a + &b), &a * &a, &b * &b);
                if self.lambda >> bit & 1 == 1 {
                    (ratio, a, b) = (ratio * &up_to + &b, a * &up_to, b * &below);
                }
            }
            let is_accepted = |to: usize| to != parent && self.fitness[to] >= self.fitness[parent];
            let accepted = tied.iter().filter(|(to, _)| is_accepted(*to));
            moves.extend(accepted.map(|(to, p)| (*to, &ratio * *p)));
            below = up_to;
        }
        moves
    }
}
