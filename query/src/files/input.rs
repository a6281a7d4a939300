//! A file that a request names.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use clap::builder::{PathBufValueParser, TypedValueParser};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

use super::table::{FileError, FileName};
use super::text::{TextError, read_text};
use crate::error::Error;

/// A kind of file that users bring.
pub trait FileKind: Sized + Send + Sync + 'static {
    /// Reads the text of the file that messages call `source`.
    fn parse(source: FileName, text: &str) -> Result<Self, FileError>;
}

/// It is read once, when first needed. It is serialised with its text, so that a request needs no disk.
pub struct Input<T>(Arc<Lazy<T>>);

struct Lazy<T> {
    path: PathBuf,
    /// Where the file is, if `path` is not relative to the current folder.
    place: OnceLock<PathBuf>,
    /// What messages call the file, and its text.
    text: OnceLock<Result<(String, String), Error>>,
    content: OnceLock<Result<T, Error>>,
}

impl<T: FileKind> Input<T> {
    /// The file at `path`, or standard input for `-`.
    pub fn at(path: PathBuf) -> Self {
        let (place, text, content) = Default::default();
        Self(Arc::new(Lazy {
            path,
            place,
            text,
            content,
        }))
    }

    /// A file that has been read already.
    pub fn with_text(name: String, text: String) -> Self {
        let input = Self::at(name.clone().into());
        input.0.text.get_or_init(|| Ok((name, text)));
        input
    }

    /// Fits clap's `value_parser`.
    pub(crate) fn parser() -> impl TypedValueParser<Value = Self> {
        PathBufValueParser::new().map(Self::at)
    }

    /// Its path, as the user gave it.
    pub fn path(&self) -> &PathBuf {
        &self.0.path
    }

    /// Has it read from `place`. It keeps its path as its name.
    pub(crate) fn find_at(&self, place: PathBuf) {
        self.0.place.get_or_init(|| place);
    }

    /// What it holds.
    pub fn open(&self) -> Result<&T, Error> {
        let parse = || {
            let (name, text) = self.name_and_text()?;
            Ok(T::parse(FileName(name.clone()), text)?)
        };
        (self.0.content.get_or_init(parse).as_ref()).map_err(Error::clone)
    }

    fn name_and_text(&self) -> Result<&(String, String), Error> {
        let read = || Ok(read_text(self.0.place.get().unwrap_or(self.path()))?);
        self.0.text.get_or_init(read).as_ref().map_err(Error::clone)
    }
}

impl From<TextError> for Error {
    fn from(error: TextError) -> Self {
        match &error {
            TextError::Unreadable { cause, .. } => Self::Path(cause.kind(), error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        Self::Input(error.to_string())
    }
}

impl<T> Clone for Input<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T: FileKind> Serialize for Input<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (_, text) = self.name_and_text().map_err(ser::Error::custom)?;
        (self.path().to_string_lossy(), text).serialize(serializer)
    }
}

impl<'de, T: FileKind> Deserialize<'de> for Input<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(deserializer).map(|(name, text)| Self::with_text(name, text))
    }
}
