//! Holding a fatal signal back until a child in a process group of its own has been ended too. The
//! terminal's Ctrl-C does not reach such a child.

use std::ffi::c_int;
use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

static IS_FATAL_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));

/// The number of the signal that is held back, or 0.
static HELD: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Has INT, TERM and HUP end a scheduler's command before they end this process.
pub fn defer_signals(is_ignored: fn(c_int) -> bool) -> io::Result<()> {
    for signal in [SIGINT, SIGTERM, SIGHUP]
        .into_iter()
        .filter(|&signal| !is_ignored(signal))
    {
        flag::register_usize(signal, Arc::clone(&HELD), signal as usize)?;
        flag::register_conditional_default(signal, Arc::clone(&IS_FATAL_AT_ONCE))?;
    }
    Ok(())
}

/// While this lives, INT, TERM and HUP end the process only when it is dropped.
pub(crate) struct Deferral(());

impl Deferral {
    pub(crate) fn begin() -> Self {
        IS_FATAL_AT_ONCE.store(false, SeqCst);
        Self(())
    }

    pub(crate) fn holds_signal(&self) -> bool {
        HELD.load(SeqCst) != 0
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        IS_FATAL_AT_ONCE.store(true, SeqCst);
        if self.holds_signal() {
            let _ = low_level::emulate_default_handler(HELD.load(SeqCst) as i32);
        }
    }
}
