//! The benchmark functions, as a fitness for each level.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::Error;
use crate::cell::check_size;
use crate::error::excerpt;
use crate::model::max_size;
use crate::number::whole;

/// A function on bit strings to maximise. With y ones among n bits:
///
/// | name | fitness |
/// | --- | --- |
/// | `onemax` | y |
/// | `leadingones` | the number of ones before the first zero |
/// | `jump:K` | K + y, but n − y where n − K < y < n |
/// | `plateau:K` | y, but n − K where n − K < y < n |
/// | `ruggedness:1`, `:2`, `:3` | IOHprofiler's f8, f9 and f10 |
///
/// ```
/// use mutopt_core::Problem;
///
/// let jump: Problem = "jump:2".parse()?;
/// assert_eq!(jump.fitness(4)?, [2.0, 3.0, 4.0, 1.0, 6.0]);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Problem(Kind);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Kind {
    #[default]
    OneMax,
    LeadingOnes,
    Jump(usize),
    Plateau(usize),
    /// Levels tie in pairs.
    Ruggedness1,
    /// Neighbouring levels swap their fitness.
    Ruggedness2,
    /// Each five levels reverse their fitness.
    Ruggedness3,
    /// The fitness for each number of ones.
    Custom(Arc<[f64]>),
}

impl Problem {
    /// Any function of the number of ones, from its n + 1 finite values. It fits that n alone, and
    /// displays as `custom`.
    pub fn from_fitness(values: Vec<f64>) -> Result<Self, Error> {
        if let Some(value) = values.iter().find(|value| !value.is_finite()) {
            return Err(Error::setting("fitness", value, "finite numbers"));
        }
        let n = values.len().saturating_sub(1);
        // Adding zero turns −0 into 0.
        let problem = Self(Kind::Custom(values.iter().map(|x| x + 0.0).collect()));
        problem.check_size(n).map(|()| problem)
    }

    /// The values given to [`Self::from_fitness`], unless the problem has a name.
    pub fn custom_fitness(&self) -> Option<&[f64]> {
        match &self.0 {
            Kind::Custom(values) => Some(values),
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
            Kind::OneMax => "OneMax".to_owned(),
            Kind::LeadingOnes => "LeadingOnes".to_owned(),
            Kind::Jump(gap) => format!("Jump with gap {gap}"),
            Kind::Plateau(width) => format!("Plateau of width {width}"),
            Kind::Ruggedness1 => "OneMax with ruggedness 1".to_owned(),
            Kind::Ruggedness2 => "OneMax with ruggedness 2".to_owned(),
            Kind::Ruggedness3 => "OneMax with ruggedness 3".to_owned(),
            Kind::Custom(_) => "a custom function of the number of ones".to_owned(),
        }
    }

    /// Refuses an n that is below K, that is not a custom function's own, or that is past the limit:
    /// 1,000,000 for OneMax, 10,000 for LeadingOnes, and 2,000 for the others.
    pub fn check_size(&self, n: usize) -> Result<(), Error> {
        let limit = max_size(self);
        if n > limit && self.0 != Kind::OneMax {
            let problem = self.title();
            return Err(Error::TooLargeForProblem { n, limit, problem });
        }
        check_size(n)?;
        match self.0 {
            Kind::Jump(needed) | Kind::Plateau(needed) if needed > n => Err(Error::TooFewBits {
                operator: self.to_string(),
                needed,
                n,
            }),
            Kind::Custom(ref values) if values.len() != n + 1 => Err(Error::FitnessSize {
                own: values.len() - 1,
                n,
            }),
            _ => Ok(()),
        }
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.0
    }

    /// The fitness of level y, at an n that fits.
    pub(crate) fn value(&self, n: usize, y: usize) -> f64 {
        let whole = match self.0 {
            Kind::Custom(ref values) => return values[y],
            Kind::OneMax | Kind::LeadingOnes => y,
            Kind::Jump(gap) if y + gap <= n || y == n => gap + y,
            Kind::Jump(_) => n - y,
            Kind::Plateau(_) | Kind::Ruggedness2 | Kind::Ruggedness3 if y == n => n,
            Kind::Plateau(width) => y.min(n - width),
            Kind::Ruggedness1 if y == n => n.div_ceil(2) + 1,
            Kind::Ruggedness1 => (y + n % 2) / 2 + 1,
            Kind::Ruggedness2 if (n - y).is_multiple_of(2) => y + 1,
            Kind::Ruggedness2 => y.saturating_sub(1),
            Kind::Ruggedness3 if y < n % 5 => n % 5 - 1 - y,
            Kind::Ruggedness3 => y + 4 - 2 * ((y - n % 5) % 5),
        };
        whole as f64
    }

    /// The highest fitness, at an n that fits.
    pub(crate) fn optimum(&self, n: usize) -> f64 {
        match self.custom_fitness() {
            Some(values) => values.iter().copied().fold(f64::MIN, f64::max),
            None => self.value(n, n),
        }
    }
}

impl FromStr for Problem {
    type Err = Error;

    /// Letter case and surrounding spaces do not matter.
    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_ascii_lowercase();
        let (family, parameter) = name.split_once(':').unwrap_or((&name, ""));
        let positive = whole(parameter).filter(|&k| k > 0);
        let kind = match (family, positive) {
            ("onemax", _) if family == name => Ok(Kind::OneMax),
            ("leadingones", _) if family == name => Ok(Kind::LeadingOnes),
            ("jump", Some(gap)) => Ok(Kind::Jump(gap)),
            ("jump", None) => Err("write jump:K with a whole K from 1 to n, such as jump:3"),
            ("plateau", Some(width)) => Ok(Kind::Plateau(width)),
            ("plateau", None) => {
                Err("write plateau:K with a whole K from 1 to n, such as plateau:3")
            }
            ("ruggedness", Some(1)) => Ok(Kind::Ruggedness1),
            ("ruggedness", Some(2)) => Ok(Kind::Ruggedness2),
            ("ruggedness", Some(3)) => Ok(Kind::Ruggedness3),
            _ => {
                Err("choose from onemax, leadingones, jump:K, plateau:K and ruggedness:1, :2 or :3")
            }
        };
        kind.map(Self).map_err(|fix| Error::ProblemName {
            name: excerpt(text),
            fix,
        })
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Kind::OneMax => f.pad("onemax"),
            Kind::LeadingOnes => f.pad("leadingones"),
            Kind::Jump(gap) => f.pad(&format!("jump:{gap}")),
            Kind::Plateau(width) => f.pad(&format!("plateau:{width}")),
            Kind::Ruggedness1 => f.pad("ruggedness:1"),
            Kind::Ruggedness2 => f.pad("ruggedness:2"),
            Kind::Ruggedness3 => f.pad("ruggedness:3"),
            Kind::Custom(_) => f.pad("custom"),
        }
    }
}
