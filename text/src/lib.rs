//! Text from outside the program: this host's name, and ways to make whatever a user or a peer chose
//! safe to print in a terminal or open in a spreadsheet.
//!
//! A terminal *acts on* control characters, on Unicode's line and paragraph separators, and on its
//! bidirectional embeddings, overrides and isolates, which reorder the text around them. A
//! spreadsheet *runs* a cell that starts with `=`, `+`, `-` or `@`.

mod host;
mod spreadsheet;
mod terminal;

pub use host::host_name;
pub use spreadsheet::escape_formulas;
pub use terminal::{plain_text, printable, replace_controls};
