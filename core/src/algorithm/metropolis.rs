//! The Metropolis algorithm: a best offspring that is worse by Δ replaces the parent with probability A^−Δ.

use super::levels::one_phase;
use super::{Kind, Parameter, plus};

pub(super) const KIND: Kind = Kind {
    name: "metropolis",
    title: "(1+λ) Metropolis",
    parameter: Some(Parameter {
        letter: 'A',
        range: 1.0..=f64::MAX,
        advice: "write metropolis:A with an A of 1 or more, such as metropolis:20",
    }),
    is_elitist: false,
    exact: |base, levels| one_phase::generation(levels, move |loss| libm::pow(base, -loss)),
    simulate: |base, run, draws| {
        let best = run.best_mutant(draws);
        run.select(best, |loss, dice| {
            loss <= 0.0 || dice.happens(libm::exp(-loss * libm::log(base)))
        })
    },
    ..plus::KIND
};
