//! Tables with pipes, as GitHub, Jupyter and pandoc read them.

use super::{Entry, Row, Table};
use crate::markup::to_markdown;

/// A longer cell sticks out, so that one long name does not pad every row.
const MAX_PADDED_WIDTH: usize = 40;

pub(super) fn render(table: &Table, caption: &str) -> String {
    let headers = table.keys.iter().map(|key| key.header);
    let headers = headers.chain(table.all_headers().map(String::as_str));
    let cells = |row: &Row| {
        let keys = row.keys.iter().map(|key| to_markdown(key));
        Vec::from_iter(keys.chain(row.entries.iter().map(cell)))
    };
    let mut lines = vec![Vec::from_iter(headers.map(to_markdown))];
    lines.extend(table.rows.iter().map(cells));

    let width = |column: usize| {
        let widths = lines.iter().map(|line| line[column].chars().count());
        widths.fold(3, usize::max).min(MAX_PADDED_WIDTH)
    };
    let widths = Vec::from_iter((0..lines[0].len()).map(width));
    let is_flush_left = |column: usize| table.keys.get(column).is_some_and(|key| !key.is_number);
    let rule = |(column, width): (usize, &usize)| match is_flush_left(column) {
        true => format!("{:-<width$}", ":"),
        false => format!("{:->width$}", ":"),
    };
    lines.insert(1, widths.iter().enumerate().map(rule).collect());

    let mut markdown = to_markdown(caption) + "\n\n";
    for line in &lines {
        for (column, (text, width)) in line.iter().zip(&widths).enumerate() {
            markdown += &match is_flush_left(column) {
                true => format!("| {text:<width$} "),
                false => format!("| {text:>width$} "),
            };
        }
        markdown += "|\n";
    }
    markdown
}

fn cell(entry: &Entry) -> String {
    let stars = if entry.bold { "**" } else { "" };
    let (text, note) = (to_markdown(&entry.text), to_markdown(&entry.note));
    format!("{stars}{text}{stars} {note}").trim_end().to_owned()
}
