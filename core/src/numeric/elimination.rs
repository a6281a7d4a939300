//! Linear systems on a class of levels that a run moves within, until it leaves for good.
//!
//! States are eliminated as Grassmann, Taksar and Heyman do (Operations Research 33, 1985): the
//! chance to leave a state is the sum of its ways out, never one less the chance to stay. Nothing is
//! subtracted, so a runtime of 10¹⁰⁰ has as many right digits as one of 10.

use crate::cancellation::stop_if_cancelled;

/// Most classes have one state, and are solved in less time than it takes to look for a cancellation.
const LARGE_CLASS: usize = 32;

/// A class with its states eliminated in order.
pub(crate) struct Elimination {
    size: usize,
    /// By rows. Above the diagonal: where a run is when it first passes beyond the row's state.
    /// Below: the chance that the row's step leads to that earlier state, past all before it.
    factors: Vec<f64>,
    /// The chance that a step from each state passes beyond it before it comes back.
    leaves: Vec<f64>,
    /// The chance that it then is outside the class.
    exits: Vec<f64>,
    /// Each row of `factors` is zero from this column on.
    ends: Vec<usize>,
}

impl Elimination {
    /// The class has the states from `first` on. For each, `moves` has the `(state, probability)` of its
    /// steps to others, and `exits` the sum of those that leave the class. The caller adds that up,
    /// since the order of its terms decides the last bits of a result.
    pub(crate) fn new<'a>(
        first: usize,
        moves: impl Iterator<Item = &'a [(usize, f64)]>,
        mut exits: Vec<f64>,
    ) -> Self {
        let size = exits.len();
        let mut within = vec![0.0; size * size];
        for (row, moves) in within.chunks_exact_mut(size).zip(moves) {
            let inside = moves.iter().filter(|&&(to, _)| to < first + size);
            inside.for_each(|&(to, probability)| row[to - first] = probability);
        }
        let (mut leaves, mut ends) = (Vec::with_capacity(size), Vec::with_capacity(size));
        for i in 0..size {
            stop_if_cancelled();
            let (row, later) = within[i * size..].split_at_mut(size);
            let end = (i + 1..size).rfind(|&j| row[j] > 0.0).unwrap_or(i) + 1;
            let onward = &mut row[i + 1..end];
            let leave = exits[i] + onward.iter().sum::<f64>();
            leaves.push(leave);
            ends.push(end);
            if leave == 0.0 {
                continue;
            }
            onward.iter_mut().for_each(|step| *step /= leave);
            exits[i] /= leave;
            for (other, row) in (i + 1..).zip(later.chunks_exact_mut(size)) {
                let through = row[i];
                if through > 0.0 {
                    exits[other] += through * exits[i];
                    let steps = row[i + 1..end].iter_mut().zip(&*onward);
                    steps.for_each(|(step, onward)| *step += through * onward);
                }
            }
        }
        Self {
            size,
            factors: within,
            leaves,
            exits,
            ends,
        }
    }

    /// Turns what a generation in each state costs into the expected total until the class is left.
    /// That is infinite from where it may never be.
    pub(crate) fn solve(&self, costs: &mut [f64]) {
        if self.size >= LARGE_CLASS {
            stop_if_cancelled();
        }
        self.forward(costs);
        for i in (0..self.size).rev() {
            costs[i] += self.onward(i, costs);
        }
    }

    /// Turns the probability of entering the class at each state into the expected number of
    /// generations spent there.
    pub(crate) fn visits(&self, arrivals: &mut [f64]) {
        for i in 0..self.size {
            for j in i + 1..self.ends[i] {
                arrivals[j] += product(self.row(i)[j], arrivals[i]);
            }
        }
        for i in (0..self.size).rev() {
            if arrivals[i] > 0.0 {
                arrivals[i] /= self.leaves[i];
            }
            for j in 0..i {
                arrivals[j] += product(self.row(i)[j], arrivals[i]);
            }
        }
    }

    /// With x what [`Self::solve`] gives, which must be finite: `[c][i]` is xᵢ less x at the c-th
    /// state from the last, for the first `count` values of c. On a plateau the x are huge and close
    /// together, so subtracting them would leave no digits.
    pub(crate) fn differences(&self, costs: &[f64], count: usize) -> Vec<Vec<f64>> {
        let (mut passages, mut totals) = (costs.to_vec(), costs.to_vec());
        self.forward(&mut passages);
        self.solve(&mut totals);
        let mut columns: Vec<Vec<f64>> = Vec::with_capacity(count);
        for j in (0..self.size).rev().take(count) {
            stop_if_cancelled();
            let mut column = vec![0.0; self.size];
            for (entry, later) in column.iter_mut().rev().zip(&columns) {
                *entry = -later[j];
            }
            for i in (0..j).rev() {
                column[i] = passages[i] - self.exits[i] * totals[j] + self.onward(i, &column);
            }
            columns.push(column);
        }
        columns
    }

    /// Turns each state's cost into the total until a run first passes beyond that state.
    fn forward(&self, costs: &mut [f64]) {
        for i in 0..self.size {
            let total = costs[i] + weighted_sum(&self.row(i)[..i], costs);
            costs[i] = match self.leaves[i] {
                0.0 => f64::INFINITY,
                leave => total / leave,
            };
        }
    }

    /// The mean of `values` where a run first passes beyond state i, with 0 outside the class.
    fn onward(&self, i: usize, values: &[f64]) -> f64 {
        weighted_sum(&self.row(i)[i + 1..self.ends[i]], &values[i + 1..])
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.factors[i * self.size..][..self.size]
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
        Elimination::new(0, moves.into_iter(), vec![exit, 0.0, 0.0])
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
