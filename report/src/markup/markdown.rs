//! Markup as Markdown that also reads well in a terminal.

use super::{Script, spans};

/// What CommonMark, GitHub or pandoc may act on within a line.
const SPECIAL: &str = "\\`*_{}[]<>#|~^$&@\"";

pub(crate) fn to_markdown(markup: &str) -> String {
    let mut markdown = String::new();
    for span in spans(markup) {
        for c in span.text.chars() {
            // Addresses would become links.
            let continues_address =
                (c == '/' && markdown.ends_with(':')) || (c == '.' && markdown.ends_with("www"));
            if SPECIAL.contains(c) || continues_address {
                markdown.push('\\');
            }
            markdown.push(match span.script {
                Script::Raised => raised(c),
                _ => c,
            });
        }
    }
    markdown
}

fn raised(c: char) -> char {
    let mut pairs = "0123456789−".chars().zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars());
    pairs.find(|pair| pair.0 == c).map_or(c, |pair| pair.1)
}
