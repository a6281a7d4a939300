//! JSON with an object for each row, as `--format json` prints it.
//!
//! The objects are walked here, and only their values left to the JSON parser. That keeps each row's
//! line, and every digit of its numbers.

use serde::de::IgnoredAny;

use super::{AtLine, Fault, Rewritten};

/// A row has few keys, so this is far more than any needs.
const MAX_KEYS: usize = 1000;

pub(super) fn is_json(text: &str) -> bool {
    let text = text.trim();
    let after_bracket = text.strip_prefix('[').map(str::trim_start);
    after_bracket.is_some_and(|rest| rest.starts_with(['{', ']']))
        || (text.starts_with('{') && text.ends_with('}'))
}

/// An array of objects, or one object after another.
pub(super) fn as_rows(text: &str) -> Result<String, AtLine> {
    let mut cursor = Cursor {
        rest: text,
        line: 1,
    };
    let (mut rows, mut header) = (Rewritten::default(), Vec::new());
    let is_array = cursor.take('[');
    while cursor.take('{') {
        let line = cursor.line;
        let (keys, values) = cursor.members().ok_or((cursor.line, Fault::Json))?;
        // A first column of words keeps a row from passing for a comment, or a header for a row.
        if header.is_empty() {
            rows.push(line, &format!("row\t{}", keys.join("\t")))?;
            header.clone_from(&keys);
        }
        if keys != header {
            return Err((line, Fault::OtherKeys));
        }
        rows.push(line, &format!("r\t{}", values.join("\t")))?;
        cursor.take(',');
    }
    match (!is_array || cursor.take(']')) && cursor.rest.trim().is_empty() {
        true => Ok(rows.text),
        false => Err((cursor.line, Fault::Json)),
    }
}

struct Cursor<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Cursor<'a> {
    fn advance(&mut self, bytes: usize) -> &'a str {
        let (passed, rest) = self.rest.split_at(bytes);
        self.line += passed.matches('\n').count();
        self.rest = rest;
        passed
    }

    /// Passes any space, and `mark` if that comes next.
    fn take(&mut self, mark: char) -> bool {
        self.advance(self.rest.len() - self.rest.trim_start().len());
        let is_next = self.rest.starts_with(mark);
        self.advance(usize::from(is_next));
        is_next
    }

    /// The rest of an object: its keys in alphabetical order, and their values.
    fn members(&mut self) -> Option<(Vec<String>, Vec<String>)> {
        let mut members = Vec::new();
        while members.len() < MAX_KEYS {
            let key = self.field()?;
            self.take(':').then_some(())?;
            members.push((key, self.field()?));
            if !self.take(',') {
                members.sort();
                return self.take('}').then(|| members.into_iter().unzip());
            }
        }
        None
    }

    /// The next value as a field of a table, unless it is an array or an object.
    fn field(&mut self) -> Option<String> {
        let mut values = serde_json::Deserializer::from_str(self.rest).into_iter::<IgnoredAny>();
        values.next()?.ok()?;
        match self.advance(values.byte_offset()).trim() {
            "null" => Some(String::new()),
            value if value.starts_with(['[', '{']) => None,
            value if value.starts_with('"') => {
                let text: String = serde_json::from_str(value).ok()?;
                let text = text.replace(|c: char| c == '"' || c.is_control(), " ");
                Some(format!("\"{text}\""))
            }
            value => Some(value.to_owned()),
        }
    }
}
