//! A policy as a person reads it.

use mutopt_core::{Cell, Plan, Question};

use super::{ControlArgs, fields};
use crate::failure::Failure;
use crate::output::{self, Value};

/// A heading, then the choice of each run of levels that have the same one.
pub(super) fn of_plan(
    control: &ControlArgs,
    question: &Question,
    cell: Cell,
    plan: &Plan,
) -> Result<String, Failure> {
    let mut text = output::runtime_heading(question, cell, plan.expectation) + "\n";
    let levels = Vec::from_iter(plan.policy.iter());
    if levels.is_empty() {
        return Ok(text + "the start meets the target, so there is nothing to choose\n");
    }
    text += &format!("the {} at each level\n", control.choice());
    if control.is_distribution() && !control.greedy {
        text += &verdict(plan);
    }
    // A single strength needs no probability, and a rate no second spelling.
    let shown = if control.is_distribution() { 2 } else { 1 };
    // A range must not hide the levels from which a run gets stuck.
    let ends = |level: usize| plan.remaining[level].is_finite();
    let runs = levels.chunk_by(|a, b| a.0 + 1 == b.0 && a.1 == b.1 && ends(a.0) == ends(b.0));
    let runs = Vec::from_iter(runs);
    let mut rows = Vec::new();
    for run in &runs {
        let (first, mutation) = run[0];
        let mut row = vec![
            span(first, run[run.len() - 1].0).into(),
            plan.remaining[first].into(),
        ];
        for choice in fields(control, cell.n(), mutation)? {
            row.extend(choice.into_iter().take(shown));
            rows.push(std::mem::replace(&mut row, vec![Value::from(""); 2]));
        }
    }
    let mut header = vec!["level", "remaining"];
    header.extend(&control.columns()[..shown]);
    text += &output::indented(&output::aligned(&header, &rows));
    if runs.len() < levels.len() {
        text += "remaining is from the first level of a range\n";
    }
    Ok(text)
}

/// Which levels' distributions are proven optimal.
fn verdict(plan: &Plan) -> String {
    let levels = plan.policy.iter().map(|(level, _)| level);
    let (proven, others): (Vec<usize>, Vec<usize>) = levels.partition(|&level| plan.proven[level]);
    match (proven.is_empty(), others.is_empty()) {
        (_, true) => "proven optimal at every level\n".to_owned(),
        (true, _) => "the best found, and proven at no level\n".to_owned(),
        _ => format!(
            "proven optimal at {}; elsewhere the best found\n",
            list(&proven)
        ),
    }
}

/// Ascending levels, as a LIST.
fn list(levels: &[usize]) -> String {
    let runs = levels.chunk_by(|a, b| a + 1 == *b);
    let spans = Vec::from_iter(runs.map(|run| span(run[0], run[run.len() - 1])));
    let noun = if levels.len() == 1 { "level" } else { "levels" };
    format!("{noun} {}", spans.join(","))
}

fn span(first: usize, last: usize) -> String {
    match first == last {
        true => first.to_string(),
        false => format!("{first}..{last}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_neighbours_are_folded() {
        assert_eq!(list(&[3, 5, 6, 7, 9, 10]), "levels 3,5..7,9..10");
        assert_eq!(list(&[4]), "level 4");
    }
}
