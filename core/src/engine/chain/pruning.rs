//! Skips the states that runs all but never visit.
//!
//! Under the one-fifth rule, λ is large only near the optimum. Elsewhere those states are nearly all of
//! the work. So the runs are followed from the start, and a state gets its row only once enough of them
//! come there. In the others a run is taken to end. That needs a bound on what it would have cost.

use std::collections::HashMap;

use super::MarkovChain;
use super::class::Class;
use super::general::{General, Row, RowMaker};
use crate::engine::model::{Moves, Progress};

/// The rows of all states but some that, among the runs that start before any class, only a share of
/// `negligible` visit. `None` if all states need theirs.
pub(super) fn likely_rows(
    chain: &MarkovChain<'_>,
    general: &General<'_>,
    maker: &mut RowMaker<'_>,
    negligible: f64,
    progress: Progress<'_>,
) -> Option<HashMap<usize, Row>> {
    if negligible == 0.0 || general.memory_count_and_first()[0] == 1 {
        return None;
    }
    general.longest_time()?;
    let (start, level) = (chain.start_law(), chain.kernel.resources().vector_level);
    let (mut arrivals, mut started, mut rows) = (start.clone(), 0.0, HashMap::new());
    for states in chain.classes() {
        // The work for a level is about inverse to its distance from the optimum.
        let left = (chain.goal() - states.start) / states.len();
        let all = chain.goal() / states.len();
        progress(1.0 - libm::log1p(left as f64) / libm::log1p(all as f64));
        started += start[states.clone()].iter().sum::<f64>();
        let floor = negligible * started / chain.goal() as f64;
        let mut class = Class::new(states.clone(), |_| ending(chain));
        let mut visits = arrivals[states.clone()].to_vec();
        loop {
            let is_new =
                |state: &usize| visits[state - states.start] > floor && !rows.contains_key(state);
            let new = Vec::from_iter(states.clone().filter(is_new));
            if new.is_empty() {
                break;
            }
            for state in new {
                let row = maker.row_of(state);
                class.moves[state - states.start] = row.0.clone();
                rows.insert(state, row);
            }
            visits.copy_from_slice(&arrivals[states.clone()]);
            class.equations(level, &|_| {}).visits(&mut visits);
        }
        class.pass_on(&visits, &mut arrivals);
    }
    Some(rows)
}

/// The row of a state that is skipped.
pub(super) fn ending(chain: &MarkovChain<'_>) -> Row {
    let to = vec![(chain.goal(), 1.0)];
    (Moves { stay: 0.0, to }, 1.0)
}
