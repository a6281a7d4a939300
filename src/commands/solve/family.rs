//! The best rate or exponent of each cell.

use mutopt_core::{BestMember, Cell, Family, Kernel, Question};

use super::Unsolved;
use crate::cost;
use crate::failure::Failure;
use crate::output::{Format, Rows};
use crate::sweep::{self, Sweep};

const COLUMNS: [&str; 5] = ["n", "lambda", "expectation", "parameter", "operator"];

pub(super) fn run(
    question: &Question,
    cells: &[Cell],
    family: Family,
    format: Format,
) -> Result<(), Failure> {
    let (mut rows, mut unsolved) = (Rows::new(format, &COLUMNS), Unsolved::default());
    let search = |sweep: &Sweep, kernel: &Kernel, cell: Cell| {
        let progress = |share| sweep.progress(cell, share, || format!("searching {family}"));
        Ok(kernel.best_member(cell.lambda(), family, progress))
    };
    let mut print = |cell: Cell, best| {
        let Some::<BestMember>(best) = unsolved.sift(cell, best)? else {
            return Ok(());
        };
        rows.push(vec![
            cell.n().into(),
            cell.lambda().into(),
            best.expectation.into(),
            best.parameter.into(),
            best.operator.to_string().into(),
        ])
    };
    let mut sweep = Sweep::new(question, cells, move |question, cell| {
        cost::family_seconds(question, cell, family)
    });
    for row in sweep::rows(cells) {
        sweep.row(row, search, &mut print)?;
    }
    drop(sweep);
    rows.finish()?;
    unsolved.finish(cells.len())
}
