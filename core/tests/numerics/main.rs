//! The library's numbers, against a high-precision oracle and the paper's tables.

mod algorithms;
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
mod portfolios;
mod process;
mod refinement;
mod resuming;
mod runtime;
mod search;
mod shortcuts;
mod strings;
mod stuck;
mod tables;
mod transitions;

use mutopt_core::{CmaSettings, Distribution, Kernel, Method, Mutation, Operator, Outcome};
use mutopt_core::{Problem, Question, Search};

fn weights(n: usize, pairs: &[(usize, f64)]) -> Distribution {
    Distribution::from_weights(n, pairs.iter().copied()).unwrap()
}

fn one_bit(n: usize) -> Distribution {
    weights(n, &[(1, 1.0)])
}

fn operator(name: &str) -> Operator {
    name.parse().unwrap()
}

fn mutation(name: &str) -> Mutation {
    operator(name).try_into().unwrap()
}

/// An empty start is random, and an empty target the optimum.
fn question(problem: &str, start: &str, target: &str) -> Question {
    let amount = |text: &str| (!text.is_empty()).then(|| text.parse().unwrap());
    Question::new(problem.parse().unwrap())
        .with_start(amount(start))
        .with_target(amount(target))
}

fn kernel(problem: &str, n: usize, start: &str, target: &str) -> Kernel {
    Kernel::for_question(&question(problem, start, target), n).unwrap()
}

fn onemax(n: usize) -> Kernel {
    Kernel::new(n).unwrap()
}

/// The same question on the general chain.
fn as_custom(kernel: &Kernel) -> Kernel {
    let mut question = kernel.question().clone();
    let fitness = question.problem.fitness(kernel.n()).unwrap();
    question.problem = Problem::from_fitness(fitness).unwrap();
    Kernel::for_question(&question, kernel.n()).unwrap()
}

fn cma() -> Method {
    Method::Cma(CmaSettings::default())
}

fn brief_cma(generations: u64) -> Method {
    let settings = CmaSettings::default().with_generations(generations);
    Method::Cma(settings.unwrap())
}

/// Where a run with seed 1 ends.
fn outcome(kernel: &Kernel, lambda: u64, method: Method, run: u32) -> Outcome {
    let search = Search::for_kernel(kernel, lambda, method, 1, run);
    finish(search.unwrap(), kernel)
}

fn finish(mut search: Search, kernel: &Kernel) -> Outcome {
    loop {
        if let Some(outcome) = search.step(kernel).unwrap() {
            return outcome;
        }
    }
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.unwrap().install(work)
}

/// The fields of each line below the header.
fn csv_rows(text: &str) -> impl Iterator<Item = Vec<&str>> {
    text.lines().skip(1).map(|line| line.split(',').collect())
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
