//! Tables for a paper: bare `tabular`s, to be `\input` under the author's own caption.

use std::ops::Range;

use super::{Entry, Row, Table};
use crate::exhibit::Heading;
use crate::markup::{self, to_latex};
use crate::number;

/// A larger table is cut into pieces that fit a page of the `article` class at 10 pt.
const MAX_WIDTH: f64 = 345.0;
const MAX_ROWS: usize = 40;
const FONT_SIZE: f64 = 10.0;
/// Computer Modern's digits are narrower than those that [`markup::width`] assumes.
const NARROWING: f64 = 0.88;
const COLUMN_PADDING: f64 = 12.0;

pub(super) fn render(table: &Table, heading: &Heading) -> String {
    let comment = to_latex(&format!("% {}. {}\n", heading.title, heading.caption));
    let mut pieces = Vec::new();
    for columns in column_groups(table) {
        pieces.extend(
            table
                .rows
                .chunks(MAX_ROWS)
                .map(|rows| tabular(table, rows, columns.clone())),
        );
    }
    comment
        + "% Needs \\usepackage{booktabs}, and \\usepackage{xcolor} for grey entries.\n"
        + &pieces.join("\\par\\medskip\n")
}

/// As few groups of λ as fit the page, of about equal size.
fn column_groups(table: &Table) -> Vec<Range<usize>> {
    let padded = |text: &str| NARROWING * markup::width(text, FONT_SIZE) + COLUMN_PADDING;
    let width = |column: usize, header: &str| {
        let entries = table
            .rows
            .iter()
            .map(|row| padded(&row.entries[column].text));
        entries.fold(padded(header), f64::max)
    };
    let count = table.lambdas.len();
    let widths: Vec<f64> = (0..count)
        .map(|i| width(i, &number::offspring(table.lambdas[i])))
        .collect();
    let indices = table.rows.iter().map(|row| padded(&row.index.to_string()));
    let reference = table
        .reference
        .as_ref()
        .map_or(0.0, |header| width(count, header));
    let room = MAX_WIDTH - indices.fold(0.0, f64::max) - reference;
    let fits = |&size: &usize| {
        widths
            .chunks(size)
            .all(|group| group.iter().sum::<f64>() <= room)
    };
    let size = (1..=count)
        .map(|groups| count.div_ceil(groups))
        .find(fits)
        .unwrap_or(1);
    (0..count)
        .step_by(size)
        .map(|start| start..count.min(start + size))
        .collect()
}

fn tabular(table: &Table, rows: &[Row], columns: Range<usize>) -> String {
    let span = columns.len();
    let lambdas = table.lambdas[columns.clone()]
        .iter()
        .map(|&lambda| number::offspring(lambda));
    let headers: Vec<String> = lambdas
        .chain(table.reference.clone())
        .map(|h| to_latex(&h))
        .collect();
    let mut latex = format!(
        "\\noindent\\begin{{tabular}}{{r{}}}\n\\toprule\n\
         & \\multicolumn{{{span}}}{{c}}{{$\\lambda$}}{} \\\\\n\\cmidrule(lr){{2-{}}}\n\
         ${}$ & {} \\\\\n\\midrule\n",
        "r".repeat(headers.len()),
        if table.reference.is_some() { " &" } else { "" },
        span + 1,
        table.row_symbol,
        headers.join(" & "),
    );
    for row in rows {
        let entries = row.entries[columns.clone()]
            .iter()
            .chain(row.entries.get(table.lambdas.len()));
        let entries: Vec<String> = entries.map(cell).collect();
        latex += &format!("{} & {} \\\\\n", row.index, entries.join(" & "));
    }
    latex + "\\bottomrule\n\\end{tabular}\n"
}

fn cell(entry: &Entry) -> String {
    let text = to_latex(&entry.text);
    if entry.greyed && !text.is_empty() {
        format!("\\textcolor{{gray}}{{{text}}}")
    } else {
        text
    }
}
