//! `mutopt policy`: the best mutation at each level.

use std::collections::BTreeSet;
use std::path::PathBuf;

use mutopt_core::Plan;
use mutopt_query::request::{ControlName, Policy};
use mutopt_query::{Case, Request, Value};

use super::ask::Ask;
use crate::failure::Failure;
use crate::output;

const EXAMPLES: &str = "\
Examples:
  mutopt policy --n 100 --lambda 8
  mutopt policy --n 50 --lambda 1 --problem leadingones --strengths 1,2,4 --format csv > policy.csv
  mutopt policy --n 100 --lambda 8,512 --control sbm-shift --min-rate 1/n^2 --plot rates.svg
  mutopt policy --n 30 --lambda 50 --control distribution
  mutopt policy --n 100 --lambda 8 --portfolio 3
  mutopt policy --n 100 --algorithm ollga-mod --control lambda --plot lambda.svg
  mutopt policy --n 50 --lambda 1 --problem leadingones --plot loss.svg --policy learned.csv

The CSV is a policy file, which evaluate, profile and simulate take as --policy.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("policy", |policy| policy.requires("plot")))]
#[command(mut_arg("n", |n| n.help("Problem sizes, from 1 to 100,000, such as 100 or 20..200:20")))]
pub(crate) struct Args {
    #[command(flatten)]
    ask: Ask<Policy>,
    /// Also draw each level's choice, over a heat map of what other choices would lose
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    args.ask.plot_and_print(args.plot.as_deref(), Some(table))
}

/// A heading, then the choice of each run of levels that have the same one.
fn table(request: &Policy, case: Case<'_>, plan: &Plan) -> Result<String, Failure> {
    let is_by_evaluations = request.control.sets_lambda() || case.cost().is_none();
    let mut text = output::runtime_heading(
        case,
        Policy::summary(plan),
        request.best_lambda,
        is_by_evaluations,
    ) + "\n";
    let levels = Vec::from_iter(plan.policy.iter());
    if levels.is_empty() {
        return Ok(text + "the start meets the target, so there is nothing to choose\n");
    }
    text += &format!("the {} at each level\n", request.choice());
    let is_distribution = request.control == ControlName::Distribution;
    if request.portfolio.is_some() {
        let used = BTreeSet::from_iter(levels.iter().filter_map(|it| it.1.strength()));
        text += &format!(
            "strengths {}: ",
            Vec::from_iter(used.iter().map(usize::to_string)).join(",")
        );
        text += match (plan.proven.contains(&false), plan.expectation.is_finite()) {
            (true, _) => "the best found\n",
            (false, true) => "proven optimal\n",
            (false, false) => "no portfolio of this size has a finite runtime\n",
        };
    } else if (is_distribution && !request.greedy) || request.control.sets_lambda() {
        text += &verdict(plan);
    }
    // A single strength needs no probability, and a rate no second spelling.
    let shown = if is_distribution || request.control.sets_lambda() {
        request.choice_columns().len()
    } else {
        1
    };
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
        for mut choice in request.choice_rows(case.cell.n(), mutation)? {
            // Rounding could turn a λ just below a half into another number of offspring.
            mutation
                .lambda()
                .inspect(|lambda| choice[0] = lambda.to_string().into());
            row.extend(choice.into_iter().take(shown));
            rows.push(std::mem::replace(&mut row, vec![Value::from(""); 2]));
        }
    }
    let mut header = vec!["level", "remaining"];
    header.extend(&request.choice_columns()[..shown]);
    text += &output::indented(&output::aligned(&header, &rows));
    if runs.len() < levels.len() {
        text += "remaining is from the first level of a range\n";
    }
    Ok(text)
}

/// Which levels' choices are proven optimal.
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
