//! Everything that Python may pass as an operator.

use std::sync::Arc;

use mutopt_core::{Distribution, Mutation, Mutator, Policy};
use mutopt_query::files::{DistributionFile, Reading};
use mutopt_query::{ByCase, Error, Grid, Subject};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::arrays::{doubles, entries, plain_doubles};
use crate::error::{exception, refused, warn};
use crate::scalars::{real, text};
use crate::setting::Setting;
use crate::weights::{Weights, one_strength};
use crate::{files, memory, origin, parameters};

const WHAT: &str = "the operator";
const FORMS: &str = "a name, an array indexed by k, a dict from k to weight, a data frame, a policy, or a function of the level";

/// Refuses whatever does not fit the setting. `None` is the algorithm's own operator.
pub(crate) fn read(value: &Bound<'_, PyAny>, setting: &Setting) -> PyResult<Subject> {
    read_in(value, setting, setting.has_counts())
}

fn read_in(value: &Bound<'_, PyAny>, setting: &Setting, has_counts: bool) -> PyResult<Subject> {
    if value.is_none() {
        return Ok(Subject::Default);
    }
    let mut reader = Reader {
        setting,
        has_counts,
        is_at_level: false,
        doubt: None,
    };
    let subject = match reader.form(value)? {
        Form::Named(subject) => subject,
        Form::Static(distribution) => Subject::Given(distribution.into()),
        Form::Whole(mutator) => Subject::Given(mutator),
        Form::Function(function) => Subject::Given(reader.policy(&function)?.into()),
    };
    if let Some(doubt) = reader.doubt {
        warn(value.py(), doubt)?;
    }
    Ok(subject)
}

/// The same for every case of a sweep. `name` is for an operator that has none. Such a one is read for each
/// case now, since Python is out of reach during the work. `has_counts` says whether the grid has a file of
/// crossovers.
pub(crate) fn for_grid(
    name: String,
    value: &Bound<'_, PyAny>,
    grid: &Grid,
    has_counts: bool,
) -> PyResult<Subject> {
    if value.is_none() {
        return Ok(Subject::Default);
    }
    if let Some(name) = text(value) {
        return named(&name);
    }
    // What a table holds does not depend on n.
    let table = files::table(value, "operator", usize::MAX)?;
    let plain = table.as_ref().unwrap_or(value);
    if let Some(file) = files::subject_called(plain, Some(&name).filter(|it| !it.is_empty()))? {
        return Ok(file);
    }
    let (mut mutators, mut bytes) = (ByCase::new(), 0);
    for case in grid.cases().flatten() {
        value.py().check_signals()?;
        let (question, n) = (case.question, case.cell.n());
        let fits = match plain.is_callable() {
            true => Policy::needed_levels(question, n).map(drop),
            false => question.check_size(n),
        };
        let mutator = match fits.map(|()| read_in(value, &Setting::of(case), has_counts)) {
            Ok(subject) => match subject? {
                Subject::Given(mutator) => Ok(mutator),
                // The best member of a family is its name.
                named => return Ok(named),
            },
            Err(error) => Err(error.into()),
        };
        bytes += match &mutator {
            Ok(Mutator::Static(distribution)) => size_of_val(distribution.support()),
            _ => n * size_of::<Mutation>(),
        };
        memory::require(bytes, "this operator in so many cells")?;
        mutators.insert((case.question_index(), case.cell), mutator);
    }
    Ok(Subject::ByCase(name, Arc::new(mutators)))
}

fn named(name: &str) -> PyResult<Subject> {
    Subject::named(name).map_err(|error| match std::path::Path::new(name).is_file() {
        true => refused(format!(
            "{error}; to use the file, pass what read_distribution or read_policy gives"
        )),
        false => refused(error),
    })
}

/// An operator whose function, if it is one, has not been called. That is done once for each level.
enum Form<'py> {
    Named(Subject),
    Static(Distribution),
    /// A policy, or a distribution with that of a crossover.
    Whole(Mutator),
    Function(Bound<'py, PyAny>),
}

impl Form<'_> {
    /// What a policy does at one level.
    fn into_mutation(self, Setting { cell, question, .. }: &Setting) -> PyResult<Mutation> {
        match self {
            Self::Named(Subject::Operator(operator)) => {
                let bound = operator.value.bound(&question.problem, cell.lambda());
                let fitting = bound.and_then(|it| it.check_size(cell.n()).map(|()| it));
                fitting.and_then(Mutation::try_from).map_err(refused)
            }
            Self::Named(optimal) => Err(refused(format!(
                "{} is for a whole run, so it cannot be the operator of one level",
                optimal.name()
            ))),
            Self::Static(distribution) => Ok(distribution.into()),
            Self::Whole(Mutator::Pair(..)) => Err(refused(
                "a crossover is for a whole run, so give only the probabilities of the strengths",
            )),
            _ => Err(PyTypeError::new_err(
                "a policy cannot be the operator of one level",
            )),
        }
    }
}

struct Reader<'a> {
    setting: &'a Setting,
    /// Whether the call has a `crossover_distribution`, which replaces an operator's own.
    has_counts: bool,
    /// Whether the values are those that a policy gives.
    is_at_level: bool,
    /// The first reason to think that the operator was meant otherwise.
    doubt: Option<String>,
}

