//! A staged CSV file that is hashed as it is written.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use sha2::{Digest, Sha256};

use crate::checksum;
use crate::error::Error;
use crate::staging::Staging;

const BUFFER_BYTES: usize = 1 << 16;

#[derive(Debug)]
pub(crate) struct Sink {
    file: File,
    /// Where the file will end up, which is the name that errors should give.
    destination: PathBuf,
    buffer: Vec<u8>,
    hasher: Sha256,
}

impl Sink {
    pub(crate) fn create(staging: &mut Staging, name: &str, header: &str) -> Result<Self, Error> {
        let buffer = format!("{header}\n").into_bytes();
        Self::empty(staging, name).map(|sink| Self { buffer, ..sink })
    }

    pub(crate) fn empty(staging: &mut Staging, name: &str) -> Result<Self, Error> {
        Ok(Self {
            file: staging.create_file(name)?,
            destination: staging.destination(name),
            buffer: Vec::new(),
            hasher: Sha256::new(),
        })
    }

    pub(crate) fn append(&mut self, fill: impl FnOnce(&mut Vec<u8>)) -> Result<(), Error> {
        fill(&mut self.buffer);
        if self.buffer.len() >= BUFFER_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    /// Makes the file durable, and returns its SHA-256.
    pub(crate) fn finish(mut self) -> Result<String, Error> {
        self.flush()?;
        self.file
            .sync_all()
            .map_err(Error::writing(&self.destination))?;
        Ok(checksum::to_hex(self.hasher))
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.file
            .write_all(&self.buffer)
            .map_err(Error::writing(&self.destination))?;
        self.hasher.update(&self.buffer);
        self.buffer.clear();
        Ok(())
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_is_named_with_the_file_and_the_fix() {
        let dir = tempfile::tempdir().unwrap();
        let mut staging = Staging::begin(dir.path()).unwrap();
        let mut sink = Sink::create(&mut staging, "runs.csv", "n").unwrap();
        sink.file = File::options().write(true).open("/dev/full").unwrap();
        let error = sink.finish().unwrap_err();
        assert!(!error.is_bad_input());
        let message = error.to_string();
        assert!(
            message.contains("/runs.csv: ") && message.contains("free some space"),
            "{message}"
        );
    }
}
