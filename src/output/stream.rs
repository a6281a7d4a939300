//! Standard output and error as the system has them, with no buffer and no lock.

use std::io;
use std::os::fd::AsFd;
use std::thread::sleep;
use std::time::Duration;

use rustix::fs::{FileType, fstat};
use rustix::io::Errno;

/// How often to try a full stream that the parent process has left in non-blocking mode.
const RETRY_INTERVAL: Duration = Duration::from_millis(10);

/// Waits for as long as the reader takes.
pub(super) fn write(stream: impl AsFd, text: &str) -> io::Result<()> {
    let mut rest = text.as_bytes();
    while !rest.is_empty() {
        match rustix::io::write(&stream, rest) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => rest = &rest[count..],
            Err(Errno::INTR) => {}
            Err(Errno::AGAIN) => sleep(RETRY_INTERVAL),
            // A terminal that has hung up is a reader that has gone, and no fault of a disk.
            Err(Errno::IO) if is_device(&stream) => return Err(io::ErrorKind::BrokenPipe.into()),
            Err(errno) => return Err(errno.into()),
        }
    }
    Ok(())
}

/// Whether standard output and error are one terminal, pipe or file, where their order shows.
pub(super) fn are_joined() -> bool {
    let (output, error) = (fstat(io::stdout()), fstat(io::stderr()));
    (output.ok().zip(error.ok())).is_some_and(|(a, b)| (a.st_dev, a.st_ino) == (b.st_dev, b.st_ino))
}

/// `is_terminal` is false after a hang-up.
fn is_device(stream: impl AsFd) -> bool {
    fstat(stream).is_ok_and(|stat| FileType::from_raw_mode(stat.st_mode).is_char_device())
}
