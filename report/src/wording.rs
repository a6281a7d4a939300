//! A question in words, in [`crate::markup`].

use mutopt_core::{Amount, Question};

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

fn formula(amount: Amount) -> String {
    format!("${}$", amount.to_string().replace('-', "−"))
}
