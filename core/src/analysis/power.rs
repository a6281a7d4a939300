//! Powers of the transition matrix, with each row cut down to the window that matters.
//!
//! Whatever a cut removes is added up as *lost* probability, which bounds the error of every result.
//!
//! Each row keeps its chance to leave, not its chance to stay, and is made to sum to 1. Squaring then
//! subtracts nothing, and rounding errors add up where they would otherwise double.

use crate::cancellation::stop_if_cancelled;
use crate::engine::chain::MarkovChain;
use crate::engine::kernel::Kernel;
use crate::engine::model::{Moves, Progress};
use crate::numeric::sum::compensated_sum;
use crate::numeric::vector::{loops, vectorised};

/// A row is used in pieces of this many entries, as far as they matter.
const PIECE: usize = 16;
/// What it costs to visit a row at all, in multiplications.
const VISIT_COST: usize = 32;

/// The probabilities of the states from `first` on. All others are zero.
#[derive(Clone, Default)]
pub(super) struct Window {
    pub(super) first: usize,
    pub(super) values: Vec<f64>,
}

impl Window {
    fn end(&self) -> usize {
        self.first + self.values.len()
    }

    pub(super) fn at(&self, state: usize) -> f64 {
        let index = state.checked_sub(self.first);
        *(index.and_then(|index| self.values.get(index))).unwrap_or(&0.0)
    }

    /// Removes the probability of a state, and gives it.
    fn take(&mut self, state: usize) -> f64 {
        let index = state.checked_sub(self.first);
        (index.and_then(|index| self.values.get_mut(index))).map_or(0.0, std::mem::take)
    }

    /// Moves the probabilities of `states`, which ascend, to the last of them.
    pub(super) fn gather(&mut self, states: &[usize]) {
        let total = compensated_sum(states.iter().map(|&state| self.take(state)));
        if total > 0.0 {
            let index = states[states.len() - 1] - self.first;
            self.values.resize(self.values.len().max(index + 1), 0.0);
            self.values[index] = total;
        }
    }

    /// The states of positive probability.
    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let all = (self.first..).zip(self.values.iter().copied());
        all.filter(|&(_, probability)| probability > 0.0)
    }

    /// Removes the entries up to `cut` from both ends, and gives their sum.
    pub(super) fn trim(&mut self, cut: f64) -> f64 {
        let matters = |&value: &f64| value > cut;
        let end = self.values.iter().rposition(matters).map_or(0, |at| at + 1);
        let skipped = self.values[..end].iter().position(matters).unwrap_or(0);
        let removed = self.values[..skipped].iter().chain(&self.values[end..]);
        let removed = removed.sum();
        self.first += skipped;
        self.values = self.values[skipped..end].to_vec();
        removed
    }
}

/// Where one state leads. `stay + leave = 1`, and each is accurate however small it is.
#[derive(Clone)]
struct Row {
    stay: f64,
    /// The sum of `to` and `lost`.
    leave: f64,
    to: Window,
    /// The sum of `to` from each piece on.
    tails: Vec<f64>,
    lost: f64,
}

impl Row {
    /// The row of a goal, a dead end, or a state that no run is in.
    const AT_REST: Self = Self {
        stay: 1.0,
        leave: 0.0,
        to: Window {
            first: 0,
            values: Vec::new(),
        },
        tails: Vec::new(),
        lost: 0.0,
    };

    /// Makes the row sum to 1. Otherwise each squaring would double the error of that sum.
    fn new(stay: f64, mut to: Window, lost: f64, cut: f64) -> Self {
        let lost = lost + to.trim(cut);
        let leave = compensated_sum(to.values.iter().copied()) + lost;
        let (stay, leave) = if leave < 0.5 {
            (1.0 - leave, leave)
        } else {
            let total = stay + leave;
            to.values.iter_mut().for_each(|value| *value /= total);
            (stay / total, leave / total)
        };
        let pieces = to.values.chunks(PIECE).rev();
        let tails = pieces.scan(0.0, |tail, piece| {
            *tail += piece.iter().sum::<f64>();
            Some(*tail)
        });
        let mut tails: Vec<f64> = tails.collect();
        tails.reverse();
        Self {
            stay,
            leave,
            to,
            tails,
            lost,
        }
    }

