//! A call's arguments by name, and the request that they make. A single call and a sweep share these.

use std::fmt::Display;
use std::str::FromStr;

use mutopt_core::Cell;
use mutopt_query::request::{Evaluate, Policy, Profile, Simulate, Solve};
use mutopt_query::{Subject, Subjects};
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::algorithm::Equipment;
use crate::scalars::{self, choice, flag, optional, path, truth, within, word};

#[derive(FromPyObject)]
pub(crate) struct Keywords<'py>(Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    pub(crate) fn py(&self) -> Python<'py> {
        self.0.py()
    }

    pub(crate) fn get(&self, name: &str) -> PyResult<Bound<'py, PyAny>> {
        (self.0.get_item(name)?).ok_or_else(|| PyKeyError::new_err(name.to_owned()))
    }

    /// What `read` makes of some arguments, each of which may be `None`.
    pub(crate) fn given<T, const N: usize>(
        &self,
        names: [&str; N],
        read: impl FnOnce([Option<&Bound<'py, PyAny>>; N]) -> PyResult<T>,
    ) -> PyResult<T> {
        let values: Vec<_> = (names.iter().map(|name| self.get(name))).collect::<PyResult<_>>()?;
        read(std::array::from_fn(|at| {
            Some(&values[at]).filter(|it| !it.is_none())
        }))
    }

    pub(crate) fn equipment(&self) -> PyResult<Equipment> {
        self.given(Equipment::KEYWORDS, Equipment::read)
    }

    /// Whether the call gives its crossover as a distribution.
    pub(crate) fn has_counts(&self) -> PyResult<bool> {
        Ok(!self.get("crossover_distribution")?.is_none())
    }

    /// What `read` makes of an argument, unless that is `None`.
    pub(crate) fn optional<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Bound<'py, PyAny>, &str) -> PyResult<T>,
    ) -> PyResult<Option<T>> {
        optional(&self.get(name)?, |value| read(value, name))
    }

    /// An argument that is read as the flag of its name is.
    pub(crate) fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> PyResult<Option<T>> {
        self.optional(name, |value, name| flag(value, name, str::parse))
    }

    fn truth(&self, name: &str) -> PyResult<bool> {
        truth(&self.get(name)?, name)
    }

    pub(crate) fn solve(&self) -> PyResult<Solve> {
        Ok(Solve {
            unit: None,
            family: self.optional("family", |value, name| word(value, name, str::parse))?,
            best_lambda: self.truth("best_lambda")?,
        })
    }

    /// `own` is a policy to draw over the best one.
    pub(crate) fn policy(&self, own: Option<Subject>) -> PyResult<Policy> {
        Ok(Policy {
            portfolio: self.optional("portfolio", |it, name| {
                within(it, name, 1..=Cell::MAX_N as u64).map(|size| size as usize)
            })?,
            greedy: self.truth("greedy")?,
            strengths: self.optional("strengths", |it, name| scalars::list(it, name, "k"))?,
            min_rate: self.parsed("min_rate")?,
            control: choice(&self.get("control")?, "control")?,
            best_lambda: self.truth("best_lambda")?,
            policy: own,
        })
    }

    pub(crate) fn evaluate(&self, operator: Vec<Subject>) -> PyResult<Evaluate> {
        Ok(Evaluate {
            subjects: subjects(operator),
            regret: self.truth("regret")?,
            ratio: self.truth("ratio")?,
            strengths: self.optional("strengths", |it, name| scalars::list(it, name, "k"))?,
            stddev: self.truth("stddev")?,
            budget: self.parsed("budget")?,
            quantile: (self.optional("quantile", |it, _| scalars::quantiles(it))?)
                .unwrap_or_default(),
            unit: self.optional("unit", choice)?,
            best_lambda: self.truth("best_lambda")?,
        })
    }

    pub(crate) fn profile(&self, operator: Vec<Subject>) -> PyResult<Profile> {
        Ok(Profile {
            subjects: subjects(operator),
            by: choice(&self.get("by")?, "curve by")?,
            budget: self.parsed("budget")?,
            unit: self.optional("unit", choice)?,
        })
    }

    pub(crate) fn simulate(&self, operator: Vec<Subject>) -> PyResult<Simulate> {
        Ok(Simulate {
            subjects: subjects(operator),
            runs: within(&self.get("runs")?, "runs", 1..=Simulate::MAX_RUNS)?,
            seed: within(&self.get("seed")?, "seed", 0..=u64::MAX)?,
            ioh: self.optional("ioh", path)?,
        })
    }
}

fn subjects(operator: Vec<Subject>) -> Subjects {
    Subjects {
        operator,
        ..Subjects::default()
    }
}
