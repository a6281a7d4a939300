//! A table with a column for each λ, as HTML and as booktabs LaTeX.

mod html;
mod latex;

use crate::exhibit::{Content, Exhibit, Heading};

/// All text is in [`crate::markup`].
pub(crate) struct Table {
    /// The symbol that the rows are indexed by.
    pub(crate) row_symbol: &'static str,
    pub(crate) lambdas: Vec<u64>,
    /// The header of one more column, after those of λ.
    pub(crate) reference: Option<String>,
    pub(crate) rows: Vec<Row>,
}

pub(crate) struct Row {
    pub(crate) index: usize,
    pub(crate) entries: Vec<Entry>,
}

#[derive(Default)]
pub(crate) struct Entry {
    pub(crate) text: String,
    /// The number in full, for a tooltip.
    pub(crate) exact: Option<f64>,
    /// How strongly the page tints it, from 0 to 1.
    pub(crate) tint: f64,
    pub(crate) greyed: bool,
}

impl Table {
    pub(crate) fn under(&self, heading: Heading) -> Exhibit {
        let content = Content::Table {
            html: html::render(self),
            latex: latex::render(self, &heading),
        };
        Exhibit { heading, content }
    }
}
