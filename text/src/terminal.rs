//! What a terminal would act on, and three ways to show it instead.

use std::borrow::Cow;

fn is_control(c: char) -> bool {
    let breaks_line = matches!(c, '\u{2028}' | '\u{2029}');
    let reorders = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    c.is_control() || breaks_line || reorders
}

/// `text` on one line, with whatever a terminal would act on written as an escape.
///
/// ```
/// assert_eq!(mutopt_text::printable("λ\x1b[2J\n"), r"λ\u{1b}[2J\n");
/// ```
pub fn printable(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        if is_control(c) {
            line.extend(c.escape_default());
        } else {
            line.push(c);
        }
    }
    line
}

/// At most `max_chars` of `text`, on one line, with `?` for whatever a terminal would act on.
///
/// ```
/// assert_eq!(mutopt_text::plain_text("λ\x1b[2J\n", 4), "λ?[2");
/// ```
pub fn plain_text(text: &str, max_chars: usize) -> String {
    text.chars()
        .take(max_chars)
        .map(|c| if is_control(c) { '?' } else { c })
        .collect()
}

/// `text` on one line, with U+FFFD for whatever a terminal would act on.
///
/// ```
/// assert_eq!(mutopt_text::replace_controls("λ\x1b[2J\n"), "λ�[2J�");
/// ```
pub fn replace_controls(text: &str) -> Cow<'_, str> {
    if text.contains(is_control) {
        Cow::Owned(text.replace(is_control, "\u{fffd}"))
    } else {
        Cow::Borrowed(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_three_change_the_same_characters() {
        let controls = "\0\t\n\x1b\x7f\u{9b}\u{2028}\u{2029}\u{202a}\u{202e}\u{2066}\u{2069}";
        let harmless = " ~\\'\"λé\u{a0}\u{2027}\u{202f}\u{2070}";
        for (characters, is_changed) in [(controls, true), (harmless, false)] {
            for text in characters.chars().map(String::from) {
                assert_eq!(printable(&text) != text, is_changed, "{text:?}");
                assert_eq!(plain_text(&text, 1) != text, is_changed, "{text:?}");
                assert_eq!(replace_controls(&text) != text, is_changed, "{text:?}");
            }
        }
    }
}
