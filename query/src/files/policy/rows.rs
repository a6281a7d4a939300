//! A table's rows, as levels and what is done there.

use mutopt_core::{Error, Operator, Phases};

use crate::files::table::{self, AtLine, Lookalike, Names, Number, Record, Schema, Table, Words};
use crate::files::weights;
use crate::parse::parse_operator;

pub(in crate::files) const LEVEL: Names = &["level", "state", "ones", "leadingones"];
const OPERATOR: Words = Words {
    names: &["operator", "mutation"],
    has: |text| text.starts_with(char::is_alphabetic) && text.parse::<Operator>().is_ok(),
};
const LEVEL_LAMBDA: Names = &["levellambda", "levelλ", "lambdalevel", "levellamda"];
pub(in crate::files) const PHASES: [Names; 3] = [&["mutants"], &["take"], &["crossovers"]];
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
        "level {level} has other numbers of offspring on line {first}; give it the same on each of its rows"
    )]
    TwoLambdas { level: u64, first: usize },
    #[error("give the columns mutants, take and crossovers together, and without level_lambda")]
    SomePhases,
    #[error(transparent)]
    Refused(Error),
}

pub(super) struct Row {
    pub(super) line: usize,
    pub(super) level: u64,
    pub(super) choice: Choice,
    pub(super) offspring: Offspring,
}

/// What a row says of the numbers of offspring. All the rows of a file have the same kind.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Offspring {
    Nothing,
    Lambda(f64),
    Phases(Phases),
}

/// The positions of the columns for those.
#[derive(Clone, Copy)]
pub(super) struct OffspringColumns {
    lambda: Option<usize>,
    phases: [Option<usize>; 3],
}

impl OffspringColumns {
    pub(super) fn of(table: &Table<'_>) -> Result<Self, AtLine> {
        let [mutants, take, crossovers] = PHASES.map(|names| table.column(names));
        Ok(Self {
            lambda: table.column(LEVEL_LAMBDA)?,
            phases: [mutants?, take?, crossovers?],
        })
    }

    fn read(self, table: &Table<'_>, record: &Record<'_>) -> Result<Offspring, Fault> {
        let whole = |at: usize, name| table.whole(record.text(at), name);
        Ok(match (self.lambda, self.phases) {
            (None, [Some(mutants), Some(take), Some(crossovers)]) => {
                let (mutants, crossovers) =
                    (whole(mutants, "mutants")?, whole(crossovers, "crossovers")?);
                let is_unused = crossovers == 0 && record.text(take).is_empty();
                let take = if is_unused {
                    0
                } else {
                    whole(take, "take")? as usize
                };
                Offspring::Phases(Phases {
                    mutants,
                    take,
                    crossovers,
                })
            }
            (Some(at), [None, None, None]) => {
                Offspring::Lambda(table.number(record.text(at), "level_lambda", false)?.value)
            }
            // One such name alone is just an extra column.
            (None, phases) if phases.iter().flatten().count() < 2 => Offspring::Nothing,
            _ => return Err(Fault::SomePhases),
        })
    }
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

/// What makes a row of each record of `table`.
pub(super) fn reader(
    table: &Table<'_>,
    columns: OffspringColumns,
) -> impl Fn(&Record<'_>) -> Result<Row, Fault> {
    // Where no header says which the values are, each speaks for itself.
    let are_strengths = table.is_named(table.value, weights::K);
    let are_operators = table.is_named(table.value, OPERATOR.names);
    move |record| {
        let level = table.whole(record.text(table.key), "level")?;
        let text = record.text(table.value);
        let is_word = text.starts_with(char::is_alphabetic);
        let choice = match (are_operators || (is_word && !are_strengths), table.weight) {
            _ if columns.lambda == Some(table.value) => Choice::Default,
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
        let line = record.line;
        Ok(Row {
            line,
            level,
            choice,
            offspring: columns.read(table, record)?,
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
