//! Ctrl-C and SIGTERM.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use tickscope_traces::Output;

use crate::console;

/// What a shell reports for a process that SIGINT ended.
pub const STATUS: u8 = 130;

static DEFERRED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

pub fn handle() {
    // Without the handler a signal still ends the process, but may leave a hidden temporary file.
    let _ = ctrlc::set_handler(|| match DEFERRED.get() {
        Some(flag) if !flag.swap(true, Ordering::Relaxed) => {
            console::note("cleaning up; Ctrl-C again quits at once")
        }
        _ => Output::abandon_all_and_exit(STATUS.into()),
    });
}

/// From now on the first signal only sets this flag, so that the work can clean up after itself.
pub fn defer() -> Arc<AtomicBool> {
    DEFERRED.get_or_init(Arc::default).clone()
}

pub fn has_come() -> bool {
    DEFERRED.get().is_some_and(|flag| flag.load(Ordering::Relaxed))
}
