//! The name of this machine.

/// This host's name, with U+FFFD for whatever in it is not Unicode.
pub fn host_name() -> String {
    gethostname::gethostname().to_string_lossy().into_owned()
}
