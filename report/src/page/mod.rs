//! `index.html`: every exhibit, inline, so that the one file can be sent on its own.

mod notices;
mod prose;

use std::collections::BTreeMap;

use mutopt_core::Question;
use mutopt_dataset::Manifest;

use crate::exhibit::{Content, Exhibit, Section};
use crate::folder::Download;
use crate::markup::{escape, to_html};
use crate::number;
use crate::study::{Extent, Size};

const STYLE: &str = include_str!("style.css");
const SCRIPT: &str = include_str!("choose.js");

#[derive(Default)]
pub(crate) struct Page {
    sections: BTreeMap<Section, Vec<Element>>,
}

/// An exhibit's `<figure>`, all but whether it starts hidden.
struct Element {
    /// The size that it belongs to.
    n: Option<usize>,
    /// A table of the whole grid goes before the rest of its section.
    leads: bool,
    attributes_and_content: String,
}

impl Page {
    pub(crate) fn add(&mut self, exhibit: &Exhibit, downloads: &[Download]) {
        let heading = &exhibit.heading;
        let (class, body) = match &exhibit.content {
            Content::Figure { svg, .. } => ("chart", svg.clone()),
            Content::Plot { svg } => ("plot", svg.clone()),
            Content::Numbers { .. } => return,
            Content::Table { html, .. } => (
                "table",
                format!("<div class=\"scroll\" tabindex=\"0\">{html}</div>"),
            ),
        };
        let link = |file: &Download| format!(" <a href=\"{}\">{}</a>", file.path, file.label);
        let attributes_and_content = format!(
            " id=\"{}\" class=\"{class}\">\n<h3>{}</h3>\n{body}\n\
             <figcaption>{} <span class=\"files\">{}</span></figcaption>",
            heading.stem(),
            to_html(&heading.title),
            to_html(&heading.caption),
            downloads.iter().map(link).collect::<String>(),
        );
        self.sections
            .entry(heading.section)
            .or_default()
            .push(Element {
                n: heading.n,
                leads: heading.n.is_none() && matches!(exhibit.content, Content::Table { .. }),
                attributes_and_content,
            });
    }

    pub(crate) fn render(
        self,
        manifest: &Manifest,
        question: &Question,
        sizes: &[Size],
        extent: Extent,
    ) -> String {
        let mut html =
            head(&prose::title(question)) + &prose::header(manifest, question, sizes, extent);
        if let Some(first_shown) = sizes.get(sizes.len() / 2).map(|size| size.n) {
            html += &self.navigation(sizes, first_shown);
            html += "<main>\n";
            for (section, elements) in self.sections {
                html += &render_section(section, elements, first_shown);
            }
            html += &format!("</main>\n<script>\n{SCRIPT}</script>\n");
        }
        html + &prose::footer(manifest) + "</body>\n</html>\n"
    }

    /// The page of a sweep, whose exhibits are about no single n.
    pub(crate) fn render_sweep(self, command: &str, missing: u64, remarks: &[String]) -> String {
        let plain = |text: &str| escape(&mutopt_text::replace_controls(text));
        let mut html = head("A sweep with mutopt");
        html += &format!(
            "<header>\n<h1>A sweep with mutopt</h1>\n<p><code>{}</code></p>\n",
            plain(command)
        );
        if missing > 0 {
            let lacking = number::counted(missing, "task");
            html += &format!(
                "<p class=\"notice\"><strong>The campaign is incomplete.</strong> It lacks {lacking}.</p>\n"
            );
        }
        html.extend(
            remarks
                .iter()
                .map(|it| format!("<p class=\"notice\">{}</p>\n", plain(it))),
        );
        html += "</header>\n<main>\n";
        for element in self.sections.into_values().flatten() {
            html += &format!("<figure{}\n</figure>\n", element.attributes_and_content);
        }
        html + "</main>\n</body>\n</html>\n"
    }

    fn navigation(&self, sizes: &[Size], first_shown: usize) -> String {
        let option = |size: &Size| {
            let selected = if size.n == first_shown {
                " selected"
            } else {
                ""
            };
            let label = number::count(size.n as u64);
            format!("<option value=\"{}\"{selected}>{label}</option>", size.n)
        };
        let link = |&section: &Section| {
            let (id, title) = names(section);
            format!("<a href=\"#{id}\">{title}</a>")
        };
        format!(
            "<nav><div><label>Problem size <i>n</i> <select id=\"size\">{}</select></label>{}</div></nav>\n",
            sizes.iter().map(option).collect::<String>(),
            self.sections.keys().map(link).collect::<String>(),
        )
    }
}

/// All that comes before the page's first words.
fn head(title: &str) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n\
             <link rel=\"icon\" href=\"data:,\">\n<style>\n{STYLE}</style>\n\
             <noscript><style>figure[hidden] {{ display: block }} nav label {{ display: none }}</style></noscript>\n\
             </head>\n<body>\n"
    )
}

fn render_section(section: Section, mut elements: Vec<Element>, first_shown: usize) -> String {
    let (id, title) = names(section);
    let mut html = format!("<section id=\"{id}\">\n<h2>{title}</h2>\n");
    elements.sort_by_key(|element| !element.leads);
    for element in elements {
        let size = match element.n {
            Some(n) if n == first_shown => format!(" data-n=\"{n}\""),
            Some(n) => format!(" data-n=\"{n}\" hidden"),
            None => String::new(),
        };
        html += &format!(
            "<figure{size}{}\n</figure>\n",
            element.attributes_and_content
        );
    }
    html + "</section>\n"
}

/// A section's anchor and title.
fn names(section: Section) -> (&'static str, &'static str) {
    match section {
        Section::Runtimes => ("answer", "Runtimes"),
        Section::Distributions => ("distributions", "Distributions"),
        Section::Patterns => ("patterns", "Across sizes"),
        Section::Comparison => ("comparison", "Other operators"),
        Section::Search => ("search", "Quality of the search"),
    }
}
