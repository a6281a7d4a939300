//! What a spreadsheet would run.

use std::borrow::Cow;

/// Excel takes the full-width signs too in East Asian locales.
fn starts_formula(c: char) -> bool {
    matches!(c, '=' | '+' | '-' | '@' | '＝' | '＋' | '－' | '＠')
}

/// One field of a CSV file, with an apostrophe before whatever a spreadsheet would run.
///
/// That includes a formula after a comma or semicolon within the field, because a spreadsheet that
/// is set to another separator than the file's splits the field there.
///
/// ```
/// use mutopt_text::escape_formulas;
///
/// assert_eq!(escape_formulas("=1+1"), "'=1+1");
/// assert_eq!(escape_formulas("node-7;@SUM(A1)"), "node-7;'@SUM(A1)");
/// ```
pub fn escape_formulas(field: &str) -> Cow<'_, str> {
    if !field.contains(starts_formula) {
        return Cow::Borrowed(field);
    }
    let mut escaped = String::with_capacity(field.len() + 1);
    let mut starts_cell = true;
    for c in field.chars() {
        if starts_cell && starts_formula(c) {
            escaped.push('\'');
        }
        escaped.push(c);
        // A spreadsheet may drop spaces and quotes before it looks for a formula.
        starts_cell = matches!(c, ',' | ';') || (starts_cell && (c.is_whitespace() || c == '"'));
    }
    Cow::Owned(escaped)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_sign_that_could_start_a_cell_is_escaped() {
        for (field, expected) in [
            ("node-7.example:12", "node-7.example:12"),
            ("a = b + c", "a = b + c"),
            ("-1", "'-1"),
            ("＝1", "'＝1"),
            (" \t@SUM(A1)", " \t'@SUM(A1)"),
            ("\"+1\", =2", "\"'+1\", '=2"),
            ("'=1", "'=1"),
        ] {
            assert_eq!(escape_formulas(field), expected);
        }
    }
}
