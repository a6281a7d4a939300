//! Campaign files: TOML whose keys are the flags of the grid and the question, or `command` and
//! that command's flags. Each value is read as its flag would be.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use mutopt_coordinator::SweepDraft;
use mutopt_query::files::{Input, TextError, read_text};
use mutopt_query::task::Study;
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
    #[error("{0}: {1}")]
    Command(String, String),
}

/// What a campaign file asks for.
pub(super) enum CampaignFile {
    Search(Box<Request>),
    /// With the input files that it names.
    Sweep(Box<Study>, Vec<PathBuf>),
}

/// A mistake, at a byte offset in the text.
type Mistake = (usize, String);

/// A key in lower case and with `_` for `-`, its offset in the text, and its value.
struct Entry<'a> {
    name: String,
    offset: usize,
    value: Value<'a>,
}

/// The lists of `flags` stand in for those that a sweep's file lacks.
pub(super) fn read(path: &Path, flags: &SweepDraft) -> Result<CampaignFile, FileError> {
    let (name, text) = read_text(path)?;
    // The parser also keeps a record of every comment and empty line, so it does not get them.
    let lines = text.lines().zip(1..);
    let lines =
        lines.filter(|(line, _)| !matches!(line.trim_start().chars().next(), None | Some('#')));
    let entries = String::from_iter(lines.clone().flat_map(|(line, _)| [line, "\n"]));
    if entries.len() > MAX_BYTES {
        return Err(FileError::TooLarge(name));
    }
    let placed = |(offset, cause): Mistake| {
        let above = entries.bytes().take(offset).filter(|&byte| byte == b'\n');
        let line = (lines.clone())
            .take(above.count() + 1)
            .last()
            .map_or(1, |(_, number)| number);
        let name = name.clone();
        FileError::Line { name, line, cause }
    };
    let entries = parse(&entries).map_err(placed)?;
    let folder = path.parent().unwrap_or(Path::new(""));
    if let Some(command) = entries.iter().find(|entry| entry.name == "command") {
        let command = command.read(scalar).map_err(placed)?;
        let mut keys = command_keys(&entries).map_err(placed)?;
        for (name, list) in [("n", &flags.n), ("lambda", &flags.lambda)] {
            let list = list
                .clone()
                .filter(|_| keys.iter().all(|key| key.0 != name));
            keys.extend(list.map(|list| (name.to_owned(), vec![list])));
        }
        let inputs = RefCell::new(Vec::new());
        let input = |path: &Path| inputs.borrow_mut().push_mut(locate(path, folder)).clone();
        let study = Study::from_keys(&command.trim().to_lowercase(), keys, &input);
        let study = study.map_err(|error| FileError::Command(name, error.to_string()))?;
        return Ok(CampaignFile::Sweep(study.into(), inputs.into_inner()));
    }
    let mut request = search_request(&entries).map_err(placed)?;
    if let Some(fitness) = &mut request.question.fitness {
        *fitness = Input::at(locate(fitness.path(), folder));
    }
    Ok(CampaignFile::Search(request.into()))
}

/// A path from a file in `folder`. No shell has expanded its `~`.
fn locate(path: &Path, folder: &Path) -> PathBuf {
    let beside = folder.join(path);
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) if !beside.exists() => home.join(rest),
        _ => beside,
    }
}

fn parse(text: &str) -> Result<Vec<Entry<'_>>, Mistake> {
    let entries = DeTable::parse(text).map_err(|error| {
        let hint = "write each key once, like runs = 50 or n = \"3,5,8..16\"";
        (
            error.span().map_or(0, |span| span.start),
            format!("{}; {hint}", error.message().trim_end()),
        )
    })?;
    let mut entries: Vec<_> = entries.into_inner().into_iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    let mut seen = BTreeSet::new();
    let entries = entries.into_iter().map(|(key, value)| {
        let entry = Entry {
            name: key.get_ref().to_lowercase().replace('-', "_"),
            offset: key.span().start,
            value: value.into_inner(),
        };
        if seen.insert(entry.name.clone()) {
            Ok(entry)
        } else {
            Err(entry.mistake("it is given twice; keep one"))
        }
    });
    entries.collect()
}

impl Entry<'_> {
    fn read<T>(&self, read: impl FnOnce(&Value<'_>) -> Result<T, String>) -> Result<T, Mistake> {
        read(&self.value).map_err(|cause| self.mistake(&cause))
    }

    fn mistake(&self, cause: &str) -> Mistake {
        (self.offset, format!("`{:.40}`: {cause}", self.name))
    }
}

/// The keys beside `command`, each with its values as text.
fn command_keys(entries: &[Entry<'_>]) -> Result<Vec<(String, Vec<String>)>, Mistake> {
    let key = |entry: &Entry<'_>| {
        if grid_key(&entry.name, &entry.value).is_ok_and(|key| !key.takes_list()) {
            return Err(entry.mistake(
                "it is for the optimiser's runs, and a campaign with a command has none; leave it out",
            ));
        }
        let values = entry.read(|value| match value {
            Value::Boolean(is_on) => Ok(vec![is_on.to_string()]),
            other => items(other),
        })?;
        if values.is_empty() {
            return Err(entry.mistake("the list is empty; give it a value, or leave it out"));
        }
        Ok((entry.name.clone(), values))
    };
    (entries.iter().filter(|entry| entry.name != "command"))
        .map(key)
        .collect()
}

fn search_request(entries: &[Entry<'_>]) -> Result<Request, Mistake> {
    let mut request = Request::default();
    for entry in entries {
        entry.read(|value| add_entry(&mut request, &entry.name, value))?;
        if !request.question.problem.is_empty() && request.question.fitness.is_some() {
            return Err(entry.mistake("give a problem or a fitness file, not both"));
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
        "algorithm" | "adapt" | "crossover" | "crossover_distribution" => {
            return Err("it needs a command, as in command = \"evaluate\"".to_owned());
        }
        _ => {
            let key = grid_key(name, value)?;
            let text = if key.takes_list() {
                items(value).map(|items| items.join(","))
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
            format!("{cause}; the keys are {grid}, problem, fitness, start, target; or command, with that command's flags")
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

fn items(value: &Value<'_>) -> Result<Vec<String>, String> {
    match value {
        Value::Array(items) => items.iter().map(|item| scalar(item.get_ref())).collect(),
        single => Ok(vec![scalar(single)?]),
    }
}

#[cfg(test)]
mod tests {
    use mutopt_coordinator::{MethodName, SearchDraft};

    use super::*;

    fn parse(text: &str) -> Result<Request, Mistake> {
        search_request(&super::parse(text)?)
    }

    #[test]
    fn every_key_of_the_first_format_is_read() {
        let text = "preset = 'quick'\nn = [3, '5..6']\nlambda = 8\nruns = 2\nseed = '18446744073709551615'\n\
            Method = 'CMA'\npopulation = 20\nstep-size = 0.5\ngenerations = 1_000\n";
        let mut expected = SearchDraft::default();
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
        let mut expected = SearchDraft::default();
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
            ("problem = 'ridge'", "leadingones"),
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
