//! A sweep's rows, gathered as columns for a data frame.

use std::collections::HashMap;
use std::io::ErrorKind;

use mutopt_query::{Error, Value};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::array;

pub(crate) struct Frame(Vec<(String, Column)>);

/// Every value is held as a double: a count exactly, and a text by its place among the texts.
#[derive(Default)]
struct Column {
    numbers: Vec<f64>,
    texts: HashMap<String, usize>,
    /// NumPy's name for the type of the values so far.
    kind: Option<&'static str>,
}

impl Frame {
    pub(crate) fn new(names: Vec<String>) -> Self {
        Self(
            names
                .into_iter()
                .map(|it| (it, Column::default()))
                .collect(),
        )
    }

    /// It fails if there is no memory for the row.
    pub(crate) fn push(&mut self, row: Vec<Value>) -> Result<(), Error> {
        let has_room = (self.0.iter_mut().zip(row)).all(|((_, column), value)| column.push(value));
        let why = "the rows do not fit in the memory that this process may use";
        has_room
            .then_some(())
            .ok_or_else(|| Error::Write(ErrorKind::OutOfMemory, why.into()))
    }

    /// For each column: its numbers, their type, and its texts.
    pub(crate) fn into_dict(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let columns = PyDict::new(py);
        for (name, column) in self.0 {
            let mut texts = Vec::from_iter(column.texts);
            texts.sort_unstable_by_key(|&(_, place)| place);
            let texts = Vec::from_iter(texts.into_iter().map(|(text, _)| text));
            let kind = column.kind.unwrap_or("float64");
            columns.set_item(name, (array(py, column.numbers)?, kind, texts))?;
        }
        Ok(columns)
    }
}

impl Column {
    fn push(&mut self, value: Value) -> bool {
        let (number, kind) = match value {
            Value::Text(text) => {
                let next = self.texts.len();
                (*self.texts.entry(text).or_insert(next) as f64, "object")
            }
            Value::Count(count) => (count as f64, "int64"),
            Value::Flag(flag) => (flag.into(), "bool"),
            Value::Number(number) => (number, "float64"),
            Value::Missing => (f64::NAN, "float64"),
        };
        self.kind = Some(
            self.kind
                .filter(|&it| it != kind)
                .map_or(kind, |_| "float64"),
        );
        let has_room = self.numbers.try_reserve(1).is_ok();
        self.numbers.extend(has_room.then_some(number));
        has_room
    }
}