    fn of_moves(moves: &Moves, negligible: f64, cut: f64) -> Self {
        let states = moves.to.iter().map(|&(state, _)| state);
        let first = states.clone().min().unwrap_or(0);
        let mut values = vec![0.0; states.max().map_or(0, |last| last + 1 - first)];
        for &(state, probability) in &moves.to {
            values[state - first] += probability;
        }
        let leave: f64 = values.iter().sum();
        Self::new(
            moves.stay,
            Window { first, values },
            negligible,
            cut * leave,
        )
    }

    /// How much of `mass` stays. A `stay` near 1 has lost the digits that `leave` holds.
    #[inline(always)]
    fn kept(&self, mass: f64) -> f64 {
        if self.leave < 0.5 {
            mass - mass * self.leave
        } else {
            mass * self.stay
        }
    }
}

/// Some probabilities, a number of generations later.
pub(super) struct Pushed {
    pub(super) masses: Window,
    pub(super) lost: f64,
    /// In multiplications.
    pub(super) cost: f64,
}

/// The transition matrix of 2ʲ generations.
pub(super) struct Power {
    pub(super) generations: f64,
    rows: Vec<Row>,
    /// By state, about how many multiplications it takes to square the rows from there on.
    squaring_costs: Vec<f64>,
}

impl Power {
    /// One generation, for the states that a run from `start` can reach.
    ///
    /// The model may leave out `negligible` of each row, and `cut` times a row's chance to leave
    /// is too small to keep. Runs that can never leave their class stand still, unless their fitness
    /// may change and `follows_fitness`. `progress` hears the share done.
    pub(super) fn first(
        chain: &MarkovChain<'_>,
        start: &Window,
        negligible: f64,
        cut: f64,
        follows_fitness: bool,
        progress: Progress<'_>,
    ) -> Self {
        let mut rows = vec![Row::AT_REST; chain.len()];
        let mut reached = vec![false; chain.len()];
        start.entries().for_each(|(state, _)| reached[state] = true);
        let wanted = chain.goal().saturating_sub(start.first);
        let mut generation = chain.generation(negligible).with_progress(wanted, progress);
        let moves_all = negligible > 0.0 || (follows_fitness && !chain.is_elitist());
        for class in chain.classes() {
            if !reached[class.clone()].contains(&true) {
                continue;
            }
            let class = generation.class(class);
            let can_leave = class.reaching(|moves| moves_all || class.exits(moves).count() > 0);
            for (state, moves) in class.members() {
                if can_leave[state - class.states.start] {
                    rows[state] = Row::of_moves(moves, negligible, cut);
                    rows[state]
                        .to
                        .entries()
                        .for_each(|(to, _)| reached[to] = true);
                }
            }
        }
        Self::new(1.0, rows)
    }

    fn new(generations: f64, rows: Vec<Row>) -> Self {
        let mut before = vec![0];
        for (state, row) in rows.iter().enumerate() {
            before.push(before[state] + row.to.values.len() + VISIT_COST);
        }
        let mut squaring_costs = vec![0.0; rows.len() + 1];
        for (state, row) in rows.iter().enumerate().rev() {
            let own = before[row.to.end()] - before[row.to.first] + VISIT_COST;
            squaring_costs[state] = squaring_costs[state + 1] + own as f64;
        }
        Self {
            generations,
            rows,
            squaring_costs,
        }
    }

    /// The number of states.
    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// About how much memory it takes.
    pub(super) fn bytes(&self) -> usize {
        let entries = |row: &Row| row.to.values.len() + row.tails.len();
        size_of::<f64>() * self.rows.iter().map(entries).sum::<usize>()
    }

