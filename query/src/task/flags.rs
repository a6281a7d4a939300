//! A study's flags in words. They are read off its JSON, whose keys are their names.

use std::collections::BTreeMap;

use serde_json::Value as Json;

/// These come first in a command line, in this order.
const GRID: [&str; 5] = ["problem", "fitness", "algorithm", "n", "lambda"];

/// Takes out the flags that were not given. What is inside a list is left alone.
pub(super) fn drop_absent(json: &mut Json) {
    let Json::Object(fields) = json else { return };
    fields.values_mut().for_each(drop_absent);
    fields.retain(|_, value| match value {
        Json::Null | Json::Bool(false) => false,
        Json::Array(items) => !items.is_empty(),
        _ => true,
    });
}

/// All flags, as a shell takes them.
pub(super) fn spelled(json: &Json) -> String {
    let mut flags = Vec::from_iter(by_name(json));
    flags.sort_by_key(|(name, _)| GRID.iter().position(|it| it == name).unwrap_or(GRID.len()));
    Vec::from_iter(flags.into_iter().map(|(name, value)| spell(name, value))).join(" ")
}

/// The flags in which two studies of one kind differ.
pub(super) fn difference(ours: &Json, theirs: &Json) -> Option<String> {
    let (ours, theirs) = (by_name(ours), by_name(theirs));
    let names = ours
        .keys()
        .chain(theirs.keys().filter(|name| !ours.contains_key(*name)));
    let differences = names
        .filter(|&name| ours.get(name) != theirs.get(name))
        .map(|&name| {
            let quoted = |value: Option<&&Json>| value.map(|it| format!("`{}`", spell(name, it)));
            match (quoted(ours.get(name)), quoted(theirs.get(name))) {
                (Some(ours), Some(theirs)) if ours == theirs => {
                    format!("other contents for {ours}")
                }
                (Some(ours), Some(theirs)) => format!("{ours}, not {theirs}"),
                (Some(ours), None) => format!("{ours}, which this command leaves out"),
                (None, theirs) => format!("no {}", theirs.unwrap_or_default()),
            }
        });
    differences.reduce(|all, next| format!("{all}, and {next}"))
}

fn by_name(json: &Json) -> BTreeMap<&str, &Json> {
    let mut flags = BTreeMap::new();
    for (name, value) in json.as_object().into_iter().flatten() {
        match value.is_object() {
            true => flags.extend(by_name(value)),
            false => drop(flags.insert(name.as_str(), value)),
        }
    }
    flags
}

fn spell(name: &str, value: &Json) -> String {
    let flag = format!("--{}", name.replace('_', "-"));
    let words = match value {
        Json::Bool(_) => return flag,
        Json::Array(items) if !["fitness", "crossover_distribution"].contains(&name) => {
            items.iter().map(word).collect()
        }
        single => vec![word(single)],
    };
    match name {
        "problem" | "algorithm" | "operator" | "quantile" => {
            format!("{flag} {}", quoted(&words.join(",")))
        }
        _ => Vec::from_iter(words.iter().map(|it| format!("{flag} {}", quoted(it)))).join(" "),
    }
}

/// A value as the user typed it.
fn word(value: &Json) -> String {
    match value {
        Json::String(text) => text.clone(),
        // A file is its path and its text.
        Json::Array(file) => file.first().map(word).unwrap_or_default(),
        Json::Object(subject) => match subject.iter().next() {
            Some((kind, Json::String(family))) if kind == "optimal" => format!("optimal:{family}"),
            Some((kind, Json::Null)) => kind.clone(),
            other => other.map(|(_, inner)| word(inner)).unwrap_or_default(),
        },
        other => other.to_string(),
    }
}

fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.,:/^+=".contains(c);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
