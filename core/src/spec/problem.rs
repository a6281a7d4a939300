//! A function to maximise, as a fitness for each level.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::benchmarks::{BENCHMARKS, Benchmark, CHOICES, ModelName, Shape};
use super::cell::check_size;
use super::error::{Error, excerpt};
use crate::numeric::number::{fraction, shortest, whole};

/// A function on bit strings to maximise. With y ones among n bits:
///
/// | name | fitness |
/// | --- | --- |
/// | `onemax` | y |
/// | `leadingones` | the number of ones before the first zero |
/// | `jump:K` | K + y, but n − y where n − K < y < n |
/// | `plateau:K` | y, but n − K where n − K < y < n |
/// | `cliff:K`, `cliff:K:D` | y, but y − D − 1 where y > n − K; D is K − 3/2 unless given |
/// | `hurdle:K` | −⌈z/K⌉ − (z mod K)/K, with z = n − y |
/// | `twomax` | max(y, n − y) |
/// | `trap` | y, but n + 1 at y = 0 |
/// | `needle` | 1 at y = n, else 0 |
/// | `ruggedness:1`, `:2`, `:3` | IOHprofiler's f8, f9 and f10 |
///
/// ```
/// use mutopt_core::Problem;
///
/// let jump: Problem = "jump:2".parse()?;
/// assert_eq!(jump.fitness(4)?, [2.0, 3.0, 4.0, 1.0, 6.0]);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Problem(Kind);

#[derive(Clone, PartialEq)]
enum Kind {
    /// An index into [`BENCHMARKS`], K, which is 0 where there is none, and any depth that was given.
    Named(usize, usize, Option<f64>),
    /// The fitness for each number of ones, and any name.
    Custom(Arc<[f64]>, Option<Arc<str>>),
}

impl Default for Problem {
    fn default() -> Self {
        Self(Kind::Named(0, 0, None))
    }
}

impl Problem {
    /// All names, as a phrase.
    pub fn choices() -> String {
        CHOICES.replacen("choose from ", "", 1)
    }

    /// Any function of the number of ones, from its n + 1 finite values. It fits that n alone, and
    /// displays as `custom`.
    pub fn from_fitness(values: Vec<f64>) -> Result<Self, Error> {
        if let Some(value) = values.iter().find(|value| !value.is_finite()) {
            return Err(Error::setting("fitness", value, "finite numbers"));
        }
        let n = values.len().saturating_sub(1);
        // Adding zero turns −0 into 0.
        let problem = Self(Kind::Custom(values.iter().map(|x| x + 0.0).collect(), None));
        problem.check_size(n).map(|()| problem)
    }

    /// A custom problem that displays as `name`, and equals only those that do. Any other stays as it is.
    #[must_use]
    pub fn shown_as(self, name: &str) -> Self {
        match self.0 {
            Kind::Custom(values, _) => Self(Kind::Custom(values, Some(name.into()))),
            Kind::Named(..) => self,
        }
    }

    /// The values given to [`Self::from_fitness`], if that made it.
    pub fn custom_fitness(&self) -> Option<&[f64]> {
        match &self.0 {
            Kind::Custom(values, _) => Some(values),
            _ => None,
        }
    }

    /// The fitness of each level from 0 to n.
    pub fn fitness(&self, n: usize) -> Result<Vec<f64>, Error> {
        self.check_size(n)?;
        Ok((0..=n).map(|level| self.value(n, level)).collect())
    }

    /// The name as prose has it, such as "Jump with gap 3".
    pub fn title(&self) -> String {
        match self.0 {
            Kind::Named(index, k, depth) => {
                let depth = depth.map(|depth| format!(" and depth {}", shortest(depth)));
                BENCHMARKS[index].title.replace('K', &k.to_string()) + &depth.unwrap_or_default()
            }
            Kind::Custom(..) => "a custom function of the number of ones".to_owned(),
        }
    }

