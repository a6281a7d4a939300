//! The (1+λ) EA: the best offspring replaces the parent unless it is worse.
//!
//! Unless its parameters change during the run, the tuned engines take the place of its exact part.

use super::Kind;
use super::levels::one_phase;

pub(super) const KIND: Kind = Kind {
    name: "plus",
    title: "(1+λ) EA",
    parameter: None,
    operator: "sbm",
    is_elitist: true,
    crosses_plateaus: true,
    has_crossover: false,
    is_modified: false,
    cost: Some(1),
    exact: |_, levels| one_phase::generation(levels, |loss| f64::from(loss == 0.0)),
    simulate: |_, run, draws| {
        let best = run.best_mutant(draws);
        run.select(best, |loss, _| loss <= 0.0)
    },
};
