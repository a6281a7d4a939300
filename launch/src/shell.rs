//! Any bytes as one word of a Bash script.

use std::ffi::OsStr;

/// `word`, quoted if need be. The result is one line, so it is safe in a comment too.
pub fn quoted(word: impl AsRef<OsStr>) -> String {
    let word = word.as_ref();
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "%+,-./:=@_".contains(c);
    match word.to_str() {
        Some(text) if !text.is_empty() && text.chars().all(is_plain) => text.to_owned(),
        Some(text) if !text.contains(char::is_control) => {
            format!("'{}'", text.replace('\'', r"'\''"))
        }
        _ => format!("$'{}'", word.as_encoded_bytes().escape_ascii()),
    }
}

/// `words` as a command line.
pub(crate) fn joined(words: impl IntoIterator<Item: AsRef<OsStr>>) -> String {
    words.into_iter().map(quoted).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_quoted_only_as_far_as_needed() {
        assert_eq!(quoted("--time=1:00"), "--time=1:00");
        assert_eq!(quoted(""), "''");
        assert_eq!(quoted("it's $(λ)"), r"'it'\''s $(λ)'");
        assert_eq!(quoted("a\n'b\\\x1b"), r"$'a\n\'b\\\x1b'");
    }
}
