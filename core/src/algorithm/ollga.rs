//! The (1+(λ,λ)) GA of Doerr, Doerr and Ebel (Theoretical Computer Science 567, 2015).
//!
//! One strength k is drawn, and λ mutants each flip k bits. Then λ crossovers each take some of the best
//! mutant's flips. The best crossover replaces the parent unless it is worse.

use super::Kind;
use super::levels::two_phases::{self, Rules};

pub(super) const KIND: Kind = Kind {
    name: "ollga",
    title: "(1+(λ,λ)) GA",
    parameter: None,
    operator: "sbm:lambda/n",
    is_elitist: true,
    crosses_plateaus: true,
    has_crossover: true,
    is_modified: false,
    cost: Some(2),
    exact: |_, levels| {
        let rules = Rules {
            mutant_competes: false,
            evaluated: |_, _| 1.0,
        };
        two_phases::generation(levels, rules)
    },
    simulate: |_, run, draws| {
        let mutant = run.best_of_one_strength(draws);
        let child = run.best_crossover(&mutant, draws, |_| true);
        run.select(child, |loss, _| loss <= 0.0)
    },
};
