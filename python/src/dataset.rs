//! A campaign's dataset, as columns.

use std::io::ErrorKind;
use std::path::PathBuf;

use mutopt_dataset::{
    Column, Dataset, DistributionRow, Error, OptimalRow, RefinedRow, Row, RunRow, SummaryRow,
    SweepDataset, TimingRow, TraceRow,
};
use mutopt_query::Value;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::array;
use crate::error::{self, os_error, refused};
use crate::frame::Frame;
use crate::threads::interruptibly;
use crate::{memory, scalars};

/// These take some tens of milliseconds to read.
const ROWS_BETWEEN_SIGNALS: usize = 100_000;

/// The manifest as JSON, the question in words, and each file's columns.
#[pyfunction]
pub(crate) fn read_dataset<'py>(
    path: &Bound<'py, PyAny>,
) -> PyResult<(String, String, Bound<'py, PyDict>)> {
    let (py, dir) = (path.py(), folder(path)?);
    let dataset = interruptibly(
        py,
        1,
        || Ok(()),
        move || Dataset::open(&dir).map_err(exception),
    )?;
    let tables = PyDict::new(py);
    add::<SummaryRow>(&tables, &dataset)?;
    add::<OptimalRow>(&tables, &dataset)?;
    add::<RefinedRow>(&tables, &dataset)?;
    add::<DistributionRow>(&tables, &dataset)?;
    add::<RunRow>(&tables, &dataset)?;
    add::<TraceRow>(&tables, &dataset)?;
    add::<TimingRow>(&tables, &dataset)?;
    let manifest = serde_json::to_string(dataset.manifest()).map_err(refused)?;
    Ok((manifest, dataset.manifest().question.to_string(), tables))
}

/// The manifest as JSON and the columns, as `sweep` gives them. `None` for the dataset of a search.
#[pyfunction]
pub(crate) fn read_sweep<'py>(
    path: &Bound<'py, PyAny>,
) -> PyResult<Option<(String, Bound<'py, PyDict>)>> {
    let (py, dir) = (path.py(), folder(path)?);
    let open = move || SweepDataset::open(&dir).map_err(exception);
    let Some(dataset) = interruptibly(py, 1, || Ok(()), open)? else {
        return Ok(None);
    };
    let unreadable = |error| refused(format!("{} cannot be read: {error}", SweepDataset::FILE));
    let mut reader = csv::Reader::from_reader(dataset.results);
    let names = Vec::from_iter(
        reader
            .headers()
            .map_err(unreadable)?
            .iter()
            .map(str::to_owned),
    );
    let mut frame = Frame::new(names.clone());
    for record in reader.records() {
        py.check_signals()?;
        let record = record.map_err(unreadable)?;
        let fields = names.iter().zip(&record);
        let row = fields.map(|(name, field)| Value::from_csv(name, field));
        frame.push(row.collect()).map_err(error::exception)?;
    }
    let manifest = serde_json::to_string(&dataset.manifest).map_err(refused)?;
    Ok(Some((manifest, frame.into_dict(py)?)))
}

/// The dataset's folder, from that or the campaign's.
fn folder(path: &Bound<'_, PyAny>) -> PyResult<PathBuf> {
    let path = scalars::path(path, "path")?;
    let inner = mutopt_coordinator::dataset_dir(&path);
    Ok(if inner.is_dir() { inner } else { path })
}

fn add<R: Row>(tables: &Bound<'_, PyDict>, dataset: &Dataset) -> PyResult<()> {
    let (py, table) = (tables.py(), PyDict::new(tables.py()));
    for (name, column) in py.detach(|| columns::<R>(dataset))? {
        match column {
            // Signed, since NumPy turns arithmetic on unsigned and signed integers into floats.
            Column::Whole(values) => {
                let signed = values
                    .into_iter()
                    .map(i64::try_from)
                    .collect::<Result<_, _>>();
                let too_large =
                    |_| refused(format!("{} has too large a value for {name}", R::FILE));
                table.set_item(name, array(py, signed.map_err(too_large)?)?)
            }
            Column::Real(values) => table.set_item(name, array(py, values)?),
            Column::Flag(values) => table.set_item(name, array(py, values)?),
            Column::Text(values) => table.set_item(name, values),
        }?;
    }
    tables.set_item(R::FILE.trim_end_matches(".csv"), table)
}

fn columns<R: Row>(dataset: &Dataset) -> PyResult<Vec<(&'static str, Column)>> {
    let read = |(index, row): (usize, Result<R, Error>)| {
        if index % ROWS_BETWEEN_SIGNALS == 0 {
            Python::attach(|py| py.check_signals())?;
            // A column doubles as it grows, and is copied once more for NumPy.
            memory::require(2 * index * size_of::<R>(), R::FILE)?;
        }
        row.map_err(exception)
    };
    let (rows, mut outcome) = (dataset.rows::<R>().map_err(exception)?, Ok(()));
    let columns = R::columns(
        rows.enumerate()
            .map_while(|row| read(row).map_err(|error| outcome = Err(error)).ok()),
    );
    outcome.map(|()| columns)
}

fn exception(error: Error) -> PyErr {
    match &error {
        Error::NoDataset { .. } => os_error(ErrorKind::NotFound, error),
        Error::Read { cause, .. } => os_error(cause.kind(), &error),
        _ => refused(error),
    }
}
