//! The chain of one distribution, and the linear systems on it.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{UNSEEN, Unitation, reach};
use crate::cancellation::stop_if_cancelled;
use crate::engine::model::{Moves, Progress};
use crate::numeric::elimination::Elimination;
use crate::numeric::vector::{loops, vectorised};
use crate::spec::distribution::Distribution;

/// Making the steps takes well under a second unless n² times the number of strengths is above this.
const LONG_FROM: usize = 500_000_000;

/// Starts are left out in the hope that no time is more than this many runtimes. If one is, they are put back.
const SLACK: f64 = 1e9;

pub(super) struct Chain<'a> {
    model: &'a Unitation,
    /// For each state short of the target, whether it counts. The others end a run, like the target.
    pub(super) live: Vec<bool>,
    pub(super) steps: Vec<Moves>,
    /// For each class short of the target.
    eliminations: Vec<Elimination>,
    /// T: the expected number of generations from each state.
    pub(super) times: Vec<f64>,
}

impl<'a> Chain<'a> {
    /// It may also leave out the worst states, where a run all but never starts. No run comes there later.
    pub(super) fn new(
        model: &'a Unitation,
        lambda: u64,
        distribution: &Distribution,
        live: &[bool],
        progress: Progress<'_>,
    ) -> Self {
        let squared = model.n.pow(2) as f64;
        // A slope's terms can be λn² times those of the runtime.
        let unseen = UNSEEN / (lambda as f64 * squared);
        let (count, mass) = reach::seldom_starts(model, unseen / SLACK);
        // One-bit flips lead on from each of them.
        let delay = squared / distribution.probability(1);
        if count > 0 && delay.is_finite() {
            let live = [&vec![false; count], &live[count..]].concat();
            let chain = Self::on(model, lambda, distribution, &live, progress);
            let longest = chain.times.iter().copied().fold(0.0, f64::max);
            if mass * (longest + delay) <= unseen * model.mean_time(&chain.times) {
                return chain;
            }
        }
        Self::on(model, lambda, distribution, live, progress)
    }

    fn on(
        model: &'a Unitation,
        lambda: u64,
        distribution: &Distribution,
        live: &[bool],
        progress: Progress<'_>,
    ) -> Self {
        let strengths = distribution.support();
        let (is_long, done) = (
            model.n.pow(2) * strengths.len() > LONG_FROM,
            AtomicUsize::new(1),
        );
        let steps = model.resources.map(model.goal, |state| {
            if is_long {
                progress(done.fetch_add(1, Ordering::Relaxed) as f64 / model.goal as f64);
            }
            match live[state] {
                true => model.step(lambda, strengths, state),
                false => Moves::default(),
            }
        });
        let eliminate = |class: &Range<usize>| {
            let exit = |state: usize| {
                let exits = (steps[state].to.iter().rev()).take_while(|to| to.0 >= class.end);
                exits.fold(f64::from(!live[state]), |sum, to| sum + to.1)
            };
            let moves = steps[class.clone()].iter().map(|moves| &moves.to[..]);
            let exits = Vec::from_iter(class.clone().map(exit));
            Elimination::new(
                class.start,
                moves,
                &exits,
                model.resources.vector_level,
                &|_| {},
            )
        };
        let mut chain = Self {
            model,
            live: live.to_vec(),
            eliminations: model.open_classes().iter().map(eliminate).collect(),
            steps,
            times: Vec::new(),
        };
        chain.times = chain.totals(0, |state| f64::from(live[state]));
        chain
    }

    /// The expected total of `cost`, which a generation at a state incurs, until the run ends. It is
    /// given for each state in the class `first` or a later one.
    pub(super) fn totals(&self, first: usize, cost: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut totals = vec![0.0; self.model.n + 1];
        for (class, elimination) in self.classes(first).rev() {
            for state in class.clone() {
                let onward = self.exits(state).map(|(other, p)| p * totals[other]);
                totals[state] = cost(state) + onward.sum::<f64>();
            }
            elimination.solve(&mut totals[class]);
        }
        totals
    }

    /// `totals`, which [`Self::totals`] gave for `cost`, less those at the end of each class.
    pub(super) fn offsets(
        &self,
        first: usize,
        cost: impl Fn(usize) -> f64,
        totals: &[f64],
    ) -> Vec<f64> {
        let mut offsets = vec![0.0; self.model.n + 1];
        for (class, elimination) in self.classes(first).filter(|(class, _)| class.len() > 1) {
            let onward = |state| self.exits(state).map(|(other, p)| p * totals[other]);
            let costs = class
                .clone()
                .map(|state| cost(state) + onward(state).sum::<f64>());
            offsets[class].copy_from_slice(&elimination.differences(&Vec::from_iter(costs), 1)[0]);
        }
        offsets
    }

