//! Tables for a paper: bare `tabular`s, to be `\input` under the author's own caption.

mod layout;

use std::ops::Range;

use super::{Entry, Row, Table};
use crate::markup::to_latex;
use layout::Layout;

pub(super) fn render(table: &Table, caption: &str) -> String {
    let layout = Layout::of(table);
    let pages = layout.pages();
    let mut pieces = Vec::new();
    for columns in &layout.groups {
        let piece = |blocks: &Vec<&[Row]>| tabular(table, &layout, blocks, columns.clone());
        pieces.extend(pages.iter().map(piece));
    }
    let mut entries = table.rows.iter().flat_map(|row| &row.entries);
    let for_grey = match entries.any(|entry| entry.greyed) {
        true => r", and \usepackage{xcolor} for grey entries",
        false => "",
    };
    format!(
        "% {}\n% Needs \\usepackage{{booktabs}}{for_grey}.\n{}",
        to_latex(caption),
        pieces.join("\\par\\medskip\n")
    )
}

/// A column of entries. One with notes is two columns of the `tabular`, so that both parts line up.
struct Column {
    index: usize,
    has_notes: bool,
}

fn tabular(table: &Table, layout: &Layout, blocks: &[&[Row]], spanned: Range<usize>) -> String {
    let column = |index: usize| {
        let mut rows = blocks.iter().copied().flatten();
        let has_notes = rows.any(|row| !row.entries[index].note.is_empty());
        Column { index, has_notes }
    };
    let reference = table.reference.as_ref().map(|_| table.headers.len());
    let columns = Vec::from_iter(spanned.clone().chain(reference).map(column));
    let keys = (table.keys.iter()).map(|key| if key.is_number { "r" } else { "l" });
    let entries = (columns.iter()).map(|column| if column.has_notes { r"r@{\ }l" } else { "r" });
    let alignment = String::from_iter(keys.chain(entries));

    let body = blocks.iter().map(|rows| block(rows, &columns, layout));
    let content = format!(
        "\\toprule\n{}\\midrule\n{}\\bottomrule\n\\end{{tabular}}",
        head(table, layout, &columns, spanned),
        Vec::from_iter(body).join("\\addlinespace\n"),
    );
    match layout.font.command {
        None => format!("\\noindent\\begin{{tabular}}{{{alignment}}}\n{content}\n"),
        Some(size) => format!(
            "\\noindent{{{size}\\setlength{{\\tabcolsep}}{{{}pt}}%\n\
             \\begin{{tabular}}{{@{{}}{alignment}@{{}}}}\n{content}}}\n",
            layout.font.padding
        ),
    }
}

/// The span, its rule and the headers.
fn head(table: &Table, layout: &Layout, columns: &[Column], spanned: Range<usize>) -> String {
    // A `\multicolumn` at the right edge replaces the `@{}` that a smaller font has there.
    let centred = |count: usize, is_last: bool, text: &str| {
        let is_flush = is_last && layout.font.command.is_some();
        let edge = if is_flush { "@{}" } else { "" };
        format!(r"\multicolumn{{{count}}}{{c{edge}}}{{{}}}", to_latex(text))
    };
    let keys = table.keys.len();
    let widths = (columns[..spanned.len()].iter()).map(|column| 1 + usize::from(column.has_notes));
    let (count, has_reference) = (widths.sum(), table.reference.is_some());
    let mut latex = String::new();
    for line in layout.span_lines(spanned) {
        let (before, after) = ("& ".repeat(keys), if has_reference { " &" } else { "" });
        let span = centred(count, !has_reference, &line);
        latex += &format!("{before}{span}{after} \\\\\n");
    }
    latex += &format!("\\cmidrule(lr){{{}-{}}}\n", keys + 1, keys + count);
    let header = |(place, column): (usize, &Column)| {
        let text = (table.headers.get(column.index)).or(table.reference.as_ref());
        let text = text.map_or("", String::as_str);
        match column.has_notes {
            true => centred(2, place + 1 == columns.len(), text),
            false => to_latex(text),
        }
    };
    let keys = table.keys.iter().map(|key| to_latex(key.header));
    latex + &line(keys.chain(columns.iter().enumerate().map(header)))
}

fn block(rows: &[Row], columns: &[Column], layout: &Layout) -> String {
    let row = |(index, row): (usize, &Row)| {
        let mut cells = Vec::from_iter(row.keys.iter().map(|key| to_latex(key)));
        if index > 0 && layout.has_blocks {
            cells[0].clear();
        }
        for column in columns {
            let entry = &row.entries[column.index];
            cells.push(cell(entry));
            cells.extend(column.has_notes.then(|| to_latex(&entry.note)));
        }
        line(cells)
    };
    rows.iter().enumerate().map(row).collect()
}

fn line(cells: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(cells).join(" & ") + " \\\\\n"
}

fn cell(entry: &Entry) -> String {
    match to_latex(&entry.text) {
        text if text.is_empty() => text,
        text if entry.greyed => format!(r"\textcolor{{gray}}{{{text}}}"),
        text if entry.bold && text.contains('$') => format!(r"{{\boldmath{text}}}"),
        text if entry.bold => format!(r"\textbf{{{text}}}"),
        text => text,
    }
}
