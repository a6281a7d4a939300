//! The move-acceptance hyper-heuristic: a best offspring that is not better replaces the parent with
//! probability P.

use super::levels::one_phase;
use super::{Kind, Parameter, plus};

pub(super) const KIND: Kind = Kind {
    name: "mahh",
    title: "(1+λ) MAHH",
    parameter: Some(Parameter {
        letter: 'P',
        range: 0.0..=1.0,
        advice: "write mahh:P with a probability P from 0 to 1, such as mahh:0.01",
    }),
    is_elitist: false,
    exact: |chance, levels| one_phase::generation(levels, move |_| chance),
    simulate: |chance, run, draws| {
        let best = run.best_mutant(draws);
        run.select(best, |loss, dice| loss < 0.0 || dice.happens(chance))
    },
    ..plus::KIND
};
