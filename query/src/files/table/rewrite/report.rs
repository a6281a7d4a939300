//! What `solve` and `policy` print for reading: for each cell a heading, some notes and a table.

use std::ops::RangeInclusive;

use super::{AtLine, Fault, Rewritten};
use crate::files::table::fields::{Separator, split};
use crate::files::table::lines::Place;

const HEADING_END: &str = " generations expected";

/// What the table of a cell holds.
#[derive(Clone, Copy)]
enum Kind<'a> {
    Distribution,
    /// Those of a GA's mutation and crossover.
    Pair,
    Lambdas,
    Phases,
    Strengths,
    Distributions,
    /// With the name of their operator.
    Rates(&'a str),
}

/// The rows of all cells, or `None` if `text` has no such table.
pub(super) fn as_rows(text: &str) -> Result<Option<String>, AtLine> {
    if !text.contains(HEADING_END) {
        return Ok(None);
    }
    let lines = Place::top_of(text).content();
    // A single table serves any cell, like any other table under a title.
    let has_cells = (lines.clone().filter_map(|line| heading(line.text)).nth(1)).is_some();
    let cell_names = if has_cells {
        "\tproblem\talgorithm\tn\tlambda"
    } else {
        ""
    };

    let (mut rows, mut is_report) = (Rewritten::default(), false);
    let (mut cell, mut operator, mut kind, mut levels) = (None, None, None, None);
    for line in lines {
        if let Some(fields) = heading(line.text) {
            cell = Some(if has_cells { fields } else { String::new() });
            (operator, kind, levels) = (None, None, None);
        } else if let (Some(cell), Some(kind)) = (&cell, kind) {
            if !line.text.starts_with("remaining is from") {
                let (range, choice) = row(kind, &words(line.text), levels.take())
                    .ok_or((line.number, Fault::NotAsPrinted))?;
                match range.clone() {
                    None => rows.push(line.number, &format!("{choice}{cell}"))?,
                    Some(mut range) => range.try_for_each(|level| {
                        rows.push(line.number, &format!("{level}\t{choice}{cell}"))
                    })?,
                }
                levels = range;
            }
        } else if cell.is_some() {
            let words = words(line.text);
            if let ["the", _, name, "rate", ..] = words[..] {
                operator = Some(name);
            }
            kind = header(&words, operator);
            if let Some(kind) = kind {
                rows.push(line.number, &format!("{}{cell_names}", names(kind)))?;
            }
            is_report |= kind.is_some() || line.text.ends_with("nothing to choose");
        }
    }
    Ok(is_report.then_some(rows.text))
}

/// The problem, algorithm, n and λ of a line like `jump:3, with comma, n = 20, λ = 8: 41.5 generations
/// expected`, each after a tab.
fn heading(line: &str) -> Option<String> {
    let (subject, _) = line.trim().strip_suffix(HEADING_END)?.rsplit_once(": ")?;
    let (subject, lambda) = subject.rsplit_once(", λ = ")?;
    let (question, n) = subject.rsplit_once("n = ")?;
    let problem = question.split_once(',').map_or("onemax", |(name, _)| name);
    let algorithm = question
        .split_once(", with ")
        .and_then(|(_, rest)| rest.split([',', ' ']).next());
    let algorithm = algorithm.unwrap_or("plus");
    Some(format!("\t{problem}\t{algorithm}\t{n}\t{lambda}"))
}

/// The first few words of a line, without the bar of a chart.
fn words(line: &str) -> Vec<&str> {
    let fields = split(line, Separator::Spaces).into_iter().flatten();
    let words = fields.map(|field| field.text);
    Vec::from_iter(
        words
            .filter(|word| !word.starts_with(|c| ('█'..='▏').contains(&c)))
            .take(7),
    )
}

fn header<'a>(words: &[&str], operator: Option<&'a str>) -> Option<Kind<'a>> {
    match words {
        ["k", "probability"] => Some(Kind::Distribution),
        ["phase", "k", "probability"] => Some(Kind::Pair),
        ["level", "remaining", "level_lambda"] => Some(Kind::Lambdas),
        ["level", "remaining", "k", "mutants", "take", "crossovers"] => Some(Kind::Phases),
        ["level", "remaining", "k"] => Some(Kind::Strengths),
        ["level", "remaining", "k", "probability"] => Some(Kind::Distributions),
        ["level", "remaining", "rate"] => operator.map(Kind::Rates),
        _ => None,
    }
}

fn names(kind: Kind<'_>) -> &'static str {
    match kind {
        Kind::Distribution | Kind::Pair => "phase\tk\tprobability",
        Kind::Lambdas => "level\tlevel_lambda",
        Kind::Phases => "level\tk\tmutants\ttake\tcrossovers",
        Kind::Strengths | Kind::Distributions => "level\tk\tprobability",
        Kind::Rates(_) => "level\toperator",
    }
}

/// The levels of a row of a policy. A distribution has none.
type Levels = Option<RangeInclusive<u64>>;

/// A row's levels, and its other fields under [`names`]. `above` has the levels of the row above.
fn row(kind: Kind<'_>, words: &[&str], above: Levels) -> Option<(Levels, String)> {
    let (span, choice) = match (kind, words) {
        (Kind::Distribution, [k, p]) => return Some((None, format!("mutation\t{k}\t{p}"))),
        (Kind::Pair, [_, _, _]) => return Some((None, words.join("\t"))),
        (Kind::Lambdas, [span, _, lambda]) => (span, (*lambda).to_owned()),
        (Kind::Phases, [span, _, choice @ ..]) if choice.len() == 4 => (span, choice.join("\t")),
        (Kind::Distributions, [k, p]) => return Some((Some(above?), format!("{k}\t{p}"))),
        (Kind::Distributions, [span, _, k, p]) => (span, format!("{k}\t{p}")),
        (Kind::Strengths, [span, _, k]) => (span, format!("{k}\t1")),
        (Kind::Rates("sbm"), [span, _, "-"]) => (span, "flip:0".to_owned()),
        (Kind::Rates("sbm-shift" | "sbm-resample"), [span, _, "0"]) => (span, "rls".to_owned()),
        (Kind::Rates(operator), [span, _, rate]) => (span, format!("{operator}:{rate}")),
        _ => return None,
    };
    let (first, last) = span.split_once("..").unwrap_or((span, span));
    Some((Some(first.parse().ok()?..=last.parse().ok()?), choice))
}
