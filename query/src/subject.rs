//! What a user compares: operators, distribution files and policy files.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use clap::ValueHint;
use clap::builder::TypedValueParser;
use mutopt_core::{Cell, Distribution, Family, Kernel, Mutator, Operator, Policy};
use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::error::Error;
use crate::files::{DistributionFile, Input, PolicyFile, Reading};
use crate::findings::Findings;
use crate::optimum::Optima;
use crate::parse::Parsed;
use crate::work::{Listed, Progress, Work, list};

/// `[--operator NAME | --distribution FILE | --policy FILE]...`.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[group(multiple = true)]
#[serde(default, deny_unknown_fields)]
pub struct Subjects {
    /// One or more of rls, flip:K, sbm[:RATE], sbm-shift[:RATE], sbm-resample[:RATE], pow:BETA,
    /// fast:BETA, fast-half:BETA, normal:MEAN:SD, uniform, dynamic-flip, optimal and optimal:FAMILY, with
    /// a RATE like 0.05, 2/n, k/n or lambda/n [default: sbm, but sbm:lambda/n for ollga and
    /// sbm-resample:lambda/n for ollga-mod]
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = Subject::named)]
    #[allow(rustdoc::broken_intra_doc_links)]
    pub operator: Vec<Subject>,
    /// A file with columns k and probability, or - for standard input. May be repeated
    #[arg(long, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    #[arg(value_parser = Input::parser().map(Subject::Distribution))]
    pub distribution: Vec<Subject>,
    /// A file with a column level, and k, or k and probability, or operator, or level_lambda, or k, mutants,
    /// take and crossovers; or - for standard input. May be repeated
    #[arg(long, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    #[arg(value_parser = Input::parser().map(Subject::Policy))]
    pub policy: Vec<Subject>,
}

impl Subjects {
    /// In the order of their rows. If none is given, there is the default.
    pub fn iter(&self) -> impl Iterator<Item = &Subject> {
        let given = (self.operator.iter().chain(&self.distribution)).chain(&self.policy);
        let default = given.clone().next().is_none().then_some(&Subject::Default);
        given.chain(default)
    }

    /// Whether the evaluations of a generation vary for some of them.
    pub(crate) fn cost_varies(&self, case: Case<'_>) -> bool {
        case.cost().is_none() || self.iter().any(|it| it.sets_lambda(case))
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.iter().map(Subject::name).collect()
    }

    /// Whether any of them exists in the case.
    pub(crate) fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<bool, Error> {
        let mut any_exists = false;
        for subject in self.iter() {
            let checked = subject.check(case, findings);
            any_exists |= findings.unless_impossible(checked)?.is_some();
        }
        Ok(any_exists)
    }
}

/// What an algorithm mutates with, in any case that it fits.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Subject {
    /// An operator with a name.
    Operator(Parsed<Operator>),
    /// The optimum of each case: of one family, or else of all distributions.
    Optimal(Option<Parsed<Family>>),
    /// A distribution file.
    Distribution(Input<DistributionFile>),
    /// A policy file.
    Policy(Input<PolicyFile>),
    /// The default operator of each case's algorithm. Its name is empty until [the case](Case::name_of) is known.
    #[serde(skip)]
    Default,
    /// What Python gives for one case. It cannot be serialised.
    #[serde(skip)]
    Given(Mutator),
    /// The same for each case of a sweep, with a name.
    #[serde(skip)]
    ByCase(String, Arc<ByCase>),
}

/// A mutator, or why there is none, by the place of the problem and the cell.
pub type ByCase = HashMap<(usize, Cell), Result<Mutator, Error>>;

impl Subject {
    /// What `--operator` takes.
    pub fn named(name: &str) -> Result<Self, Error> {
        let (first, family) = name.trim().split_once(':').unzip();
        if first.unwrap_or(name.trim()).eq_ignore_ascii_case("optimal") {
            return Ok(Self::Optimal(family.map(str::parse).transpose()?));
        }
        let operator = name.parse().map_err(|error| match &error {
            mutopt_core::Error::OperatorName { fix, .. } if fix.starts_with("choose from") => {
                Error::Input(format!(
                    "{error}, or optimal[:FAMILY] for the best in each cell"
                ))
            }
            _ => error.into(),
        });
        operator.map(Self::Operator)
    }

