//! Everything that Python may pass as a problem.

use mutopt_core::Problem;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::arrays::{doubles, entries};
use crate::error::refused;

const WHAT: &str = "the problem";
const FORMS: &str = "a name or n + 1 fitness values";

pub(crate) fn read(value: &Bound<'_, PyAny>) -> PyResult<Problem> {
    if let Ok(name) = value.cast::<PyString>() {
        return name.to_string_lossy().parse().map_err(refused);
    }
    let fitness = match entries(value, "a number of ones", WHAT)? {
        Some(entries) => in_order(entries)?,
        None => doubles(value, WHAT, FORMS)?,
    };
    match fitness.len() {
        few @ ..2 => Err(refused(format!("{WHAT} must be {FORMS}, not {few}"))),
        _ => Problem::from_fitness(fitness).map_err(refused),
    }
}

/// The values by their number of ones, if those go from 0 up with no gap or repeat.
fn in_order(entries: Vec<(String, f64)>) -> PyResult<Vec<f64>> {
    let mut slots = vec![None; entries.len()];
    for (ones, fitness) in entries {
        if let Some(slot) = ones
            .parse()
            .ok()
            .and_then(|ones: usize| slots.get_mut(ones))
        {
            *slot = Some(fitness);
        }
    }
    let missing = |ones| {
        refused(format!(
            "{WHAT} has no fitness for {ones} ones: give one for each of 0 to n"
        ))
    };
    let fitness = |(ones, slot): (usize, Option<f64>)| slot.ok_or_else(|| missing(ones));
    slots.into_iter().enumerate().map(fitness).collect()
}
