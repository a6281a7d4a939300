//! What users type and the files they bring.

mod list;
mod text;

pub(crate) use list::{List, ListError};
pub(crate) use text::{TextError, read_text};

/// The start of a user's text, short enough to quote in a one-line error.
fn excerpt(text: &str) -> String {
    const MAX_CHARS: usize = 40;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
