//! Tables for the page.

use mutopt_dataset::Shortest;

use super::{Entry, Table};
use crate::markup::to_html;
use crate::number;

pub(super) fn plain(table: &Table) -> String {
    let keys = table.keys.iter().map(|key| key.header);
    let mut html = "<table class=\"plain\"><thead><tr>".to_owned();
    for header in keys.chain(table.all_headers().map(String::as_str)) {
        html += &format!("<th scope=\"col\">{}</th>", to_html(header));
    }
    html += "</tr></thead><tbody>\n";
    for row in &table.rows {
        html += "<tr>";
        html.extend(
            (row.keys.iter()).map(|key| format!("<th scope=\"row\">{}</th>", to_html(key))),
        );
        html.extend(row.entries.iter().map(cell));
        html += "</tr>\n";
    }
    html + "</tbody></table>"
}

/// For a table made with [`Table::by_lambda`].
pub(super) fn by_lambda(table: &Table) -> String {
    let key = table.keys[0].header;
    let mut html = format!(
        "<table><thead><tr><th scope=\"col\">{} \\ {}</th>",
        to_html(key),
        to_html(&table.span.join(" "))
    );
    for header in table.all_headers() {
        html += &format!("<th scope=\"col\">{}</th>", to_html(header));
    }
    html += "</tr></thead><tbody>\n";
    for row in &table.rows {
        let (index, label) = (&row.keys[0], number::with_commas(row.keys[0].clone()));
        html += &if key == "$n$" {
            format!(
                "<tr data-row=\"{index}\"><th scope=\"row\"><a href=\"#n={index}\">{label}</a></th>"
            )
        } else {
            format!("<tr><th scope=\"row\">{label}</th>")
        };
        html.extend(row.entries.iter().map(cell));
        html += "</tr>\n";
    }
    html + "</tbody></table>"
}

fn cell(entry: &Entry) -> String {
    let mut attributes = String::new();
    if entry.greyed {
        attributes += " class=\"unreliable\"";
    } else if entry.tint > 0.0 {
        attributes += &format!(" style=\"--tint:{:.2}\"", entry.tint);
    }
    if let Some(exact) = entry.exact {
        attributes += &format!(" title=\"{}\"", Shortest(exact));
    }
    let mut text = to_html(&entry.text);
    if entry.bold {
        text = format!("<b>{text}</b>");
    }
    if !entry.note.is_empty() {
        text += &format!(" {}", to_html(&entry.note));
    }
    format!("<td{attributes}>{text}</td>")
}
