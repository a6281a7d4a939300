//! Campaign files: TOML whose keys are the GRID flags. Each value is read as its flag would be.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use mutopt_coordinator::Draft;
use toml::{Spanned, Value};

use super::grid::{KEYS, combine};
use crate::input::{TextError, read_text};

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

pub(super) fn read(path: &Path) -> Result<Draft, FileError> {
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

fn parse(text: &str) -> Result<Draft, Mistake> {
    let entries: BTreeMap<Spanned<String>, Value> = toml::from_str(text).map_err(|error| {
        let hint = "write each key once, like runs = 50 or n = \"3,5,8..16\"";
        (
            error.span().map_or(0, |span| span.start),
            format!("{}; {hint}", error.message().trim_end()),
        )
    })?;
    let mut entries: Vec<_> = entries.into_iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    let mut given = BTreeMap::new();
    for (key, value) in entries {
        let name = key.get_ref().to_lowercase().replace('-', "_");
        let mistake = |cause| (key.span().start, format!("`{name:.40}`: {cause}"));
        let (name, draft) = parse_entry(&name, &value).map_err(mistake)?;
        if given.insert(name, draft).is_some() {
            return Err(mistake("it is given twice; keep one".into()));
        }
    }
    Ok(combine(|key| given.remove(key.name)))
}

fn parse_entry(name: &str, value: &Value) -> Result<(&'static str, Draft), String> {
    let names = || KEYS.iter().map(|key| key.name.replace('-', "_"));
    let Some(key) = names()
        .position(|known| known == name)
        .map(|index| &KEYS[index])
    else {
        let cause = if value.is_table() {
            "there are no sections"
        } else {
            "unknown key"
        };
        return Err(format!(
            "{cause}; the keys are {}",
            Vec::from_iter(names()).join(", ")
        ));
    };
    let text = if key.takes_list() {
        list(value)
    } else {
        scalar(value)
    };
    Ok((key.name, key.parse(&text?)?))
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

#[cfg(test)]
mod tests {
    use mutopt_coordinator::MethodName;

    use super::*;

    #[test]
    fn every_key_of_the_first_format_is_read() {
        let text = "preset = 'quick'\nn = [3, '5..6']\nlambda = 8\nruns = 2\nseed = '18446744073709551615'\n\
            Method = 'CMA'\npopulation = 20\nstep-size = 0.5\ngenerations = 1_000\n";
        let mut expected = Draft::default();
        (expected.n, expected.lambda) = (Some(vec![3, 5, 6]), Some(vec![8]));
        (expected.runs, expected.seed) = (Some(2), Some(u64::MAX));
        (expected.method, expected.population) = (Some(MethodName::Cma), Some(20));
        (expected.step_size, expected.generations) = (Some(0.5), Some(1000));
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
