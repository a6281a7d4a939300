//! Campaign files: TOML whose keys are the GRID flags. Each value is read as its flag would be.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use toml::{Spanned, Value};

use super::wishes::{Wishes, number, whole};
use crate::input::{List, TextError, read_text};

const KEYS: &str = "preset, n, lambda, runs, seed, method, population, step_size and generations";

#[derive(Debug, thiserror::Error)]
pub(super) enum FileError {
    #[error(transparent)]
    Text(#[from] TextError),
    #[error("{}, line {line}: {cause}", path.display())]
    Line {
        path: PathBuf,
        line: usize,
        cause: String,
    },
}

/// A mistake, at a byte offset in the text.
type Mistake = (usize, String);

pub(super) fn read(path: &Path) -> Result<Wishes, FileError> {
    let text = read_text(path)?;
    parse(&text).map_err(|(offset, cause)| FileError::Line {
        path: path.into(),
        line: 1 + text
            .bytes()
            .take(offset)
            .filter(|&byte| byte == b'\n')
            .count(),
        cause,
    })
}

fn parse(text: &str) -> Result<Wishes, Mistake> {
    let entries: BTreeMap<Spanned<String>, Value> = toml::from_str(text).map_err(|error| {
        let hint = "write each key once, like runs = 50 or n = \"3,5,8..16\"";
        (
            error.span().map_or(0, |span| span.start),
            format!("{}; {hint}", error.message().trim_end()),
        )
    })?;
    let mut entries: Vec<_> = entries.into_iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    let (mut wishes, mut seen) = (Wishes::default(), BTreeSet::new());
    for (key, value) in entries {
        let name = key.get_ref().to_lowercase().replace('-', "_");
        let mistake = |cause| (key.span().start, format!("`{name:.40}`: {cause}"));
        set(&mut wishes, &name, &value).map_err(mistake)?;
        if !seen.insert(name.clone()) {
            return Err(mistake("it is given twice; keep one".into()));
        }
    }
    Ok(wishes)
}

fn set(wishes: &mut Wishes, key: &str, value: &Value) -> Result<(), String> {
    match key {
        "preset" => wishes.preset = Some(choice(&scalar(value)?)?),
        "n" => wishes.n = Some(List::of_n(&list(value)?).map_err(|error| error.to_string())?),
        "lambda" => {
            wishes.lambda = Some(List::of_lambda(&list(value)?).map_err(|error| error.to_string())?)
        }
        "runs" => wishes.runs = Some(whole(&scalar(value)?)?),
        "seed" => wishes.seed = Some(whole(&scalar(value)?)?),
        "method" => wishes.method = Some(choice(&scalar(value)?)?),
        "population" => wishes.population = Some(whole(&scalar(value)?)?),
        "step_size" => wishes.step_size = Some(number(&scalar(value)?)?),
        "generations" => wishes.generations = Some(whole(&scalar(value)?)?),
        _ if value.is_table() => return Err(format!("there are no sections; the keys are {KEYS}")),
        _ => return Err(format!("unknown key; the keys are {KEYS}")),
    }
    Ok(())
}

/// A float keeps its point, so that `n = 1.000` is refused and not read as one or a thousand.
fn scalar(value: &Value) -> Result<String, String> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Float(number) => Ok(format!("{number:?}")),
        other => Err(format!(
            "expected a number or a string, not this {}",
            other.type_str()
        )),
    }
}

fn list(value: &Value) -> Result<String, String> {
    match value {
        Value::Array(items) => Ok(items
            .iter()
            .map(scalar)
            .collect::<Result<Vec<_>, _>>()?
            .join(",")),
        single => scalar(single),
    }
}

fn choice<T: ValueEnum>(text: &str) -> Result<T, String> {
    T::from_str(text.trim(), true).map_err(|_| {
        let choices = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = choices.map(|choice| choice.get_name().to_owned()).collect();
        format!("`{text:.40}` is unknown; write {}", names.join(" or "))
    })
}

#[cfg(test)]
mod tests {
    use super::super::wishes::{Method, Preset};
    use super::*;

    #[test]
    fn every_key_of_the_first_format_is_read() {
        let text = "preset = 'quick'\nn = [3, '5..6']\nlambda = 8\nruns = 2\nseed = '18446744073709551615'\n\
            Method = 'CMA'\npopulation = 20\nstep-size = 0.5\ngenerations = 1_000\n";
        let expected = Wishes {
            preset: Some(Preset::Quick),
            n: List::of_n("3,5,6").ok(),
            lambda: List::of_lambda("8").ok(),
            runs: Some(2),
            seed: Some(u64::MAX),
            method: Some(Method::Cma),
            population: Some(20),
            step_size: Some(0.5),
            generations: Some(1000),
        };
        assert_eq!(parse(text), Ok(expected));
    }

    #[test]
    fn a_mistake_is_placed_and_named() {
        for (line, cause) in [
            ("lamda = 3", "`lamda`: unknown key"),
            ("[grid]", "no sections"),
            ("n = 1.000", "not a whole number"),
            ("n = []", "empty"),
            ("n = [[3]]", "not this array"),
            ("n = 3..8", "like runs = 50"),
            ("SEED = 2", "given twice"),
            ("seed = 2", "duplicate key"),
            ("runs = -1", "not negative"),
            ("method = 'bfgs'", "cma or newton"),
        ] {
            let (offset, message) = parse(&format!("seed = 1\n{line}\n")).unwrap_err();
            assert!(offset >= 9 && message.contains(cause), "{line}: {message}");
        }
    }
}
