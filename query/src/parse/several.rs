//! One problem or algorithm, or a range of them, such as `jump:2..6`.

use std::str::FromStr;

use mutopt_core::{Algorithm, Problem};

use super::list::{K, List};
use crate::error::Error;

/// By ascending parameter.
#[derive(Clone, Debug)]
pub struct Several<T>(pub Vec<T>);

impl FromStr for Several<Problem> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text, "a problem", ["jump:2,jump:4", "jump:2..4"])
    }
}

impl FromStr for Several<Algorithm> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(
            text,
            "an algorithm",
            ["metropolis:2,metropolis:4", "metropolis:2..4"],
        )
    }
}

/// A range may have a step, and after that a further parameter, as in `cliff:10..30:10:3`.
fn parse<T: FromStr<Err = mutopt_core::Error>>(
    text: &str,
    what: &str,
    [each, range]: [&str; 2],
) -> Result<Several<T>, Error> {
    if !text.trim().is_empty()
        && text
            .trim()
            .bytes()
            .all(|it| it.is_ascii_digit() || it == b'.')
    {
        return Err(Error::Input(format!(
            "{} is not {what}; name each in full, as in {each}, or give a range, as in {range}",
            super::excerpt(text.trim())
        )));
    }
    let Some((family, range)) = text.split_once(':').filter(|it| it.1.contains("..")) else {
        return Ok(Several(vec![text.parse()?]));
    };
    let (range, rest) = range.split_at(
        range
            .match_indices(':')
            .nth(1)
            .map_or(range.len(), |it| it.0),
    );
    if !range.split(':').next().is_some_and(|it| it.contains(".."))
        || range.replace("..", "").contains('.')
    {
        return Err(Error::Input(format!(
            "{} is not {what}: only the first parameter takes a range, of whole numbers; name each in full, as in {each}",
            super::excerpt(text.trim())
        )));
    }
    let numbers = List::parse(range, K).map_err(|error| Error::Input(error.to_string()))?;
    let all = numbers
        .iter()
        .map(|number| format!("{family}:{number}{rest}").parse());
    Ok(Several(all.collect::<Result<_, _>>()?))
}
