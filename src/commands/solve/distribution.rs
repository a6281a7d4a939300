//! The optimal distribution of each cell.

use mutopt_core::{Cell, Question, Solution};

use super::Unsolved;
use crate::cost;
use crate::failure::Failure;
use crate::output::{self, Format, Rows, Value};
use crate::sweep::{self, Solved, Sweep, disagreement};

const COLUMNS: [&str; 7] = [
    "n",
    "lambda",
    "expectation",
    "kkt_gap",
    "flat",
    "k",
    "probability",
];

/// The length, in characters, of the bar of a cell's likeliest strength.
const BAR_WIDTH: usize = 40;

pub(super) fn run(question: &Question, cells: &[Cell], format: Format) -> Result<(), Failure> {
    for row in sweep::rows(cells) {
        let n = row[0].n();
        question.check_solvable(n).map_err(Failure::input)?;
    }
    let mut rows = (format != Format::Table).then(|| Rows::new(format, &COLUMNS));
    let (mut printed, mut unconverged, mut unsolved) = (0, 0, Unsolved::default());
    let mut print = |cell: Cell, solved| {
        let Some(Solved { solution, minima }) = unsolved.sift(cell, solved)? else {
            return Ok(());
        };
        if !solution.converged() {
            unconverged += 1;
            let gap = solution.kkt_gap;
            tracing::warn!("{cell} did not converge: its KKT gap is {gap:.1e}");
        }
        // Scripts rely on what plain OneMax prints.
        let note = disagreement(&minima).filter(|_| !question.is_default());
        printed += 1;
        let Some(rows) = &mut rows else {
            let gap = if printed > 1 { "\n" } else { "" };
            return output::print(&(gap.to_owned() + &chart(question, cell, &solution, note)));
        };
        if let Some(note) = note {
            tracing::warn!("{cell}: {note}");
        }
        push_rows(rows, cell, &solution)
    };
    let mut sweep = Sweep::new(question, cells, cost::newton_seconds);
    for row in sweep::rows(cells) {
        sweep.row(
            row,
            |sweep, kernel, cell| Ok(sweep.solve(kernel, cell, 0.0)),
            &mut print,
        )?;
    }
    drop(sweep);
    rows.map_or(Ok(()), Rows::finish)?;
    let total = cells.len();
    unsolved.finish(total)?;
    match unconverged {
        0 => Ok(()),
        count => Err(Failure::other(format!(
            "{count} of {total} cells did not converge; `mutopt run --method newton` tries other starts"
        ))),
    }
}

fn push_rows(rows: &mut Rows, cell: Cell, solution: &Solution) -> Result<(), Failure> {
    let mut support = solution.distribution.support().iter();
    support.try_for_each(|&(k, probability)| {
        rows.push(vec![
            cell.n().into(),
            cell.lambda().into(),
            solution.expectation.into(),
            solution.kkt_gap.into(),
            solution.flat.into(),
            k.into(),
            probability.into(),
        ])
    })
}

/// A heading and any `note`, then a probability and a bar for each strength in the support.
fn chart(question: &Question, cell: Cell, solution: &Solution, note: Option<String>) -> String {
    let verdict = match (solution.converged(), solution.flat) {
        (false, _) => "NOT CONVERGED; this is the best distribution found",
        (true, true) => "flat: other distributions are as good, to double precision",
        (true, false) => "optimal to first order",
    };
    let support = solution.distribution.support();
    let largest = support.iter().map(|&(_, p)| p).fold(0.0, f64::max);
    let row = |&(k, p): &(usize, f64)| vec![k.into(), p.into(), bar(p / largest).into()];
    let rows: Vec<Vec<Value>> = support.iter().map(row).collect();
    let table = output::aligned(&["k", "probability", ""], &rows);
    format!(
        "{}\nKKT gap {:.1e} ({verdict})\n{}{}",
        output::runtime_heading(question, cell, solution.expectation),
        solution.kkt_gap,
        note.map_or_else(String::new, |note| note + "\n"),
        output::indented(&table),
    )
}

/// A bar of `share` times the full width, in eighths of a character, and never invisible.
fn bar(share: f64) -> String {
    const PARTS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let eighths = ((share * (8 * BAR_WIDTH) as f64).round() as usize).max(1);
    "█".repeat(eighths / 8) + PARTS[eighths % 8]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_are_to_scale_and_never_empty() {
        assert_eq!(bar(1.0), "█".repeat(BAR_WIDTH));
        assert_eq!(bar(2.5 / BAR_WIDTH as f64), "██▌");
        assert_eq!(bar(1e-30), "▏");
    }
}
