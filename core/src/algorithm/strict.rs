//! The best offspring replaces the parent only if it is better.

use super::levels::one_phase;
use super::{Kind, plus};

pub(super) const KIND: Kind = Kind {
    name: "strict",
    title: "strict (1+λ) EA",
    crosses_plateaus: false,
    exact: |_, levels| one_phase::generation(levels, |_| 0.0),
    simulate: |_, run, draws| {
        let best = run.best_mutant(draws);
        run.select(best, |loss, _| loss < 0.0)
    },
    ..plus::KIND
};