    /// Refuses an n that is below K, that is not a custom function's own, or that is past the limit:
    /// 1,000,000 for OneMax, 10,000 for LeadingOnes, and 2,000 for the others.
    pub fn check_size(&self, n: usize) -> Result<(), Error> {
        let limit = self.model().max_n();
        if n > limit && self.model() != ModelName::OneMax {
            let problem = self.title();
            return Err(Error::TooLargeForProblem { n, limit, problem });
        }
        check_size(n)?;
        match self.0 {
            Kind::Named(_, needed, _) if needed > n => Err(Error::TooFewBits {
                operator: self.to_string(),
                needed,
                n,
            }),
            Kind::Custom(ref values, _) if values.len() != n + 1 => Err(Error::FitnessSize {
                own: values.len() - 1,
                n,
            }),
            _ => Ok(()),
        }
    }

    /// The K of a name such as `jump:K`.
    pub fn k(&self) -> Option<usize> {
        self.pattern().map(|(_, k)| k).filter(|&k| k > 0)
    }

    /// The name as [`BENCHMARKS`] has it, such as `jump:K`, with K.
    pub(crate) fn pattern(&self) -> Option<(&'static str, usize)> {
        match self.0 {
            Kind::Named(index, k, _) => Some((BENCHMARKS[index].name, k)),
            Kind::Custom(..) => None,
        }
    }

    /// The D of `cliff:K:D`, if it was given.
    pub(crate) fn depth(&self) -> Option<f64> {
        match self.0 {
            Kind::Named(.., depth) => depth,
            Kind::Custom(..) => None,
        }
    }

    pub(crate) fn model(&self) -> ModelName {
        match self.0 {
            Kind::Named(index, ..) => BENCHMARKS[index].model,
            Kind::Custom(..) => ModelName::Unitation,
        }
    }

    /// The fitness of level y, at an n that fits.
    pub(crate) fn value(&self, n: usize, y: usize) -> f64 {
        match self.0 {
            Kind::Named(index, k, depth) => {
                let depth = depth.unwrap_or(k as f64 - 1.5);
                (BENCHMARKS[index].fitness)(Shape { n, k, depth }, y)
            }
            Kind::Custom(ref values, _) => values[y],
        }
    }

    /// The highest fitness, at an n that fits.
    pub(crate) fn optimum(&self, n: usize) -> f64 {
        match self.model() {
            ModelName::Unitation => (0..=n).map(|y| self.value(n, y)).fold(f64::MIN, f64::max),
            ModelName::OneMax | ModelName::LeadingOnes => self.value(n, n),
        }
    }
}

impl FromStr for Problem {
    type Err = Error;

    /// Letter case and surrounding spaces do not matter.
    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_ascii_lowercase();
        let (family, parameter) = name.split_once(':').unwrap_or((&name, ""));
        let positive = |text| whole(text).filter(|&k| k > 0);
        let k = positive(parameter);
        let named = |(index, benchmark): (usize, &Benchmark)| match benchmark.name.split_once(':') {
            None if benchmark.name == name => Some(Ok(Kind::Named(index, 0, None))),
            Some((own, "K")) if own == family => {
                let kind = match parameter.split_once(':').filter(|_| benchmark.has_depth) {
                    Some((k, depth)) => (positive(k).zip(fraction(depth)))
                        .filter(|(_, depth)| (-1.0..=1e6).contains(depth))
                        .map(|(k, depth)| Kind::Named(index, k, Some(depth))),
                    None => k.map(|k| Kind::Named(index, k, None)),
                };
                Some(kind.ok_or(benchmark.advice))
            }
            Some((own, number)) if own == family && whole(number) == k => {
                Some(Ok(Kind::Named(index, 0, None)))
            }
            _ => None,
        };
        let kind = BENCHMARKS
            .iter()
            .enumerate()
            .find_map(named)
            .unwrap_or(Err(CHOICES));
        kind.map(Self).map_err(|fix| Error::ProblemName {
            name: excerpt(text),
            fix,
        })
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.custom_fitness() {
            Some(values) => write!(f, "Problem({values:?})"),
            None => write!(f, "Problem({self})"),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::Named(index, k, depth) => {
                let depth = depth.map(|depth| format!(":{}", shortest(depth)));
                f.pad(
                    &(BENCHMARKS[*index].name.replace('K', &k.to_string())
                        + &depth.unwrap_or_default()),
                )
            }
            Kind::Custom(_, name) => f.pad(name.as_deref().unwrap_or("custom")),
        }
    }
}