    pub(super) fn probability(&self, from: usize, to: usize) -> f64 {
        match &self.rows[from] {
            row if from == to => row.stay,
            row => row.to.at(to),
        }
    }

    /// By state, whether a run can go on from there.
    pub(super) fn moving(&self) -> Vec<bool> {
        self.rows.iter().map(|row| row.leave > 0.0).collect()
    }

    pub(super) fn squaring_cost(&self, from: usize) -> f64 {
        self.squaring_costs[from]
    }

    /// Frees the rows of the states that every run has left behind.
    pub(super) fn forget_before(&mut self, state: usize) {
        self.rows[..state].fill(Row::AT_REST);
    }

    /// Merges `states` into the last of them, whose row becomes their mean weighted by `shares`.
    pub(super) fn merge(&mut self, kernel: &Kernel, states: &[usize], shares: &Window) {
        let (
            Pushed {
                mut masses, lost, ..
            },
            last,
        ) = (self.push(kernel, shares, 0.0), states[states.len() - 1]);
        let mut rows = std::mem::take(&mut self.rows);
        states.iter().for_each(|&state| rows[state] = Row::AT_REST);
        for row in rows.iter_mut().filter(|row| row.leave > 0.0) {
            row.to.gather(states);
            *row = Row::new(row.stay, std::mem::take(&mut row.to), row.lost, 0.0);
        }
        masses.gather(states);
        rows[last] = Row::new(masses.take(last), masses, lost, 0.0);
        *self = Self::new(self.generations, rows);
    }

    /// Twice as many generations. Every term is positive.
    pub(super) fn squared(&self, kernel: &Kernel, cut: f64) -> Self {
        let square = |state: usize| {
            let row = &self.rows[state];
            if row.to.values.is_empty() && row.lost == 0.0 {
                return Row::AT_REST;
            }
            let cut = cut * row.leave;
            let Pushed {
                mut masses, lost, ..
            } = self.push(kernel, &row.to, cut);
            for (to, probability) in row.to.entries() {
                masses.values[to - masses.first] += row.stay * probability;
            }
            let returned = masses.take(state);
            let lost = lost + row.lost * (1.0 + row.stay);
            Row::new(row.stay * row.stay + returned, masses, lost, cut)
        };
        Self::new(
            2.0 * self.generations,
            kernel.resources().map(self.rows.len(), square),
        )
    }

    /// `masses` times the matrix, in a window that covers theirs. Flows up to `cut` are lost.
    pub(super) fn push(&self, kernel: &Kernel, masses: &Window, cut: f64) -> Pushed {
        stop_if_cancelled();
        let (mut first, mut end) = (masses.first, masses.end());
        for (state, _) in masses.entries() {
            let to = &self.rows[state].to;
            if !to.values.is_empty() {
                (first, end) = (first.min(to.first), end.max(to.end()));
            }
        }
        let mut values = vec![0.0; end - first];
        let (mut lost, mut cost) = (0.0, VISIT_COST);
        vectorised!(kernel.resources().vector_level, |_simd| {
            for (state, mass) in masses.entries() {
                let row = &self.rows[state];
                let pieces = row.tails.partition_point(|tail| mass * tail > cut);
                let used = &row.to.values[..row.to.values.len().min(PIECE * pieces)];
                if !used.is_empty() {
                    loops::add_scaled(&mut values[row.to.first - first..], mass, used);
                }
                lost += mass * (row.lost + row.tails.get(pieces).unwrap_or(&0.0));
                cost += used.len() + VISIT_COST;
            }
        });
        // What stays is added last: small flows added one by one to a large mass would be rounded away.
        for (state, mass) in masses.entries() {
            values[state - first] += self.rows[state].kept(mass);
        }
        Pushed {
            masses: Window { first, values },
            lost,
            cost: cost as f64,
        }
    }
}