    /// As the user wrote it.
    pub fn name(&self) -> String {
        match self {
            Self::Operator(operator) => operator.text.clone(),
            Self::Optimal(None) => "optimal".to_owned(),
            Self::Optimal(Some(family)) => format!("optimal:{}", family.text),
            Self::Distribution(file) => file.path().display().to_string(),
            Self::Policy(file) => file.path().display().to_string(),
            Self::Default => String::new(),
            Self::Given(Mutator::Static(_) | Mutator::Pair(..)) => "distribution".to_owned(),
            Self::Given(_) => "policy".to_owned(),
            Self::ByCase(name, _) => name.clone(),
        }
    }

    /// The family of `optimal:FAMILY`, or `Some(None)` for `optimal`.
    pub(crate) fn optimum(&self) -> Option<Option<Family>> {
        match self {
            Self::Optimal(family) => Some(family.as_ref().map(|it| it.value)),
            _ => None,
        }
    }

    /// Whether it [is a policy](Self::is_own_policy) in any case.
    pub(crate) fn is_policy(&self) -> bool {
        match self {
            Self::Policy(_) => self.distribution_file().is_none(),
            Self::Given(Mutator::Policy(_)) => true,
            Self::ByCase(_, all) => all.values().any(|it| matches!(it, Ok(Mutator::Policy(_)))),
            _ => false,
        }
    }

    /// Whether it is a policy of the user's own, which is measured against the best policy.
    pub(crate) fn is_own_policy(&self, case: Case<'_>) -> bool {
        match self {
            Self::ByCase(_, all) => matches!(in_case(all, case), Ok(Mutator::Policy(_))),
            _ => self.is_policy(),
        }
    }

    /// Whether it is a policy that sets λ.
    pub(crate) fn sets_lambda(&self, case: Case<'_>) -> bool {
        match self {
            Self::Policy(file) => file.open().is_ok_and(PolicyFile::sets_lambda),
            Self::Given(mutator) => mutator.sets_lambda(),
            Self::ByCase(_, all) => in_case(all, case).is_ok_and(Mutator::sets_lambda),
            _ => false,
        }
    }

    /// The policy that it is in a case, if it can be read there.
    pub(crate) fn policy_in(&self, case: Case<'_>) -> Option<Arc<Policy>> {
        match self {
            Self::Policy(file) => Some(
                file.open()
                    .ok()?
                    .read(case.question, case.cell)
                    .ok()?
                    .content
                    .into(),
            ),
            Self::Given(Mutator::Policy(policy)) => Some(Arc::clone(policy)),
            Self::ByCase(_, all) => Self::Given(in_case(all, case).ok()?.clone()).policy_in(case),
            _ => None,
        }
    }

    /// Its file if that has distributions, as the CSV of `solve` has even when it is given as a policy.
    fn distribution_file(&self) -> Option<Result<&DistributionFile, Error>> {
        match self {
            Self::Distribution(file) => Some(file.open()),
            Self::Policy(file) => file.open().ok()?.as_distributions().map(Ok),
            _ => None,
        }
    }

    /// What its file has for a case, if it is a file.
    fn read(&self, case: Case<'_>) -> Result<Option<Reading<Mutator>>, Error> {
        let Case { question, cell, .. } = case;
        Ok(Some(match (self.distribution_file(), self) {
            (Some(file), _) if case.counts.is_some() => file?.read(question, cell)?.map(Into::into),
            (Some(file), _) => file?.read_mutator(question, cell)?,
            (None, Self::Policy(file)) => file.open()?.read(question, cell)?.map(Into::into),
            _ => return Ok(None),
        }))
    }

