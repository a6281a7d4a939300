//! The (1,λ) EA: the best offspring always replaces the parent.

use super::levels::one_phase;
use super::{Kind, plus};

pub(super) const KIND: Kind = Kind {
    name: "comma",
    title: "(1,λ) EA",
    is_elitist: false,
    exact: |_, levels| one_phase::generation(levels, |_| 1.0),
    simulate: |_, run, draws| {
        let best = run.best_mutant(draws);
        run.select(best, |_, _| true)
    },
    ..plus::KIND
};
