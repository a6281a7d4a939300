//! Finding the table among a file's titles, comments and empty rows.

use super::Schema;
use super::columns::{Columns, is_among, lookalike_advice};
use super::fault::{AtLine, Fault};
use super::fields::{Field, Separator, split};
use super::lines::{Line, content, lines, looks_like_row, separator_of_data};
use super::number::is_number;

pub(super) struct Layout<'a> {
    pub(super) separator: Separator,
    pub(super) columns: Columns,
    pub(super) header_line: Option<usize>,
    /// The fields of the header, or else of the first row.
    pub(super) model: Vec<Field<'a>>,
    /// Whether the header starts with a space, which leaves room for row names below it.
    pub(super) indented: bool,
    pub(super) rows: Vec<Line<'a>>,
}

impl<'a> Layout<'a> {
    fn under(
        header: &Line<'a>,
        separator: Separator,
        names: Vec<Field<'a>>,
        columns: Columns,
        lines: &[Line<'a>],
    ) -> Self {
        // Files that were joined end to end repeat their header.
        let rows = after(header, lines).filter(|row| row.text != header.text);
        Self {
            separator,
            columns,
            header_line: Some(header.number),
            model: names,
            indented: header.text.starts_with(' '),
            rows: rows.collect(),
        }
    }
}

/// The table in `text`, or `None` if there is nothing but comments and empty rows.
pub(super) fn find(text: &str, schema: Schema) -> Result<Option<Layout<'_>>, AtLine> {
    let lines: Vec<Line<'_>> = lines(text);
    let first_row = lines
        .iter()
        .position(|line| looks_like_row(line, schema))
        .unwrap_or(lines.len());
    let (above, below) = lines.split_at(first_row);

    // The header is the one nearest the rows. It may be a comment, as NumPy writes it, but only
    // if there is no other.
    let candidates = |comments| above.iter().rev().filter(move |l| l.is_comment == comments);
    for candidate in candidates(false).chain(candidates(true)) {
        if let Some(layout) = under_header(candidate, &lines, schema) {
            return layout.map(Some);
        }
    }
    if content(below).any(|line| header(&line, schema).is_some()) {
        return Err((below[0].number, Fault::AboveHeader));
    }
    if let Some(first_row) = below.first() {
        (above.iter().rev()).try_for_each(|line| refuse_lookalike(line, first_row, schema))?;
    }
    // The header `,0,1` of pandas looks like a row.
    for candidate in below.first().into_iter().chain(candidates(false)) {
        if let Some(layout) = under_default_header(candidate, &lines, schema) {
            return Ok(Some(layout));
        }
    }
    if !below.is_empty() {
        return without_header(above, below, schema).map(Some);
    }
    match (
        content(above).find(|line| is_number(line.text.trim())),
        content(above).next(),
    ) {
        (Some(line), _) => Err((line.number, Fault::NoKeys(schema))),
        (None, Some(line)) => Err((line.number, Fault::UnknownColumns(schema))),
        (None, None) => Ok(None),
    }
}

/// The lines below `line` that are no comments.
fn after<'a>(line: &Line<'a>, lines: &[Line<'a>]) -> impl Iterator<Item = Line<'a>> {
    content(&lines[lines.partition_point(|other| other.number <= line.number)..])
}

type SplitHeader<'a> = (Separator, Vec<Field<'a>>, Result<Columns, Fault>);

fn header<'a>(line: &Line<'a>, schema: Schema) -> Option<SplitHeader<'a>> {
    Separator::ALL.into_iter().find_map(|separator| {
        let fields = split(line.text, separator)?;
        let columns = Columns::named(&fields, schema)?;
        Some((separator, fields, columns))
    })
}

/// The table under `candidate`, or `None` if that does not name the key and the value.
fn under_header<'a>(
    candidate: &Line<'a>,
    lines: &[Line<'a>],
    schema: Schema,
) -> Option<Result<Layout<'a>, AtLine>> {
    let (mut separator, fields, columns) = header(candidate, schema)?;
    if let Some(first) = after(candidate, lines).next() {
        let width = |separator| split(first.text, separator).map_or(0, |row| row.len());
        if candidate.is_comment && width(separator) != fields.len() {
            // NumPy does not match a header's separator to that of the rows.
            separator = separator_of_data(&first, schema).filter(|&s| width(s) == fields.len())?;
        } else if separator == Separator::Spaces && is_prose(&fields, &first, schema) {
            return None;
        }
    }
    Some(match columns {
        Err(fault) => Err((candidate.number, fault)),
        Ok(columns) => Ok(Layout::under(candidate, separator, fields, columns, lines)),
    })
}

