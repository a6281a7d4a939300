//! Tables, as HTML, booktabs LaTeX and Markdown.

mod html;
mod latex;
mod markdown;

use crate::exhibit::{Content, Exhibit, Heading};
use crate::number;

/// All text is in [`crate::markup`].
pub(crate) struct Table {
    /// The leading columns, which say what a row is about. There is at least one.
    pub(crate) keys: Vec<Key>,
    /// What stands above all of `headers`, in phrases between which a line may break.
    pub(crate) span: Vec<String>,
    pub(crate) headers: Vec<String>,
    /// The header of one more column, which is outside the span.
    pub(crate) reference: Option<String>,
    pub(crate) rows: Vec<Row>,
}

pub(crate) struct Key {
    pub(crate) header: &'static str,
    /// Numbers are set flush right, and names flush left.
    pub(crate) is_number: bool,
}

pub(crate) struct Row {
    pub(crate) keys: Vec<String>,
    /// One for each header, and then the reference's.
    pub(crate) entries: Vec<Entry>,
}

#[derive(Default)]
pub(crate) struct Entry {
    pub(crate) text: String,
    /// What follows the text, such as a ratio in brackets.
    pub(crate) note: String,
    /// The number in full, for a tooltip.
    pub(crate) exact: Option<f64>,
    /// How strongly the page tints it, from 0 to 1.
    pub(crate) tint: f64,
    pub(crate) greyed: bool,
    pub(crate) bold: bool,
}

impl Entry {
    pub(crate) fn plain(text: &str) -> Self {
        Self {
            text: text.into(),
            ..Self::default()
        }
    }

    pub(crate) fn missing() -> Self {
        Self::plain("–")
    }
}

impl Table {
    /// A column for each λ, and rows that have one whole number as their key.
    pub(crate) fn by_lambda(key: &'static str, lambdas: &[u64], rows: Vec<Row>) -> Self {
        Self {
            keys: vec![Key {
                header: key,
                is_number: true,
            }],
            span: vec!["$λ$".into()],
            headers: lambdas.iter().copied().map(number::offspring).collect(),
            reference: None,
            rows,
        }
    }

    pub(crate) fn under(&self, heading: Heading) -> Exhibit {
        let content = Content::Table {
            html: html::by_lambda(self),
            latex: self.to_latex(&format!("{}. {}", heading.title, heading.caption)),
            markdown: None,
        };
        Exhibit { heading, content }
    }

    /// The page's caption must say what the span does.
    pub(crate) fn to_html(&self) -> String {
        html::plain(self)
    }

    /// The caption becomes a comment.
    pub(crate) fn to_latex(&self, caption: &str) -> String {
        latex::render(self, caption)
    }

    /// The caption becomes a line above the table. It must say what the span does.
    pub(crate) fn to_markdown(&self, caption: &str) -> String {
        markdown::render(self, caption)
    }

    fn all_headers(&self) -> impl Iterator<Item = &String> {
        self.headers.iter().chain(&self.reference)
    }
}
