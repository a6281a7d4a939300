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
        if !text.trim().is_empty() && text.trim().bytes().all(|it| it.is_ascii_digit()) {
            return Err(Error::Input(format!(
                "{} is not a problem; name each in full, as in jump:2,jump:4, or give a range, as in jump:2..4",
                super::excerpt(text.trim())
            )));
        }
        let Some((family, range)) = text.split_once(':').filter(|it| it.1.contains("..")) else {
            return Ok(Self(vec![text.parse()?]));
        };
        let ks = List::parse(range, K).map_err(|error| Error::Input(error.to_string()))?;
        let problems = ks.iter().map(|k| format!("{family}:{k}").parse());
        Ok(Self(problems.collect::<Result<_, _>>()?))
    }
}
