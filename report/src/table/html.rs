//! Tables for the page.

use mutopt_dataset::Shortest;

use super::{Entry, Table};
use crate::markup::to_html;
use crate::number;

pub(super) fn render(table: &Table) -> String {
    let mut html = format!(
        "<table><thead><tr><th scope=\"col\"><i>{}</i> \\ <i>λ</i></th>",
        table.row_symbol
    );
    let lambdas = table
        .lambdas
        .iter()
        .map(|&lambda| number::offspring(lambda));
    for header in lambdas.chain(table.reference.clone()) {
        html += &format!("<th scope=\"col\">{}</th>", to_html(&header));
    }
    html += "</tr></thead><tbody>\n";
    for row in &table.rows {
        let (index, label) = (row.index, number::count(row.index as u64));
        html += &if table.row_symbol == "n" {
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
