//! Text that a peer chose.

/// At most `max_chars` of `text`, on one line, with `?` for whatever a terminal would act on.
pub fn plain_text(text: &str, max_chars: usize) -> String {
    let acts =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars()
        .take(max_chars)
        .map(|c| if acts(c) { '?' } else { c })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_line_breaks_and_reordering_marks_are_disarmed() {
        assert_eq!(plain_text("a\x1b[2J\nb\u{202e}λ", 64), "a?[2J?b?λ");
        assert_eq!(plain_text("λλλλ", 2), "λλ");
    }
}
