//! Operators with one parameter, and the best value of it.

mod last_step;
mod scale;
mod search;

use std::fmt;
use std::str::FromStr;

use crate::engine::bookmark::Bookmark;
use crate::engine::kernel::Kernel;
use crate::spec::cell::Cell;
use crate::spec::error::{Error, excerpt};
use crate::spec::operator::{Operator, ZeroFlips};

/// The [`Operator`]s that differ only in a rate or an exponent. It prints and parses as their name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// `sbm:RATE`.
    Sbm,
    /// `sbm-shift:RATE`.
    SbmShift,
    /// `sbm-resample:RATE`.
    SbmResample,
    /// `pow:BETA`.
    Pow,
    /// `fast:BETA`.
    Fast,
    /// `fast-half:BETA`.
    FastHalf,
}

/// The best operator of a [`Family`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BestMember {
    /// The rate, from 0 to 1, or the exponent, which is infinite if a limit is best.
    pub parameter: f64,
    /// The operator with that parameter. A limit has the name of what it tends to: `rls` for the
    /// rate 0 and for `pow` at +∞, `flip:N` for `pow` at −∞, and a rate of `sbm` for the fast ones.
    pub operator: Operator,
    /// The operator's [runtime](Operator::runtime), bit for bit.
    pub expectation: f64,
}

impl Family {
    /// Every family.
    pub const ALL: &[Self] = &[
        Self::Sbm,
        Self::SbmShift,
        Self::SbmResample,
        Self::Pow,
        Self::Fast,
        Self::FastHalf,
    ];

    /// The name of its operators, up to the colon.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Sbm => "sbm",
            Self::SbmShift => "sbm-shift",
            Self::SbmResample => "sbm-resample",
            Self::Pow => "pow",
            Self::Fast => "fast",
            Self::FastHalf => "fast-half",
        }
    }

    /// What its operators do with zero flips, if the parameter is a rate and not an exponent.
    pub fn zero_flips(self) -> Option<ZeroFlips> {
        match self {
            Self::Sbm => Some(ZeroFlips::Keep),
            Self::SbmShift => Some(ZeroFlips::Shift),
            Self::SbmResample => Some(ZeroFlips::Resample),
            Self::Pow | Self::Fast | Self::FastHalf => None,
        }
    }

    fn member(self, n: usize, parameter: f64) -> Result<Operator, Error> {
        match self {
            Self::Sbm => Ok(Operator::at_rate(ZeroFlips::Keep, parameter)),
            Self::SbmShift => Ok(Operator::at_rate(ZeroFlips::Shift, parameter)),
            Self::SbmResample => Ok(Operator::at_rate(ZeroFlips::Resample, parameter)),
            Self::Pow | Self::Fast | Self::FastHalf if parameter.is_finite() => {
                format!("{self}:{parameter}").parse()
            }
            Self::Pow if parameter > 0.0 => "rls".parse(),
            Self::Pow => format!("flip:{n}").parse(),
            Self::Fast | Self::FastHalf if parameter > 0.0 => "sbm:1/n".parse(),
            Self::Fast => "sbm:1".parse(),
            Self::FastHalf => format!("sbm:{}/n", (n / 2).max(1)).parse(),
        }
    }
}

impl Kernel {
    /// The member of `family` with the least runtime for λ offspring. `progress` hears now and then
    /// roughly what share of the work is done.
    ///
    /// The runtime may have several minima, so the search scans the parameter's whole range, with
    /// its limits, and refines each minimum that it sees. It skips only what a lower bound on the
    /// runtime rules out. That leaves some tens of runtimes to compute.
    ///
    /// ```
    /// use mutopt_core::{Family, Kernel};
    ///
    /// let kernel = Kernel::new(100)?;
    /// let best = kernel.best_member(1, Family::Sbm, |_| {})?;
    /// assert_eq!(format!("{:.2}", best.expectation), "1057.15");
    /// assert_eq!(best.operator.runtime(&kernel, 1)?, best.expectation);
    ///
    /// // With one offspring, the steeper a power law the better.
    /// let best = kernel.best_member(1, Family::Pow, |_| {})?;
    /// assert_eq!(best.parameter, f64::INFINITY);
    /// assert_eq!(best.operator.to_string(), "rls");
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If λ is out of range, or no member has a runtime that a double can hold.
    pub fn best_member(
        &self,
        lambda: u64,
        family: Family,
        progress: impl Fn(f64) + Sync,
    ) -> Result<BestMember, Error> {
        self.best_member_with_cache(lambda, family, progress, |_, compute| compute(&()))
    }

    /// [`Self::best_member`], for callers that may stop and continue. It gets each costly number from
    /// `cache`, which is given its name within this search, and a way to compute it.
    pub fn best_member_with_cache(
        &self,
        lambda: u64,
        family: Family,
        progress: impl Fn(f64) + Sync,
        cache: impl Fn(&str, &dyn Fn(&dyn Bookmark) -> f64) -> f64,
    ) -> Result<BestMember, Error> {
        Cell::new(self.n(), lambda)?;
        search::best_member(self, lambda, family, &progress, &cache)
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for Family {
    type Err = Error;

    /// Letter case and surrounding spaces do not matter.
    fn from_str(name: &str) -> Result<Self, Error> {
        let is_named = |family: &&Self| family.as_str().eq_ignore_ascii_case(name.trim());
        let unknown = || Error::UnknownFamily(excerpt(name));
        Self::ALL.iter().find(is_named).copied().ok_or_else(unknown)
    }
}
