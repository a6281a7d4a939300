//! A table's rows, as levels and what is done there.

use std::collections::BTreeSet;

use mutopt_core::{Error, Operator};

use crate::input::table::{self, AtLine, Lookalike, Names, Record, Schema, Table, Words};
use crate::input::{excerpt, weights};

const LEVEL: Names = &["level", "state", "ones", "leadingones"];
const OPERATOR: Words = Words {
    names: &["operator", "mutation"],
    has: |text| text.starts_with(char::is_alphabetic) && text.parse::<Operator>().is_ok(),
};
const LOOKALIKES: [Lookalike; 3] = [
    Lookalike {
        names: &["fitness"],
        in_place_of: LEVEL,
        advice: "the fitness differs from the level on some problems, so write a column level, \
                 with the number of ones, or of leading ones on leadingones",
    },
    Lookalike {
        names: &["rate", "mutationrate"],
        in_place_of: weights::K,
        advice: "a rate does not say what happens when no bit flips, so write a column operator, \
                 with names like sbm:0.1, sbm-shift:0.1 or sbm-resample:0.1",
    },
    Lookalike {
        names: &["action", "actions"],
        in_place_of: weights::K,
        advice: "an action may be an index into a portfolio, so write a column k, \
                 with the number of bits to flip",
    },
];
pub(super) const SCHEMA: Schema = Schema {
    weight: Some(weights::PROBABILITY),
    words: Some(&OPERATOR),
    lookalikes: &LOOKALIKES,
    ..Schema::new(LEVEL, weights::K, "level")
};

#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error(transparent)]
    Table(#[from] table::Fault),
    #[error("at level {level}, {fault}")]
    AtLevel { level: u64, fault: weights::Fault },
    #[error("level {level} is more than n = {n}")]
    BeyondN { level: u64, n: usize },
    #[error(
        "level {level} is already on line {first}; keep one row for each level, \
         or mix strengths under the header level,k,probability"
    )]
    Repeated { level: u64, first: usize },
    #[error("operators cannot be mixed; remove the probabilities, or give strengths in a column k")]
    MixedOperators,
    #[error(
        "three columns with no header may be level, k and probability, or a row number, level and k; \
         name them in a header"
    )]
    ThreeColumns,
    #[error(transparent)]
    Refused(Error),
}

pub(super) struct Row {
    pub(super) line: usize,
    pub(super) level: u64,
    pub(super) choice: Choice,
}

/// Either all the rows of a file have a share, or none has.
pub(super) enum Choice {
    Strength(u64),
    /// One of the level's strengths, with its weight.
    Share(weights::Row),
    Operator(Operator),
}

impl Choice {
    pub(super) fn share(&self) -> Option<weights::Row> {
        match *self {
            Self::Share(share) => Some(share),
            _ => None,
        }
    }
}

pub(super) fn read(table: &Table<'_>) -> Result<Vec<Row>, AtLine<Fault>> {
    // Where no header says which the values are, each speaks for itself.
    let (are_strengths, are_operators) = (
        table.is_named(table.value, weights::K),
        table.is_named(table.value, OPERATOR.names),
    );
    let parse = |record: &Record<'_>| {
        let is_word = record.text(table.value).starts_with(char::is_alphabetic);
        let is_operator = are_operators || (is_word && !are_strengths);
        row(table, record, is_operator).map_err(|fault| (record.line, fault))
    };
    let rows: Vec<Row> = table.records.iter().map(parse).collect::<Result<_, _>>()?;
    if table.weight.is_some() && !table.has_header() && may_be_numbered(&rows) {
        return Err((rows[0].line, Fault::ThreeColumns));
    }
    Ok(rows)
}

fn row(table: &Table<'_>, record: &Record<'_>, is_operator: bool) -> Result<Row, Fault> {
    let level = table.notation.whole(record.text(table.key), "level")?;
    let text = record.text(table.value);
    let choice = match (is_operator, table.weight) {
        (true, Some(_)) => return Err(Fault::MixedOperators),
        (true, None) => Choice::Operator(operator(text)?),
        (false, None) => Choice::Strength(table.notation.whole(text, "k")?),
        (false, Some(column)) => {
            let share = weights::Row::read(table, record, table.notation.whole(text, "k")?, column);
            Choice::Share(share.map_err(|fault| Fault::AtLevel { level, fault })?)
        }
    };
    let line = record.line;
    Ok(Row {
        line,
        level,
        choice,
    })
}

fn operator(text: &str) -> Result<Operator, Fault> {
    if text.is_empty() {
        return Err(table::Fault::Missing("operator").into());
    }
    text.parse().map_err(|error| match error {
        Error::OperatorName { name, fix } => Fault::Refused(Error::OperatorName {
            name: excerpt(&name),
            fix,
        }),
        error => Fault::Refused(error),
    })
}

/// Whether what was read as level, k and weight makes as much sense as row number, level and k.
fn may_be_numbered(rows: &[Row]) -> bool {
    let shares = || rows.iter().filter_map(|row| row.choice.share());
    let distinct = |values: &mut dyn Iterator<Item = u64>| BTreeSet::from_iter(values).len();
    distinct(&mut rows.iter().map(|row| row.level)) == rows.len()
        && distinct(&mut shares().map(|share| share.k)) == rows.len()
        && shares().all(|share| share.weight.value.fract() == 0.0)
        && (shares().any(|share| share.weight.value != 1.0)
            || shares().is_sorted_by_key(|share| share.k))
}
