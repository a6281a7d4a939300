//! Operators' names, such as `sbm-shift:2/n`.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::{Operator, Rate, Rule, Variable, ZeroFlips};
use crate::numeric::number::whole;
use crate::spec::error::Error;

/// This keeps c/n a normal double at every n.
pub(super) const SMALLEST_RATE: f64 = 1e-300;

const FLIP: &str = "write flip:K with a whole K, such as flip:3";
const RATE: &str = "the rate must be 0, or from 1e-300 to 1, written like 0.05, 1/20 or 2/n, \
    or else k/n or lambda/n";
const BETA: &str = "it takes one exponent after a colon, such as 1.5";
const NORMAL: &str =
    "write normal:MEAN:SD, such as normal:3:1.5, with MEAN within ±1e12 and SD from 1e-12 to 1e12";
const PLAIN: &str = "it takes no parameter, so leave out the colon and what follows";
const UNKNOWN: &str = "choose from rls, flip:K, sbm[:RATE], sbm-shift[:RATE], sbm-resample[:RATE], \
    pow:BETA, fast:BETA, fast-half:BETA, normal:MEAN:SD, uniform and dynamic-flip";

impl FromStr for Operator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_owned();
        match rule(&name.to_ascii_lowercase()) {
            Ok(rule) => Ok(Self { name, rule }),
            Err(fix) => Err(Error::OperatorName { name, fix }),
        }
    }
}

/// The rule that `name` stands for, or how to write it instead.
fn rule(name: &str) -> Result<Rule, &'static str> {
    let (family, parameters) = match name.split_once(':') {
        Some((family, parameters)) => (family, Some(parameters)),
        None => (name, None),
    };
    let plain = |rule| parameters.map_or(Ok(rule), |_| Err(PLAIN));
    let beta = || {
        let beta = parameters.and_then(|text| number(text, f64::MIN..=f64::MAX));
        beta.ok_or(BETA)
    };
    let standard_bit = |zero_flips| match parameters.unwrap_or("1/n") {
        "k/n" => Ok(Rule::Unbound(Variable::K, zero_flips)),
        "lambda/n" | "λ/n" => Ok(Rule::Unbound(Variable::Lambda, zero_flips)),
        text => Ok(Rule::StandardBit(rate(text).ok_or(RATE)?, zero_flips)),
    };
    match family {
        "rls" => plain(Rule::Flip(1)),
        "flip" => parameters.and_then(whole).map(Rule::Flip).ok_or(FLIP),
        "sbm" => standard_bit(ZeroFlips::Keep),
        "sbm-shift" => standard_bit(ZeroFlips::Shift),
        "sbm-resample" => standard_bit(ZeroFlips::Resample),
        "pow" => beta().map(|beta| Rule::Power { beta }),
        "fast" => beta().map(|beta| Rule::Fast { beta }),
        "fast-half" => beta().map(|beta| Rule::FastHalf { beta }),
        "normal" => parameters.and_then(normal).ok_or(NORMAL),
        "uniform" => plain(Rule::Uniform),
        "dynamic-flip" => plain(Rule::BestStrengths),
        _ => Err(UNKNOWN),
    }
}

fn rate(text: &str) -> Option<Rate> {
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    let numerator = number(numerator, SMALLEST_RATE..=f64::MAX)
        .or_else(|| is_zero(numerator).then_some(0.0))?;
    match denominator {
        "n" => Some(Rate::OverN(numerator)),
        "n^2" => Some(Rate::OverSquare(numerator)),
        _ => {
            let rate = numerator / number(denominator, f64::MIN_POSITIVE..=f64::MAX)?;
            let is_allowed = numerator == 0.0 || (SMALLEST_RATE..=1.0).contains(&rate);
            is_allowed.then_some(Rate::Fixed(rate))
        }
    }
}

/// Whether a number is written as zero. One that is merely too small for a double is not.
fn is_zero(text: &str) -> bool {
    let digits = text.split('e').next().unwrap_or(text);
    text.parse() == Ok(0.0) && digits.parse() == Ok(0.0)
}

/// The bounds keep strengths distinct when measured from the mean, and their squares finite.
fn normal(text: &str) -> Option<Rule> {
    let (mean, deviation) = text.split_once(':')?;
    Some(Rule::Normal {
        mean: number(mean, -1e12..=1e12)?,
        deviation: number(deviation, 1e-12..=1e12)?,
    })
}

fn number(text: &str, range: RangeInclusive<f64>) -> Option<f64> {
    text.parse().ok().filter(|x| range.contains(x))
}