    /// Its operator in a case, if it has one with a name.
    fn operator(&self, case: Case<'_>) -> Option<Cow<'_, Operator>> {
        match self {
            Self::Operator(operator) => Some(Cow::Borrowed(&operator.value)),
            Self::Default => Some(Cow::Owned(case.question.algorithm.default_operator())),
            _ => None,
        }
    }

    /// Whether it is known to mutate differently at another λ.
    pub(crate) fn follows_lambda(&self, case: Case<'_>) -> bool {
        self.operator(case).is_some_and(|it| it.needs_lambda()) || self.optimum().is_some()
    }

    /// Refuses a case that it does not fit, as far as that shows without reading its file.
    pub(crate) fn check_fit(&self, case: Case<'_>) -> Result<(), Error> {
        let (question, n) = (case.question, case.cell.n());
        let named = |error: mutopt_core::Error| Error::from(error).of(&self.name());
        if let Some(operator) = self.operator(case) {
            let bound = operator.bound(&question.problem, case.cell.lambda())?;
            if question.algorithm.seeks_crossover() {
                question.check_mutator(case.cell, &Distribution::flip(n, 1)?.into())?;
            }
            let follows_lambda = operator.needs_lambda() && !question.algorithm.is_default();
            return bound.check(question, n).map_err(|error| match error {
                mutopt_core::Error::AmbiguousLevel { .. } => named(error),
                mutopt_core::Error::TooFewBits { .. } if follows_lambda => {
                    Error::Impossible(format!("{error}; use a λ of at most n, such as --lambda n"))
                }
                _ => error.into(),
            });
        }
        match self {
            Self::Optimal(_) => case.check_optimum(self.optimum().flatten()),
            Self::Policy(_) if self.is_policy() => {
                Policy::needed_levels(question, n).map(drop).map_err(named)
            }
            Self::ByCase(_, all) => Ok(question.check_mutator(case.cell, in_case(all, case)?)?),
            // Any one distribution shows whether the rule takes distributions.
            Self::Distribution(_) | Self::Policy(_) | Self::Given(Mutator::Static(_))
                if question.algorithm.adapt().is_some()
                    && !question.algorithm.seeks_crossover() =>
            {
                (question.check_mutator(case.cell, &Distribution::flip(n, 1)?.into()))
                    .map_err(named)
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<(), Error> {
        self.check_fit(case)?;
        if let Some(Reading { content, warnings }) = self.read(case)? {
            if case.question.algorithm.seeks_crossover() {
                case.question.check_mutator(case.cell, &content)?;
            }
            findings.warn(warnings);
        }
        Ok(())
    }

    /// What it mutates with in a case, on a kernel that the caller keeps.
    pub fn mutator_in(
        &self,
        kernel: &Kernel,
        case: Case<'_>,
        progress: Progress<'_>,
    ) -> Result<Mutator, Error> {
        // A call from Python may take under a microsecond, so this skips what a sweep shares.
        if let Some(operator) = self.operator(case) {
            return list(&operator, case, progress);
        }
        let listed = Listed::default();
        let mut work = Work::new(kernel, case, &[], &listed, progress);
        self.mutator(&mut work, &mut Optima::default())
    }

    /// It is [`Error::NoAnswer`] for an optimum where every runtime overflows.
    pub(crate) fn mutator(
        &self,
        work: &mut Work<'_>,
        optima: &mut Optima,
    ) -> Result<Mutator, Error> {
        Ok(match self {
            Self::Operator(operator) => work.list(&operator.value)?,
            Self::Default => work.list(&work.case.question.algorithm.default_operator())?,
            Self::Optimal(_) => {
                let optimum = optima.find(work, self.optimum().flatten())?;
                optimum.ok_or(Error::NoAnswer)?.found.mutator(work.case)?
            }
            Self::Distribution(_) | Self::Policy(_) => {
                self.read(work.case)?.expect("it is a file").content
            }
            Self::Given(mutator) => mutator.clone(),
            Self::ByCase(_, all) => in_case(all, work.case)?.clone(),
        })
    }
}

fn in_case<'a>(all: &'a ByCase, case: Case<'_>) -> Result<&'a Mutator, Error> {
    let found = all.get(&(case.question_index(), case.cell));
    let found = found.ok_or_else(|| Error::Input(format!("there is no operator for {case}")))?;
    found.as_ref().map_err(Error::clone)
}
