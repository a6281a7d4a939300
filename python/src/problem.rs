//! Everything that Python may pass as a problem.

use std::collections::HashMap;

use mutopt_core::Problem;
use pyo3::prelude::*;

use crate::arrays::{doubles, entries, number, plain_doubles};
use crate::error::{refused, warn};
use crate::files;
use crate::scalars::text;

const WHAT: &str = "the problem";
const FORMS: &str = "a name or n + 1 fitness values";
/// From here on, a double does not hold every whole number.
const EXACT_WHOLES: f64 = (1_u64 << 53) as f64;

pub(crate) fn read(value: &Bound<'_, PyAny>) -> PyResult<Problem> {
    if let Some(name) = text(value) {
        return name.parse().map_err(refused);
    }
    if let Some(fitness) = plain_doubles(value)? {
        return custom(&fitness);
    }
    if let Some(file) = files::table(value, "fitness", 0)? {
        return files::problem(value.py(), file.extract()?);
    }
    let (fitness, given): (Vec<_>, Vec<_>) = match entries(value, "a number of ones", WHAT)? {
        Some(entries) => {
            let given = in_order(entries)?;
            let fitness = given.iter().map(|item| number(item, WHAT));
            (fitness.collect::<PyResult<_>>()?, given)
        }
        None => (
            doubles(value, WHAT, FORMS)?,
            (value.try_iter().into_iter().flatten().map_while(Result::ok)).collect(),
        ),
    };
    let problem = custom(&fitness)?;
    check_ties(&fitness, &given)?;
    if let Some(doubt) = files::doubt(value, fitness.len() - 1, ["ones", "fitness"])? {
        warn(value.py(), doubt)?;
    }
    Ok(problem)
}

fn custom(fitness: &[f64]) -> PyResult<Problem> {
    match fitness.len() {
        few @ ..2 => Err(refused(format!("{WHAT} must be {FORMS}, not {few}"))),
        _ => Problem::from_fitness(fitness.to_vec()).map_err(refused),
    }
}

/// Objects to `given` values that differ, but round to one double. Whole ones are surely meant to
/// differ. Others may be the noise of a finer arithmetic, and get a warning.
fn check_ties(fitness: &[f64], given: &[Bound<'_, PyAny>]) -> PyResult<()> {
    let (mut firsts, mut doubt) = (HashMap::new(), None);
    for (ones, (&double, exact)) in fitness.iter().zip(given).enumerate() {
        // Adding zero turns −0 into 0.
        let first = *firsts.entry((double + 0.0).to_bits()).or_insert(ones);
        if first == ones || !exact.ne(&given[first]).unwrap_or(false) {
            continue;
        }
        let message = format!(
            "the fitness values for {first} and {ones} ones differ, but both round to the double {double:e}; \
             only their order matters to the EA, so give their ranks"
        );
        if double.abs() >= EXACT_WHOLES {
            return Err(refused(message));
        }
        doubt.get_or_insert((exact.py(), message));
    }
    doubt.map_or(Ok(()), |(py, message)| warn(py, message))
}

/// The values by their number of ones, if those go from 0 up with no gap or repeat.
fn in_order<T: Clone>(entries: Vec<(String, T)>) -> PyResult<Vec<T>> {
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
    let fitness = |(ones, slot): (usize, Option<T>)| slot.ok_or_else(|| missing(ones));
    slots.into_iter().enumerate().map(fitness).collect()
}