/// Whether `words` are a title such as "Probability of each k", for being more than a row holds.
fn is_prose(words: &[Field<'_>], first_row: &Line<'_>, schema: Schema) -> bool {
    let fields = separator_of_data(first_row, schema).and_then(|s| split(first_row.text, s));
    fields.is_some_and(|fields| fields.len() < words.len())
}

/// Refuses a header, even in a comment, that has a lookalike of one of our columns.
fn refuse_lookalike(line: &Line<'_>, first_row: &Line<'_>, schema: Schema) -> Result<(), AtLine> {
    let advice = Separator::ALL.into_iter().find_map(|separator| {
        let fields = split(line.text, separator)?;
        lookalike_advice(&fields, schema).filter(|_| !is_prose(&fields, first_row, schema))
    });
    advice.map_or(Ok(()), |advice| {
        let required = schema.required();
        Err((line.number, Fault::Lookalike { required, advice }))
    })
}

/// The table under `candidate`, or `None` unless that has the default names of pandas or R.
fn under_default_header<'a>(
    candidate: &Line<'a>,
    lines: &[Line<'a>],
    schema: Schema,
) -> Option<Layout<'a>> {
    let first = after(candidate, lines).next()?;
    Separator::ALL.into_iter().find_map(|separator| {
        let (mut names, row) = (
            split(candidate.text, separator)?,
            split(first.text, separator)?,
        );
        // With nothing but numbers it may as well be a row, which is decided later.
        if names.iter().all(|name| is_number(name.text)) {
            return None;
        }
        // R's `write.table` has no field above the row names.
        let is_value = |field: Field<'_>| !field.quoted || schema.is_word(field.text);
        if row.len() == names.len() + 1 && row[0].quoted && is_value(row[names.len()]) {
            names.insert(0, Field::EMPTY);
        }
        let columns = Columns::named_by_default(&names, schema)?;
        // In a table that lies on its side, the rows are named as the columns should be.
        if is_among(row[0].text, schema.key) || is_among(row[0].text, schema.value) {
            return None;
        }
        // A table that starts in a spreadsheet's second column has no labels.
        let fits = row.len() == names.len() && !row[0].text.is_empty();
        fits.then(|| Layout::under(candidate, separator, names, columns, lines))
    })
}

/// The table whose first row is the first of `below`: the key, then the value, then any weight.
fn without_header<'a>(
    above: &[Line<'a>],
    below: &[Line<'a>],
    schema: Schema,
) -> Result<Layout<'a>, AtLine> {
    let unknown = |line: &Line<'_>| (line.number, Fault::UnknownColumns(schema));
    let separator = separator_of_data(&below[0], schema).ok_or(unknown(&below[0]))?;
    let filled = |line: &Line<'a>| -> Vec<(usize, &str)> {
        let fields = split(line.text, separator).unwrap_or_default();
        let texts = fields.into_iter().map(|field| field.text).enumerate();
        texts.filter(|(_, text)| !text.is_empty()).collect()
    };
    let first = filled(&below[0]);
    // A title is skipped, but not what may be a header that we do not know.
    let mut rows = Vec::new();
    for line in content(above) {
        match filled(&line)[..] {
            [(_, text), ..] if is_number(text) => rows.push(line),
            [_, (_, text)] if is_number(text) => rows.push(line),
            ref names if names.len() == first.len() => return Err(unknown(&line)),
            // The name of a series, above its second column, says that it holds something else.
            [(at, _)] if schema.words.is_some() && first.get(1).is_some_and(|own| own.0 == at) => {
                return Err(unknown(&line));
            }
            // The third column is no weight if the first has row labels, with no name above them.
            [_, _] if schema.weight.is_some() && first.len() == 3 => return Err(unknown(&line)),
            _ => {}
        }
    }
    let weight = (schema.weight.and(first.get(2))).map(|&(at, _)| at);
    let [(key, _), (value, _)] = first[..first.len() - usize::from(weight.is_some())] else {
        // R's `write` wraps a vector after every five numbers.
        let last = content(below).skip(1).last();
        return Err(
            if last.is_none_or(|last| filled(&last).len() < first.len()) {
                (below[0].number, Fault::NoKeys(schema))
            } else {
                unknown(&below[0])
            },
        );
    };
    // Above an index of pandas, numbers are the names of columns.
    let has_label = |line: Line<'a>| {
        filled(&line)
            .first()
            .is_some_and(|&(at, text)| at < key && is_number(text))
    };
    if content(below).any(has_label) {
        return Err(unknown(&below[0]));
    }
    rows.extend(content(below));
    let model = split(below[0].text, separator).unwrap_or_default();
    // R quotes its row names and no number. The one name above them passes for a title.
    let key_is_label = model[key].quoted && !model[value].quoted;
    Ok(Layout {
        separator,
        columns: Columns {
            key,
            value,
            weight,
            key_is_label,
        },
        header_line: None,
        model,
        indented: false,
        rows,
    })
}
