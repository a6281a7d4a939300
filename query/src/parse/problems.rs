//! One problem, or a range of them, such as `jump:2..6`.

use std::str::FromStr;

use mutopt_core::Problem;

use super::list::{K, List};
use crate::error::Error;

/// By ascending K.
#[derive(Clone, Debug)]
pub struct Problems(pub Vec<Problem>);

impl FromStr for Problems {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let Some((family, range)) = text.split_once(':').filter(|it| it.1.contains("..")) else {
            return Ok(Self(vec![text.parse()?]));
        };
        let ks = List::parse(range, K).map_err(|error| Error::Input(error.to_string()))?;
        let problems = ks.iter().map(|k| format!("{family}:{k}").parse());
        Ok(Self(problems.collect::<Result<_, _>>()?))
    }
}
