//! What `solve --family` prints: an operator for each cell, whose distribution is the cell's.

use mutopt_core::{Cell, Distribution, Error, Mutation, Question};

use crate::files::Reading;
use crate::files::table::{Cells, FileError, FileName, Record, Schema};
use crate::parse::parse_operator;

pub(in crate::files) const SCHEMA: Schema = Schema::new(&["operator"], &["parameter"], "cell");

/// The line of each row, and the name of its operator.
pub(super) struct Members(Cells<(usize, Box<str>)>);

impl Members {
    /// `None` unless the header of `text` names these columns.
    pub(super) fn parse(source: FileName, text: &str) -> Option<Result<Self, FileError>> {
        // Spares any other file a second search for its header.
        text.find(SCHEMA.value[0])?;
        let table = source.table(text, SCHEMA).ok()?;
        let row = |record: &Record<'_>| {
            let name = record.text(table.key);
            mutation(name).map(|_| (record.line, name.into()))
        };
        (table.is_named(table.key, SCHEMA.key)).then(|| Cells::new(source, &table, row).map(Self))
    }

    pub(super) fn read(
        &self,
        question: &Question,
        cell: Cell,
    ) -> Result<Reading<Distribution>, FileError> {
        let source = &self.0.source;
        self.0.read(question, cell, "operator", |rows| {
            let (line, name) = rows[0];
            if let Some((second, _)) = rows.get(1) {
                let fault = format!("{cell} already has an operator on line {line}; keep only one");
                return Err(source.error((*second, fault)));
            }
            let listed = mutation(name).and_then(|it| it.distribution(cell.n()));
            Ok(Reading {
                content: listed.map_err(|error| source.error((*line, error)))?,
                warnings: Vec::new(),
            })
        })
    }
}

fn mutation(name: &str) -> Result<Mutation, Error> {
    parse_operator(name)?.try_into()
}
