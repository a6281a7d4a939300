//! Everything that Python may pass as an algorithm, a crossover and a rule.

use std::fmt::Write;

use mutopt_core::{Adapt, Algorithm, Cell, Crossover};
use mutopt_query::Subject;
use mutopt_query::files::{DistributionFile, Input};
use mutopt_query::parse::Several;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::arrays::{doubles, entries};
use crate::error::{refused, warn};
use crate::files;
use crate::scalars::{text, word};
use crate::weights::Weights;

const COUNTS: &str = "crossover_distribution";
const FORMS: &str = "an array indexed by the count, a dict from the count to its weight, a data frame, or what read_distribution gives";

/// What a call gives each of its algorithms.
pub(crate) struct Equipment {
    crossover: Option<Crossover>,
    /// It may have another crossover for each case.
    pub(crate) counts: Option<Input<DistributionFile>>,
    adapt: Option<Adapt>,
}

impl Equipment {
    /// The keywords, in the order that [`Self::read`] takes them.
    pub(crate) const KEYWORDS: [&str; 3] = ["crossover", COUNTS, "adapt"];

    pub(crate) fn read(
        [crossover, counts, adapt]: [Option<&Bound<'_, PyAny>>; 3],
    ) -> PyResult<Self> {
        if crossover.is_some() && counts.is_some() {
            return Err(refused(format!("give `crossover` or `{COUNTS}`, not both")));
        }
        Ok(Self {
            crossover: (crossover.map(|it| word(it, "crossover", str::parse))).transpose()?,
            counts: counts.map(counts_file).transpose()?,
            adapt: (adapt.map(|it| word(it, "adapt", str::parse))).transpose()?,
        })
    }

    /// The algorithm of a call for one cell, by its name.
    pub(crate) fn one(&self, name: Option<&Bound<'_, PyAny>>) -> PyResult<Algorithm> {
        let algorithm = match name.map(named).transpose()?.as_deref() {
            None => Algorithm::default(),
            Some([only]) => only.clone(),
            Some(_) => return Err(refused("this takes one algorithm; `sweep` takes several")),
        };
        self.check(algorithm.has_crossover())?;
        Ok(self.equip(algorithm))
    }

    /// Those of a sweep, each once, from a list of names.
    pub(crate) fn several(&self, names: &Bound<'_, PyAny>) -> PyResult<Vec<Algorithm>> {
        let mut all = Vec::new();
        for name in names.try_iter()? {
            for algorithm in named(&name?)?.into_iter().map(|it| self.equip(it)) {
                all.extend((!all.contains(&algorithm)).then_some(algorithm));
            }
        }
        if all.is_empty() {
            return Err(refused("give at least one `algorithm`"));
        }
        self.check(all.iter().any(Algorithm::has_crossover))?;
        Ok(all)
    }

    fn equip(&self, algorithm: Algorithm) -> Algorithm {
        match self.crossover.clone() {
            Some(crossover) => algorithm.with_crossover(crossover),
            None => algorithm,
        }
        .with_adapt(self.adapt)
    }

    /// Refuses a crossover that no algorithm has.
    fn check(&self, has_crossover: bool) -> PyResult<()> {
        let keyword = match (&self.crossover, &self.counts) {
            (Some(_), _) if !has_crossover => "crossover",
            (_, Some(_)) if !has_crossover => COUNTS,
            _ => return Ok(()),
        };
        Err(refused(format!(
            "`{keyword}` needs an algorithm with a crossover: give `algorithm` ollga or ollga-mod"
        )))
    }
}

/// Names and ranges, with commas between them.
fn named(value: &Bound<'_, PyAny>) -> PyResult<Vec<Algorithm>> {
    let parse = |names: &str| names.split(',').map(str::parse).collect();
    let lists: Vec<Several<Algorithm>> = word::<_, mutopt_query::Error>(value, "algorithm", parse)?;
    Ok(lists.into_iter().flat_map(|it| it.0).collect())
}

/// Counts in any form, as the file that a request takes.
fn counts_file(value: &Bound<'_, PyAny>) -> PyResult<Input<DistributionFile>> {
    if text(value).is_some() {
        return Err(PyTypeError::new_err(format!(
            "{COUNTS} must be {FORMS}; a name goes in `crossover`"
        )));
    }
    let table = files::table(value, "operator", Cell::MAX_N)?;
    let plain = table.as_ref().unwrap_or(value);
    match files::subject(plain)? {
        Some(Subject::Distribution(file)) => return Ok(file),
        None if !plain.is_callable() => {}
        _ => return Err(refused(format!("`{COUNTS}` cannot choose by the level"))),
    }
    let weights = match entries(plain, "k", COUNTS)? {
        Some(entries) => Weights::by_key(Cell::MAX_N, &entries, COUNTS)?,
        None => Weights::by_index(Cell::MAX_N, &doubles(plain, COUNTS, FORMS)?)?,
    };
    if let Some(doubt) = files::doubt(value, Cell::MAX_N, ["k", "probability"])? {
        warn(value.py(), doubt)?;
    }
    let mut rows = "k,probability\n".to_owned();
    for (count, probability) in weights.distribution()?.support() {
        let _ = writeln!(rows, "{count},{probability:?}");
    }
    Ok(Input::with_text(COUNTS.to_owned(), rows))
}
