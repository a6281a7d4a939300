//! The one reader of users' text files, whatever saved them.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub(super) const MAX_BYTES: u64 = 64 << 20;

/// Why a file has no text.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message says it")]
pub enum TextError {
    #[error("cannot read {name}: {}", why_unreadable(cause))]
    Unreadable { name: String, cause: io::Error },
    #[error(
        "`-` is given twice, but standard input holds only one file; give the other by its path"
    )]
    InputTwice,
    #[error("{0} is larger than the limit of 64 MiB for an input file; keep only the rows needed")]
    TooLarge(String),
    #[error(
        "{0} is not text in UTF-8 or UTF-16; save it as plain text (from a spreadsheet, as CSV)"
    )]
    NotText(String),
}

/// The cause of a failed read in the user's terms, with what to do.
fn why_unreadable(cause: &io::Error) -> String {
    match cause.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => "there is no such file; check its path",
        ErrorKind::IsADirectory => "it is a folder; give a file in it",
        ErrorKind::PermissionDenied => "you may not read it; have its owner give you access",
        _ => return format!("{cause}; copy it to an ordinary file, and give that one's path"),
    }
    .to_owned()
}

/// What messages call the file at `path`, and its text. `-` is standard input. The file has at
/// most 64 MiB. The text has no byte-order mark, and its lines end in `\n`.
pub fn read_text(path: &Path) -> Result<(String, String), TextError> {
    static INPUT_IS_READ: AtomicBool = AtomicBool::new(false);
    if path == Path::new("-") {
        if INPUT_IS_READ.swap(true, Ordering::Relaxed) {
            return Err(TextError::InputTwice);
        }
        let name = "standard input".to_owned();
        return Ok((name.clone(), read_text_from(io::stdin(), name)?));
    }
    let name = path.display().to_string();
    match File::open(path) {
        Ok(file) => Ok((name.clone(), read_text_from(file, name)?)),
        Err(cause) => Err(TextError::Unreadable { name, cause }),
    }
}

fn read_text_from(reader: impl Read, name: String) -> Result<String, TextError> {
    let mut bytes = Vec::new();
    match reader.take(MAX_BYTES + 1).read_to_end(&mut bytes) {
        Err(cause) => Err(TextError::Unreadable { name, cause }),
        Ok(length) if length as u64 > MAX_BYTES => Err(TextError::TooLarge(name)),
        Ok(_) => decode(&bytes).ok_or(TextError::NotText(name)),
    }
}

fn decode(bytes: &[u8]) -> Option<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])?;
    // Some editors add a second mark, and DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    (!text.contains('\0')).then(|| text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The encoding of a file with no mark. Our files are mostly ASCII, so in UTF-16 every other byte
/// is mostly zero. What is not UTF-8 is taken for Excel's "ANSI": whichever code page it really
/// is, digits and column names read the same.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let mostly_zero = |parity: usize| {
        let zeros = bytes.iter().skip(parity).step_by(2).filter(|&&b| b == 0);
        4 * zeros.count() > bytes.len()
    };
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn marks_encodings_and_line_ends_do_not_matter() {
        for text in ["λ=1\nn=2\n", "\u{feff}λ=1\r\nn=2\r\n", "λ=1\rn=2\r\x1a"] {
            let little = utf16(text, u16::to_le_bytes);
            let big = utf16(text, u16::to_be_bytes);
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes).as_deref(), Some("λ=1\nn=2\n"));
            }
        }
        assert_eq!(decode(b"# caf\xe9").as_deref(), Some("# café"));
    }

    #[test]
    fn binary_and_cut_files_are_refused() {
        assert_eq!(decode(b"PK\x03\x04\x14\0\x06\0workbook.xml"), None);
        assert_eq!(decode(b"\xff\xfek\0,"), None);
    }

    #[test]
    fn the_limit_holds_for_endless_input() {
        let read = |length| read_text_from(io::repeat(b' ').take(length), "f".to_owned());
        assert_eq!(read(MAX_BYTES).unwrap().len(), 64 << 20);
        assert!(matches!(read(u64::MAX), Err(TextError::TooLarge(_))));
    }
}
