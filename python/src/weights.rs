//! A distribution from numbers, and whether those may have been meant as a table by level.

use std::collections::BTreeSet;

use mutopt_core::{Distribution, Policy, Question};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::arrays::{Entry, number};
use crate::error::refused;
use crate::scalars::digits;

/// Room for this many strengths spares most optima a second allocation.
const USUAL_SUPPORT: usize = 32;

const AS_POLICY: &str = "for a choice at each level, pass `lambda level: table[level]`";

/// The values of an array or a dict.
pub(crate) struct Weights {
    n: usize,
    /// Each k with its weight. An array's zeros are left out.
    pairs: Vec<(usize, f64)>,
    /// How many values were given.
    count: usize,
    is_array: bool,
}

impl Weights {
    pub(crate) fn by_index(n: usize, weights: &[f64]) -> PyResult<Self> {
        if weights.len() == 1 {
            return Err(refused(
                "an array of one value has only the weight of k = 0; for one strength, give a number",
            ));
        }
        let mut pairs = Vec::with_capacity(weights.len().min(USUAL_SUPPORT));
        let indexed = weights.iter().copied().enumerate();
        pairs.extend(indexed.filter(|&(_, weight)| weight != 0.0));
        Ok(Self {
            n,
            pairs,
            count: weights.len(),
            is_array: true,
        })
    }

    pub(crate) fn by_key(n: usize, entries: &[Entry<'_>], what: &str) -> PyResult<Self> {
        let pairs =
            (entries.iter()).map(|(k, weight)| Ok((strength(k, n)?, number(weight, what)?)));
        let pairs = pairs.collect::<PyResult<_>>()?;
        Ok(Self {
            n,
            pairs,
            count: entries.len(),
            is_array: false,
        })
    }

    /// Probabilities keep their bits, so that what `solve` found evaluates to what it said.
    pub(crate) fn distribution(&self) -> PyResult<Distribution> {
        Distribution::from_probabilities(self.n, self.pairs.iter().copied())
            .or_else(|_| Distribution::from_weights(self.n, self.pairs.iter().copied()))
            .map_err(refused)
    }

    /// The warning for n values: there are n levels short of the optimum, and n strengths that flip
    /// something, but n + 1 weights.
    pub(crate) fn doubt_of_count(&self) -> Option<String> {
        let n = self.n;
        (self.count == n && self.has(0) && !self.has(n)).then(|| {
            format!(
                "the {n} values were read as the weights of k = 0 to {}; {AS_POLICY}, and for k = 1 to n, put a 0 in front",
                n - 1
            )
        })
    }

    /// The warning for values that would do as a policy for the question.
    pub(crate) fn doubt_of_levels(&self, question: &Question) -> Option<String> {
        self.may_be_by_level(question).then(|| {
            format!(
                "the values were read as weights by k, and not as choices by level; {AS_POLICY}"
            )
        })
    }

    fn may_be_by_level(&self, question: &Question) -> bool {
        let n = self.n;
        // The levels take long to list, beside a brief call. Most weights stop here.
        let start = question.start.map_or(0, |start| start.at(n) as usize);
        if !(self.has(start) || self.has(0) || self.count >= n) {
            return false;
        }
        let (may_be_strengths, may_be_rates) = (self.may_be_strengths(), self.may_be_rates());
        if !(may_be_strengths || may_be_rates) {
            return false;
        }
        let levels =
            Policy::needed_levels(question, n).unwrap_or_else(|_| Vec::from_iter(start..n));
        let keys = BTreeSet::from_iter(self.positive().map(|(key, _)| key));
        let has_each = !levels.is_empty() && levels.iter().all(|level| keys.contains(level));
        let is_as_long = keys.len() == levels.len();
        // A list of the choices from a start on has them at other indices.
        let is_shifted = self.is_array && is_as_long && self.has(0);
        (may_be_strengths && (has_each || is_shifted)) || (may_be_rates && has_each)
    }

    /// Equal weights for all k are too usual to be doubted.
    fn may_be_strengths(&self) -> bool {
        let is_strength = |(_, value): (usize, f64)| value <= self.n as f64 && value.fract() == 0.0;
        let is_uniform =
            self.pairs.len() > self.n && self.pairs.iter().all(|pair| pair.1 == self.pairs[0].1);
        self.positive().all(is_strength) && !is_uniform
    }

    /// As a policy's `rates` are: a dict whose values do not sum to 1.
    fn may_be_rates(&self) -> bool {
        !self.is_array && (self.positive().map(|(_, value)| value).sum::<f64>() - 1.0).abs() > 1e-6
    }

    fn has(&self, key: usize) -> bool {
        self.positive().any(|(own, _)| own == key)
    }

    fn positive(&self) -> impl Iterator<Item = (usize, f64)> {
        self.pairs.iter().copied().filter(|&(_, value)| value > 0.0)
    }
}

pub(crate) fn one_strength(
    value: &Bound<'_, PyAny>,
    number: f64,
    n: usize,
) -> PyResult<Distribution> {
    if 0.0 < number && number < 1.0 {
        return Err(PyTypeError::new_err(format!(
            "k must be a whole number, not {number}; for a rate, write \"sbm:{number}\""
        )));
    }
    Distribution::flip(n, strength(&digits(value, "k")?, n)?).map_err(refused)
}

fn strength(digits: &str, n: usize) -> PyResult<usize> {
    digits.parse().map_err(|_| match digits.starts_with('-') {
        true => refused(format!("k = {digits} is negative")),
        false => refused(format!("k = {digits} is more than n = {n}")),
    })
}
