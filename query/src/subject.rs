//! What a user compares: operators, distribution files and policy files.

use clap::ValueHint;
use clap::builder::TypedValueParser;
use mutopt_core::{Cell, Kernel, Mutator, Operator};
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::files::{DistributionFile, Input, PolicyFile};
use crate::grid::Case;
use crate::parse::Parsed;
use crate::request::Findings;
use crate::work::{Listed, Work};

/// `(--operator NAME | --distribution FILE | --policy FILE)...`.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[group(required = true, multiple = true)]
#[serde(deny_unknown_fields)]
pub struct Subjects {
    /// One or more of rls, flip:K, sbm[:RATE], sbm-shift[:RATE], sbm-resample[:RATE], pow:BETA,
    /// fast:BETA, fast-half:BETA, normal:MEAN:SD, uniform and dynamic-flip, with a RATE like 0.05 or 2/n
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = Subject::named)]
    #[allow(rustdoc::broken_intra_doc_links)]
    pub operator: Vec<Subject>,
    /// A file with columns k and probability, or - for standard input. May be repeated
    #[arg(long, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    #[arg(value_parser = Input::parser().map(Subject::Distribution))]
    pub distribution: Vec<Subject>,
    /// A file with columns level and k, or level, k and probability, or level and operator; or - for
    /// standard input. May be repeated
    #[arg(long, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    #[arg(value_parser = Input::parser().map(Subject::Policy))]
    pub policy: Vec<Subject>,
}

impl Subjects {
    /// In the order of their rows.
    pub fn iter(&self) -> impl Iterator<Item = &Subject> {
        (self.operator.iter().chain(&self.distribution)).chain(&self.policy)
    }

    pub(crate) fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<(), Error> {
        (self.iter()).try_for_each(|subject| subject.check(case, findings))
    }
}

/// What the EA mutates with, in any case that it fits.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Subject {
    /// An operator with a name.
    Operator(Parsed<Operator>),
    /// A distribution file.
    Distribution(Input<DistributionFile>),
    /// A policy file.
    Policy(Input<PolicyFile>),
    /// What Python gives for one case. It cannot be serialised.
    #[serde(skip)]
    Given(Mutator),
}

impl Subject {
    /// What `--operator` takes.
    pub fn named(name: &str) -> Result<Self, Error> {
        Ok(Self::Operator(name.parse()?))
    }

    /// As the user wrote it.
    pub fn name(&self) -> String {
        match self {
            Self::Operator(operator) => operator.text.clone(),
            Self::Distribution(file) => file.path().display().to_string(),
            Self::Policy(file) => file.path().display().to_string(),
            Self::Given(Mutator::Static(_)) => "distribution".to_owned(),
            Self::Given(_) => "policy".to_owned(),
        }
    }

    /// Whether it is a policy of the user's own, which is measured against the best policy.
    pub(crate) fn is_own_policy(&self) -> bool {
        matches!(self, Self::Policy(_) | Self::Given(Mutator::Policy(_)))
    }

    fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<(), Error> {
        let Case { question, cell } = case;
        match self {
            Self::Operator(operator) => match operator.value.check(question, cell.n()) {
                Err(error @ mutopt_core::Error::AmbiguousLevel { .. }) => {
                    return Err(Error::Input(format!("{}: {error}", operator.text)));
                }
                checked => checked?,
            },
            Self::Distribution(file) => findings.warn(file.open()?.read(question, cell)?.warnings),
            Self::Policy(file) => findings.warn(file.open()?.read(question, cell)?.warnings),
            Self::Given(_) => {}
        }
        Ok(())
    }

    /// What it mutates with on a kernel that the caller keeps.
    pub fn mutator_on(&self, kernel: &Kernel, lambda: u64) -> Result<Mutator, Error> {
        let (cell, listed) = (Cell::new(kernel.n(), lambda)?, Listed::default());
        self.mutator(&Work::new(kernel, cell, &listed, &|_, _| {}))
    }

    pub(crate) fn mutator(&self, work: &Work<'_>) -> Result<Mutator, Error> {
        let Case { question, cell } = work.case();
        Ok(match self {
            Self::Operator(operator) => work.list(&operator.value)?,
            Self::Distribution(file) => file.open()?.read(question, cell)?.content.into(),
            Self::Policy(file) => file.open()?.read(question, cell)?.content.into(),
            Self::Given(mutator) => mutator.clone(),
        })
    }
}
