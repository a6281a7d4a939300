//! First choices with which every run ends, and the test for those with which one may not.

use super::{GENERAL, Maker, Search};
use crate::engine::chain::general::Row;
use crate::spec::error::Error;
use crate::spec::mutation::Mutation;

impl Search<'_> {
    /// Choices with which every run leaves the class and comes to no trap, from each state that has any.
    /// From the fittest state down, each takes the likeliest way to one that has its way out already.
    pub(super) fn ways_out(&self, maker: &mut Maker<'_>) -> Result<Vec<Mutation>, Error> {
        let mut order = Vec::from_iter(self.states.clone());
        order.sort_by(|&a, &b| self.chain.fitness(b).total_cmp(&self.chain.fitness(a)));
        let (n, later) = (self.chain.kernel().n(), |state: usize| {
            state >= self.states.end
        });
        let by_state = self.totals.by_state.iter().enumerate();
        let mut is_trap =
            Vec::from_iter(by_state.map(|(state, it)| later(state) && it.value.is_infinite()));
        let mut choices = vec![Mutation::flip(n, 1); self.states.len()];
        loop {
            let mut is_safe =
                Vec::from_iter((0..is_trap.len()).map(|it| later(it) && !is_trap[it]));
            let mut pending = Vec::from_iter(order.iter().copied().filter(|&it| !is_trap[it]));
            let mut may_stick = self.trap_test(&is_trap);
            loop {
                let count = pending.len();
                for state in std::mem::take(&mut pending) {
                    let way_out =
                        |mutation: &Mutation, (moves, _): &Row| match may_stick(state, mutation) {
                            true => 0.0,
                            false => -moves
                                .to
                                .iter()
                                .filter(|it| is_safe[it.0])
                                .map(|it| it.1)
                                .sum::<f64>(),
                        };
                    let (choice, score) = self.lowest(maker, (state, None), way_out)?;
                    (choices[state - self.states.start], is_safe[state]) = (choice, score < 0.0);
                    pending.extend((!is_safe[state]).then_some(state));
                }
                match pending.len() {
                    0 => return Ok(choices),
                    left if left == count => break,
                    // The next sweep goes the other way, as a path along a plateau may.
                    _ => pending.reverse(),
                }
            }
            drop(may_stick);
            pending.into_iter().for_each(|state| is_trap[state] = true);
        }
    }

    /// Whether a mutation can lead from a state to a trap, however seldom the best of many offspring does.
    pub(super) fn trap_test<'s>(
        &'s self,
        is_trap: &'s [bool],
    ) -> impl FnMut(usize, &Mutation) -> bool + 's {
        let mut single = is_trap
            .contains(&true)
            .then(|| self.chain.row_maker(0.0, true).expect(GENERAL));
        move |state, mutation| {
            let row = single
                .as_mut()
                .and_then(|single| self.row(single, state, mutation).ok());
            row.is_some_and(|(moves, _)| moves.to.iter().any(|&(to, _)| is_trap[to]))
        }
    }
}