    /// The expected number of generations at each state.
    pub(super) fn visits(&self) -> Vec<f64> {
        let mut visits = self.model.start_law.clone();
        for (class, elimination) in self.classes(0) {
            elimination.visits(&mut visits[class.clone()]);
            for state in class {
                for (other, probability) in self.exits(state) {
                    visits[other] += visits[state] * probability;
                }
            }
        }
        visits.truncate(self.model.goal);
        visits
    }

    /// `[i][j]` is T(i) − T(j), for states in the class `first` or a later one. Those from the target
    /// on share its row and column.
    ///
    /// Before a wide gap the times agree in all their digits. So each difference is solved for: it
    /// obeys the equation of T(i), with T(j) taken from every time.
    ///
    /// Left of a row's class, it only has the columns that are needed on the way.
    pub(super) fn differences(&self, first: usize) -> Vec<Vec<f64>> {
        let (goal, start) = (self.model.goal, self.model.classes[first].start);
        let mut table = vec![Vec::new(); goal + 1];
        table[start..].fill_with(|| vec![0.0; goal + 1]);
        // By state, the first one that needs its row.
        let mut needed_from = vec![usize::MAX; goal + 1];
        for state in (start..goal).rev() {
            (self.exits(state)).for_each(|(other, _)| needed_from[other.min(goal)] = state);
        }
        needed_from[goal] = 0;
        let longest = self.times.iter().copied().fold(0.0, f64::max);
        for (class, elimination) in self.classes(first).rev() {
            let (rows, later) = table.split_at_mut(class.end);
            let rows = &mut rows[class.start..];
            for (state, row) in class.clone().zip(&mut *rows) {
                stop_if_cancelled();
                let from = |other: usize| &later[other.min(goal) - class.end][class.end..];
                match self.live[state] {
                    true => self.onward(state, &mut row[class.end..], from, longest),
                    false => row[class.end..].copy_from_slice(from(goal)),
                }
            }
            let mut column = Vec::from_iter(rows.iter().map(|row| row[class.end]));
            let within = elimination.differences(&column, class.len());
            for (j, differences) in class.clone().rev().zip(within) {
                (rows.iter_mut().zip(differences)).for_each(|(row, value)| row[j] = value);
            }
            if let [row] = rows {
                elimination.solve_each(&mut row[class.end..]);
            } else {
                for j in class.end..=goal {
                    (column.iter_mut().zip(&*rows)).for_each(|(cost, row)| *cost = row[j]);
                    elimination.solve(&mut column);
                    (rows.iter_mut().zip(&column)).for_each(|(row, &value)| row[j] = value);
                }
            }
            let needed = (class.end..)
                .zip(later)
                .filter(|&(j, _)| needed_from[j] < class.start);
            for (j, mirror) in needed {
                (class.clone().zip(&*rows)).for_each(|(i, row)| mirror[i] = -row[j]);
            }
        }
        table
    }

    /// Fills `costs` with 1 plus the mean over a state's exits of the rows `from` there, whose entries
    /// are no larger than `longest`. It skips the exits that are too rare to change a bit.
    fn onward<'r>(
        &self,
        state: usize,
        costs: &mut [f64],
        from: impl Fn(usize) -> &'r [f64],
        longest: f64,
    ) {
        costs.fill(1.0);
        let mut least = None;
        vectorised!(
            self.model.resources.vector_level,
            |_simd| for (other, probability) in self.exits(state) {
                let most = 16.0 * probability * longest / f64::EPSILON;
                let smallest = || costs.iter().fold(1.0, |least, cost| cost.abs().min(least));
                if most >= 1.0 / 1024.0 || most >= *least.get_or_insert_with(smallest) {
                    loops::add_scaled(costs, probability, from(other));
                    least = None;
                }
            }
        );
    }

    fn classes(
        &self,
        first: usize,
    ) -> impl DoubleEndedIterator<Item = (Range<usize>, &Elimination)> {
        let classes = self.model.open_classes()[first..].iter().cloned();
        classes.zip(&self.eliminations[first..])
    }

    /// The moves from a state to better classes.
    fn exits(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        let (moves, end) = (&self.steps[state].to, self.model.peers(state).end);
        (moves[moves.partition_point(|&(other, _)| other < end)..].iter()).copied()
    }
}
