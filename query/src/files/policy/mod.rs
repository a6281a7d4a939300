//! Policy files: tables of the level and its strength, its strengths' probabilities, or its operator.
//! A column `level_lambda` sets λ too, and may stand alone. For a GA, the columns `mutants`, `take` and
//! `crossovers` may take its place.

mod rows;
#[cfg(test)]
mod tests;

use mutopt_core::{Cell, Distribution, Error, Mutation, Operator, Policy, Question};

use self::rows::{Choice, Fault, Offspring, OffspringColumns, Row};
pub(super) use self::rows::{LAMBDAS, LEVEL, PHASES, SCHEMA};
use super::table::{AtLine, Cells, FileError, FileName, Guess};
use super::{DistributionFile, FileKind, Reading, weights};
use crate::parse::parse_operator;

/// One policy, or one for each of several cells.
pub struct PolicyFile {
    source: FileName,
    /// `None` for a file with no rows, which is the policy of a start that meets the target.
    cells: Option<Cells<Row>>,
    /// The guess that may have put every row at the wrong level.
    labels: Option<String>,
    /// A column that is not read, though it seems to hold some λ.
    unread: Option<String>,
    /// In the place of all that, if it is the CSV of `solve`.
    distributions: Option<Box<DistributionFile>>,
}

impl FileKind for PolicyFile {
    fn parse(source: FileName, text: &str) -> Result<Self, FileError> {
        let header = text.lines().next().unwrap_or_default();
        if [",kkt_gap,flat,k,probability", ",parameter,operator"]
            .iter()
            .any(|it| header.contains(it))
            && !header.contains("level")
        {
            let distributions = Some(Box::new(DistributionFile::parse(source.clone(), text)?));
            return Ok(Self {
                source,
                cells: None,
                labels: None,
                unread: None,
                distributions,
            });
        }
        let text = source.rows(text)?;
        let table = source.table(&text, SCHEMA).or_else(|error| {
            // Spares any other file a second search for its header.
            let may_have =
                text.contains(['λ', 'Λ']) || text.to_ascii_lowercase().contains("lambda");
            let table = may_have
                .then(|| source.table(&text, LAMBDAS).ok())
                .flatten();
            table
                .filter(|it| it.is_named(it.value, LAMBDAS.value))
                .ok_or(error)
        });
        let unread = table
            .as_ref()
            .ok()
            .and_then(|it| it.near_miss(&["lambda", "λ"]));
        let (cells, labels) = match table {
            Err(FileError::Empty { .. }) => (None, None),
            table => {
                let mut table = table?;
                // With no rival, a first line `0,1` is the row of level 0, or else no run needs that level.
                table.guess.take_if(|guess| *guess == Guess::ZeroOneIsRow);
                let columns = OffspringColumns::of(&table).map_err(|fault| source.error(fault))?;
                let cells = Cells::new(source.clone(), &table, rows::reader(&table, columns))?;
                let all = cells.all();
                if table.weight.is_some() && !table.has_header() && rows::may_be_numbered(all) {
                    return Err(source.error((all[0].line, Fault::ThreeColumns)));
                }
                let has_labels = table.guess == Some(Guess::LabelsAreKeys);
                (Some(cells), table.warning().filter(|_| has_labels))
            }
        };
        Ok(Self {
            source,
            cells,
            labels,
            unread,
            distributions: None,
        })
    }
}

impl PolicyFile {
    /// What it holds if it is the CSV of `solve`, which has the same mutation at every level.
    pub fn as_distributions(&self) -> Option<&DistributionFile> {
        self.distributions.as_deref()
    }

    /// Whether it has a column `level_lambda`, or those of a GA's phases.
    pub fn sets_lambda(&self) -> bool {
        (self.cells.as_ref()).is_some_and(|cells| cells.all()[0].offspring != Offspring::Nothing)
    }

