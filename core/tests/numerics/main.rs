//! The library's numbers, against a high-precision oracle and the paper's tables.

mod cma;
mod derivatives;
mod engines;
mod family;
mod large;
mod layers;
mod models;
mod mutators;
mod newton;
mod optima;
mod oracle;
mod pinned;
mod policies;
mod policy_process;
mod process;
mod refinement;
mod runtime;
mod search;
mod strings;
mod stuck;
mod tables;
mod transitions;

use mutopt_core::{Distribution, Kernel, Outcome, Problem, Question, Search};

fn weights(n: usize, pairs: &[(usize, f64)]) -> Distribution {
    Distribution::from_weights(n, pairs.iter().copied()).unwrap()
}

/// An empty start is random, and an empty target the optimum.
fn question(problem: &str, start: &str, target: &str) -> Question {
    let amount = |text: &str| (!text.is_empty()).then(|| text.parse().unwrap());
    Question::new(problem.parse().unwrap())
        .with_start(amount(start))
        .with_target(amount(target))
}

/// The same question on the general chain.
fn as_custom(kernel: &Kernel) -> Kernel {
    let mut question = kernel.question().clone();
    let fitness = question.problem.fitness(kernel.n()).unwrap();
    question.problem = Problem::from_fitness(fitness).unwrap();
    Kernel::for_question(&question, kernel.n()).unwrap()
}

fn finish(mut search: Search, kernel: &Kernel) -> Outcome {
    loop {
        if let Some(outcome) = search.step(kernel).unwrap() {
            return outcome;
        }
    }
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64, what: impl std::fmt::Display) {
    let error = (found / expected - 1.0).abs();
    assert!(
        error <= tolerance,
        "{what}: {found} is {error:e} from {expected}"
    );
}

fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(2021),
        failure_persistence: None,
        ..Default::default()
    }
}
