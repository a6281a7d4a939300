//! Reading a child's output without waiting for it, and so without a thread.

use std::io::{self, Read};
use std::os::fd::AsFd;

/// A grandchild may hold a pipe open for ever, so nothing here waits for its end.
pub(crate) fn nonblocking<P: AsFd>(pipe: Option<P>) -> io::Result<P> {
    let pipe = pipe.ok_or(io::ErrorKind::BrokenPipe)?;
    rustix::io::ioctl_fionbio(&pipe, true)?;
    Ok(pipe)
}

/// Appends what the pipe holds now, and says whether that was anything.
pub(crate) fn drain(pipe: &mut impl Read, bytes: &mut Vec<u8>) -> bool {
    /// No less than a pipe holds. It keeps an endless writer from holding up the caller.
    const LIMIT: u64 = 1 << 20;
    let before = bytes.len();
    // The error is `WouldBlock`, and what was read until then is kept.
    let _ = pipe.take(LIMIT).read_to_end(bytes);
    bytes.len() > before
}
