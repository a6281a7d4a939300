//! The (1+(λ,λ)) GA as it is benchmarked, after Carvalho Pinto and Doerr (2018).
//!
//! The best mutant takes the place of the best crossover if it is better. A crossover that takes none or
//! all of the flips is a string that is known already, and costs nothing.

use super::levels::two_phases::{self, Rules};
use super::{Kind, ollga};

pub(super) const KIND: Kind = Kind {
    name: "ollga-mod",
    title: "modified (1+(λ,λ)) GA",
    operator: "sbm-resample:lambda/n",
    is_modified: true,
    cost: None,
    exact: |_, levels| {
        let rules = Rules {
            mutant_competes: true,
            evaluated: |takes, k| takes.some_but_not_all(k),
        };
        two_phases::generation(levels, rules)
    },
    simulate: |_, run, draws| {
        let mutant = run.best_of_one_strength(draws);
        let is_new = |taken| 0 < taken && taken < mutant.strength();
        let child = run.best_crossover(&mutant, draws, is_new);
        let best = if mutant.fitness > child.fitness {
            mutant
        } else {
            child
        };
        run.select(best, |loss, _| loss <= 0.0)
    },
    ..ollga::KIND
};
