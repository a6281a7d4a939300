//! Linear systems on a class of levels that a run moves within, until it leaves for good.
//!
//! States are eliminated as Grassmann, Taksar and Heyman do (Operations Research 33, 1985): the
//! chance to leave a state is the sum of its ways out, never one less the chance to stay. Nothing is
//! subtracted, so a runtime of 10¹⁰⁰ has as many right digits as one of 10.
//!
//! A row is kept only from its first entry to its last. So where moves are short, time and memory grow
//! with the number of states and not with its cube and square.

use std::ops::Range;

use super::vector::{VectorLevel, loops, vectorised};
use crate::cancellation::stop_if_cancelled;

/// Most classes have one state, and are solved in less time than it takes to look for a cancellation.
const LARGE_CLASS: usize = 32;

/// A class with its states eliminated in order.
pub(crate) struct Elimination {
    rows: Vec<Row>,
    /// The rows one after another. Right of the diagonal: where a run is when it first passes beyond the
    /// row's state. Left: the chance that the row's step leads to that earlier state, past all before it.
    factors: Vec<f64>,
}

struct Row {
    /// Those that may not be zero, and where the first of them is among the factors.
    columns: Range<usize>,
    offset: usize,
    /// The chance that a step from the state passes beyond it before it comes back.
    leave: f64,
    /// The chance that it then is outside the class.
    exit: f64,
}

impl Elimination {
    /// The class has the states from `first` on. For each, `moves` has the `(state, probability)` of its
    /// steps to others, and `exits` the sum of those that leave the class. The caller adds that up,
    /// since the order of its terms decides the last bits of a result. `progress` hears the share done.
    pub(crate) fn new<'a>(
        first: usize,
        moves: impl Iterator<Item = &'a [(usize, f64)]>,
        exits: &[f64],
        vector_level: VectorLevel,
        progress: &dyn Fn(f64),
    ) -> Self {
        let size = exits.len();
        let (rows, factors) = (Vec::with_capacity(size), Vec::with_capacity(size));
        let (mut all, mut row) = (Self { rows, factors }, vec![0.0; size]);
        for (i, (moves, &exit)) in moves.zip(exits).enumerate() {
            stop_if_cancelled();
            let mut columns = i..i + 1;
            for &(to, probability) in moves.iter().filter(|&&(to, _)| to < first + size) {
                row[to - first] = probability;
                columns = columns.start.min(to - first)..columns.end.max(to - first + 1);
            }
            all.push(&mut row, columns, exit, vector_level);
            if size >= LARGE_CLASS {
                progress((i + 1) as f64 / size as f64);
            }
        }
        all
    }

    /// Takes the next state's `row`, which is zero but in `columns`, and leaves it all zero.
    fn push(&mut self, row: &mut [f64], columns: Range<usize>, mut exit: f64, level: VectorLevel) {
        let (i, Range { start, mut end }) = (self.rows.len(), columns);
        vectorised!(level, |_simd| for j in start..i {
            let through = row[j];
            if through > 0.0 {
                exit += through * self.rows[j].exit;
                end = end.max(self.rows[j].columns.end);
                loops::add_scaled(&mut row[j + 1..], through, self.right(j));
            }
        });
        let end = (i + 1..end).rfind(|&j| row[j] > 0.0).unwrap_or(i) + 1;
        let leave = exit + row[i + 1..end].iter().sum::<f64>();
        if leave > 0.0 {
            row[i + 1..end].iter_mut().for_each(|step| *step /= leave);
            exit /= leave;
        }
        self.rows.push(Row {
            columns: start..end,
            offset: self.factors.len(),
            leave,
            exit,
        });
        self.factors.extend(&row[start..end]);
        row[start..end].fill(0.0);
    }

    /// Turns what a generation in each state costs into the expected total until the class is left.
    /// That is infinite from where it may never be.
    pub(crate) fn solve(&self, costs: &mut [f64]) {
        if self.rows.len() >= LARGE_CLASS {
            stop_if_cancelled();
        }
        self.passages(costs);
        for i in (0..self.rows.len()).rev() {
            costs[i] += self.onward(i, costs);
        }
    }

    /// [`Self::solve`] for each of many costs, in a class of one state that a run can leave.
    pub(crate) fn solve_each(&self, costs: &mut [f64]) {
        let leave = self.rows[0].leave;
        costs.iter_mut().for_each(|cost| *cost /= leave);
    }

    /// Turns the probability of entering the class at each state into the expected number of
    /// generations spent there.
    pub(crate) fn visits(&self, arrivals: &mut [f64]) {
        self.records(arrivals);
        for (i, row) in self.rows.iter().enumerate().rev() {
            if arrivals[i] > 0.0 {
                arrivals[i] /= row.leave;
            }
            for (j, &factor) in (row.columns.start..).zip(self.left(i)) {
                arrivals[j] += product(factor, arrivals[i]);
            }
        }
    }

    /// Turns the probability of entering the class at each state into that of coming there before any
    /// later state.
    pub(crate) fn records(&self, arrivals: &mut [f64]) {
        for i in 0..self.rows.len() {
            for (j, &factor) in (i + 1..).zip(self.right(i)) {
                arrivals[j] += product(factor, arrivals[i]);
            }
        }
    }

    /// With x what [`Self::solve`] gives, which must be finite: `[c][i]` is xᵢ less x at the c-th
    /// state from the last, for the first `count` values of c. On a plateau the x are huge and close
    /// together, so subtracting them would leave no digits.
    pub(crate) fn differences(&self, costs: &[f64], count: usize) -> Vec<Vec<f64>> {
        let (mut passages, mut totals) = (costs.to_vec(), costs.to_vec());
        self.passages(&mut passages);
        self.solve(&mut totals);
        let mut columns: Vec<Vec<f64>> = Vec::with_capacity(count);
        for j in (0..self.rows.len()).rev().take(count) {
            stop_if_cancelled();
            let mut column = vec![0.0; self.rows.len()];
            for (entry, later) in column.iter_mut().rev().zip(&columns) {
                *entry = -later[j];
            }
            for i in (0..j).rev() {
                column[i] = passages[i] - self.rows[i].exit * totals[j] + self.onward(i, &column);
            }
            columns.push(column);
        }
        columns
    }

    /// Turns each state's cost into the total until a run first passes beyond that state.
    pub(crate) fn passages(&self, costs: &mut [f64]) {
        for (i, row) in self.rows.iter().enumerate() {
            let total = costs[i] + weighted_sum(self.left(i), &costs[row.columns.start..]);
            costs[i] = match row.leave {
                0.0 => f64::INFINITY,
                leave => total / leave,
            };
        }
    }

    /// The mean of `values` where a run first passes beyond state i, with 0 outside the class.
    fn onward(&self, i: usize, values: &[f64]) -> f64 {
        weighted_sum(self.right(i), &values[i + 1..])
    }

    /// Row i from its first column up to the diagonal.
    fn left(&self, i: usize) -> &[f64] {
        let row = &self.rows[i];
        &self.factors[row.offset..][..i - row.columns.start]
    }

    /// Row i after the diagonal.
    #[inline(always)]
    fn right(&self, i: usize) -> &[f64] {
        let row = &self.rows[i];
        &self.factors[row.offset..][i + 1 - row.columns.start..row.columns.len()]
    }
}

