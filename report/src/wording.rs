//! Questions, cells and strengths in words, in [`crate::markup`].

use mutopt_core::{Algorithm, Amount, Crossover, Problem, Question};

use crate::{names, number};

/// Such as "Jump with gap 3, from a random string of level n−5 to the optimum".
pub(crate) fn question(question: &Question) -> String {
    let start = question.start.map_or_else(
        || "a uniformly random start".to_owned(),
        |start| format!("a random string of level {}", formula(start)),
    );
    let target = question.target.map_or_else(
        || "the optimum".to_owned(),
        |target| format!("a fitness of at least {}", formula(target)),
    );
    format!("{}, from {start} to {target}", question.problem.title())
}

/// A custom problem's name is the user's.
pub(crate) fn problem_label(problem: &Problem) -> String {
    names::for_legend(&[problem.to_string()]).concat()
}

/// The algorithm's name, unless it is `plus`.
pub(crate) fn algorithm(algorithm: &Algorithm) -> Option<String> {
    Some(algorithm.to_string()).filter(|name| name != "plus")
}

/// "with take:1", "under lambda:1.5:4", "from level n−5" and "to fitness 0.9n", as far as the question has
/// those.
pub(crate) fn setting(question: &Question) -> impl Iterator<Item = String> + use<> {
    let crossover = (question.algorithm.crossover()).filter(|&it| *it != Crossover::default());
    let crossover = crossover.map(|it| match question.algorithm.seeks_crossover() {
        true => "with the best crossover".to_owned(),
        false => format!("with {it}"),
    });
    let rule = (question.algorithm.adapt()).map(|rule| format!("under {rule}"));
    let start = (question.start).map(|start| format!("from level {}", formula(start)));
    let target = (question.target).map(|target| format!("to fitness {}", formula(target)));
    [crossover, rule, start, target].into_iter().flatten()
}

/// What a runtime is, in "generations" or "evaluations".
pub(crate) fn expected(unit: &str) -> String {
    format!("Expected {unit}")
}

pub(crate) fn size_label(n: usize) -> String {
    format!("$n$ = {}", number::count(n as u64))
}

pub(crate) fn lambda_label(lambda: u64) -> String {
    format!("$λ$ = {}", number::offspring(lambda))
}

pub(crate) fn cell_label(n: usize, lambda: u64) -> String {
    format!("{}, {}", size_label(n), lambda_label(lambda))
}

pub(crate) fn strength_label(k: usize) -> String {
    format!("$k$ = {}", number::count(k as u64))
}

pub(crate) fn random_search_label(n: usize) -> String {
    format!("Bin$_{{>0}}({n}, 1/2)$")
}

fn formula(amount: Amount) -> String {
    format!("${}$", number::with_minus(&amount.to_string()))
}
