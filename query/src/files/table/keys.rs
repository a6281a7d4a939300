//! The keys of a table in which each may have only one row.

use std::collections::BTreeMap;

use super::{AtLine, Fault, Schema};

pub(in crate::files) struct Keys {
    schema: Schema,
    /// The line of each key.
    lines: BTreeMap<u64, usize>,
}

impl Keys {
    pub(in crate::files) fn new(schema: Schema) -> Self {
        let lines = BTreeMap::new();
        Self { schema, lines }
    }

    /// Notes that `key` is on `line`, or refuses it as a repeat.
    pub(in crate::files) fn insert(&mut self, key: u64, line: usize) -> Result<(), AtLine> {
        let Some(first) = self.lines.insert(key, line) else {
            return Ok(());
        };
        let fault = Fault::Repeated {
            column: self.schema.key[0],
            noun: self.schema.noun,
            key,
            first,
        };
        Err((line, fault))
    }

    /// The least whole number that is no key, though a greater one is.
    pub(in crate::files) fn first_gap(&self) -> Option<u64> {
        let mut pairs = (0..).zip(self.lines.keys());
        pairs.find(|&(due, &key)| key != due).map(|(due, _)| due)
    }
}
