//! Tables for the page.

use mutopt_dataset::Shortest;

use super::{Entry, Table};
use crate::markup::to_html;
use crate::number;

/// For a table made with [`Table::by_lambda`].
pub(super) fn render(table: &Table) -> String {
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
    format!("<td{attributes}>{}</td>", to_html(&entry.text))
}
