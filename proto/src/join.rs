//! `join.toml`: how a worker finds a coordinator, knows it, and is let in.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

const FORMAT_VERSION: u32 = 1;
const MAX_BYTES: u64 = 1 << 20;

/// The shared secret of a campaign. It has no `Display`, and its `Debug` shows nothing of it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Token(String);

impl Token {
    /// A token that spells `secret` in hexadecimal.
    pub fn new(secret: [u8; 32]) -> Self {
        Self(secret.iter().map(|byte| format!("{byte:02x}")).collect())
    }

    /// The value of the `authorization` header.
    pub fn bearer(&self) -> String {
        format!("Bearer {}", self.0)
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}

/// The contents of a join file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct JoinFile {
    version: u32,
    /// Where the coordinator may be, each as `HOST:PORT`.
    pub addresses: Vec<String>,
    /// The campaign has ended, so a worker that finds no coordinator need not wait for one.
    #[serde(default)]
    pub over: bool,
    /// What lets a worker in.
    pub token: Token,
    /// The one certificate that a worker trusts, in PEM.
    pub certificate: String,
}

/// Why a join file cannot be used. No message quotes the file, because it holds a secret.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JoinError {
    /// It cannot be read, or is not there.
    #[error("cannot read {}: {cause}{}", path.display(), advice(cause))]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// It is something else, or only part of one.
    #[error("{} is not a whole join file; give the join.toml that the coordinator wrote", path.display())]
    Malformed {
        /// The file.
        path: PathBuf,
    },
    /// A later release wrote it.
    #[error(
        "{} has format {found}, and this mutopt reads up to format {FORMAT_VERSION}; upgrade mutopt",
        path.display()
    )]
    NewerFormat {
        /// The file.
        path: PathBuf,
        /// Its format version.
        found: u32,
    },
}

fn advice(cause: &std::io::Error) -> &'static str {
    match cause.kind() {
        std::io::ErrorKind::PermissionDenied => "; it is a secret, so ask its owner for a copy",
        std::io::ErrorKind::IsADirectory => "; give the join.toml in a campaign's folder",
        _ => "",
    }
}

impl JoinFile {
    /// The join file of a campaign that is not over.
    pub fn new(addresses: Vec<String>, token: Token, certificate: String) -> Self {
        Self {
            version: FORMAT_VERSION,
            addresses,
            over: false,
            token,
            certificate,
        }
    }

    /// Reads a join file of this or any earlier format.
    pub fn read(path: &Path) -> Result<Self, JoinError> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }

        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes))
            .map_err(|cause| JoinError::Unreadable {
                path: path.into(),
                cause,
            })?;
        let malformed = |_| JoinError::Malformed { path: path.into() };
        let Versioned { version: found } = toml::from_slice(&bytes).map_err(malformed)?;
        if found > FORMAT_VERSION {
            let path = path.into();
            return Err(JoinError::NewerFormat { path, found });
        }
        toml::from_slice(&bytes).map_err(malformed)
    }

    /// The text of the file.
    pub fn to_toml(&self) -> String {
        let body = toml::to_string(self).expect("a join file is plain data");
        format!("# For `mutopt worker --join`. Keep it private: it admits any holder.\n{body}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<JoinFile, JoinError> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        JoinFile::read(file.path())
    }

    const FIRST_FORMAT: &str = "version = 1\naddresses = [\"node7:4100\"]\nover = false\n\
        token = \"5ec2e7\"\ncertificate = \"PEM\"\n";

    #[test]
    fn the_first_format_opens_however_an_editor_saved_it() {
        let expected = JoinFile::new(
            vec!["node7:4100".into()],
            Token("5ec2e7".into()),
            "PEM".into(),
        );
        assert_eq!(read(FIRST_FORMAT).unwrap(), expected);
        assert_eq!(read(&expected.to_toml()).unwrap(), expected);
        let windows = format!("\u{feff}{}", FIRST_FORMAT.replace('\n', "\r\n"));
        assert_eq!(read(&windows).unwrap(), expected);
    }

    #[test]
    fn a_later_format_is_named() {
        let error = read("version = 2").unwrap_err().to_string();
        assert!(
            error.contains("format 2") && error.contains("upgrade"),
            "{error}"
        );
    }

    #[test]
    fn the_token_shows_in_no_message() {
        let broken = read(&FIRST_FORMAT.replace("5ec2e7\"", "5ec2e7")).unwrap_err();
        let shown = format!("{broken} {broken:?} {:?}", read(FIRST_FORMAT).unwrap());
        assert!(!shown.contains("5ec2e7"), "{shown}");
    }
}