impl Reader<'_> {
    fn form<'py>(&mut self, value: &Bound<'py, PyAny>) -> PyResult<Form<'py>> {
        let n = self.setting.cell.n();
        let named = |name: &str| named(name).map(Form::Named);
        if let Ok(name) = value.cast::<PyString>() {
            return named(&name.to_string_lossy());
        }
        if let Some(weights) = plain_doubles(value)? {
            return self.unlabelled(&Weights::by_index(n, &weights)?);
        }
        // The package's own results say what they stand for. A proxy object may have any attribute,
        // so it is the class that is asked.
        if let Some(plain) = value.get_type().getattr_opt("_as_operator")? {
            let plain = plain.call1((value, n))?;
            self.suspect(origin::doubt(value, self.setting, !self.is_at_level)?);
            return self.labelled(&plain);
        }
        if value.is_callable() {
            return Ok(Form::Function(value.clone()));
        }
        if let Some(number) = real(value).filter(|_| value.len().is_err()) {
            return one_strength(value, number, n).map(Form::Static);
        }
        if let Some(name) = text(value) {
            return named(&name);
        }
        if let Some(file) = files::subject(value)? {
            return self.file(&file).map_err(exception);
        }
        if let Some(plain) = files::table(value, "operator", n)? {
            return self.labelled(&plain);
        }
        let form = self.unlabelled(&match entries(value, "k", WHAT)? {
            Some(entries) => Weights::by_key(n, &entries, WHAT)?,
            None => Weights::by_index(n, &doubles(value, WHAT, FORMS)?)?,
        })?;
        self.suspect(files::doubt(value, n, ["k", "probability"])?);
        Ok(form)
    }

    fn file<'py>(&mut self, file: &Subject) -> Result<Form<'py>, Error> {
        let Setting { cell, question, .. } = self.setting;
        let (form, warnings) = match file {
            Subject::Policy(file) => match file.open()?.as_distributions() {
                Some(file) => self.distributions(file)?,
                None => {
                    let reading = file.open()?.read(question, *cell)?;
                    (Form::Whole(reading.content.into()), reading.warnings)
                }
            },
            Subject::Distribution(file) => self.distributions(file.open()?)?,
            named => (Form::Named(named.clone()), Vec::new()),
        };
        self.suspect((!warnings.is_empty()).then(|| warnings.join("; ")));
        Ok(form)
    }

    /// The strengths, with the file's crossover if that is to be used, and the warnings.
    fn distributions<'py>(
        &self,
        file: &DistributionFile,
    ) -> Result<(Form<'py>, Vec<String>), Error> {
        let Setting { cell, question, .. } = self.setting;
        if self.has_counts {
            let Reading { content, warnings } = file.read(question, *cell)?;
            return Ok((Form::Static(content), warnings));
        }
        let Reading { content, warnings } = file.read_mutator(question, *cell)?;
        let form = match content {
            Mutator::Static(distribution) => Form::Static(Arc::unwrap_or_clone(distribution)),
            pair => Form::Whole(pair),
        };
        Ok((form, warnings))
    }

    /// What a result or a table stands for, which leaves no doubt but a file's own.
    fn labelled<'py>(&mut self, plain: &Bound<'py, PyAny>) -> PyResult<Form<'py>> {
        if let Some(file) = files::subject(plain)? {
            return self.file(&file).map_err(exception);
        }
        let before = self.doubt.take();
        let form = self.form(plain);
        self.doubt = before;
        form
    }

    /// Numbers that do not say what they are.
    fn unlabelled<'py>(&mut self, weights: &Weights) -> PyResult<Form<'py>> {
        let distribution = weights.distribution()?;
        self.suspect(weights.doubt_of_count());
        if !self.is_at_level {
            self.suspect(weights.doubt_of_levels(&self.setting.question));
        }
        Ok(Form::Static(distribution))
    }

    fn suspect(&mut self, doubt: Option<String>) {
        self.doubt = self.doubt.take().or(doubt);
    }

    fn policy(&mut self, function: &Bound<'_, PyAny>) -> PyResult<Policy> {
        let (py, n) = (function.py(), self.setting.cell.n());
        let (mut choices, mut bytes) = (Vec::new(), 0);
        self.is_at_level = true;
        for level in Policy::needed_levels(&self.setting.question, n).map_err(refused)? {
            py.check_signals()?;
            let choice = function.call1((level,))?;
            let parameters = parameters::read(&choice, self.setting);
            if let Some(mutation) = parameters.map_err(|error| at_level(py, level, error))? {
                choices.push((level, mutation));
                continue;
            }
            let form = self.form(&choice);
            if let Ok(Form::Static(distribution)) = &form {
                bytes += size_of_val(distribution.support());
                // The core may copy the policy.
                memory::require(bytes, "a policy with so many weights")?;
            }
            let mutation = form.and_then(|form| form.into_mutation(self.setting));
            choices.push((level, mutation.map_err(|error| at_level(py, level, error))?));
        }
        Policy::new(n, choices).map_err(refused)
    }
}

/// The same `ValueError` or `TypeError`, which names the level.
fn at_level(py: Python<'_>, level: usize, error: PyErr) -> PyErr {
    let message = format!("at level {level}, {}", error.value(py));
    if error.is_instance_of::<PyValueError>(py) {
        PyValueError::new_err(message)
    } else if error.is_instance_of::<PyTypeError>(py) {
        PyTypeError::new_err(message)
    } else {
        error
    }
}
