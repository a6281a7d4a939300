//! The optimisers that a campaign can use, and all that differs between them outside a run.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::optimise::cma;
use crate::optimise::cma::settings::CmaSettings;
use crate::spec::cell::check_size;
use crate::spec::error::{Error, excerpt};

/// How to look for the optimal distribution.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// The paper's black-box search.
    Cma(CmaSettings),
    /// [`Newton`](crate::Newton)'s method: run 0 from one-bit flips, with any strengths that the
    /// problem needs besides, and the others from random points.
    Newton,
}

/// A [`Method`] without its settings. It prints and parses as `cma` or `newton`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MethodName {
    /// sep-CMA-ES, as in the paper.
    Cma,
    /// Newton's method, with exact gradients.
    Newton,
}

impl Method {
    /// `cma` or `newton`.
    pub fn name(self) -> &'static str {
        self.kind().as_str()
    }

    /// The method without its settings.
    pub fn kind(self) -> MethodName {
        match self {
            Self::Cma(_) => MethodName::Cma,
            Self::Newton => MethodName::Newton,
        }
    }

    /// The settings of sep-CMA-ES, if that is the method.
    pub fn cma_settings(self) -> Option<CmaSettings> {
        match self {
            Self::Cma(settings) => Some(settings),
            Self::Newton => None,
        }
    }

    /// Refuses a problem size past the method's limit: 10,000 for sep-CMA-ES, and
    /// [`Cell::MAX_N`](crate::Cell::MAX_N) for Newton's method.
    pub fn check_size(self, n: usize) -> Result<(), Error> {
        match self {
            Self::Cma(_) => cma::state::check_dimension(n),
            Self::Newton => check_size(n),
        }
    }
}

impl MethodName {
    /// Every method.
    pub const ALL: &[Self] = &[Self::Cma, Self::Newton];

    /// The name in flags, campaign files and datasets.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Cma => "cma",
            Self::Newton => "newton",
        }
    }

    /// How many runs a cell gets unless told otherwise. For sep-CMA-ES it is the paper's number.
    pub fn default_runs(self) -> u32 {
        match self {
            Self::Cma => 50,
            Self::Newton => 4,
        }
    }
}

impl fmt::Display for MethodName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for MethodName {
    type Err = Error;

    /// Letter case and surrounding spaces do not matter.
    fn from_str(name: &str) -> Result<Self, Error> {
        let is_named = |method: &&Self| method.as_str().eq_ignore_ascii_case(name.trim());
        let unknown = || Error::UnknownMethod(excerpt(name));
        Self::ALL.iter().find(is_named).copied().ok_or_else(unknown)
    }
}
