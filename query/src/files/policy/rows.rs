//! A table's rows, as levels and what is done there.

use mutopt_core::{Error, Operator};

use crate::files::table::{self, AtLine, Lookalike, Names, Number, Record, Schema, Table, Words};
use crate::files::weights;
use crate::parse::parse_operator;

pub(in crate::files) const LEVEL: Names = &["level", "state", "ones", "leadingones"];
const OPERATOR: Words = Words {
    names: &["operator", "mutation"],
    has: |text| text.starts_with(char::is_alphabetic) && text.parse::<Operator>().is_ok(),
};
const LEVEL_LAMBDA: Names = &["levellambda", "levelλ"];
const LOOKALIKES: [Lookalike; 4] = [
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
    Lookalike {
        names: &["lambda", "λ"],
        in_place_of: weights::K,
        advice: "the column lambda picks the rows of a cell, so write a column k with the number of bits to \
                 flip, or a column level_lambda with each level's λ",
    },
];
pub(in crate::files) const SCHEMA: Schema = Schema {
    weight: Some(weights::PROBABILITY),
    words: Some(&OPERATOR),
    lookalikes: &LOOKALIKES,
    ..Schema::new(LEVEL, weights::K, "level")
};

/// That of a file that gives only λ.
pub(in crate::files) const LAMBDAS: Schema = Schema::new(LEVEL, LEVEL_LAMBDA, "level");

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
    #[error(
        "level {level} has another level_lambda on line {first}; give it the same on each of its rows"
    )]
    TwoLambdas { level: u64, first: usize },
    #[error(transparent)]
    Refused(Error),
}

pub(super) struct Row {
    pub(super) line: usize,
    pub(super) level: u64,
    pub(super) choice: Choice,
    /// The level's λ, if the file sets it.
    pub(super) lambda: Option<f64>,
}

/// Either all the rows of a file have a share, or none has.
pub(super) enum Choice {
    Strength(u64),
    /// One of the level's strengths, with its weight.
    Share(u64, Number),
    /// A name, which takes less room than the operator.
    Operator(Box<str>),
    /// The algorithm's default operator.
    Default,
}

impl Row {
    pub(super) fn share(&self) -> Option<weights::Row> {
        let line = self.line;
        match self.choice {
            Choice::Share(k, weight) => Some(weights::Row { line, k, weight }),
            _ => None,
        }
    }
}

/// The position of the column of λ, if the header has one.
pub(super) fn lambda_column(table: &Table<'_>) -> Result<Option<usize>, AtLine> {
    table.column(LEVEL_LAMBDA)
}

/// What makes a row of each record of `table`, whose column of λ is `lambdas`.
pub(super) fn reader(
    table: &Table<'_>,
    lambdas: Option<usize>,
) -> impl Fn(&Record<'_>) -> Result<Row, Fault> {
    // Where no header says which the values are, each speaks for itself.
    let are_strengths = table.is_named(table.value, weights::K);
    let are_operators = table.is_named(table.value, OPERATOR.names);
    move |record| {
        let level = table.whole(record.text(table.key), "level")?;
        let text = record.text(table.value);
        let is_word = text.starts_with(char::is_alphabetic);
        let choice = match (are_operators || (is_word && !are_strengths), table.weight) {
            _ if lambdas == Some(table.value) => Choice::Default,
            (true, Some(_)) => return Err(Fault::MixedOperators),
            (true, None) if text.is_empty() => return Err(table::Fault::Missing("operator").into()),
            (true, None) => {
                // `dynamic-flip` is refused only in a cell that is asked for.
                parse_operator(text).map_err(Fault::Refused)?;
                Choice::Operator(text.into())
            }
            (false, None) => Choice::Strength(table.whole(text, "k")?),
            (false, Some(column)) => {
                let share = weights::Row::read(table, record, table.whole(text, "k")?, column);
                let share = share.map_err(|fault| Fault::AtLevel { level, fault })?;
                Choice::Share(share.k, share.weight)
            }
        };
        let lambda = lambdas.map(|at| table.number(record.text(at), "level_lambda", false));
        let line = record.line;
        Ok(Row {
            line,
            level,
            choice,
            lambda: lambda.transpose()?.map(|it| it.value),
        })
    }
}

/// Whether what was read as level, k and weight makes as much sense as row number, level and k.
pub(super) fn may_be_numbered(rows: &[Row]) -> bool {
    let shares = || rows.iter().filter_map(Row::share);
    let are_distinct = |mut values: Vec<u64>| {
        values.sort_unstable();
        values.is_sorted_by(|a, b| a < b)
    };
    are_distinct(rows.iter().map(|row| row.level).collect())
        && are_distinct(shares().map(|share| share.k).collect())
        && shares().all(|share| share.weight.value.fract() == 0.0)
        && (shares().any(|share| share.weight.value != 1.0)
            || shares().is_sorted_by_key(|share| share.k))
}
