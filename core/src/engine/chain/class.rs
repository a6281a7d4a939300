//! The states of one class, and the equations on them.

use std::ops::Range;

use crate::engine::model::Moves;
use crate::numeric::elimination::Elimination;
use crate::numeric::sum::compensated_sum;
use crate::numeric::vector::VectorLevel;

pub(crate) struct Class {
    pub(crate) states: Range<usize>,
    /// For each member: its moves, which lead to states, and the expected evaluations of its generation.
    pub(crate) moves: Vec<Moves>,
    pub(crate) costs: Vec<f64>,
}

impl Class {
    pub(crate) fn new(states: Range<usize>, row: impl FnMut(usize) -> (Moves, f64)) -> Self {
        let (moves, costs) = states.clone().map(row).unzip();
        Self {
            states,
            moves,
            costs,
        }
    }

    /// Each state with its moves.
    pub(crate) fn members(&self) -> impl Iterator<Item = (usize, &Moves)> {
        self.states.clone().zip(&self.moves)
    }

    /// Those of `moves` that lead to a later class.
    pub(crate) fn exits<'m>(
        &self,
        moves: &'m Moves,
    ) -> impl Iterator<Item = (usize, f64)> + use<'m> {
        let end = self.states.end;
        moves.to.iter().copied().filter(move |&(to, _)| to >= end)
    }

    pub(crate) fn equations(&self, level: VectorLevel, progress: &dyn Fn(f64)) -> Elimination {
        let exit = |moves| compensated_sum(self.exits(moves).map(|(_, probability)| probability));
        let exits = Vec::from_iter(self.moves.iter().map(exit));
        let moves = self.moves.iter().map(|moves| &moves.to[..]);
        Elimination::new(self.states.start, moves, &exits, level, progress)
    }

    /// Adds to the `arrivals` of later states what comes from so many `visits` to each member.
    pub(crate) fn pass_on(&self, visits: &[f64], arrivals: &mut [f64]) {
        for (moves, &visits) in self.moves.iter().zip(visits) {
            (self.exits(moves)).for_each(|(to, p)| arrivals[to] += visits * p);
        }
    }

    /// For each member, whether it can get to one whose moves are `wanted`.
    pub(crate) fn reaching(&self, wanted: impl Fn(&Moves) -> bool) -> Vec<bool> {
        let mut reaches: Vec<bool> = self.moves.iter().map(wanted).collect();
        let mut sources = vec![Vec::new(); reaches.len()];
        for from in (0..reaches.len()).filter(|&from| !reaches[from]) {
            let within = (self.moves[from].to.iter()).filter(|&&(to, _)| to < self.states.end);
            within.for_each(|&(to, _)| sources[to - self.states.start].push(from));
        }
        let mut pending: Vec<usize> = (0..reaches.len()).filter(|&at| reaches[at]).collect();
        while let Some(member) = pending.pop() {
            for &source in &sources[member] {
                if !std::mem::replace(&mut reaches[source], true) {
                    pending.push(source);
                }
            }
        }
        reaches
    }
}