    /// The policy for `cell`, which has every level that `question` needs.
    pub fn read(&self, question: &Question, cell: Cell) -> Result<Reading<Policy>, FileError> {
        let source = &self.source;
        if self.distributions.is_some() {
            return Err(source.refused("it has no column level, so give it as a distribution"));
        }
        // This also refuses too large an n, before its many rows are gathered.
        let empty = Policy::new(cell.n(), []).map_err(|error| source.refused(error))?;
        let make = |rows: Vec<&Row>| self.policy(question, cell, rows);
        let reading = match &self.cells {
            Some(cells) => cells.read(question, cell, "policy", make),
            None => Err(source.empty(SCHEMA)),
        };
        match reading {
            // `policy` prints no rows for a cell whose start meets the target.
            Err(FileError::Empty { .. } | FileError::Rows { .. })
                if empty.check(question).is_ok() =>
            {
                Ok(Reading {
                    content: empty,
                    warnings: Vec::new(),
                })
            }
            reading => reading,
        }
    }

    fn policy(
        &self,
        question: &Question,
        cell: Cell,
        mut rows: Vec<&Row>,
    ) -> Result<Reading<Policy>, FileError> {
        let (source, mut warnings) = (&self.source, Vec::new());
        if let Some(name) = &self.unread
            && question.algorithm.has_crossover()
            && !self.sets_lambda()
        {
            warnings.push(format!(
                "{}: the column `{name}` was not read; a GA's policy has level_lambda, or mutants, take and crossovers",
                source.0
            ));
        }
        rows.sort_by_key(|row| row.level);

        let (mut mutations, mut wrong_sums) = (Vec::new(), Vec::new());
        for rows in rows.chunk_by(|a, b| a.level == b.level) {
            let level = rows[0].level;
            let (mutation, sum) =
                mutation(question, cell, rows).map_err(|fault| source.error(fault))?;
            let mutation = match rows[0].offspring {
                Offspring::Nothing => Ok(mutation),
                Offspring::Lambda(lambda) => mutation.with_lambda(lambda),
                Offspring::Phases(phases) => mutation.with_phases(phases),
            };
            mutations.push((
                level as usize,
                mutation.map_err(|error| source.error((rows[0].line, error)))?,
            ));
            wrong_sums.extend(sum.map(|sum| (level, sum)));
        }
        let policy = Policy::new(cell.n(), mutations);
        let checked = policy.and_then(|policy| policy.check(question).map(|()| policy));
        let content = checked.map_err(|error| match &self.labels {
            Some(labels) => source.refused(format!("{error}; {labels}")),
            None if matches!(error, Error::MissingLevel(_)) && self.cells.as_ref().is_some_and(Cells::has_several_lambdas) => {
                source.refused(format!("{error}; the column lambda picks the rows of a cell, and level_lambda sets a level's λ"))
            }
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
fn mutation(
    question: &Question,
    cell: Cell,
    rows: &[&Row],
) -> Result<(Mutation, Option<String>), AtLine<Fault>> {
    let &Row {
        line,
        level,
        ref choice,
        offspring,
    } = rows[0];
    let n = cell.n();
    if level > n as u64 {
        return Err((line, Fault::BeyondN { level, n }));
    }
    let refused = |error| (line, Fault::Refused(error));
    if let Some(other) = rows
        .iter()
        .find(|row| row.offspring != offspring && row.share().is_some())
    {
        return Err((other.line, Fault::TwoLambdas { level, first: line }));
    }
    let at_lambda = |operator: Operator| {
        let lambda = match offspring {
            Offspring::Nothing => cell.lambda() as f64,
            Offspring::Lambda(lambda) => lambda,
            Offspring::Phases(phases) => phases.mutants as f64,
        };
        let mutation = Mutation::at_lambda(&operator, &question.problem, lambda)?;
        mutation
            .operator()
            .map_or(Ok(()), |it| it.check_size(n))
            .map(|()| mutation)
    };
    let mutation = match (choice, rows.get(1)) {
        (Choice::Share(..), _) => {
            let shares = rows.iter().filter_map(|row| row.share());
            let distribution = weights::distribution(n, shares.clone())
                .map_err(|(line, fault)| (line, Fault::AtLevel { level, fault }))?;
            return Ok((distribution.into(), weights::wrong_sum(shares)));
        }
        (_, Some(second)) => return Err((second.line, Fault::Repeated { level, first: line })),
        (&Choice::Strength(k), None) => Distribution::flip(n, k as usize).map_err(refused)?.into(),
        (Choice::Operator(name), None) => {
            parse_operator(name).and_then(at_lambda).map_err(refused)?
        }
        (Choice::Default, None) => {
            at_lambda(question.algorithm.default_operator()).map_err(refused)?
        }
    };
    Ok((mutation, None))
}