fn weighted_sum(probabilities: &[f64], values: &[f64]) -> f64 {
    let terms = probabilities.iter().zip(values);
    terms.fold(0.0, |sum, (&p, &value)| sum + product(p, value))
}

/// What cannot happen counts for nothing, even if its value is infinite.
fn product(probability: f64, value: f64) -> f64 {
    if probability > 0.0 {
        probability * value
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A walk between three states, which only the first can leave, with probability `exit`.
    fn walk(exit: f64) -> Elimination {
        let moves: [&[_]; 3] = [&[(1, 0.5)], &[(0, 0.25), (2, 0.25)], &[(1, 0.5)]];
        let level = VectorLevel::widest();
        Elimination::new(0, moves.into_iter(), &[exit, 0.0, 0.0], level, &|_| {})
    }

    #[test]
    fn huge_times_keep_their_digits_and_so_do_their_differences() {
        let exit = libm::scalbn(1.0, -300);
        let (mut times, mut visits) = ([1.0; 3], [0.0, 0.0, 1.0]);
        walk(exit).solve(&mut times);
        walk(exit).visits(&mut visits);
        assert_eq!(times, [4.0 / exit; 3]);
        assert_eq!(visits, [1.0 / exit, 2.0 / exit, 1.0 / exit]);
        assert_eq!(
            walk(exit).differences(&[1.0; 3], 3),
            [[-8.0, -2.0, 0.0], [-6.0, 0.0, 2.0], [0.0, 6.0, 8.0]]
        );
    }

    #[test]
    fn a_class_with_no_way_out_takes_for_ever() {
        let mut times = [1.0; 3];
        walk(0.0).solve(&mut times);
        assert_eq!(times, [f64::INFINITY; 3]);
    }
}
