//! Policy files: tables of the level and its strength, its strengths' probabilities, or its operator.

mod rows;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;

use mutopt_core::{Cell, Distribution, Mutation, Policy, Question};

use self::rows::{Choice, Fault, Row, SCHEMA};
use super::table::{AtLine, Cells, FileError, FileName, Guess};
use super::{Reading, weights};

/// One policy, or one for each of several cells.
pub(crate) struct PolicyFile {
    cells: Cells<Row>,
    /// The guess that may have put every row at the wrong level.
    labels: Option<String>,
}

impl PolicyFile {
    /// Reads the file at `path`, or standard input for `-`.
    pub(crate) fn open(path: &Path) -> Result<Self, FileError> {
        let (source, text) = FileName::open(path)?;
        Self::parse(source, &text)
    }

    fn parse(source: FileName, text: &str) -> Result<Self, FileError> {
        let mut table = source.table(text, SCHEMA)?;
        // With no rival, a first line `0,1` is the row of level 0, or else no run needs that level.
        table.guess.take_if(|guess| *guess == Guess::ZeroOneIsRow);
        let rows = rows::read(&table).map_err(|fault| source.error(fault))?;
        Ok(Self {
            labels: (table.warning()).filter(|_| table.guess == Some(Guess::LabelsAreKeys)),
            cells: Cells::new(source, &table, rows)?,
        })
    }

    /// The policy for `cell`, which has every level that `question` needs.
    pub(crate) fn read(
        &self,
        question: &Question,
        cell: Cell,
    ) -> Result<Reading<Policy>, FileError> {
        let (source, (rows, mut warnings)) = (&self.cells.source, self.cells.pick(cell, "policy")?);
        let mut levels = BTreeMap::<_, Vec<_>>::new();
        (rows.iter()).for_each(|row| levels.entry(row.level).or_default().push(row));

        let (mut mutations, mut wrong_sums) = (Vec::new(), Vec::new());
        for (level, rows) in levels {
            let (mutation, sum) = mutation(cell.n(), &rows).map_err(|fault| source.error(fault))?;
            mutations.push((level as usize, mutation));
            wrong_sums.extend(sum.map(|sum| (level, sum)));
        }
        let policy = Policy::new(cell.n(), mutations);
        let checked = policy.and_then(|policy| policy.check(question).map(|()| policy));
        let content = checked.map_err(|error| match &self.labels {
            Some(labels) => source.refused(format!("{error}; {labels}")),
            None => source.refused(error),
        })?;
        if let [(level, sum), others @ ..] = &wrong_sums[..] {
            let others = match others.len() {
                0 => String::new(),
                1 => ", as were those of one more level".to_owned(),
                count => format!(", as were those of {count} more levels"),
            };
            warnings.push(format!(
                "{}: the weights of level {level} sum to {sum}, not 1, so they were normalised{others}",
                source.0
            ));
        }
        Ok(Reading { content, warnings })
    }
}

/// What the rows of one level, at least one, describe, and the sum of their weights unless it is 1.
fn mutation(n: usize, rows: &[&Row]) -> Result<(Mutation, Option<String>), AtLine<Fault>> {
    let &Row {
        line,
        level,
        ref choice,
    } = rows[0];
    if level > n as u64 {
        return Err((line, Fault::BeyondN { level, n }));
    }
    let refused = |error| (line, Fault::Refused(error));
    let mutation = match (choice, rows.get(1)) {
        (Choice::Share(_), _) => {
            let shares = Vec::from_iter(rows.iter().filter_map(|row| row.choice.share()));
            let distribution = weights::distribution(n, &shares)
                .map_err(|(line, fault)| (line, Fault::AtLevel { level, fault }))?;
            return Ok((distribution.into(), weights::wrong_sum(&shares)));
        }
        (_, Some(second)) => return Err((second.line, Fault::Repeated { level, first: line })),
        (&Choice::Strength(k), None) => Distribution::flip(n, k as usize).map_err(refused)?.into(),
        (Choice::Operator(operator), None) => {
            operator.check_size(n).map_err(refused)?;
            Mutation::try_from(operator.clone()).map_err(refused)?
        }
    };
    Ok((mutation, None))
}
