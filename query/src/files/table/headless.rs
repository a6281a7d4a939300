//! A table with no header: the key, then the value, then any weight.

use super::columns::{Columns, is_among, is_value_name};
use super::fault::{AtLine, Fault};
use super::fields::{Fields, split, splits};
use super::layout::Layout;
use super::lines::{Line, data};
use super::number::is_number;
use super::printed::series_name;
use super::{Guess, Schema};

/// The table that starts at the row `first` of `text`, below any `titles`.
pub(super) fn layout<'a>(
    text: &str,
    titles: impl Iterator<Item = Line<'a>>,
    first: Line<'a>,
    schema: Schema,
) -> Result<Layout<'a>, AtLine> {
    let Some(model) = data(&first, schema) else {
        return Err(unknown_columns(titles.last(), &first, schema));
    };
    let separator = model.separator();
    let filled = |line: &Line<'a>| {
        split(line.text, separator)
            .into_iter()
            .flat_map(|it| it.filled())
    };
    let start = |line: &Line<'a>| Vec::from_iter(filled(line).take(4));
    let (own, width) = (start(&first), filled(&first).count());

    // A title is skipped, but not what may be a header that we do not know.
    let (mut top, mut title) = (first.start, None);
    for line in titles {
        let is_header = match start(&line)[..] {
            // A faulty row, which the reader will refuse.
            [(_, text), ..] | [_, (_, text)] if is_number(text) => {
                top = line.start;
                break;
            }
            // The name of a series, above its second column, says that it holds something else.
            [(at, name)] => {
                refuse_lookalike(name, line.number, schema)?;
                schema.words.is_some() && own[1].0 == at
            }
            // The third column is no weight if the first has row labels, with no name above them.
            [_, _] if schema.weight.is_some() && width == 3 => true,
            _ => filled(&line).count() == width,
        };
        if is_header {
            return Err((line.number, Fault::UnknownColumns(schema)));
        }
        title = Some(line);
    }
    let (key, value, weight) = match own[..] {
        [(key, _), (value, _)] => (key, value, None),
        [(key, _), (value, _), (weight, _)] if schema.weight.is_some() => {
            (key, value, Some(weight))
        }
        _ => {
            let (line, fault) = unknown_columns(title, &first, schema);
            // R's `write` wraps a vector after every five numbers.
            let last = first.end.content().last();
            let is_list = line == first.number && last.is_none_or(|it| filled(&it).count() < width);
            return Err((
                line,
                if is_list {
                    Fault::NoKeys(schema)
                } else {
                    fault
                },
            ));
        }
    };
    // Above an index of pandas, numbers are the names of columns.
    let has_label = |line| (filled(&line).next()).is_some_and(|(at, it)| at < key && is_number(it));
    if key > 0 && first.start.content().any(has_label) {
        return Err((first.number, Fault::UnknownColumns(schema)));
    }
    let series = text.trim_end().lines().next_back().and_then(series_name);
    series.map_or(Ok(()), |name| refuse_lookalike(name, first.number, schema))?;
    // Row labels show in three ways: R quotes them and no number, pandas names the type below a
    // series, and both write only the name of the values above them, which passes for a title.
    let name = title.map_or("", |title| title.text.trim());
    let has_labels = (model.at(key).quoted && !model.at(value).quoted)
        || (series.is_some() && !is_among(name, schema.key))
        || (is_value_name(name, schema) && (own[0].1, own[1].1) != ("0", "1"));
    Ok(Layout {
        separator,
        columns: Columns {
            key,
            value,
            weight,
            guess: has_labels.then_some(Guess::LabelsAreKeys),
        },
        header: None,
        model,
        top,
    })
}

/// Blames the line above the first row if it is shaped like a header, and otherwise that row.
fn unknown_columns(title: Option<Line<'_>>, first: &Line<'_>, schema: Schema) -> AtLine {
    let is_header = |title: &Line<'_>| {
        let fits = |row: Fields<'_>| {
            let width = split(title.text, row.separator()).map_or(0, |names| names.width());
            width > 1 && row.width().abs_diff(width) <= 1
        };
        splits(first.text).any(fits)
    };
    let line = title.filter(is_header).unwrap_or(*first);
    (line.number, Fault::UnknownColumns(schema))
}

/// Refuses a series with the name of a lookalike.
fn refuse_lookalike(name: &str, line: usize, schema: Schema) -> Result<(), AtLine> {
    let found = schema.lookalikes.iter().find(|it| is_among(name, it.names));
    found.map_or(Ok(()), |it| {
        Err((line, Fault::lookalike(schema, it.advice)))
    })
}
