//! Campaign files: TOML whose keys are the flags of the grid and the question. Each value is read as its flag would be.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use mutopt_query::files::{Input, TextError, read_text};
use toml::de::{DeTable, DeValue as Value};

use super::grid::{KEYS, Key};
use super::request::Request;

/// The most bytes of keys and values. The TOML parser can take a hundred times as much memory.
const MAX_BYTES: usize = 4 << 20;

#[derive(Debug, thiserror::Error)]
pub(super) enum FileError {
    #[error(transparent)]
    Text(#[from] TextError),
    #[error(
        "{0} has more than the limit of 4 MiB of keys and values; write a long list as ranges, like \"1..1000\""
    )]
    TooLarge(String),
    #[error("{name}, line {line}: {cause}")]
    Line {
        name: String,
        line: usize,
        cause: String,
    },
}

/// A mistake, at a byte offset in the text.
type Mistake = (usize, String);

pub(super) fn read(path: &Path) -> Result<Request, FileError> {
    let (name, text) = read_text(path)?;
    // The parser also keeps a record of every comment and empty line, so it does not get them.
    let lines = text.lines().zip(1..);
    let lines =
        lines.filter(|(line, _)| !matches!(line.trim_start().chars().next(), None | Some('#')));
    let entries = String::from_iter(lines.clone().flat_map(|(line, _)| [line, "\n"]));
    if entries.len() > MAX_BYTES {
        return Err(FileError::TooLarge(name));
    }
    let mut request = parse(&entries).map_err(|(offset, cause)| {
        let above = entries.bytes().take(offset).filter(|&byte| byte == b'\n');
        let line = lines
            .take(above.count() + 1)
            .last()
            .map_or(1, |(_, number)| number);
        FileError::Line { name, line, cause }
    })?;
    if let Some((fitness, folder)) = request.question.fitness.as_mut().zip(path.parent()) {
        *fitness = Input::at(locate(fitness.path(), folder));
    }
    Ok(request)
}

/// A path from a file in `folder`. No shell has expanded its `~`.
fn locate(path: &Path, folder: &Path) -> PathBuf {
    let beside = folder.join(path);
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) if !beside.exists() => home.join(rest),
        _ => beside,
    }
}

fn parse(text: &str) -> Result<Request, Mistake> {
    let entries = DeTable::parse(text).map_err(|error| {
        let hint = "write each key once, like runs = 50 or n = \"3,5,8..16\"";
        (
            error.span().map_or(0, |span| span.start),
            format!("{}; {hint}", error.message().trim_end()),
        )
    })?;
    let mut entries: Vec<_> = entries.into_inner().into_iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    let (mut request, mut seen) = (Request::default(), BTreeSet::new());
    for (key, value) in entries {
        let name = key.get_ref().to_lowercase().replace('-', "_");
        let mistake = |cause| (key.span().start, format!("`{name:.40}`: {cause}"));
        add_entry(&mut request, &name, value.get_ref()).map_err(mistake)?;
        if !seen.insert(name.clone()) {
            return Err(mistake("it is given twice; keep one".into()));
        }
        if !request.question.problem.is_empty() && request.question.fitness.is_some() {
            return Err(mistake("give a problem or a fitness file, not both".into()));
        }
    }
    Ok(request)
}

fn add_entry(request: &mut Request, name: &str, value: &Value<'_>) -> Result<(), String> {
    let question = &mut request.question;
    match name {
        "problem" => question.problem = vec![parsed(value)?],
        "fitness" => {
            let path = value.as_str().filter(|path| !path.is_empty());
            let path = path.ok_or("write the name of a file, like \"trap.csv\"")?;
            question.fitness = Some(Input::at(path.into()));
        }
        "start" => question.start = Some(parsed(value)?),
        "target" => question.target = Some(parsed(value)?),
        _ => {
            let key = grid_key(name, value)?;
            let text = if key.takes_list() {
                list(value)
            } else {
                scalar(value)
            };
            request.grid.0.insert(key.name, key.parse(&text?)?);
        }
    }
    Ok(())
}

fn grid_key(name: &str, value: &Value<'_>) -> Result<&'static Key, String> {
    let spelling = |key: &Key| key.name.replace('-', "_");
    KEYS.iter()
        .find(|key| spelling(key) == name)
        .ok_or_else(|| {
            let cause = if value.is_table() {
                "there are no sections"
            } else {
                "unknown key"
            };
            let grid = Vec::from_iter(KEYS.iter().map(spelling)).join(", ");
            format!("{cause}; the keys are {grid}, problem, fitness, start, target")
        })
}

fn parsed<T: FromStr<Err: Display>>(value: &Value<'_>) -> Result<T, String> {
    scalar(value)?
        .parse::<T>()
        .map_err(|error| error.to_string())
}

/// A number keeps its digits, so that `n = 1.000` is refused and not read as one or a thousand.
fn scalar(value: &Value<'_>) -> Result<String, String> {
    match value {
        Value::String(text) => Ok(text.to_string()),
        Value::Integer(number) => Ok(i128::from_str_radix(number.as_str(), number.radix())
            .map_or_else(|_| number.to_string(), |number| number.to_string())),
        Value::Float(number) => Ok(number.as_str().to_owned()),
        other => Err(format!(
            "expected a number or a string, not this {}",
            other.type_str()
        )),
    }
}

fn list(value: &Value<'_>) -> Result<String, String> {
    match value {
        Value::Array(items) => Ok(items
            .iter()
            .map(|item| scalar(item.get_ref()))
            .collect::<Result<Vec<_>, _>>()?
            .join(",")),
        single => scalar(single),
    }
}

#[cfg(test)]
mod tests {
    use mutopt_coordinator::{Draft, MethodName};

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
        assert_eq!(parse(text).unwrap().grid.draft(), expected);
    }

    #[test]
    fn numbers_are_read_as_their_flags_read_them() {
        let text = "n = [3.0, 0x10]\nlambda = 1e3\nruns = 2.0\nseed = 18446744073709551615\n\
            generations = '10^4'\nstart = 2.0";
        let request = parse(text).unwrap();
        let mut expected = Draft::default();
        (expected.n, expected.lambda) = (Some(vec![3, 16]), Some(vec![1000]));
        (expected.runs, expected.seed) = (Some(2), Some(u64::MAX));
        expected.generations = Some(10_000);
        assert_eq!(request.grid.draft(), expected);
        assert_eq!(request.question.start.unwrap().value.at(3), 2.0);
    }

    #[test]
    fn a_mistake_is_placed_and_named() {
        for (line, cause) in [
            ("lamda = 3", "`lamda`: unknown key"),
            ("[grid]", "no sections"),
            ("n = 1.000", "a decimal or a number of thousands"),
            ("runs = 2.5", "a whole number"),
            ("n = []", "empty"),
            ("n = [[3]]", "not this array"),
            ("n = 3..8", "like runs = 50"),
            ("SEED = 2", "given twice"),
            ("seed = 2", "duplicate key"),
            ("runs = -1", "not negative"),
            ("method = 'bfgs'", "cma or newton"),
            ("problem = 'cliff'", "leadingones"),
            ("problem = 'jump:2'\nfitness = 'f.csv'", "not both"),
            ("fitness = [0, 1]", "name of a file"),
            ("start = 'half'", "n-5"),
            ("target = true", "not this boolean"),
        ] {
            let (offset, message) = parse(&format!("seed = 1\n{line}\n")).err().unwrap();
            assert!(offset >= 9 && message.contains(cause), "{line}: {message}");
        }
    }
}
