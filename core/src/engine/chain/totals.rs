//! The expected cost from each state, with the differences that derivatives and policies need.
//!
//! A run may return to a state 10¹⁰⁰ times. What a choice gains there is then a difference of two totals
//! that agree in all their digits. So within a class of long totals each difference is solved for, and
//! between classes a total is kept as two doubles.

use std::ops::Range;

use super::class::Class;
use crate::engine::model::Moves;
use crate::engine::times::Time;
use crate::numeric::elimination::Elimination;
use crate::numeric::sum::compensated_sum;

pub(crate) struct Totals {
    /// By state. It is zero until its class is solved.
    pub(crate) by_state: Vec<Time>,
    /// Some classes from the last on, each with `[c][i]`: member i's total less that of the c-th from the last.
    tables: Vec<(Range<usize>, Vec<Vec<f64>>)>,
    /// Totals up to this much more than that of the way out are simply subtracted.
    short: f64,
}

impl Totals {
    pub(crate) fn new(by_state: Vec<Time>, short: f64) -> Self {
        Self {
            by_state,
            tables: Vec::new(),
            short,
        }
    }

    /// Solves a class, or solves it again, once all later ones are. `cost` is that of a generation in
    /// each member. No member may lead to a total that is infinite.
    pub(crate) fn solve(
        &mut self,
        class: &Class,
        equations: &Elimination,
        cost: impl Fn(usize) -> f64,
    ) {
        let exits = class.moves.iter().flat_map(|moves| class.exits(moves));
        let likeliest = exits.max_by(|a, b| a.1.total_cmp(&b.1));
        let origin = likeliest.map_or(Time::ZERO, |(to, _)| self.by_state[to]);
        let with_exits = |(index, moves)| {
            let exits = class.exits(moves);
            cost(index) + compensated_sum(exits.map(|(to, p)| p * self.by_state[to].beyond(origin)))
        };
        let costs = Vec::from_iter(class.moves.iter().enumerate().map(with_exits));
        let mut totals = costs.clone();
        equations.solve(&mut totals);
        self.tables.pop_if(|(states, _)| *states == class.states);
        let is_long = totals.iter().any(|total| total.abs() > self.short);
        if is_long && totals.len() > 1 && totals.iter().all(|total| total.is_finite()) {
            (self.tables).push((
                class.states.clone(),
                equations.differences(&costs, totals.len()),
            ));
        }
        for (state, total) in class.states.clone().zip(totals) {
            self.by_state[state] = origin.plus(total);
        }
    }

    /// For any state, by how much its total is more than that of `from`, which is finite.
    pub(crate) fn beyond(&self, from: usize) -> impl Fn(usize) -> f64 {
        let at = self
            .tables
            .partition_point(|(states, _)| states.start > from);
        let table = self
            .tables
            .get(at)
            .filter(|(states, _)| states.contains(&from));
        move |to| match table {
            Some((states, table))
                if states.contains(&to) && self.by_state[to].value.is_finite() =>
            {
                table[states.end - 1 - from][to - states.start]
            }
            _ => self.by_state[to].beyond(self.by_state[from]),
        }
    }

    /// By how much the total after these moves from a state is more than before, on average.
    pub(crate) fn change(&self, from: usize, moves: &Moves) -> f64 {
        let beyond = self.beyond(from);
        moves.to.iter().map(|&(to, p)| p * beyond(to)).sum()
    }
}
